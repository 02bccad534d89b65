//! Judges the tests that stand, and says which have a problem, since when, and at which hop.
//!
//! A MIB keeps a [`StandingTest`] for each row, and tells it of each probe: answered, lost or
//! unmeasured. This crate makes of that the verdict, the summary, the outage log, the incidents,
//! the history and the notifications. All of it lives on the main thread but what needs the disk.

#![forbid(unsafe_code)]

mod board;
pub mod compat;
mod history;
mod incidents;
mod log;
mod maintenance;
mod record;
mod spans;
mod subject;
mod summary;
mod test;
mod timeline;
mod verdict;
mod view;
mod wall_time;

pub use board::StandingTests;
#[cfg(feature = "past")]
pub use history::past;
pub use incidents::Culprit;
pub use log::DEFAULT_LOG_CAPACITY;
pub use test::StandingTest;
pub use view::StandingMib;
