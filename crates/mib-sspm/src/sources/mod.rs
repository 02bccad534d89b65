//! sspmSourceControlTable: the streams that there are, and their life cycle.

pub(crate) mod budget;
pub(crate) mod row;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::time::Instant;

use disman::is_denied;
use measure::model::Shortage;
use measure::stream::{Running, shortage_of};
use measure::{JobId, ProbePlan, RateLimit, Target, TargetPolicy};
use mib::objects::*;
use mib::standing::TestKind;
use mib::{Change, Context, Proposal, Readiness, Refusal, Row, Status, Table};
use standing::{Culprit, StandingTest};
use tracing::warn;

use budget::Budget;
use row::{EGRESS, profile_of};

use crate::columns::instance;
use crate::kind::StreamType;
use crate::pending::Pending;
use crate::profile::{self, Profiles, State};
use crate::report::report;
use crate::services::Services;

pub(crate) struct Sources {
    pub rows: Table<Source>,
    pub budget: Budget,
    /// Each active row's profile, and its own index.
    users: BTreeSet<(u32, u32)>,
    jobs: BTreeMap<JobId, u32>,
}

pub(crate) struct Source {
    pub row: Rc<Row>,
    pub stage: Stage,
    pub standing: StandingTest,
}

pub(crate) enum Stage {
    /// The row is not active, or its profile's fill is being fetched.
    Idle,
    /// It is active, and cannot run for this reason.
    Failed(String),
    /// The host lacked something to start it with, and it will be tried again.
    Hindered(Shortage),
    Running(Box<Stream>),
}

pub(crate) struct Stream {
    pub job: Running,
    pub kind: StreamType,
    pub has_name: bool,
    pub since: Instant,
    probes: Option<ProbePlan>,
}

impl Source {
    pub(crate) fn stream(&self) -> Option<&Stream> {
        match &self.stage {
            Stage::Running(stream) => Some(stream),
            _ => None,
        }
    }

    /// Has the verdict follow the row as it is now.
    fn configure(&mut self, services: &Services, now: Instant) {
        let stream = self.stream();
        let is_answered = stream.is_some_and(|stream| stream.kind.is_answered());
        let probes = stream.and_then(|stream| stream.probes.clone());
        let target = EGRESS.target_text(&self.row);
        self.standing.expect_answers(is_answered);
        self.standing
            .configure(&services.standing, &self.row, target, || probes, now);
        match &self.stage {
            Stage::Failed(reason) => self.standing.unmeasured(reason, Culprit::Probe, now),
            Stage::Hindered(shortage) => self.standing.hindered(shortage, now),
            Stage::Idle | Stage::Running(_) => {}
        }
    }

    fn report(&self, now: Instant) {
        if let Some(stream) = self.stream() {
            report(&stream.job, TestKind::Stream, &self.standing, now);
        }
    }
}

impl Sources {
    pub(crate) fn new(limit: RateLimit) -> Self {
        Self {
            rows: Table::new(),
            budget: Budget::new(limit),
            users: BTreeSet::new(),
            jobs: BTreeMap::new(),
        }
    }

    /// Refuses to let go of a profile that an active stream has, which the SET does not touch.
    pub(crate) fn refuse_if_used(&self, profile: u32, pending: &Pending) -> Result<(), Refusal> {
        let mut users = self.users_of(profile);
        match users.find(|user| !pending.streams.contains(user)) {
            Some(user) => Err(Refusal::inconsistent(format!("stream {user} is using it"))),
            None => Ok(()),
        }
    }

