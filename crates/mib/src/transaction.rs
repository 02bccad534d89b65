//! Works out what a SET would do, without doing any of it (RFC 3416 section 4.2.5).

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::rc::Rc;

use subagent::{Dotted, Status, Value, VarBind};

use crate::leases;
use crate::registry::{Control, Registry, Served};
use crate::row_status::{self, Goal};
use crate::{Cause, Change, Counters, FromValue, Object, Proposal, Refusal, Row, Syntax, Times};

/// A SET that has passed every check.
#[derive(Default)]
pub(crate) struct Transaction {
    pub changes: Vec<Change>,
    /// One for each change.
    pub origins: Vec<Origin>,
}

/// Where a change comes from.
pub(crate) struct Origin {
    /// The row that it replaces.
    pub before: Option<Rc<Row>>,
    /// The position of its first varbind.
    pub position: usize,
}

impl Transaction {
    pub(crate) fn steps(&self) -> impl Iterator<Item = (&Change, &Origin)> {
        self.changes.iter().zip(&self.origins)
    }

    /// The varbind to blame if the store cannot be written.
    pub(crate) fn first_stored_varbind(&self) -> usize {
        let stored = self.steps().filter(|(change, origin)| {
            let mut rows = change.row.iter().chain(&origin.before);
            rows.any(|row| row.is_durable())
        });
        stored.map(|(_, origin)| origin.position).min().unwrap_or(0)
    }
}

pub(crate) struct Rejection {
    /// Of the varbind at fault.
    pub position: usize,
    pub refusal: Refusal,
}

/// One varbind of the SET.
struct Write<'a> {
    position: usize,
    column: &'static Object,
    value: &'a Value,
}

/// The row that a varbind is about.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct RowName<'a> {
    /// A position among the registry's controls.
    control: usize,
    index: &'a [u32],
}

/// The order in which rows are reviewed. With it, what one row needs of another does not depend
/// on the order of the varbinds.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    Scalars { control: usize },
    Removal { control: Reverse<usize> },
    Other { control: usize },
}

pub(crate) struct Planner<'a> {
    pub registry: &'a Registry,
    pub rows_per_table: usize,
    pub counters: &'a Counters,
    pub times: Times,
}

