//! Says which standing tests have a problem, since when, and at which hop.
//!
//! The MIB that runs a test holds a [`Watch`] for it, and reports answers and losses there. This
//! crate makes of them the summary, the seconds up and down, the outage log, its notifications and
//! the trace on failure. All of it lives on the main thread but the log's writes.

#![forbid(unsafe_code)]

mod availability;
mod board;
mod log;
mod module;
mod subject;
mod summary;
mod traces;
mod view;
mod wall_time;
mod watch;

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Instant;

use measure::Engine;
use mib::Store;

use board::Board;

pub use availability::Losses;
pub use module::OutageMib;
pub use subject::{Kind, Settings, Subject};
pub use traces::failure_trace;
pub use watch::Watch;

/// How many outages the log keeps, unless [`Outages::set_capacity`] says otherwise.
pub const DEFAULT_CAPACITY: usize = 100_000;

/// A handle to the summary and the log. The default keeps them in memory alone, and runs no traces.
#[derive(Clone, Default)]
pub struct Outages(Rc<RefCell<Board>>);

impl Outages {
    /// Reads the log that `store` holds, and starts the thread that writes it. A log that cannot
    /// be read is reported and begins empty, since it must stop nothing else.
    pub fn open(store: &Store, engine: &Engine, now: Instant) -> Self {
        Self(Rc::new(RefCell::new(Board::open(store, engine, now))))
    }

    /// The module that serves the tables, and sends the notifications. Add it to the agent after
    /// those that hold watches, so that it sees their results in the same poll.
    pub fn module(&self) -> OutageMib {
        OutageMib::new(Rc::clone(&self.0))
    }

    /// Lists a standing test, for as long as the watch is kept.
    pub fn watch(&self, subject: Subject, settings: Settings, now: Instant) -> Watch {
        Watch::new(Rc::clone(&self.0), subject, settings, now)
    }

    /// Limits the log to `entries`. The outages that ended first make room.
    pub fn set_capacity(&self, entries: usize) {
        self.0.borrow_mut().log.set_capacity(entries);
    }

    /// Writes what is still unwritten, and waits a moment for the disk. Nothing is written after it.
    pub fn close(&self, now: Instant) {
        self.0.borrow_mut().close(now);
    }
}
