//! sspmSinkTable: the sinks that there are, and their life cycle.

mod row;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::time::Instant;

use measure::stream::Running;
use measure::{JobId, TargetPolicy};
use mib::objects::*;
use mib::{Change, Context, Object, Proposal, Readiness, Refusal, Row, Table};
use tracing::error;

pub use row::complete;
use row::{INTERFACE, SENDER};
pub(crate) use row::{SinkKey, source_text};

use crate::alarm::{Alarms, SINK_LOSS};
use crate::listing::Standing;
use crate::pending::Pending;
use crate::services::Services;

/// The columns that can change while a sink is active.
pub(crate) const FREE_COLUMNS: &[&Object] = &[
    PROBE_SINK_CTL_NAME.object,
    PROBE_SINK_CTL_GROUP.object,
    PROBE_SINK_CTL_DESCRIPTION.object,
    PROBE_SINK_CTL_LOSS_THRESHOLD.object,
    PROBE_SINK_CTL_LOSS_THRESHOLD_HUNDREDTHS.object,
    PROBE_SINK_CTL_DOWN_AFTER.object,
    PROBE_SINK_CTL_NOTIFY.object,
];

#[derive(Default)]
pub(crate) struct Sinks {
    pub rows: Table<Sink>,
    /// Of the active rows, with their indexes.
    keys: BTreeSet<(SinkKey, u32)>,
    jobs: BTreeMap<JobId, u32>,
}

pub(crate) struct Sink {
    pub row: Rc<Row>,
    pub job: Option<Running>,
    pub since: Instant,
    pub alarms: Alarms,
    pub standing: Standing,
}

impl Sink {
    fn start(row: Rc<Row>, services: &Services, now: Instant) -> Self {
        let mut standing = Standing::new(&services.outages);
        standing.list(row::listing(&row), now);
        let mut job = None;
        if let Some((plan, options)) = row::plan(&row) {
            match services.streams.take_with(plan, options) {
                Ok(running) => job = Some(running),
                Err(error) => {
                    error!("{row} is kept, but cannot run: {error}");
                    standing.cannot_run(&error.to_string(), now);
                }
            }
        }
        Self {
            row,
            job,
            since: now,
            alarms: Alarms::default(),
            standing,
        }
    }

    fn report(&mut self, now: Instant) {
        if let Some(job) = &self.job {
            let events = job.results().take_events();
            self.standing.take_events(events, None, now);
        }
    }
}

impl Sinks {
    pub(crate) fn review(
        &self,
        proposal: &mut Proposal<'_>,
        pending: &Pending,
        policy: &TargetPolicy,
    ) -> Result<Readiness, Refusal> {
        proposal.freeze_while_active(FREE_COLUMNS)?;
        let will_start = proposal.will_be_active && !proposal.was_active();
        INTERFACE.forget_replaced(proposal);
        let readiness = complete(&mut proposal.row, will_start, policy)?;
        if will_start {
            INTERFACE.remember(proposal)?;
            pending.ports.review_sink(&proposal.row)?;
            if SinkKey::of(&proposal.row).is_some_and(|key| self.is_taken(key, pending)) {
                return Err(SENDER.refuse("has a sink of this type on this port already"));
            }
        }
        Ok(readiness)
    }

    pub(crate) fn apply(&mut self, change: &Change, services: &Services, now: Instant) {
        let index = change.index[0];
        let is_active = change.row.as_ref().is_some_and(|row| row.is_active());
        if let (Some(sink), Some(row)) = (self.rows.get_mut(&change.index), &change.row)
            && sink.row.is_active()
            && is_active
        {
            sink.row = Rc::clone(row);
            sink.standing.list(row::listing(row), now);
            return;
        }

        if let Some(mut old) = self.rows.remove(&change.index) {
            old.report(now);
            if let Some(job) = &old.job {
                self.jobs.remove(&job.id);
            }
            if let Some(key) = SinkKey::of(&old.row) {
                self.keys.remove(&(key, index));
            }
        }
        let Some(row) = change.row.clone() else {
            return;
        };
        if is_active && let Some(key) = SinkKey::of(&row) {
            self.keys.insert((key, index));
        }
        let sink = Sink::start(row, services, now);
        if let Some(job) = &sink.job {
            self.jobs.insert(job.id, index);
        }
        self.rows.insert(Rc::clone(&change.index), sink);
    }

    pub(crate) fn end_interval(&mut self, id: JobId, context: &mut Context<'_>) {
        let index = self.jobs.get(&id).copied();
        let Some(sink) = index.and_then(|index| self.rows.get_mut(&[index][..])) else {
            return;
        };
        let now = context.times.now;
        sink.report(now);
        let job = sink.job.as_ref();
        if let Some(interval) = job.and_then(|job| job.results().last_interval) {
            sink.alarms
                .judge_loss(&SINK_LOSS, &sink.row, &interval, context);
            sink.standing.show_alarms(&sink.alarms, now);
        }
    }

    /// Tells the summary and the outage log what each sink has found since the last time.
    pub(crate) fn report(&mut self, now: Instant) {
        for sink in self.rows.values_mut() {
            sink.report(now);
        }
    }

    fn is_taken(&self, key: SinkKey, pending: &Pending) -> bool {
        let mut holders = self.keys.range((key.clone(), 0)..=(key.clone(), u32::MAX));
        pending.sink_keys.contains(&key) || holders.any(|(_, index)| !pending.sinks.contains(index))
    }
}
