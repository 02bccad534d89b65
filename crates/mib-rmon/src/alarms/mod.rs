//! The alarm group, and HC-ALARM-MIB.

mod columns;
mod crossings;
mod sampler;
mod zero_based;

use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use mib::objects::*;
use mib::{
    Bits, Cause, Change, Columns, Context, Entry, Proposal, Readiness, Reading, Refusal, Row,
    Table, Ticks, Value, View,
};
use subagent::Dotted;
use tokio::sync::Notify;
use tracing::{error, warn};

pub use sampler::{Endpoint, Sampled};

use crate::RmonMib;
use crate::events::Firing;
use columns::Kind;
use crossings::{AlarmState, Direction};
use sampler::{Answer, Sampler};

/// After a restart of snmpd or of the daemon, a variable may take this long to be there again.
const GRACE: Duration = Duration::from_secs(300);
/// A SET that names a variable anew is not refused by an older reading of it than this.
const PREVIEW_LIFE: Duration = Duration::from_secs(10);

pub(crate) struct Alarms {
    /// By [`Kind`].
    tables: [Table<Alarm>; 2],
    /// When each running alarm is sampled next.
    schedule: BTreeSet<(Instant, AlarmId)>,
    sampler: Option<Sampler>,
    wake: Arc<Notify>,
    last_serial: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct AlarmId {
    kind: Kind,
    index: u16,
}

impl AlarmId {
    /// Names one sample of this alarm.
    fn ticket(self, serial: u32) -> u64 {
        u64::from(serial) << 32 | (self.kind as u64) << 16 | u64::from(self.index)
    }

    fn of_ticket(ticket: u64) -> Self {
        Self {
            kind: Kind::ALL[(ticket >> 16 & 1) as usize],
            index: ticket as u16,
        }
    }

    fn row_index(self) -> [u32; 1] {
        [self.index.into()]
    }
}

struct Alarm {
    row: Rc<Row>,
    state: AlarmState,
    /// While it is valid.
    due: Option<Instant>,
    samples: u64,
    failures: u64,
    /// The ticket of the sample that has been asked for.
    awaited: Option<u64>,
    agent_uptime: Option<u32>,
    /// Until then, an absent variable is not taken to be gone.
    patient_until: Instant,
    /// The log has been told why it gets no samples.
    has_complained: bool,
}

impl Alarms {
    pub(crate) fn new(agent: Option<Sampled>, wake: &Arc<Notify>) -> Self {
        Self {
            tables: Default::default(),
            schedule: BTreeSet::new(),
            sampler: agent.map(|agent| Sampler::new(agent, wake)),
            wake: Arc::clone(wake),
            last_serial: 0,
        }
    }

    pub(crate) fn set_agent(&mut self, agent: Option<Sampled>) {
        if self.sampler.as_ref().map(Sampler::agent) != agent.as_ref() {
            self.sampler = agent.map(|agent| Sampler::new(agent, &self.wake));
        }
    }

    pub(crate) fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        let kind = Kind::of(proposal.row.entry());
        let readiness = kind.layout().review(proposal)?;
        let column = kind.layout().variable;
        if !proposal.row.has(column) {
            return Ok(Readiness::Lacks(column.object));
        }
        let is_starting = proposal.will_be_active && !proposal.was_active();
        if (proposal.wrote(column) || is_starting)
            && let Some(fault) = self.fault_of_variable(kind, proposal, is_starting)
        {
            return Err(Refusal::inconsistent(format!("the variable {fault}")).blame(column.object));
        }
        Ok(readiness)
    }

    pub(crate) fn apply(&mut self, change: &Change, now: Instant) {
        let id = AlarmId {
            kind: Kind::of(change.entry),
            index: change.index[0] as u16,
        };
        if let Some(row) = &change.row
            && let Some(alarm) = self.alarm(id)
            && row.is_active()
            && alarm.row.is_active()
        {
            alarm.row = Rc::clone(row);
            return;
        }
        self.remove(id);
        let Some(row) = &change.row else { return };
        let mut alarm = Alarm::new(row, now);
        if let Cause::Restored { .. } = change.cause {
            alarm.patient_until = now + GRACE;
        }
        if row.is_active() {
            alarm.due = Some(now);
            self.schedule.insert((now, id));
        }
        self.tables[id.kind as usize].insert(Rc::clone(&change.index), alarm);
    }

