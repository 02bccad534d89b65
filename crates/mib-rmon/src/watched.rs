//! Control rows that name an interface, and follow it by its name.

use std::rc::Rc;
use std::time::Duration;

use measure::capture::{Captures, Nanos, Sink, Source, SourceError, State, Tap, Timeline};
use mib::{
    Cause, Change, Column, Columns, Context, Object, Oid, Proposal, Readiness, Refusal, Row,
    Status, Table, Ticks, Value,
};
use tracing::error;

const IF_INDEX: &[u32] = &[1, 3, 6, 1, 2, 1, 2, 2, 1, 1];

pub(crate) fn data_source(if_index: u32) -> Oid {
    [IF_INDEX, &[if_index]].concat()
}

pub(crate) fn ticks(timeline: Timeline, at: Nanos) -> Ticks {
    timeline
        .instant(at)
        .map_or(Ticks::Span(Duration::from_nanos(at)), Ticks::At)
}

/// A table's DataSource or IfIndex.
pub(crate) struct SourceColumn {
    pub object: &'static Object,
    pub captures: Rc<Captures>,
}

impl SourceColumn {
    /// `known` is the source that the row has had so far.
    pub(crate) fn review(
        &self,
        proposal: &Proposal<'_>,
        known: Option<&Source>,
    ) -> Result<Readiness, Refusal> {
        if proposal.row.value(self.object).is_none() {
            return Ok(Readiness::Lacks(self.object));
        }
        let refuse = |status, reason: String| {
            Refusal::new(status, format!("{}: {reason}", self.object.name)).blame(self.object)
        };
        let is_new = proposal.wrote(Column::<()>::new(self.object))
            || (known.is_none() && proposal.will_be_active);
        match self
            .if_index(&proposal.row)
            .filter(|_| is_new)
            .map(|if_index| self.captures.source_at(if_index))
        {
            None if is_new => Err(refuse(
                Status::WRONG_VALUE,
                "it must be an instance of ifIndex".to_owned(),
            )),
            Some(Err(error @ SourceError::Unprivileged(_))) => {
                Err(refuse(Status::RESOURCE_UNAVAILABLE, error.to_string()))
            }
            Some(Err(error)) => Err(refuse(Status::INCONSISTENT_VALUE, error.to_string())),
            None | Some(Ok(_)) => Ok(Readiness::Ready),
        }
    }

    /// The source of a row after `change`. An interface's name is kept in the store.
    pub(crate) fn follow(
        &self,
        change: &Change,
        known: Option<Source>,
        stays_valid: bool,
        context: &mut Context<'_>,
    ) -> Option<Source> {
        let row = change.row.as_ref()?;
        let found = match (&change.cause, known) {
            (Cause::Restored { note: Some(name) }, _) => {
                return Some(Source::Interface(name.clone()));
            }
            (Cause::Set(written), Some(known))
                if stays_valid || !written.contains(&self.object) =>
            {
                Ok(known)
            }
            _ => self.captures.source_at(self.if_index(row)?),
        };
        let source = match found {
            Ok(source) => source,
            Err(SourceError::Unprivileged(name)) => Source::Interface(name),
            Err(error) => {
                error!("{row} is kept, but cannot run: {error}");
                return None;
            }
        };
        if let Source::Interface(name) = &source {
            context.note(row, name);
        }
        Some(source)
    }

    fn if_index(&self, row: &Row) -> Option<u32> {
        match row.value(self.object)? {
            Value::Integer(if_index) => if_index.try_into().ok(),
            Value::Oid(name) => <[u32; 1]>::try_from(name.strip_prefix(IF_INDEX)?)
                .ok()
                .map(|[if_index]| if_index),
            _ => None,
        }
    }
}

pub(crate) struct Watched<S> {
    pub row: Rc<Row>,
    source: Option<Source>,
    /// While the row is valid.
    pub tap: Option<Tap<S>>,
}

impl<S: 'static> Watched<S> {
    pub(crate) fn index(&self) -> i32 {
        self.row.index()[0].cast_signed()
    }

    /// Whether counts of zero would be true.
    pub(crate) fn is_trustworthy(&self) -> bool {
        self.tap.as_ref().map_or(!self.row.is_active(), |tap| {
            tap.status().state != State::Failed
        })
    }

    /// The row's index, and its data source under the ifIndex that the interface has now.
    pub(crate) fn columns(index: Column<i32>, source: Column<Oid>) -> Columns<Self> {
        Columns::<Self>::default()
            .with(index, |it| Some(it.index()))
            .with(source, move |it| {
                let present = it
                    .tap
                    .as_ref()
                    .map(|tap| tap.status().if_index)
                    .filter(|if_index| *if_index != 0);
                present
                    .map(data_source)
                    .or_else(|| it.row.has(source).then(|| it.row.get(source)))
            })
    }
}

/// A control table whose valid rows each have one sink.
pub(crate) struct Group<S> {
    pub rows: Table<Watched<S>>,
    column: SourceColumn,
}

impl<S: Sink> Group<S> {
    pub(crate) fn new(object: &'static Object, captures: &Rc<Captures>) -> Self {
        Self {
            rows: Table::new(),
            column: SourceColumn {
                object,
                captures: Rc::clone(captures),
            },
        }
    }

    /// `free` may change while the row is valid.
    pub(crate) fn review(
        &self,
        proposal: &Proposal<'_>,
        free: &[&Object],
    ) -> Result<Readiness, Refusal> {
        proposal.freeze_while_active(free)?;
        self.column.review(
            proposal,
            self.rows
                .get(proposal.row.index())
                .and_then(|it| it.source.as_ref()),
        )
    }

    /// Returns the row's tap, if it has one now.
    pub(crate) fn apply(
        &mut self,
        change: &Change,
        context: &mut Context<'_>,
        make: impl FnOnce(&Row) -> S,
    ) -> Option<&Tap<S>> {
        let (known, tap) = self
            .rows
            .remove(&change.index)
            .map_or((None, None), |it| (it.source, it.tap));
        let row = Rc::clone(change.row.as_ref()?);
        let tap = tap.filter(|_| row.is_active());
        let source = self.column.follow(change, known, tap.is_some(), context);
        let tap = tap.or_else(|| {
            Some(self.column.captures.attach(
                source.as_ref().filter(|_| row.is_active())?,
                make(&row),
                0,
            ))
        });
        self.rows
            .entry(Rc::clone(&change.index))
            .or_insert(Watched { row, source, tap })
            .tap
            .as_ref()
    }
}
