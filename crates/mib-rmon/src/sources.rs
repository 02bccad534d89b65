//! Watches for interfaces and files that are missing, and serves each source's notes.

use std::rc::Rc;
use std::time::{Duration, Instant};

use measure::capture::{Captures, Notes};
use mib::objects::*;
use mib::{Columns, Table, View};
use tracing::warn;

use crate::RmonMib;

const LOOK_AGAIN_AFTER: Duration = Duration::from_secs(1);

pub(crate) struct Sources {
    captures: Rc<Captures>,
    /// The monitored interfaces whose absence has yet to be logged.
    unchecked: Vec<String>,
    next_look: Instant,
}

impl Sources {
    pub(crate) fn new(captures: &Rc<Captures>, interfaces: &[String], now: Instant) -> Self {
        Self {
            captures: Rc::clone(captures),
            unchecked: interfaces.to_vec(),
            next_look: now,
        }
    }

    pub(crate) fn expect_interfaces(&mut self, names: &[String]) {
        self.unchecked = names.to_vec();
    }

    pub(crate) fn poll(&mut self, now: Instant) {
        for name in self.unchecked.drain(..) {
            if nix::net::if_::if_nametoindex(name.as_str()).is_err() {
                warn!("there is no interface {name} to monitor; waiting for it");
            }
        }
        if now >= self.next_look {
            self.captures.look_for_missing_files();
            self.next_look = now + LOOK_AGAIN_AFTER;
        }
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.captures.has_missing_files().then_some(self.next_look)
    }
}

pub(crate) fn declare(view: &mut View<RmonMib>) {
    let columns = Columns::<Notes>::default()
        .with(PROBE_SOURCE_NOTES, |notes| Some(notes.text.clone()))
        .with(PROBE_SOURCE_HAS_ETHERNET, |notes| notes.has_ethernet);
    view.table(columns, |mib, cursor, cell| {
        let mut by_if_index: Table<Notes> = Table::new();
        for notes in mib.sources.captures.notes() {
            if notes.if_index != 0 {
                by_if_index.insert([notes.if_index].into(), notes);
            }
        }
        cursor.within(&by_if_index, cell)
    });
}
