//! The alarm group, and HC-ALARM-MIB.

mod columns;
mod judge;
mod sampler;

use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use mib::objects::*;
use mib::{
    Bits, Cause, Change, Columns, Context, Proposal, Readiness, Reading, Refusal, Row, Table,
    Ticks, View,
};
use subagent::Dotted;
use tokio::sync::Notify;
use tracing::{error, warn};

pub use sampler::{Endpoint, Sampled};

use crate::RmonMib;
use crate::events::Firing;
use columns::{LAYOUTS, PLAIN, table_of};
use judge::{Direction, Judge};
use sampler::Sampler;

/// After a restart of snmpd or of the daemon, a variable may take this long to be there again.
const GRACE: Duration = Duration::from_secs(300);

pub(crate) struct Alarms {
    tables: [Table<Alarm>; 2],
    /// When each running alarm is sampled next, with its table and index.
    schedule: BTreeSet<(Instant, usize, u32)>,
    sampler: Option<Sampler>,
    last_serial: u32,
}

pub(crate) struct Alarm {
    row: Rc<Row>,
    judge: Judge,
    due: Option<Instant>,
    samples: u64,
    failures: u64,
    /// The sample that has been asked for.
    awaited: Option<u64>,
    agent_uptime: Option<u32>,
    /// Until then, an absent variable is not taken to be gone.
    patient_until: Instant,
}

impl Alarms {
    pub(crate) fn new(agent: Option<Sampled>, wake: &Arc<Notify>) -> Self {
        let spawn = |agent| {
            Sampler::spawn(agent, Arc::clone(wake))
                .inspect_err(|error| error!("alarms cannot read from snmpd: {error}"))
                .ok()
        };
        Self {
            tables: Default::default(),
            schedule: BTreeSet::new(),
            sampler: agent.and_then(spawn),
            last_serial: 0,
        }
    }

