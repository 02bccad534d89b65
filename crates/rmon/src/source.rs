//! The column by which a row names an interface, which it then follows by its name.

use std::rc::Rc;
use std::time::Duration;

use measure::capture::{Captures, Nanos, Source, SourceError, Timeline};
use mib::{
    Cause, Change, Column, Context, Object, Oid, Proposal, Readiness, Refusal, Row, Status, Ticks,
    Value,
};
use tracing::error;

const IF_INDEX: &[u32] = &[1, 3, 6, 1, 2, 1, 2, 2, 1, 1];

/// The value of a DataSource column: an instance of ifIndex.
pub fn data_source(if_index: u32) -> Oid {
    [IF_INDEX, &[if_index]].concat()
}

/// A source's time as TimeTicks: of sysUpTime on an interface, and from the first frame in a file.
pub fn ticks(timeline: Timeline, at: Nanos) -> Ticks {
    match timeline.instant(at) {
        Some(instant) => Ticks::At(instant),
        None => Ticks::Span(Duration::from_nanos(at)),
    }
}

/// A table's DataSource or IfIndex.
pub struct SourceColumn {
    object: &'static Object,
    captures: Rc<Captures>,
    needs_ethernet: bool,
}

impl SourceColumn {
    /// For rows that count Ethernet frames. Other interfaces are refused.
    pub fn new(object: &'static Object, captures: &Rc<Captures>) -> Self {
        Self {
            object,
            captures: Rc::clone(captures),
            needs_ethernet: true,
        }
    }

    /// For rows that count packets, which any interface has.
    pub fn for_any_link(object: &'static Object, captures: &Rc<Captures>) -> Self {
        Self {
            needs_ethernet: false,
            ..Self::new(object, captures)
        }
    }

    /// Where its sources are found.
    pub fn captures(&self) -> &Captures {
        &self.captures
    }

    /// Refuses a source that cannot be captured. `known` is the one that the row has had so far.
    pub fn review(
        &self,
        proposal: &Proposal<'_>,
        known: Option<&Source>,
    ) -> Result<Readiness, Refusal> {
        if proposal.row.value(self.object).is_none() {
            return Ok(Readiness::Lacks(self.object));
        }
        let is_new = proposal.wrote(Column::<()>::new(self.object))
            || (known.is_none() && proposal.will_be_active);
        if !is_new {
            return Ok(Readiness::Ready);
        }
        let refusal = |status, reason: &str| {
            Refusal::new(status, format!("{}: {reason}", self.object.name)).blame(self.object)
        };
        let Some(if_index) = self.if_index(&proposal.row) else {
            let reason = "it must be an instance of ifIndex";
            return Err(refusal(Status::WRONG_VALUE, reason));
        };
        match self.source_at(if_index) {
            Ok(_) => Ok(Readiness::Ready),
            Err(error @ SourceError::Unprivileged(_)) => {
                Err(refusal(Status::RESOURCE_UNAVAILABLE, &error.to_string()))
            }
            Err(error) => Err(refusal(Status::INCONSISTENT_VALUE, &error.to_string())),
        }
    }

    /// The source of a row after `change`. An interface's name is stored as the first word of the
    /// row's note, since its index may be another after a restart.
    pub fn follow(
        &self,
        change: &Change,
        known: Option<Source>,
        stays_valid: bool,
        context: &mut Context<'_>,
    ) -> Option<Source> {
        let row = change.row.as_ref()?;
        let found = match (&change.cause, known) {
            (Cause::Restored { note: Some(note) }, _) => {
                let name = note.split(' ').next()?;
                return Some(Source::Interface(name.to_owned()));
            }
            (Cause::Set(written), Some(known))
                if stays_valid || !written.contains(&self.object) =>
            {
                Ok(known)
            }
            _ => self.source_at(self.if_index(row)?),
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

    /// The file that `row` names, for a row that had no source until a reload brought one.
    pub fn replay_of(&self, row: &Row) -> Option<Source> {
        let source = self.source_at(self.if_index(row)?).ok()?;
        matches!(source, Source::Replay(_)).then_some(source)
    }

    fn source_at(&self, if_index: u32) -> Result<Source, SourceError> {
        if self.needs_ethernet {
            self.captures.source_at(if_index)
        } else {
            self.captures.any_source_at(if_index)
        }
    }

    fn if_index(&self, row: &Row) -> Option<u32> {
        match row.value(self.object)? {
            Value::Integer(if_index) => if_index.try_into().ok(),
            Value::Oid(name) => match name.strip_prefix(IF_INDEX)? {
                [if_index] => Some(*if_index),
                _ => None,
            },
            _ => None,
        }
    }
}
