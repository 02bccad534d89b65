//! A network lab for tests: hosts in namespaces that have no route out, with Debian's snmpd,
//! snmptrapd and dnsmasq. Everything is torn down when dropped. What cannot be set up panics,
//! with the reason.

mod capture;
mod dns;
mod host;
pub mod hpr;
mod manager;
mod process;
mod responder;
mod root;
mod station;
mod wait;
mod wire;

pub use capture::{Capture, Packet};
pub use dns::Dns;
pub use host::{Host, chain};
pub use manager::{Manager, Row, SetFailure, address, hex};
pub use nix::sys::signal::Signal;
pub use process::Process;
pub use responder::{Responder, echo_reply, icmp_error};
pub use station::{Station, Trap};
pub use wait::{wait_for, wait_for_value, wait_until};
pub use wire::{Wire, pcap};

/// The repository's `mibs/`.
pub const MIBS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../mibs");