    /// A control row's counts may start again. A 32-bit one would seem to have wrapped.
    pub(crate) fn forget_samples_of(&mut self, entry: &Entry, index: u32) {
        let group = &entry.columns[0].oid[..=RMON.oid.len()];
        for kind in Kind::ALL {
            for alarm in self.tables[kind as usize].values_mut() {
                let variable = alarm.row.get(kind.layout().variable);
                if let Some([_table, _entry, _column, control, ..]) = variable.strip_prefix(group)
                    && *control == index
                {
                    alarm.state.miss();
                }
            }
        }
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.schedule.first().map(|(due, _)| *due)
    }

    pub(crate) fn poll(&mut self, context: &mut Context<'_>) -> Vec<Firing> {
        let now = context.times.now;
        let mut firings = Vec::new();
        let answers = self.sampler.as_ref().map(Sampler::take_answers);
        for answer in answers.unwrap_or_default() {
            firings.extend(self.take_answer(answer, context));
        }
        while let Some(&(due, id)) = self.schedule.first()
            && due <= now
        {
            self.schedule.pop_first();
            self.ask_for_sample(id, due, context);
        }
        firings
    }

    pub(crate) fn take_reading(
        &mut self,
        ticket: u64,
        reading: Reading,
        context: &mut Context<'_>,
    ) -> Option<Firing> {
        let now = context.times.now;
        let id = AlarmId::of_ticket(ticket);
        let variable = self.awaiting(ticket)?.row.get(id.kind.layout().variable);
        if reading == Reading::Foreign
            && let Some(sampler) = &self.sampler
        {
            sampler.ask(ticket, variable);
            return None;
        }
        let alarm = self.awaiting(ticket)?;
        alarm.awaited = None;
        let row = Rc::clone(&alarm.row);
        let is_removable = id.kind == Kind::Plain && !row.is_declared();
        let variable = Dotted(&variable);
        match reading {
            Reading::Value(sample) if crossings::number(&sample).is_some() => {
                return alarm.take_sample(id.kind, &sample, context);
            }
            Reading::Value(_) | Reading::Gone if is_removable && now >= alarm.patient_until => {
                warn!("{row} is invalid and has been removed: {variable} is gone, or no integer");
                self.remove(id);
                context.remove(row);
                return None;
            }
            Reading::Value(_) | Reading::Gone if row.is_declared() && !alarm.has_complained => {
                warn!("{row} waits for its variable: {variable} is missing, or no integer");
                alarm.has_complained = true;
            }
            Reading::Foreign if !alarm.has_complained => {
                error!("{row} is kept, but cannot run: the configuration has no [rmon.alarm]");
                alarm.has_complained = true;
            }
            _ => {}
        }
        alarm.fail();
        None
    }

