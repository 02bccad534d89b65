//! All that history notes of one test, or of one interface, in a stretch of time.

use std::mem::discriminant;

use mib::history::EventKind;
use serde::{Deserialize, Serialize};

use super::sample::Tally;
use crate::timeline::LogTime;

/// Later events of a kind are left out of one file, so that a path that flaps cannot fill the disk.
const MAX_EVENTS_OF_A_KIND: usize = 100;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Notes {
    pub tally: Tally,
    /// They are in the order in which they were found. A shift has begun before that.
    pub events: Vec<(LogTime, EventKind)>,
    pub traffic: Vec<Traffic>,
}

/// Who used a link in one minute.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Traffic {
    /// These two are the milliseconds of a [`LogTime`].
    pub start: i64,
    pub end: i64,
    /// The text columns of probePastTopTable, in their order.
    pub texts: [String; 4],
}

impl Notes {
    pub(super) fn add_event(&mut self, time: LogTime, event: EventKind) {
        let kinds = self.events.iter().map(|(_, other)| discriminant(other));
        if kinds.filter(|kind| *kind == discriminant(&event)).count() < MAX_EVENTS_OF_A_KIND {
            self.events.push((time, event));
        }
    }
}
