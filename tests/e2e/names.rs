//! Targets resolve as they do on the host.