    /// snmpd serves nobody during a SET. So a variable of its own is asked for now, and the answer
    /// decides whether a later SET may make the row valid.
    fn fault_of_variable(
        &self,
        kind: Kind,
        proposal: &Proposal<'_>,
        is_starting: bool,
    ) -> Option<&'static str> {
        let column = kind.layout().variable;
        let variable = proposal.row.get(column);
        let is_declared = proposal.row.is_declared();
        let mut reading = proposal.read(&variable);
        if reading == Reading::Foreign {
            let Some(sampler) = &self.sampler else {
                return Some("is not one of ours, and the configuration has no [rmon.alarm]");
            };
            if is_declared {
                return None;
            }
            let preview = sampler.preview(variable)?;
            let is_outdated = proposal.wrote(column) && preview.at.elapsed() > PREVIEW_LIFE;
            if !is_starting || is_outdated {
                return None;
            }
            reading = preview.reading;
        }
        match reading {
            Reading::Value(value) if crossings::number(&value).is_none() => {
                Some("is not an integer")
            }
            // RFC 3434 lets an hcAlarm wait for its variable.
            Reading::Gone if kind == Kind::Plain && !is_declared => Some("does not exist"),
            _ => None,
        }
    }

    fn ask_for_sample(&mut self, id: AlarmId, due: Instant, context: &mut Context<'_>) {
        let now = context.times.now;
        self.last_serial = self.last_serial.wrapping_add(1);
        let ticket = id.ticket(self.last_serial);
        let Some(alarm) = self.alarm(id) else { return };
        let layout = id.kind.layout();
        let rule = layout.rule(&alarm.row);
        let interval = rule.interval;
        let mut next = due + interval;
        if next <= now {
            next = now + interval;
        }
        alarm.due = Some(next);
        if alarm.awaited.replace(ticket).is_some() {
            alarm.fail();
            alarm.patient_until = now + GRACE;
        }
        alarm.samples += 1;
        let mut variable = alarm.row.get(layout.variable);
        if rule.is_delta {
            variable = zero_based::sampled_for_change(variable);
        }
        context.read(ticket, variable);
        self.schedule.insert((next, id));
    }

    fn take_answer(&mut self, answer: Answer, context: &mut Context<'_>) -> Option<Firing> {
        let alarm = self.awaiting(answer.ticket)?;
        let uptime = answer
            .response
            .as_ref()
            .and_then(|response| response.uptime);
        let has_restarted = uptime.is_some() && uptime < alarm.agent_uptime;
        if answer.response.is_none() || has_restarted {
            alarm.state.miss();
            alarm.patient_until = context.times.now + GRACE;
        }
        alarm.agent_uptime = uptime.or(alarm.agent_uptime);
        let reading = match answer.response {
            Some(response) => response.reading,
            None => Reading::Unmeasured,
        };
        self.take_reading(answer.ticket, reading, context)
    }

    fn alarm(&mut self, id: AlarmId) -> Option<&mut Alarm> {
        self.tables[id.kind as usize].get_mut(&id.row_index()[..])
    }

    fn awaiting(&mut self, ticket: u64) -> Option<&mut Alarm> {
        let alarm = self.alarm(AlarmId::of_ticket(ticket))?;
        (alarm.awaited == Some(ticket)).then_some(alarm)
    }

    fn remove(&mut self, id: AlarmId) {
        let alarm = self.tables[id.kind as usize].remove(&id.row_index()[..]);
        if let Some(due) = alarm.and_then(|alarm| alarm.due) {
            self.schedule.remove(&(due, id));
        }
    }
}

impl Alarm {
    fn new(row: &Rc<Row>, now: Instant) -> Self {
        Self {
            row: Rc::clone(row),
            state: AlarmState::default(),
            due: None,
            samples: 0,
            failures: 0,
            awaited: None,
            agent_uptime: None,
            patient_until: now,
            has_complained: false,
        }
    }

    fn fail(&mut self) {
        self.failures += 1;
        self.state.miss();
    }

    fn take_sample(&mut self, kind: Kind, sample: &Value, context: &Context<'_>) -> Option<Firing> {
        let now = context.times.now;
        let layout = kind.layout();
        let rule = layout.rule(&self.row);
        self.patient_until = now;
        self.has_complained = false;
        let direction = self.state.observe(&rule, sample, self.samples > 1, now)?;
        let (verb, threshold, reaction) = match direction {
            Direction::Rising => ("rose to", rule.rising, &layout.rising),
            Direction::Falling => ("fell to", rule.falling, &layout.falling),
        };

        let row = &self.row;
        let subject = if rule.is_delta { "the change in " } else { "" };
        let variable = row.get(layout.variable);
        let description = format!(
            "{row}: {subject}{} {verb} {}, threshold {threshold}",
            Dotted(&variable),
            self.state.value?
        );
        let shown = kind.columns();
        let objects = reaction.notification.varbinds(row.index(), |object| {
            row.value(object)
                .or_else(|| shown.read(object, self, &context.times))
        });
        Some(Firing {
            event: row.get(reaction.event),
            at: Ticks::At(now),
            description,
            notification: Some(reaction.notification),
            objects,
            source: None,
        })
    }
}

pub(crate) fn declare(view: &mut View<RmonMib>) {
    for kind in Kind::ALL {
        view.table(kind.columns(), move |mib, cursor, cell| {
            cursor.within(&mib.alarms.tables[kind as usize], cell)
        });
    }
    let abilities = Bits::of(&[
        hc_alarm_capabilities::HC_ALARM_CREATION,
        hc_alarm_capabilities::HC_ALARM_NV_STORAGE,
    ]);
    view.scalars(Columns::default().with(HC_ALARM_CAPABILITIES, move |_| Some(abilities)));
}
