//! The channels on files.
//!
//! A new row must see the whole file, and must not disturb the rows that have seen it. So each
//! channel has a reading of its own, for its count and its events, and so has each of its buffers.
//! The channels whose events switch it take part in those readings, but silently.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use measure::capture::{Captures, Source, Tap};
use measure::lock;
use mib::Table;
use tokio::sync::Notify;

use super::BufferRow;
use super::buffer::{Buffer, Shape};
use super::plan::Plans;
use super::switchboard::{Channel, Outlet, Switchboard};

pub(super) struct RecordedChannels {
    captures: Rc<Captures>,
    wake: Arc<Notify>,
    /// By channelIndex.
    channels: BTreeMap<u32, Recorded>,
}

struct Recorded {
    source: Source,
    /// The channel and those that switch it, as they were when it was read.
    cast: Plans,
    tap: Tap<Switchboard>,
    /// By bufferControlIndex.
    fillings: BTreeMap<u32, Filling>,
}

/// The reading that fills one buffer.
struct Filling {
    shape: Shape,
    buffer: Arc<Mutex<Buffer>>,
    _tap: Tap<Switchboard>,
}

impl RecordedChannels {
    pub(super) fn new(captures: &Rc<Captures>, wake: &Arc<Notify>) -> Self {
        Self {
            captures: Rc::clone(captures),
            wake: Arc::clone(wake),
            channels: BTreeMap::new(),
        }
    }

    pub(super) fn tap(&self, channel: u32) -> Option<&Tap<Switchboard>> {
        Some(&self.channels.get(&channel)?.tap)
    }

    pub(super) fn taps(&self) -> impl Iterator<Item = &Tap<Switchboard>> {
        self.channels.values().map(|recorded| &recorded.tap)
    }

    /// Has the next [`arrange`](Self::arrange) start the channel afresh, if it is on a file.
    pub(super) fn read_again(&mut self, channel: u32) {
        self.channels.remove(&channel);
    }

    pub(super) fn arrange(
        &mut self,
        wanted: &BTreeMap<Source, Plans>,
        buffers: &mut Table<BufferRow>,
    ) {
        let mut old = std::mem::take(&mut self.channels);
        for (source, plans) in wanted {
            for (index, plan) in plans {
                let cast = cast_of(*index, plans);
                let mut recorded = match old.remove(index) {
                    Some(recorded) if recorded.holds_for(source, *index, &cast) => recorded,
                    _ => self.count(source, *index, &cast),
                };
                let mut old_fillings = std::mem::take(&mut recorded.fillings);
                for (buffer, shape) in &plan.buffers {
                    let Some(row) = buffers.get_mut(&[*buffer][..]) else {
                        continue;
                    };
                    let filling = match old_fillings.remove(buffer) {
                        Some(filling) if filling.holds_for(row, *shape) => filling,
                        _ => self.fill(source, *index, &cast, row, *shape),
                    };
                    recorded.fillings.insert(*buffer, filling);
                }
                self.channels.insert(*index, recorded);
            }
        }
    }

    fn count(&self, source: &Source, index: u32, cast: &Plans) -> Recorded {
        let tap = self.read(source, index, cast, 0, |channel| channel.is_silent = false);
        Recorded {
            source: source.clone(),
            cast: cast.clone(),
            tap,
            fillings: BTreeMap::new(),
        }
    }

    fn fill(
        &self,
        source: &Source,
        index: u32,
        cast: &Plans,
        row: &mut BufferRow,
        shape: Shape,
    ) -> Filling {
        row.buffer = Arc::default();
        lock(&row.buffer).reshape(shape);
        let outlet = Outlet {
            since: 0,
            buffer: Arc::clone(&row.buffer),
        };
        let connect = |channel: &mut Channel| channel.outlets.push(outlet);
        Filling {
            shape,
            buffer: Arc::clone(&row.buffer),
            _tap: self.read(source, index, cast, shape.slice, connect),
        }
    }

    /// Starts a reading by silent channels. `prepare` is given the one at `index`.
    fn read(
        &self,
        source: &Source,
        index: u32,
        cast: &Plans,
        mut depth: usize,
        prepare: impl FnOnce(&mut Channel),
    ) -> Tap<Switchboard> {
        let mut board = Switchboard::new(0, &self.wake);
        for (index, plan) in cast {
            let mut channel = Channel::new(plan, 0);
            channel.is_silent = true;
            board.channels.insert(*index, channel);
            depth = depth.max(plan.wiring.depth());
        }
        if let Some(channel) = board.channels.get_mut(&index) {
            prepare(channel);
        }
        self.captures.attach(source, board, depth)
    }
}

impl Recorded {
    /// Whether this reading still stands. It does when rows have only gone, or been switched off.
    fn holds_for(&self, source: &Source, own_index: u32, cast: &Plans) -> bool {
        if self.source != *source || self.tap.is_stale() {
            return false;
        }
        cast.iter().all(|(index, plan)| {
            let Some(old) = self.cast.get(index) else {
                return false;
            };
            // A write to the channel's own switches is judged by how it moves them.
            let is_switched_on =
                *index != own_index && plan.switches.let_more_through_than(old.switches);
            !is_switched_on && !plan.wiring.goes_beyond(&old.wiring)
        })
    }
}

impl Filling {
    fn holds_for(&self, row: &BufferRow, shape: Shape) -> bool {
        self.shape == shape && Arc::ptr_eq(&self.buffer, &row.buffer)
    }
}

/// The channel `index`, those whose events switch it, those that switch them, and so on.
fn cast_of(index: u32, plans: &Plans) -> Plans {
    let mut cast = Plans::new();
    let mut unvisited = vec![index];
    while let Some(index) = unvisited.pop() {
        if cast.contains_key(&index) {
            continue;
        }
        let plan = &plans[&index];
        cast.insert(index, plan.clone());
        for (other_index, other) in plans {
            if plan.wiring.is_switched_by(&other.wiring) {
                unvisited.push(*other_index);
            }
        }
    }
    cast
}
