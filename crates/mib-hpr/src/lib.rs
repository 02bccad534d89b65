//! HPR-MIB (RFC 2238). Linux has no HPR stack, so this describes a node that is watched on the wire.
//!
//! SNA's terms, as they are used here:
//!
//! - **RTP**, the rapid transport protocol, runs connections between two nodes.
//! - A **TCID** is the number by which one end knows a connection.
//! - An **NCE**, or network connection endpoint, is the component of a node where one ends.
//! - **ANR**, or automatic network routing, puts a **label** for each hop into every packet. Each
//!   node takes its own off. The last label is the NCE's.
//! - A **path switch** moves a connection to another route.

#![forbid(unsafe_code)]

mod compat;
mod tracker;
mod view;
mod watch;
mod wire;

use std::rc::Rc;
use std::time::{Instant, SystemTime};

use measure::capture::{Captures, Source};
use measure::lock;
use mib::objects::hpr_anr_counter_state::NOT_ACTIVE;
use mib::objects::*;
use mib::{Cause, Change, Context, DateAndTime, Entry, Module, Subtree, View};

pub use tracker::Tracker;
use watch::Watch;
pub use wire::{Name, Node};

/// How many octets of each frame a [`Tracker`] needs: enough for any transport header that fits one.
pub const DEPTH: usize = 1536;

/// Which node to describe, and where its packets can be seen.
pub struct Settings {
    /// By name. Every capture file is watched as well.
    pub interfaces: Vec<String>,
    /// The addresses of the node to describe.
    pub local: Vec<Node>,
    /// Its control point's name, which tells its own connections from those that pass through.
    pub cp_name: Option<Name>,
}

/// The module, for [`mib::Agent::add`].
pub struct HprMib {
    settings: Option<Settings>,
    /// One for each file, and then one for all interfaces, as a connection may move between them.
    watches: Vec<Watch>,
    captures: Option<Rc<Captures>>,
    /// That of the files, when they were last watched.
    generation: u64,
    label_counting: Counting,
    connection_counting: Counting,
}

/// A switch that managers have for a group of counters.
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

    /// Returns whether that is a change.
    fn switch(&mut self, is_on: bool, now: Instant) -> bool {
        let is_change = is_on != self.is_on;
        if is_change {
            *self = Self::new(is_on, now);
        }
        is_change
    }
}

impl HprMib {
    /// Without `settings`, the tables are empty.
    pub fn new(settings: Option<Settings>, captures: &Captures, now: Instant) -> Self {
        let mut mib = Self {
            settings,
            watches: Vec::new(),
            captures: None,
            generation: captures.generation(),
            label_counting: Counting::new(true, now),
            connection_counting: Counting::new(true, now),
        };
        mib.watch_files(captures, now);
        if let Some(settings) = &mib.settings
            && !settings.interfaces.is_empty()
        {
            let names = settings.interfaces.iter().cloned();
            let interfaces = names.map(Source::Interface).collect();
            mib.watches
                .push(Watch::start(interfaces, settings, captures, now));
        }
        mib
    }

    /// Has it follow the files of `captures` as they come, go and change. Otherwise it keeps those
    /// that there were at the start.
    pub fn following_files(mut self, captures: &Rc<Captures>) -> Self {
        self.captures = Some(Rc::clone(captures));
        self
    }

    fn watch_files(&mut self, captures: &Captures, now: Instant) {
        self.generation = captures.generation();
        let Some(settings) = &self.settings else {
            return;
        };
        self.watches.retain(|watch| !watch.is_stale());
        for replay in captures.current_replays() {
            let file = vec![Source::Replay(replay.if_index)];
            if !self.watches.iter().any(|watch| watch.sources == file) {
                self.watches
                    .insert(0, Watch::start(file, settings, captures, now));
            }
        }
    }
}

impl Module for HprMib {
    const SUBTREE: Subtree = HPR_MIB;
    const ENTRIES: &[&Entry] = &[HPR_MIB_SCALARS];

    fn view(view: &mut View<Self>) {
        view::declare(view);
    }

    fn poll(&mut self, context: &mut Context<'_>) {
        if let Some(captures) = self.captures.clone()
            && captures.generation() != self.generation
        {
            self.watch_files(&captures, context.times.now);
        }
    }

    fn apply(&mut self, change: &Change, context: &mut Context<'_>) {
        let Some(scalars) = change.scalars() else {
            return;
        };
        let now = context.times.now;
        let counts_labels = scalars.get(HPR_ANR_COUNTER_STATE) != NOT_ACTIVE;
        let counts_connections = scalars.get(HPR_RTP_GLOBE_CTR_STATE) != NOT_ACTIVE;
        let resets_labels = self.label_counting.switch(counts_labels, now);
        let resets_connections = self.connection_counting.switch(counts_connections, now);
        if !matches!(change.cause, Cause::Set(_)) {
            return;
        }
        for watch in &self.watches {
            let mut tracker = lock(&watch.tracker);
            if resets_labels {
                for label in tracker.labels.assigned.values_mut() {
                    label.packets = 0;
                }
            }
            if resets_connections {
                tracker.reset_connection_counts();
            }
        }
    }
}