impl Planner<'_> {
    pub(crate) fn plan(&self, varbinds: &[VarBind]) -> Result<Transaction, Rejection> {
        let mut rows = Vec::from_iter(self.group_by_row(varbinds)?);
        rows.sort_by_key(|(row, writes)| (self.turn(row.control, writes), writes[0].position));

        let controls = &self.registry.controls;
        let mut row_counts: Vec<usize> =
            controls.iter().map(|control| control.rows.len()).collect();
        let mut transaction = Transaction::default();
        let mut rejections = Vec::new();
        for (RowName { control, index }, writes) in rows {
            let row_count = &mut row_counts[control];
            if let Err(refusal) = self.add(
                &mut transaction,
                &controls[control],
                row_count,
                index,
                &writes,
            ) {
                let position = culprit(&refusal, &writes);
                rejections.push(Rejection { position, refusal });
            }
        }
        match rejections
            .into_iter()
            .min_by_key(|rejection| rejection.position)
        {
            Some(first) => Err(first),
            None => {
                leases::attach_new_rows(&mut transaction);
                Ok(transaction)
            }
        }
    }

    fn group_by_row<'v>(
        &self,
        varbinds: &'v [VarBind],
    ) -> Result<BTreeMap<RowName<'v>, Vec<Write<'v>>>, Rejection> {
        let mut by_row: BTreeMap<RowName<'v>, Vec<Write<'v>>> = BTreeMap::new();
        for (position, varbind) in varbinds.iter().enumerate() {
            let (row, column) = self
                .check(varbind)
                .map_err(|refusal| Rejection { position, refusal })?;
            let value = &varbind.value;
            let writes = by_row.entry(row).or_default();
            match writes.iter().find(|write| write.column == column) {
                None => writes.push(Write {
                    position,
                    column,
                    value,
                }),
                Some(write) if write.value == value => {}
                Some(_) => {
                    let refusal = Refusal::inconsistent(format!("{} is set twice", column.name));
                    return Err(Rejection { position, refusal });
                }
            }
        }
        Ok(by_row)
    }

    fn turn(&self, control: usize, writes: &[Write<'_>]) -> Turn {
        let destroys = status_write(writes)
            .is_some_and(|write| row_status::destroys(write.column, write.value));
        if self.registry.controls[control].entry.is_scalars() {
            Turn::Scalars { control }
        } else if destroys {
            Turn::Removal {
                control: Reverse(control),
            }
        } else {
            Turn::Other { control }
        }
    }

    /// The checks that need nothing but the varbind. Returns its row and column.
    fn check<'v>(&self, varbind: &'v VarBind) -> Result<(RowName<'v>, &'static Object), Refusal> {
        let located = self.registry.locate(&varbind.name);
        let Some((
            &Served {
                control: Some(control),
                object: column,
                ..
            },
            index,
        )) = located
        else {
            let reason = format!("{} cannot be written", Dotted(&varbind.name));
            return Err(Refusal::new(Status::NOT_WRITABLE, reason));
        };
        let table = &self.registry.controls[control];
        if table.rows.get(index).is_some_and(|row| row.is_declared()) {
            let reason = "the row comes from the configuration file";
            return Err(Refusal::new(Status::NOT_WRITABLE, reason));
        }
        if let Err(status) = column.check_written(&varbind.value) {
            return Err(Refusal::of_value(column, status));
        }
        if table.entry.decode_index(index).is_none() {
            let reason = format!("{} is no index of {}", Dotted(index), column.name);
            return Err(Refusal::new(Status::NO_CREATION, reason));
        }
        Ok((RowName { control, index }, column))
    }

    /// Reviews one row's writes, and adds their outcome to `transaction`.
    fn add(
        &self,
        transaction: &mut Transaction,
        control: &Control,
        row_count: &mut usize,
        index: &[u32],
        writes: &[Write<'_>],
    ) -> Result<(), Refusal> {
        let before = control.rows.get(index);
        let row = before.map_or_else(
            || Row::new(control.entry, index.into()),
            |row| Row::clone(row),
        );
        let index = Rc::clone(row.index());
        let name = row.to_string();
        let written: Vec<&'static Object> = writes.iter().map(|write| write.column).collect();
        let proposal = Proposal {
            row,
            before: before.map(|row| &**row),
            will_be_active: false,
            earlier: &transaction.changes,
            written: &written,
            registry: self.registry,
            times: self.times,
        };
        let named = |refusal: Refusal| Refusal {
            reason: format!("{name}: {}", refusal.reason),
            ..refusal
        };
        let row = self.decide(control, proposal, writes).map_err(named)?;

        match (before, &row) {
            (None, None) => return Ok(()),
            (None, Some(_)) if *row_count >= self.rows_per_table => {
                self.counters.rows_refused.update(|count| count + 1);
                return Err(named(Refusal::table_full(self.rows_per_table)));
            }
            (None, Some(_)) => *row_count += 1,
            (Some(_), None) => *row_count -= 1,
            (Some(_), Some(_)) => {}
        }
        transaction.changes.push(Change {
            entry: control.entry,
            index,
            row: row.map(Rc::new),
            cause: Cause::Set(written),
        });
        transaction.origins.push(Origin {
            before: before.cloned(),
            position: writes[0].position,
        });
        Ok(())
    }

    /// The row that the writes leave behind, if any.
    fn decide(
        &self,
        control: &Control,
        mut proposal: Proposal<'_>,
        writes: &[Write<'_>],
    ) -> Result<Option<Row>, Refusal> {
        let status_column = control.entry.status_column();
        let goal = match status_column {
            Some(column) => Goal::of(
                column,
                proposal.before.and_then(Row::status),
                written_status(writes),
            )?,
            None => Goal::Active,
        };
        if goal == Goal::Gone {
            if let Some(row) = proposal.before {
                self.registry.modules[control.module].review_removal(row, proposal.earlier)?;
            }
            return Ok(None);
        }
        for write in writes {
            let value = match (write.column.syntax, write.value) {
                (Syntax::TestAndIncr, Value::Integer(number)) => {
                    if proposal.row.value(write.column).as_ref() != Some(write.value) {
                        return Err(
                            Refusal::inconsistent("the lock has moved on").blame(write.column)
                        );
                    }
                    Value::Integer(number.checked_add(1).unwrap_or(0))
                }
                (_, value) => write.column.without_spare_bits(value),
            };
            proposal.row.put(write.column, value);
        }
        proposal.will_be_active = goal == Goal::Active;
        let readiness = self.registry.modules[control.module].review(&mut proposal)?;
        if let Some(column) = status_column {
            proposal
                .row
                .put(column, Value::Integer(goal.status(readiness, column)?));
        }
        Ok(Some(proposal.row))
    }
}

fn status_write<'a>(writes: &'a [Write<'a>]) -> Option<&'a Write<'a>> {
    writes.iter().find(|write| write.column.is_status())
}

fn written_status(writes: &[Write<'_>]) -> Option<i32> {
    i32::from_value(status_write(writes)?.value.clone())
}

/// The position of the varbind that the error points at.
fn culprit(refusal: &Refusal, writes: &[Write<'_>]) -> usize {
    let suspect = refusal
        .suspects
        .iter()
        .find_map(|column| writes.iter().find(|write| write.column == *column));
    suspect
        .or_else(|| status_write(writes))
        .unwrap_or(&writes[0])
        .position
}
