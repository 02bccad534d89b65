//! Pings and traces.
//!
//! A client hands plans to the engine's thread and collects reports. There a scheduler, which has
//! no I/O and is told the time, drives the host's sockets through one trait.

mod allowances;
pub(crate) mod engine;
mod flights;
#[cfg(feature = "fuzzing")]
pub mod fuzzing;
mod network;
pub(crate) mod plan;
pub(crate) mod report;
mod run;
mod scheduler;
#[cfg(test)]
mod simulation;
mod sockets;
mod wire;

pub use crate::compat::probe::*;
pub use engine::{Client, Engine};
pub use plan::{Hops, Kind, KnownHop, Method, ProbePlan, Start, Via};
pub use report::{Ending, Outcome, Report, Update};
