//! A network lab for tests: hosts in namespaces that have no route out, with Debian's snmpd,
//! snmptrapd and dnsmasq. Everything is torn down when dropped. What cannot be set up panics,
//! with the reason.
//!
//! The network is an ordinary one: see [`Host::router`]. A test that needs a kinder one takes each
//! hardship away by name.

mod capture;
mod delay;
mod dns;
mod host;
pub mod hpr;
mod manager;
mod name_server;
mod parts;
mod process;
mod responder;
mod root;
mod station;
mod wait;
mod wire;

pub use capture::{Capture, Packet};
pub use delay::DelayedLink;
pub use dns::Dns;
pub use host::{Host, chain};
pub use manager::{Manager, Row, SetFailure, address, hex};
pub use name_server::{Behaviour, NameServer};
pub use nix::sys::signal::Signal;
pub use parts::Uplinks;
pub use process::Process;
pub use responder::{Responder, echo_reply, icmp_error};
pub use station::{Station, Trap};
pub use wait::{wait_for, wait_for_value, wait_until};
pub use wire::{Wire, pcap};

/// The repository's `mibs/`.
pub const MIBS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../mibs");
