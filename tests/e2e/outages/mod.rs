//! The summary of problems, the outage log, and the trace on failure.
