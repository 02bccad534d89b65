//! sspmSinkTable: the sinks that there are, and their life cycle.

pub(crate) mod row;

use std::collections::BTreeSet;
use std::rc::Rc;
use std::time::Instant;

use measure::TargetPolicy;
use measure::stream::{Running, shortage_of};
use mib::objects::*;
use mib::standing::TestKind;
use mib::{Change, Context, Proposal, Readiness, Refusal, Row, Table};
use standing::StandingTest;

use row::{EGRESS, SinkKey, source_text};

use crate::columns::duration;
use crate::pending::Pending;
use crate::report::report;
use crate::services::Services;

#[derive(Default)]
pub(crate) struct Sinks {
    pub rows: Table<Sink>,
    /// The keys of the active rows, with their indexes.
    keys: BTreeSet<(SinkKey, u32)>,
}

pub(crate) struct Sink {
    pub row: Rc<Row>,
    pub job: Option<Running>,
    pub since: Instant,
    pub standing: StandingTest,
}

impl Sink {
    fn start(row: Rc<Row>, services: &Services, now: Instant) -> Self {
        let mut sink = Self {
            row,
            job: None,
            since: now,
            standing: StandingTest::new(TestKind::Sink),
        };
        sink.configure(services, now);
        sink.listen(services, now);
        sink
    }

    /// Starts its job, if it needs one and has none.
    fn listen(&mut self, services: &Services, now: Instant) {
        if self.job.is_some() {
            return;
        }
        let Some(plan) = row::plan(&self.row) else {
            return;
        };
        match services.streams.start_receiver(plan) {
            Ok(job) => self.job = Some(job),
            Err(error) => {
                let shortage = shortage_of(&error);
                shortage.count();
                self.standing.hindered(&shortage, now);
            }
        }
    }

    fn configure(&mut self, services: &Services, now: Instant) {
        let source = source_text(&self.row);
        self.standing
            .configure(&services.standing, &self.row, source, || None, now);
    }

    fn report(&mut self, now: Instant) {
        if let Some(job) = &self.job {
            let period = duration(&self.row, SSPM_SINK_EXPECTED_RATE);
            self.standing
                .follow_senders(job.results().senders_mut(), period, now);
            report(job, TestKind::Sink, &self.standing, now);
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
        proposal.freeze_while_active(&TestKind::Sink.columns().free())?;
        let will_start = proposal.will_be_active && !proposal.was_active();
        row::fill_in(&mut proposal.row);
        let way_in = EGRESS.review(proposal)?;
        let readiness = row::review(&proposal.row, will_start, policy)?;
        if let Readiness::Lacks(_) = way_in {
            return Ok(way_in);
        }
        if will_start {
            pending.ports.review_sink(&proposal.row)?;
            if SinkKey::of(&proposal.row).is_some_and(|key| self.is_taken(key, pending)) {
                let complaint = "has a sink of this type on this port already";
                return Err(EGRESS.target.refuse(complaint));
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
            sink.configure(services, now);
            return;
        }

        if let Some(mut old) = self.rows.remove(&change.index) {
            old.report(now);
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
        self.rows.insert(Rc::clone(&change.index), sink);
    }

    /// Passes on what each sink has found since the last time.
    pub(crate) fn report(&mut self, services: &Services, context: &mut Context<'_>) {
        for sink in self.rows.values_mut() {
            sink.listen(services, context.times.now);
            sink.report(context.times.now);
            sink.standing.notify(&sink.row, context);
        }
    }

    fn is_taken(&self, key: SinkKey, pending: &Pending) -> bool {
        let mut holders = self.keys.range((key.clone(), 0)..=(key.clone(), u32::MAX));
        pending.sink_keys.contains(&key) || holders.any(|(_, index)| !pending.sinks.contains(index))
    }
}
