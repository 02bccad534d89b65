//! Keeps track of the rows that a module gives each monitored interface and each replayed file.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::{Duration, Instant};

use measure::capture::{Captures, Source, SourceError};
use mib::{Cause, Change, Context, Entry, Row, Table};
use tracing::warn;

const LOOK_AGAIN_AFTER: Duration = Duration::from_millis(500);
const LAST_INDEX: u32 = 65_535;

/// A source that is there, and has no rows yet.
pub struct Monitored {
    /// What its rows' DataSource names, and their index if that is free.
    pub if_index: u32,
    /// True for any file, since only reading it will tell.
    pub is_ethernet: bool,
    /// Whether it is a replayed file, and not an interface.
    pub is_file: bool,
    /// The interface by its name, or the file.
    pub source: Source,
}

/// At each poll, a module first removes the [obsolete rows](Self::take_obsolete_rows), and then
/// [declares](Self::declare) rows for the [new sources](Self::take_new_sources).
pub struct Monitor {
    captures: Rc<Captures>,
    names: Vec<String>,
    is_enabled: bool,
    /// That of the files, when the sources were last worked out. `None` if the names have changed.
    generation: Option<u64>,
    /// The sources that have not been seen yet.
    awaited: Vec<Source>,
    rows: BTreeMap<Source, Vec<Rc<Row>>>,
    /// The agent removes rows only after it has added those of the same poll.
    has_just_removed: bool,
    due: Instant,
}

impl Monitor {
    /// Monitors the interfaces `names`, and every file of `captures`.
    pub fn new(names: Vec<String>, captures: &Rc<Captures>, now: Instant) -> Self {
        Self {
            captures: Rc::clone(captures),
            names,
            is_enabled: true,
            generation: None,
            awaited: Vec::new(),
            rows: BTreeMap::new(),
            has_just_removed: false,
            due: now,
        }
    }

    /// Interfaces that stay keep their rows.
    pub fn set_interfaces(&mut self, names: Vec<String>, now: Instant) {
        self.names = names;
        self.generation = None;
        self.due = now;
    }

    /// While it is off, nothing is monitored.
    pub fn set_enabled(&mut self, is_enabled: bool, now: Instant) {
        self.is_enabled = is_enabled;
        self.generation = None;
        self.due = now;
    }

    /// When the module must be polled. That includes each change of the files.
    pub fn deadline(&self) -> Option<Instant> {
        let is_current = self.generation == Some(self.captures.generation());
        (!is_current || !self.awaited.is_empty()).then_some(self.due)
    }

    /// The rows of the sources that are no longer wanted. The module applies the [`removal`] of
    /// each, and passes it to [`Context::remove`].
    pub fn take_obsolete_rows(&mut self) -> Vec<Rc<Row>> {
        let generation = Some(self.captures.generation());
        if self.generation == generation {
            return Vec::new();
        }
        self.generation = generation;
        let mut wanted = self.wanted_sources();
        let unwanted = self
            .rows
            .extract_if(.., |source, _| !wanted.contains(source));
        let obsolete: Vec<Rc<Row>> = unwanted.flat_map(|(_, rows)| rows).collect();
        wanted.retain(|source| !self.rows.contains_key(source));
        self.awaited = wanted;
        self.has_just_removed = !obsolete.is_empty();
        obsolete
    }

    /// The wanted sources that have appeared. Each is given once.
    pub fn take_new_sources(&mut self, now: Instant) -> Vec<Monitored> {
        let mut found = Vec::new();
        if std::mem::take(&mut self.has_just_removed) || self.awaited.is_empty() || now < self.due {
            return found;
        }
        for source in std::mem::take(&mut self.awaited) {
            match self.find(&source) {
                Some(monitored) => {
                    self.rows.insert(source, Vec::new());
                    found.push(monitored);
                }
                None => self.awaited.push(source),
            }
        }
        if !self.awaited.is_empty() {
            self.due = now + LOOK_AGAIN_AFTER;
        }
        found
    }

    /// `wanted`, unless that is too large or taken in `table`. Then the highest free index.
    pub fn free_index<T>(&self, entry: &Entry, wanted: u32, table: &Table<T>) -> Option<u32> {
        let is_free = |index: &u32| {
            let mut own_rows = self.rows.values().flatten();
            !table.contains_key(&[*index][..])
                && !own_rows.any(|row| row.entry() == entry && row.index()[0] == *index)
        };
        if wanted <= LAST_INDEX && is_free(&wanted) {
            return Some(wanted);
        }
        let index = (1..=LAST_INDEX).rev().find(is_free)?;
        let name = entry.name;
        warn!("the index {wanted} is taken or too large, so {name}.{index} monitors in its place");
        Some(index)
    }

    /// Adds `row`, from [`Row::declared`], for as long as `monitored` is wanted.
    pub fn declare(&mut self, monitored: &Monitored, row: Row, context: &mut Context<'_>) {
        let rows = self.rows.entry(monitored.source.clone()).or_default();
        rows.push(Rc::new(row.clone()));
        context.declare(row);
    }

    fn wanted_sources(&self) -> Vec<Source> {
        let mut wanted = Vec::new();
        if self.is_enabled {
            for replay in self.captures.current_replays() {
                wanted.push(Source::Replay(replay.if_index));
            }
            wanted.extend(self.names.iter().cloned().map(Source::Interface));
        }
        wanted
    }

    fn find(&self, source: &Source) -> Option<Monitored> {
        let if_index = match source {
            Source::Replay(if_index) => *if_index,
            Source::Interface(name) => nix::net::if_::if_nametoindex(name.as_str()).ok()?,
        };
        let found = self.captures.source_at(if_index);
        Some(Monitored {
            if_index,
            is_ethernet: !matches!(found, Err(SourceError::NotEthernet(_))),
            is_file: matches!(source, Source::Replay(_)),
            source: source.clone(),
        })
    }
}

/// The change by which a module lets go of a row by itself.
pub fn removal(row: &Row) -> Change {
    Change {
        entry: row.entry(),
        index: Rc::clone(row.index()),
        row: None,
        cause: Cause::Declared,
    }
}
