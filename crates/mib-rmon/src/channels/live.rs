//! The channels on interfaces. Each interface has one switchboard, which is rewired as it runs.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use measure::capture::{Captures, Source, Tap};
use mib::Table;
use tokio::sync::Notify;

use super::BufferRow;
use super::plan::{Plan, Plans, Switches};
use super::switchboard::{Channel, Outlet, Switchboard};
use crate::events::Firing;

pub(super) struct LiveChannels {
    captures: Rc<Captures>,
    wake: Arc<Notify>,
    boards: BTreeMap<Source, Tap<Switchboard>>,
    /// Of the boards that have gone. A buffer can outlive its board, and its IDs must go on rising.
    last_packet_id: u32,
}

impl LiveChannels {
    pub(super) fn new(captures: &Rc<Captures>, wake: &Arc<Notify>) -> Self {
        Self {
            captures: Rc::clone(captures),
            wake: Arc::clone(wake),
            boards: BTreeMap::new(),
            last_packet_id: 0,
        }
    }

    pub(super) fn tap(&self, source: &Source) -> Option<&Tap<Switchboard>> {
        self.boards.get(source)
    }

    pub(super) fn taps(&self) -> impl Iterator<Item = &Tap<Switchboard>> {
        self.boards.values()
    }

    pub(super) fn arrange(
        &mut self,
        wanted: &BTreeMap<Source, Plans>,
        buffers: &Table<BufferRow>,
        now: Instant,
    ) {
        let is_unwanted = |source: &Source, _: &mut _| !wanted.contains_key(source);
        for (_, gone) in self.boards.extract_if(.., is_unwanted) {
            self.last_packet_id = self.last_packet_id.max(gone.lock().last_packet_id);
        }
        for (source, plans) in wanted {
            let depth = plans.values().map(Plan::depth).max().unwrap_or(0);
            let tap = self.boards.entry(source.clone()).or_insert_with(|| {
                let board = Switchboard::new(self.last_packet_id, &self.wake);
                self.captures.attach(source, board, depth)
            });
            tap.set_depth(depth);
            wire(tap, plans, buffers, now);
        }
    }

    /// The channels of the source that raised the event have followed it already.
    pub(super) fn follow_event(&self, firing: &Firing, now: Instant) {
        for (source, tap) in &self.boards {
            if firing.source.as_ref() == Some(source) {
                continue;
            }
            for channel in tap.lock().channels.values_mut() {
                channel.follow_events(|event| event == firing.event, tap.timeline().at(now));
            }
        }
    }

    /// Each channel's interface, index and switches.
    pub(super) fn switches(&self) -> Vec<(&str, u32, Switches)> {
        let mut all = Vec::new();
        for (source, tap) in &self.boards {
            if let Source::Interface(name) = source {
                for (index, channel) in &tap.lock().channels {
                    all.push((name.as_str(), *index, channel.switches));
                }
            }
        }
        all
    }
}

/// Channels that stay keep their counts and their switches.
fn wire(tap: &Tap<Switchboard>, plans: &Plans, buffers: &Table<BufferRow>, now: Instant) {
    let timeline = tap.timeline();
    let mut board = tap.lock();
    board.channels.retain(|index, _| plans.contains_key(index));
    for (index, plan) in plans {
        let channel = board.channels.entry(*index).or_insert_with(|| {
            let mut channel = Channel::new(plan, timeline.at(now));
            channel.dropped_before = tap.dropped_frames();
            channel
        });
        channel.wiring = plan.wiring.clone();
        channel.outlets.clear();
        for index in plan.buffers.keys() {
            let row = &buffers[&[*index][..]];
            channel.outlets.push(Outlet {
                since: timeline.at(row.turned_on.unwrap_or(now)),
                buffer: Arc::clone(&row.buffer),
            });
        }
    }
}