    pub(crate) fn review(
        &self,
        proposal: &mut Proposal<'_>,
        profiles: &Profiles,
        pending: &Pending,
        policy: &TargetPolicy,
    ) -> Result<Readiness, Refusal> {
        proposal.freeze_while_active(&TestKind::Stream.columns().free())?;
        let mut profile = pending.profile_of(&proposal.row, profiles);
        // A stream that can no longer run can still be paused.
        if proposal.was_active() && proposal.will_be_active {
            if let Some(kind) = profile.and_then(StreamType::of) {
                row::refuse_unused(&proposal.row, kind)?;
            }
            return Ok(Readiness::Ready);
        }
        if !proposal.will_be_active {
            profile = None;
        }
        row::fill_in(&mut proposal.row);
        let way_out = EGRESS.review(proposal)?;
        let readiness = row::review(&proposal.row, profile, policy)?;
        if let Readiness::Lacks(_) = way_out {
            return Ok(way_out);
        }
        if proposal.wrote(EGRESS.target.address)
            && let Some(destination) = EGRESS.target.read(&proposal.row)
            && is_denied(&destination.into_target(), policy)
        {
            let complaint = "is denied by [targets] in the configuration";
            return Err(EGRESS.target.refuse(complaint));
        }
        if !proposal.will_be_active || matches!(readiness, Readiness::Lacks(_)) {
            return Ok(readiness);
        }

        let Some(profile) = profile else {
            let complaint = "names no active profile";
            return Err(SSPM_SOURCE_CONTROL_PROFILE.refuse(complaint));
        };
        pending.ports.review_stream(&proposal.row, profile)?;
        let rate = self.budget.rate(&proposal.row, Some(profile));
        let increase = self.budget.increase(instance(&proposal.row), rate);
        if !self.budget.allows(pending.added_rate + increase) {
            let refusal = Refusal::new(Status::RESOURCE_UNAVAILABLE, Budget::EXCEEDED);
            return Err(refusal
                .blame(SSPM_SOURCE_CONTROL_FREQUENCY.object)
                .tolerate_at_start());
        }
        Ok(readiness)
    }

    pub(crate) fn apply(
        &mut self,
        change: &Change,
        profiles: &Profiles,
        services: &Services,
        now: Instant,
    ) {
        let index = change.index[0];
        let mut old = self.rows.remove(&change.index);
        if let Some(old) = &old {
            old.report(now);
        }
        let is_active = change.row.as_ref().is_some_and(|row| row.is_active());
        if let Some(mut stopped) = old.take_if(|_| !is_active) {
            self.users.remove(&(profile_of(&stopped.row), index));
            self.stop(&mut stopped);
        }
        let Some(row) = change.row.clone() else {
            return;
        };

        let mut source = match old {
            Some(old) => Source { row, ..old },
            None => Source {
                row,
                stage: Stage::Idle,
                standing: StandingTest::new(TestKind::Stream),
            },
        };
        if let Stage::Running(stream) = &source.stage {
            let is_paused = !source.row.get(SSPM_SOURCE_CONTROL_ENABLED);
            stream.job.pause(is_paused);
            let mut results = stream.job.results();
            let has_histogram = source.row.get(PROBE_STREAM_CTL_HISTOGRAM);
            results.histogram = has_histogram.then(|| results.histogram.take().unwrap_or_default());
            drop(results);
            source.configure(services, now);
        } else if is_active {
            self.users.insert((profile_of(&source.row), index));
            self.start(&mut source, profiles, services, now);
        }
        self.rows.insert(Rc::clone(&change.index), source);
    }

    /// Starts the streams that were waiting for this profile.
    pub(crate) fn follow_profile(
        &mut self,
        profile: u32,
        profiles: &Profiles,
        services: &Services,
        now: Instant,
    ) {
        for user in Vec::from_iter(self.users_of(profile)) {
            self.with_source(user, |sources, source| {
                if source.stream().is_none() {
                    sources.start(source, profiles, services, now);
                }
            });
        }
    }

    /// The streams that run keep their share first, in the order of their indexes.
    pub(crate) fn set_limit(
        &mut self,
        limit: RateLimit,
        profiles: &Profiles,
        services: &Services,
        now: Instant,
    ) {
        self.budget = Budget::new(limit);
        let mut unplaced = Vec::new();
        for source in self.rows.values().filter(|source| source.row.is_active()) {
            let profile = profiles.get(profile_of(&source.row));
            let rate = self
                .budget
                .rate(&source.row, profile.map(|profile| &*profile.row));
            let index = instance(&source.row);
            if source.stream().is_none() || !self.budget.reserve(index, rate) {
                unplaced.push(index);
            }
        }
        for index in unplaced {
            self.with_source(index, |sources, source| {
                sources.stop(source);
                sources.start(source, profiles, services, now);
            });
        }
    }

