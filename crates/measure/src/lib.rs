//! Measures the network. It knows no SNMP.
//!
//! A [`Client`] hands [`Plan`]s to the [`Engine`]'s thread and collects [`Report`]s. There a
//! scheduler, which has no I/O and is told the time, drives the host's sockets through one trait.

pub mod capture;
mod counters;
mod engine;
mod flights;
#[cfg(feature = "fuzzing")]
pub mod fuzzing;
mod linux;
mod lookup;
mod mailbox;
mod network;
mod pacer;
mod plan;
mod policy;
mod report;
mod resolver;
mod run;
mod scheduler;
#[cfg(test)]
mod simulation;
mod stats;
pub mod stream;
mod threshold;
mod wire;

pub use counters::{Counter, Counters};
pub use engine::{Client, Engine};
pub use lookup::{Answer, Found, LookupId, Lookups, Query};
pub use mailbox::lock;
pub use pacer::RateLimit;
pub use plan::{Address, Hops, Interface, Kind, Method, Plan, Start, Target, Via};
pub use policy::{TargetLists, TargetPolicy};
pub use report::{Ending, Failure, IcmpError, IcmpKind, JobId, MplsLabel, Outcome, Report};
pub use stats::{RecentRtts, Rtt, Summary};
pub use threshold::{Crossing, Threshold};
