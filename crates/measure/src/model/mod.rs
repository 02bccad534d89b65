//! Plain values with no I/O: addresses, policy, statistics and rate limits.

pub(crate) mod address;
pub(crate) mod counters;
pub(crate) mod delays;
pub(crate) mod failure;
pub(crate) mod flow;
pub(crate) mod fork;
pub(crate) mod histogram;
pub(crate) mod icmp;
pub(crate) mod job;
pub(crate) mod log_limit;
pub(crate) mod mailbox;
pub(crate) mod packet;
pub(crate) mod path;
pub(crate) mod policy;
pub(crate) mod rate_limit;
pub(crate) mod shortage;
pub(crate) mod spread;
pub(crate) mod stats;

pub use crate::compat::model::*;
pub use address::{Address, Target};
pub use counters::{Counter, Counters};
pub use delays::Delays;
pub use failure::Failure;
pub use flow::{Flow, FlowPath, FlowProbe, FlowProtocol, FlowTotals};
pub use fork::{Flows, Fork, ForkPlace, Proof};
pub use histogram::Histogram;
pub use icmp::{IcmpError, IcmpKind, MplsLabel};
pub use job::JobId;
pub use log_limit::LogLimit;
pub use mailbox::lock;
pub use policy::{TargetLists, TargetPolicy};
pub use rate_limit::RateLimit;
pub use shortage::Shortage;
pub use spread::Spread;
pub use stats::{RecentRtts, Rtt, Summary};
