//! Measures the network. It knows no SNMP.
//!
//! There are three engines: [`probe`] for pings and traces, [`stream`] and [`capture`]. They rest
//! on [`host`] and [`model`], and never import each other.

pub mod capture;
mod compat;
pub mod host;
pub mod model;
pub mod probe;
pub mod stream;

pub use compat::{model::*, probe::*};
pub use host::{Answer, Family, Found, Interface, LookupId, Lookups, NameError, Query, ascii_name};
pub use model::{
    Address, Counter, Counters, Failure, IcmpError, IcmpKind, JobId, MplsLabel, RateLimit,
    RecentRtts, Rtt, Summary, Target, TargetLists, TargetPolicy, lock,
};
#[cfg(feature = "fuzzing")]
#[doc(inline)]
pub use probe::fuzzing;
pub use probe::{
    Client, Ending, Engine, Hops, Kind, Method, Outcome, ProbePlan, Report, Start, Update, Via,
};
