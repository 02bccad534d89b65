//! Works out what a SET would do, without doing any of it (RFC 3416 section 4.2.5).

use std::collections::BTreeMap;
use std::rc::Rc;

use subagent::{Dotted, Status, Value, VarBind};

use crate::registry::{Control, Registry};
use crate::row_status::{self, Goal};
use crate::{Cause, Change, Counters, FromValue, Object, Proposal, Refusal, Row, Syntax, Times};

/// A SET that has passed every check.
#[derive(Default)]
pub(crate) struct Plan {
    pub changes: Vec<Change>,
    /// For each change, the row that it replaces and the position of its first varbind.
    pub origins: Vec<(Option<Rc<Row>>, usize)>,
}

/// A refusal, and the position of the varbind at fault.
pub(crate) type Rejection = (usize, Refusal);

struct Write<'a> {
    position: usize,
    column: &'static Object,
    value: &'a Value,
}

pub(crate) struct Planner<'a> {
    pub registry: &'a Registry,
    pub rows_per_table: usize,
    pub counters: &'a Counters,
    pub times: Times,
}

impl Planner<'_> {
    pub(crate) fn plan(&self, varbinds: &[VarBind]) -> Result<Plan, Rejection> {
        let mut by_row: BTreeMap<(usize, &[u32]), Vec<Write<'_>>> = BTreeMap::new();
        for (position, varbind) in varbinds.iter().enumerate() {
            let (control, column, index) =
                self.check(varbind).map_err(|refusal| (position, refusal))?;
            let writes = by_row.entry((control, index)).or_default();
            match writes.iter().find(|write| write.column == column) {
                None => writes.push(Write {
                    position,
                    column,
                    value: &varbind.value,
                }),
                Some(write) if *write.value == varbind.value => {}
                Some(_) => {
                    return Err((
                        position,
                        Refusal::inconsistent(format!("{} is set twice", column.name)),
                    ));
                }
            }
        }

        // Scalars come first, then removals from the last table back, then the rest from the first
        // table on. So what one row needs of another does not depend on the order of the varbinds.
        let mut by_row: Vec<_> = by_row.into_iter().collect();
        by_row.sort_by_key(|((control, _), writes)| {
            let destroys = status_write(writes)
                .is_some_and(|write| row_status::destroys(write.column, write.value));
            (
                !self.registry.controls[*control].entry.is_scalars(),
                !destroys,
                if destroys { !*control } else { *control },
                writes[0].position,
            )
        });

        let mut plan = Plan::default();
        let mut row_counts: Vec<usize> = self
            .registry
            .controls
            .iter()
            .map(|control| control.rows.len())
            .collect();
        let mut rejections = Vec::new();
        for ((control, index), writes) in by_row {
            if let Err(refusal) = self.add(
                &mut plan,
                &self.registry.controls[control],
                &mut row_counts[control],
                index,
                &writes,
            ) {
                rejections.push((culprit(&refusal, &writes), refusal));
            }
        }
        rejections
            .into_iter()
            .min_by_key(|(position, _)| *position)
            .map_or(Ok(plan), Err)
    }

    /// The checks that need nothing but the varbind. Returns its control, column and index.
    fn check<'v>(
        &self,
        varbind: &'v VarBind,
    ) -> Result<(usize, &'static Object, &'v [u32]), Refusal> {
        let located = self
            .registry
            .locate(&varbind.name)
            .map(|(served, index)| (served.control, served.object, index));
        let Some((Some(control), column, index)) = located else {
            return Err(Refusal::new(
                Status::NOT_WRITABLE,
                format!("{} cannot be written", Dotted(&varbind.name)),
            ));
        };
        if self.registry.controls[control]
            .rows
            .get(index)
            .is_some_and(|row| row.is_declared())
        {
            return Err(Refusal::new(
                Status::NOT_WRITABLE,
                "the row comes from the configuration file",
            ));
        }
        column.check_written(&varbind.value).map_err(|status| {
            let fault = match status {
                Status::WRONG_TYPE => "takes another type",
                Status::WRONG_LENGTH => "cannot be that long or short",
                _ => "cannot have that value",
            };
            Refusal::new(status, format!("{} {fault}", column.name))
        })?;
        if self.registry.controls[control]
            .entry
            .decode_index(index)
            .is_none()
        {
            return Err(Refusal::new(
                Status::NO_CREATION,
                format!("{} is no index of {}", Dotted(index), column.name),
            ));
        }
        Ok((control, column, index))
    }

    fn add(
        &self,
        plan: &mut Plan,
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
        let (index, name) = (Rc::clone(row.index()), row.to_string());
        let written: Vec<&'static Object> = writes.iter().map(|write| write.column).collect();
        let proposal = Proposal {
            row,
            before: before.map(|row| &**row),
            will_be_active: false,
            earlier: &plan.changes,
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
                let reason = format!(
                    "the table is full; [limits] rows_per_table is {}",
                    self.rows_per_table
                );
                return Err(named(Refusal::new(Status::RESOURCE_UNAVAILABLE, reason)));
            }
            (None, Some(_)) => *row_count += 1,
            (Some(_), None) => *row_count -= 1,
            (Some(_), Some(_)) => {}
        }
        plan.changes.push(Change {
            entry: control.entry,
            index,
            row: row.map(Rc::new),
            cause: Cause::Set(written),
        });
        plan.origins.push((before.cloned(), writes[0].position));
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
            let module = &self.registry.modules[control.module];
            return proposal
                .before
                .map_or(Ok(()), |row| module.review_removal(row, proposal.earlier))
                .map(|()| None);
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
                (_, value) => value.clone(),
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
