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
mod station;
mod wire;

use std::time::{Duration, Instant};

pub use capture::{Capture, Packet};
pub use dns::Dns;
pub use host::{Host, chain};
pub use manager::{Manager, Row, SetFailure, address, hex};
pub use nix::sys::signal::Signal;
pub use process::Process;
pub use responder::{Responder, echo_reply, icmp_error};
pub use station::{Station, Trap};
pub use wire::{Wire, pcap};

/// The repository's `mibs/`.
pub const MIBS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../mibs");

const PATIENCE: Duration = Duration::from_secs(60);

/// Polls until `found` gives something.
#[track_caller]
pub fn wait_for<T>(what: &str, mut found: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    while started.elapsed() < PATIENCE {
        if let Some(value) = found() {
            return value;
        }
        std::thread::sleep(
            (started.elapsed() / 10).clamp(Duration::from_millis(5), Duration::from_millis(200)),
        );
    }
    panic!("waited {PATIENCE:?} in vain for {what}");
}

#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    wait_for(what, || holds().then_some(()));
}
