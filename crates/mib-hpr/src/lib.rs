//! HPR-MIB (RFC 2238). Linux has no HPR stack, so this describes a node that is watched on the wire.

#![forbid(unsafe_code)]

mod tracker;
mod view;
mod wire;

use std::sync::{Arc, Mutex};
use std::time::{Instant, SystemTime};

use measure::capture::{Batch, Captures, Sink, Source, Tap, Timeline};
use measure::lock;
use mib::objects::hpr_anr_counter_state::NOT_ACTIVE;
use mib::objects::*;
use mib::{Cause, Change, Context, DateAndTime, Entry, Module, Subtree, View};

pub use tracker::Tracker;
pub use wire::{Name, Node};

/// Enough for any transport header that fits a frame.
pub const DEPTH: usize = 1536;

pub struct Settings {
    pub interfaces: Vec<String>,
    /// The addresses of the node to describe.
    pub local: Vec<Node>,
    pub cp_name: Option<Name>,
}

pub struct HprMib {
    cp_name: Option<Name>,
    /// One for all interfaces, as a connection may move between them, and one for each file.
    watches: Vec<Watch>,
    started: Instant,
    label_counting: Counting,
    connection_counting: Counting,
}

struct Watch {
    tracker: Arc<Mutex<Tracker>>,
    timeline: Timeline,
    _taps: Vec<Tap<Shared>>,
}

struct Shared(Arc<Mutex<Tracker>>);

impl Sink for Shared {
    fn take(&mut self, batch: &Batch<'_>) {
        lock(&self.0).take(batch);
    }
}

#[derive(Clone, Copy)]
struct Counting {
    is_on: bool,
    since: Instant,
    since_by_calendar: DateAndTime,
}

impl Counting {
    fn new(is_on: bool, now: Instant) -> Self {
        Self {
            is_on,
            since: now,
            since_by_calendar: SystemTime::now().into(),
        }
    }
}

impl HprMib {
    /// Without `settings`, the tables are empty.
    pub fn new(settings: Option<Settings>, captures: &Captures, now: Instant) -> Self {
        let mut watches = Vec::new();
        if let Some(Settings {
            interfaces,
            local,
            cp_name,
        }) = &settings
        {
            let files = captures
                .replays()
                .iter()
                .map(|replay| vec![Source::Replay(replay.if_index)]);
            for sources in
                files.chain([interfaces.iter().cloned().map(Source::Interface).collect()])
            {
                let Some(first) = sources.first() else {
                    continue;
                };
                let tracker = Arc::new(Mutex::new(Tracker::new(local.clone(), *cp_name)));
                let taps = sources
                    .iter()
                    .map(|source| captures.attach(source, Shared(Arc::clone(&tracker)), DEPTH))
                    .collect();
                watches.push(Watch {
                    tracker,
                    timeline: captures.timeline(first),
                    _taps: taps,
                });
            }
        }
        let (cp_name, counting) = (settings.and_then(|it| it.cp_name), Counting::new(true, now));
        Self {
            cp_name,
            watches,
            started: now,
            label_counting: counting,
            connection_counting: counting,
        }
    }
}

impl Module for HprMib {
    const SUBTREE: Subtree = HPR_MIB;
    const ENTRIES: &[&Entry] = &[HPR_MIB_SCALARS];

    fn view(view: &mut View<Self>) {
        view::declare(view);
    }

    fn apply(&mut self, change: &Change, context: &mut Context<'_>) {
        let Some(scalars) = change.scalars() else {
            return;
        };
        let switch = |counting: &mut Counting, column| {
            let is_on = scalars.get(column) != NOT_ACTIVE;
            let is_news = is_on != counting.is_on;
            if is_news {
                *counting = Counting::new(is_on, context.times.now);
            }
            is_news && matches!(change.cause, Cause::Set(_))
        };
        let resets_labels = switch(&mut self.label_counting, HPR_ANR_COUNTER_STATE);
        let resets_connections = switch(&mut self.connection_counting, HPR_RTP_GLOBE_CTR_STATE);
        for mut tracker in self.watches.iter().map(|watch| lock(&watch.tracker)) {
            if resets_labels {
                tracker
                    .labels
                    .assigned
                    .values_mut()
                    .for_each(|label| label.packets = 0);
            }
            if resets_connections {
                tracker.reset_connection_counts();
            }
        }
    }
}