    /// A stream's round trip is judged by the means of its intervals.
    pub(crate) fn end_interval(&mut self, id: JobId, context: &mut Context<'_>) {
        let index = self.jobs.get(&id).copied();
        let Some(source) = index.and_then(|index| self.rows.get_mut(&[index][..])) else {
            return;
        };
        let now = context.times.now;
        source.report(now);
        if let Some(stream) = source.stream()
            && let Some(interval) = stream.job.results().last_interval
            && let Some(mean) = interval.mean
        {
            let probes = interval.counts.received;
            source.standing.time(mean.cast_unsigned(), probes, now);
        }
        source.standing.notify(&source.row, context);
    }

    /// Starts the streams that the host had no means to start before.
    pub(crate) fn retry(&mut self, profiles: &Profiles, services: &Services, now: Instant) {
        let sources = self.rows.values();
        let hindered = sources.filter(|source| matches!(source.stage, Stage::Hindered(_)));
        for index in Vec::from_iter(hindered.map(|source| instance(&source.row))) {
            self.with_source(index, |sources, source| {
                sources.start(source, profiles, services, now)
            });
        }
    }

    /// Passes on what each stream has found since the last time.
    pub(crate) fn report(&mut self, context: &mut Context<'_>) {
        for source in self.rows.values_mut() {
            source.report(context.times.now);
            source.standing.notify(&source.row, context);
        }
    }

    fn users_of(&self, profile: u32) -> impl Iterator<Item = u32> {
        let users = self.users.range((profile, 0)..=(profile, u32::MAX));
        users.map(|(_, user)| *user)
    }

    fn with_source(&mut self, index: u32, action: impl FnOnce(&mut Self, &mut Source)) {
        if let Some((index, mut source)) = self.rows.remove_entry(&[index][..]) {
            action(self, &mut source);
            self.rows.insert(index, source);
        }
    }

    fn stop(&mut self, source: &mut Source) {
        self.budget.release(instance(&source.row));
        if let Stage::Running(stream) = std::mem::replace(&mut source.stage, Stage::Idle) {
            self.jobs.remove(&stream.job.id);
        }
    }

    fn start(
        &mut self,
        source: &mut Source,
        profiles: &Profiles,
        services: &Services,
        now: Instant,
    ) {
        source.stage = match self.try_to_start(&source.row, profiles, services, now) {
            Ok(stage) => stage,
            Err(reason) => {
                warn!("{} is kept, but cannot run: {reason}", source.row);
                Stage::Failed(reason)
            }
        };
        if let Some(stream) = source.stream() {
            self.jobs.insert(stream.job.id, instance(&source.row));
            source.standing = StandingTest::new(TestKind::Stream);
        }
        source.configure(services, now);
    }

    /// It is idle while the fill is being fetched. The stream has its share of the rate meanwhile.
    fn try_to_start(
        &mut self,
        row: &Row,
        profiles: &Profiles,
        services: &Services,
        now: Instant,
    ) -> Result<Stage, String> {
        let profile = profiles.get(profile_of(row));
        let rate = self.budget.rate(row, profile.map(|profile| &*profile.row));
        if !self.budget.reserve(instance(row), rate) {
            return Err(Budget::EXCEEDED.to_owned());
        }
        let (profile, test) = match profile.map(|profile| (&profile.row, &profile.state)) {
            Some((profile, State::Ready(test))) => (profile, test.clone()),
            Some((_, State::Fetching(_))) => return Ok(Stage::Idle),
            Some((_, State::Failed(reason))) => return Err(reason.clone()),
            Some((_, State::Inactive)) | None => {
                return Err("its profile is not active".to_owned());
            }
        };
        let kind = profile::type_of(profile).map_err(|refusal| refusal.to_string())?;
        let plan = row::plan(row, profile, test).map_err(|refusal| refusal.to_string())?;
        let probes = row::as_probes(row, &plan);
        let has_name = matches!(plan.target, Target::Name(_));
        let job = match services.streams.start_sender(plan) {
            Ok(job) => job,
            Err(error) => {
                let shortage = shortage_of(&error);
                shortage.count();
                return Ok(Stage::Hindered(shortage));
            }
        };
        Ok(Stage::Running(Box::new(Stream {
            job,
            kind,
            has_name,
            since: now,
            probes,
        })))
    }
}
