//! Pings and traces behind firewalls, NAT, policers and policy routing.