    pub(crate) fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        let table = table_of(proposal.row.entry());
        let (readiness, variable) = (LAYOUTS[table].review(proposal)?, LAYOUTS[table].variable);
        if !proposal.row.has(variable) {
            return Ok(Readiness::Lacks(variable.object));
        }
        let fault = match proposal.read(&proposal.row.get(variable)) {
            _ if !proposal.wrote(variable) => return Ok(readiness),
            Reading::Value(value) if judge::number(&value).is_none() => "is not an integer",
            Reading::Gone if table == PLAIN => "does not exist",
            Reading::Foreign if self.sampler.is_none() => {
                "is not one of ours, and the configuration has no [rmon.alarm]"
            }
            _ => return Ok(readiness),
        };
        Err(Refusal::inconsistent(format!("the variable {fault}")).blame(variable.object))
    }

    pub(crate) fn apply(&mut self, change: &Change, now: Instant) {
        let (table, index) = (table_of(change.entry), change.index[0]);
        let is_active = change.row.as_ref().is_some_and(|row| row.is_active());
        match (self.tables[table].get_mut(&change.index), &change.row) {
            (
                Some(Alarm {
                    row, due: Some(_), ..
                }),
                Some(new),
            ) if is_active => return *row = Rc::clone(new),
            (Some(Alarm { due: Some(due), .. }), _) => {
                self.schedule.remove(&(*due, table, index));
            }
            _ => {}
        }
        self.tables[table].remove(&change.index);
        if let Some(row) = change.row.clone() {
            let due = is_active.then_some(now);
            self.schedule.extend(due.map(|due| (due, table, index)));
            let patient_until = if matches!(change.cause, Cause::Restored { .. }) {
                now + GRACE
            } else {
                now
            };
            let (judge, samples, failures, awaited, agent_uptime) = Default::default();
            let alarm = Alarm {
                row,
                judge,
                due,
                samples,
                failures,
                awaited,
                agent_uptime,
                patient_until,
            };
            self.tables[table].insert(Rc::clone(&change.index), alarm);
        }
    }

    /// A control row's counts may start again. A 32-bit one would seem to have wrapped.
    pub(crate) fn forget_samples_of(&mut self, change: &Change) {
        // Below its group, each instance has a table, an entry, a column, and then its control row.
        let group = &change.entry.columns[0].oid[..=RMON.oid.len()];
        for (table, layout) in self.tables.iter_mut().zip(&LAYOUTS) {
            let is_affected = |alarm: &&mut Alarm| {
                alarm
                    .row
                    .get(layout.variable)
                    .strip_prefix(group)
                    .and_then(|rest| rest.get(3))
                    == change.index.first()
            };
            table
                .values_mut()
                .filter(is_affected)
                .for_each(|alarm| alarm.judge.miss());
        }
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.schedule.first().map(|(due, ..)| *due)
    }

    pub(crate) fn poll(&mut self, context: &mut Context<'_>) -> Vec<Firing> {
        let (now, mut firings) = (context.times.now, Vec::new());
        for answer in self
            .sampler
            .iter()
            .flat_map(Sampler::take_answers)
            .collect::<Vec<_>>()
        {
            let Some((_, alarm)) = self.awaiting(answer.ticket) else {
                continue;
            };
            let uptime = answer.found.as_ref().and_then(|(_, uptime)| *uptime);
            if answer.found.is_none()
                || uptime
                    .zip(alarm.agent_uptime)
                    .is_some_and(|(now, before)| now < before)
            {
                alarm.judge.miss();
                alarm.patient_until = now + GRACE;
            }
            alarm.agent_uptime = uptime.or(alarm.agent_uptime);
            firings.extend(self.take_reading(
                answer.ticket,
                answer.found.map_or(Reading::Unmeasured, |it| it.0),
                context,
            ));
        }
        while let Some(&(due, table, index)) = self.schedule.first().filter(|(due, ..)| *due <= now)
        {
            self.schedule.pop_first();
            let Some(alarm) = self.tables[table].get_mut(&[index][..]) else {
                continue;
            };
            let interval = LAYOUTS[table].rule(&alarm.row).interval;
            let next = Some(due + interval)
                .filter(|next| *next > now)
                .unwrap_or(now + interval);
            self.schedule
                .insert((*alarm.due.insert(next), table, index));
            self.last_serial = self.last_serial.wrapping_add(1);
            let ticket =
                u64::from(self.last_serial) << 32 | (table as u64) << 16 | u64::from(index);
            if alarm.awaited.replace(ticket).is_some() {
                alarm.fail();
                alarm.patient_until = now + GRACE;
            }
            alarm.samples += 1;
            context.read(ticket, alarm.row.get(LAYOUTS[table].variable));
        }
        firings
    }

    pub(crate) fn take_reading(
        &mut self,
        ticket: u64,
        reading: Reading,
        context: &mut Context<'_>,
    ) -> Option<Firing> {
        let (now, (table, alarm)) = (context.times.now, self.awaiting(ticket)?);
        let (layout, row) = (&LAYOUTS[table], Rc::clone(&alarm.row));
        let variable = row.get(layout.variable);
        if reading == Reading::Foreign
            && let Some(sampler) = &self.sampler
        {
            sampler.ask(ticket, variable);
            return None;
        }
        let (_, alarm) = self.awaiting(ticket)?;
        alarm.awaited = None;
        let sample = match reading {
            Reading::Value(sample) if judge::number(&sample).is_some() => sample,
            Reading::Value(_) | Reading::Gone if table == PLAIN && now >= alarm.patient_until => {
                warn!(
                    "{row} is invalid and has been removed: {} is gone, or no integer",
                    Dotted(&variable)
                );
                self.apply(
                    &Change {
                        entry: row.entry(),
                        index: Rc::clone(row.index()),
                        row: None,
                        cause: Cause::Declared,
                    },
                    now,
                );
                context.remove(row);
                return None;
            }
            unusable => {
                if unusable == Reading::Foreign && alarm.failures == 0 {
                    error!("{row} is kept, but cannot run: the configuration has no [rmon.alarm]");
                }
                alarm.fail();
                return None;
            }
        };
        alarm.patient_until = now;
        let rule = layout.rule(&row);
        let direction = alarm
            .judge
            .observe(&rule, &sample, alarm.samples > 1, now)?;
        let (verb, threshold) = if direction == Direction::Rising {
            ("rose to", rule.rising)
        } else {
            ("fell to", rule.falling)
        };
        let (notification, shown) = (layout.notifications[direction as usize], (layout.shown)());
        let subject = if rule.is_delta { "the change in " } else { "" };
        Some(Firing {
            event: row.get(layout.events[direction as usize]),
            at: Ticks::At(now),
            description: format!(
                "{row}: {subject}{} {verb} {}, threshold {threshold}",
                Dotted(&variable),
                alarm.judge.value?
            ),
            objects: notification.varbinds(row.index(), |it| {
                row.value(it)
                    .or_else(|| shown.read(it, alarm, &context.times))
            }),
            notification,
            source: None,
        })
    }

    fn awaiting(&mut self, ticket: u64) -> Option<(usize, &mut Alarm)> {
        let table = (ticket >> 16 & 1) as usize;
        let alarm = self.tables[table].get_mut(&[u32::from(ticket as u16)][..])?;
        (alarm.awaited == Some(ticket)).then_some((table, alarm))
    }
}

impl Alarm {
    fn fail(&mut self) {
        self.failures += 1;
        self.judge.miss();
    }
}

pub(crate) fn declare(view: &mut View<RmonMib>) {
    for (table, layout) in LAYOUTS.iter().enumerate() {
        view.table((layout.shown)(), move |mib, cursor, cell| {
            cursor.within(&mib.alarms.tables[table], cell)
        });
    }
    let abilities = Bits::of(&[
        hc_alarm_capabilities::HC_ALARM_CREATION,
        hc_alarm_capabilities::HC_ALARM_NV_STORAGE,
    ]);
    view.scalars(Columns::default().with(HC_ALARM_CAPABILITIES, move |_| Some(abilities)));
}
