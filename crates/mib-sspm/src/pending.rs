//! What a SET or a config file does to the rows that were reviewed before this one.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use mib::objects::*;
use mib::{Bookmark, Change, Row};

use crate::ports::Ports;
use crate::profile::Profiles;
use crate::sinks::row::SinkKey;
use crate::sources::budget::Budget;
use crate::sources::row::profile_of;

#[derive(Default)]
pub(crate) struct Pending {
    bookmark: Bookmark,
    /// `None` for one that is destroyed.
    profiles: BTreeMap<u32, Option<Rc<Row>>>,
    pub streams: BTreeSet<u32>,
    /// What the streams in it add to the rate of all, or take from it.
    pub added_rate: i128,
    pub sinks: BTreeSet<u32>,
    /// Those of the sinks in it that are active.
    pub sink_keys: BTreeSet<SinkKey>,
    pub ports: Ports,
}

impl Pending {
    pub(crate) fn catch_up(&mut self, earlier: &[Change], profiles: &Profiles, budget: &Budget) {
        if !self.bookmark.is_in(earlier) {
            *self = Self::default();
        }
        for change in self.bookmark.read_on(earlier) {
            self.add(change, profiles, budget);
        }
    }

    /// The profile of `stream`, if it will be active.
    pub(crate) fn profile_of<'a>(&'a self, stream: &Row, live: &'a Profiles) -> Option<&'a Row> {
        let index = profile_of(stream);
        let profile = match self.profiles.get(&index) {
            Some(changed) => changed.as_ref()?,
            None if live.has_failed(index) => return None,
            None => &live.get(index)?.row,
        };
        profile.is_active().then_some(profile)
    }

    fn add(&mut self, change: &Change, profiles: &Profiles, budget: &Budget) {
        let index = change.index[0];
        let active = change.row.as_deref().filter(|row| row.is_active());
        if change.entry == SSPM_SOURCE_PROFILE_ENTRY {
            self.profiles.insert(index, change.row.clone());
        } else if change.entry == SSPM_SOURCE_CONTROL_ENTRY {
            let rate = active.map_or(0, |row| budget.rate(row, self.profile_of(row, profiles)));
            self.added_rate += budget.increase(index, rate);
            self.streams.insert(index);
            if let Some(row) = active
                && let Some(Some(profile)) = self.profiles.get(&profile_of(row))
            {
                self.ports.add_stream(row, profile);
            }
        } else if change.entry == SSPM_SINK_ENTRY {
            self.sinks.insert(index);
            if let Some(row) = active {
                self.ports.add_sink(row);
            }
            self.sink_keys.extend(active.and_then(SinkKey::of));
        }
    }
}
