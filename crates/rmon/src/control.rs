//! Control tables whose valid rows each have one sink.

use std::rc::Rc;
use std::time::Instant;

use measure::capture::{Captures, Sink, Source, Tap};
use mib::{
    Change, Column, Columns, Context, Counter32, Object, Oid, Proposal, Readiness, Refusal, Row,
    Table,
};

use crate::source::{SourceColumn, data_source};

/// A row, and the sink `S` that counts for it.
pub struct ControlRow<S> {
    /// As it was written.
    pub row: Rc<Row>,
    /// While the row is valid, and has a source.
    pub tap: Option<Tap<S>>,
    source: Option<Source>,
}

impl<S: 'static> ControlRow<S> {
    /// The row's one index, as its index column shows it.
    pub fn index(&self) -> i32 {
        self.row.index()[0].cast_signed()
    }

    /// `None` until the row names one that exists.
    pub fn source(&self) -> Option<&Source> {
        self.source.as_ref()
    }

    /// The tap, while its counts are true. Without it, counters are absent rather than still.
    pub fn counting_tap(&self) -> Option<&Tap<S>> {
        self.tap.as_ref().filter(|tap| tap.is_counting())
    }

    /// RFC 4502's CreateTime: when the counts began.
    pub fn created(&self) -> Option<Instant> {
        self.tap.as_ref().map(Tap::created)
    }

    /// RFC 4502's DroppedFrames.
    pub fn dropped_frames(&self) -> Option<Counter32> {
        Some(Counter32(self.counting_tap()?.dropped_frames()))
    }

    /// The row's data source, under the ifIndex that its interface has now.
    pub fn data_source_column(column: Column<Oid>) -> Columns<Self> {
        Columns::<Self>::default().with(column, move |control| {
            match control.tap.as_ref().map(|tap| tap.status().if_index) {
                Some(if_index @ 1..) => Some(data_source(if_index)),
                _ => control.row.has(column).then(|| control.row.get(column)),
            }
        })
    }
}

/// The rows of one entry, kept in step with the agent's.
pub struct ControlTable<S> {
    /// Valid or not.
    pub rows: Table<ControlRow<S>>,
    column: SourceColumn,
    /// That of the files, when the taps were last renewed.
    generation: u64,
}

impl<S: Sink> ControlTable<S> {
    /// For sinks that count Ethernet frames. `object` is the table's DataSource.
    pub fn new(object: &'static Object, captures: &Rc<Captures>) -> Self {
        Self::with_column(SourceColumn::new(object, captures))
    }

    /// For sinks that count packets, which any interface has.
    pub fn for_any_link(object: &'static Object, captures: &Rc<Captures>) -> Self {
        Self::with_column(SourceColumn::for_any_link(object, captures))
    }

    /// Judges the row's source. The columns `free` may change while the row is valid.
    pub fn review(&self, proposal: &Proposal<'_>, free: &[&Object]) -> Result<Readiness, Refusal> {
        proposal.freeze_while_active(free)?;
        let control = self.rows.get(proposal.row.index());
        let known = control.and_then(ControlRow::source);
        self.column.review(proposal, known)
    }

    /// Attaches a sink from `make` to a row that becomes valid, and drops that of one which no
    /// longer is. Returns the row's tap, if it has one now.
    pub fn apply(
        &mut self,
        change: &Change,
        context: &mut Context<'_>,
        make: impl FnOnce(&Row) -> S,
    ) -> Option<&Tap<S>> {
        let (known, mut tap) = match self.rows.remove(&change.index) {
            Some(old) => (old.source, old.tap),
            None => (None, None),
        };
        let row = Rc::clone(change.row.as_ref()?);
        if !row.is_active() {
            tap = None;
        }
        let source = self.column.follow(change, known, tap.is_some(), context);
        if tap.is_none()
            && row.is_active()
            && let Some(source) = &source
        {
            tap = Some(self.column.captures().attach(source, make(&row), 0));
        }
        let slot = self.rows.entry(Rc::clone(&change.index));
        slot.or_insert(ControlRow { row, tap, source }).tap.as_ref()
    }

    /// Gives a new sink to each row whose file has come, gone or changed. Returns their indexes.
    /// It costs nothing if no file has.
    pub fn renew_stale(&mut self, mut make: impl FnMut(&Row) -> S) -> Vec<u32> {
        let captures = self.column.captures();
        let mut renewed = Vec::new();
        if self.generation == captures.generation() {
            return renewed;
        }
        self.generation = captures.generation();
        for (index, control) in &mut self.rows {
            if control.source.is_none() {
                control.source = self.column.replay_of(&control.row);
            }
            if control.row.is_active()
                && control.tap.as_ref().is_none_or(Tap::is_stale)
                && let Some(source) = &control.source
            {
                control.tap = Some(captures.attach(source, make(&control.row), 0));
                renewed.push(index[0]);
            }
        }
        renewed
    }

    fn with_column(column: SourceColumn) -> Self {
        Self {
            rows: Table::new(),
            generation: column.captures().generation(),
            column,
        }
    }
}
