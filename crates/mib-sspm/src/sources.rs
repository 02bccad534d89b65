//! sspmSourceControlTable.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::time::{Duration, Instant};

use disman::{AddressColumns, is_denied, review_ends};
use measure::stream::{Header, Running, StreamPlan, Streams};
use measure::{Crossing, JobId, RateLimit, Target, TargetPolicy, Threshold};
use mib::objects::sspm_source_control_sampling_dist::{DETERMINISTIC, POISSON};
use mib::objects::*;
use mib::{Change, Context, Proposal, Readiness, Refusal, Row, Status, Table};
use tracing::warn;

use crate::budget::Budget;
use crate::profiles::{Profiles, State};
use crate::{changed, kind, profile, refuse};

pub(crate) const MIN_PERIOD_MICROS: u32 = 1000;
const MIN_REQUEST_PERIOD_MICROS: u32 = 10_000;
const MAX_TIMEOUT_MICROS: u32 = 60_000_000;
const MAX_IN_FLIGHT: u32 = 16_384;
const DESTINATION: AddressColumns = AddressColumns {
    kind: SSPM_SOURCE_CONTROL_DEST_ADDR_TYPE,
    address: SSPM_SOURCE_CONTROL_DEST_ADDR,
};

pub(crate) struct Sources {
    pub rows: Table<Source>,
    /// Each active row's profile, and its own index.
    users: BTreeSet<(u32, u32)>,
    jobs: BTreeMap<JobId, u32>,
    budget: Budget,
}

pub(crate) struct Source {
    pub row: Rc<Row>,
    /// For an active row: its stream, or why there is none.
    pub stream: Result<Stream, String>,
}

pub(crate) struct Stream {
    pub job: Running,
    pub kind: u32,
    pub since: Instant,
    pub rtt_alarm: Threshold,
    pub loss_alarm: Threshold,
}

/// Gives the columns their starting values, and checks them. An active row comes with its profile.
pub fn complete(
    row: &mut Row,
    profile: Option<&Row>,
    policy: &TargetPolicy,
) -> Result<Readiness, Refusal> {
    row.start_at(SSPM_SOURCE_CONTROL_SRC, 0);
    row.start_at(
        SSPM_SOURCE_CONTROL_DEST_ADDR_TYPE,
        inet_address_type::UNKNOWN,
    );
    row.start_at(SSPM_SOURCE_CONTROL_ENABLED, true);
    row.start_at(SSPM_SOURCE_CONTROL_TIME_OUT, 3_000_000);
    row.start_at(SSPM_SOURCE_CONTROL_SAMPLING_DIST, DETERMINISTIC);
    row.start_at(SSPM_SOURCE_CONTROL_FREQUENCY, 1_000_000);
    row.start_at(SSPM_SOURCE_CONTROL_FIRST_SEQ_NUM, 0);
    row.start_at(SSPM_SOURCE_CONTROL_STORAGE_TYPE, storage_type::NON_VOLATILE);
    row.start_strings_empty();
    refuse_timing(row, profile)?;
    if let Err(lacking) = DESTINATION.normalize(row)? {
        return Ok(Readiness::Lacks(lacking));
    }
    let Some(profile) = profile else {
        return Ok(if row.has(SSPM_SOURCE_CONTROL_PROFILE) {
            Readiness::Ready
        } else {
            Readiness::Lacks(SSPM_SOURCE_CONTROL_PROFILE.object)
        });
    };
    let (target, header) = ends(row, profile)?;
    let literal = if let Target::Address(address) = target {
        Some(address.ip)
    } else {
        None
    };
    for ip in literal.iter().chain(&header.route) {
        policy.check(*ip).map_err(|failure| {
            DESTINATION.refuse(&format!("cannot be reached: {ip}: {failure}"))
        })?;
    }
    refuse_unused(row, profile.get(SSPM_SOURCE_PROFILE_TYPE)).map(|()| Readiness::Ready)
}

fn refuse_timing(row: &Row, profile: Option<&Row>) -> Result<(), Refusal> {
    let (period, timeout) = (
        row.get(SSPM_SOURCE_CONTROL_FREQUENCY),
        row.get(SSPM_SOURCE_CONTROL_TIME_OUT),
    );
    let least_period = if profile.is_none_or(profile::sends_packets) {
        MIN_PERIOD_MICROS
    } else {
        MIN_REQUEST_PERIOD_MICROS
    };
    if period < least_period {
        return Err(refuse(
            SSPM_SOURCE_CONTROL_FREQUENCY,
            &format!("must be {least_period} microseconds or more"),
        ));
    }
    if !(1..=MAX_TIMEOUT_MICROS).contains(&timeout)
        || (profile.is_some() && timeout / period > MAX_IN_FLIGHT)
    {
        let complaint =
            format!("must be above 0, within a minute, and within {MAX_IN_FLIGHT} packets");
        return Err(refuse(SSPM_SOURCE_CONTROL_TIME_OUT, &complaint));
    }
    Ok(())
}

fn refuse_unused(row: &Row, kind: u32) -> Result<(), Refusal> {
    let mut thresholds = [
        PROBE_STREAM_CTL_RTT_THRESHOLD_US,
        PROBE_STREAM_CTL_LOSS_THRESHOLD,
    ]
    .into_iter();
    match thresholds.find(|column| kind == kind::STAMP_ONE_WAY && row.get(*column) != 0) {
        Some(column) => Err(refuse(column, "belongs at the sink of a one-way stream")),
        None if kind != kind::STAMP && row.get(PROBE_STREAM_CTL_STATEFUL_REFLECTOR) => Err(refuse(
            PROBE_STREAM_CTL_STATEFUL_REFLECTOR,
            "needs a type with a reflector",
        )),
        None => Ok(()),
    }
}

fn ends(row: &Row, profile: &Row) -> Result<(Target, Header), Refusal> {
    let target = DESTINATION
        .read(row)
        .ok_or_else(|| DESTINATION.refuse("is missing"))?
        .into_target();
    let interface = row.get(SSPM_SOURCE_CONTROL_SRC).cast_unsigned();
    review_ends(&target, None, interface)
        .map_err(|refusal| refusal.blame(SSPM_SOURCE_CONTROL_SRC.object))?;
    let literal = if let Target::Address(address) = target {
        Some(address.canonical().ip)
    } else {
        None
    };
    Ok((
        target,
        profile::header(profile, literal, interface)
            .map_err(|complaint| DESTINATION.refuse(complaint))?,
    ))
}

fn profile_of(row: &Row) -> u32 {
    row.get(SSPM_SOURCE_CONTROL_PROFILE).cast_unsigned()
}

/// The active profile of `stream`, as the SET so far leaves it.
fn profile_after<'a>(
    stream: &Row,
    profiles: &'a Profiles,
    earlier: &'a [Change],
) -> Option<&'a Row> {
    let index = profile_of(stream);
    let stored = || {
        profiles
            .get(index)
            .filter(|it| !matches!(it.state, State::Failed(_)))
            .map(|it| &*it.row)
    };
    changed(earlier, SSPM_SOURCE_PROFILE_ENTRY, index)
        .unwrap_or_else(stored)
        .filter(|it| it.is_active())
}

impl Sources {
    pub(crate) fn new(limit: RateLimit) -> Self {
        let (rows, users, jobs) = Default::default();
        Self {
            rows,
            users,
            jobs,
            budget: Budget::new(limit),
        }
    }

    /// An active stream with this profile, which the SET so far has not removed.
    pub(crate) fn user_of(&self, profile: u32, earlier: &[Change]) -> Option<u32> {
        let mut users = self
            .users
            .range((profile, 0)..=(profile, u32::MAX))
            .map(|(_, user)| *user);
        users.find(|user| changed(earlier, SSPM_SOURCE_CONTROL_ENTRY, *user).is_none())
    }

    pub(crate) fn review(
        &self,
        proposal: &mut Proposal<'_>,
        profiles: &Profiles,
        policy: &TargetPolicy,
    ) -> Result<Readiness, Refusal> {
        let free = [
            SSPM_SOURCE_CONTROL_ENABLED.object,
            PROBE_STREAM_CTL_NAME.object,
            PROBE_STREAM_CTL_RTT_THRESHOLD_US.object,
            PROBE_STREAM_CTL_LOSS_THRESHOLD.object,
        ];
        proposal.freeze_while_active(&free)?;
        let profile = profile_after(&proposal.row, profiles, proposal.earlier);
        // A stream that can no longer run can still be paused.
        if proposal.was_active() && proposal.will_be_active {
            return profile
                .map_or(Ok(()), |it| {
                    refuse_unused(&proposal.row, it.get(SSPM_SOURCE_PROFILE_TYPE))
                })
                .map(|()| Readiness::Ready);
        }
        let readiness = complete(
            &mut proposal.row,
            profile.filter(|_| proposal.will_be_active),
            policy,
        )?;
        if proposal.wrote(DESTINATION.address)
            && DESTINATION
                .read(&proposal.row)
                .is_some_and(|it| is_denied(&it.into_target(), policy))
        {
            return Err(DESTINATION.refuse("is denied by [targets] in the configuration"));
        }
        if !proposal.will_be_active || matches!(readiness, Readiness::Lacks(_)) {
            return Ok(readiness);
        }
        profile.ok_or_else(|| refuse(SSPM_SOURCE_CONTROL_PROFILE, "names no active profile"))?;
        let rate = |row: &Row| {
            self.budget
                .rate(row, profile_after(row, profiles, proposal.earlier))
        };
        let earlier = proposal
            .earlier
            .iter()
            .filter(|change| change.entry == SSPM_SOURCE_CONTROL_ENTRY);
        let rates = earlier.map(|it| {
            (
                it.index[0],
                it.row
                    .as_deref()
                    .filter(|row| row.is_active())
                    .map_or(0, rate),
            )
        });
        if !self
            .budget
            .allows(rates.chain([(proposal.row.index()[0], rate(&proposal.row))]))
        {
            let refusal = Refusal::new(Status::RESOURCE_UNAVAILABLE, Budget::EXCEEDED);
            return Err(refusal.blame(SSPM_SOURCE_CONTROL_FREQUENCY.object));
        }
        Ok(readiness)
    }

    pub(crate) fn apply(
        &mut self,
        change: &Change,
        profiles: &Profiles,
        streams: &Rc<Streams>,
        now: Instant,
    ) {
        let (index, mut stream) = (change.index[0], Err(String::new()));
        if let Some(old) = self.rows.remove(&change.index) {
            self.users.remove(&(profile_of(&old.row), index));
            old.stream
                .iter()
                .for_each(|old| _ = self.jobs.remove(&old.job.id));
            stream = old.stream;
        }
        if change.row.as_ref().is_none_or(|row| !row.is_active()) {
            self.budget.release(index);
        }
        let Some(row) = change.row.clone() else {
            return;
        };
        if row.is_active() {
            self.users.insert((profile_of(&row), index));
            stream = stream.or_else(|_| self.start(&row, profiles, streams, now));
            stream
                .iter()
                .for_each(|stream| stream.job.pause(!row.get(SSPM_SOURCE_CONTROL_ENABLED)));
        } else {
            stream = Err(String::new());
        }
        self.jobs
            .extend(stream.iter().map(|stream| (stream.job.id, index)));
        self.rows
            .insert(Rc::clone(&change.index), Source { row, stream });
    }

    /// Starts the streams that were waiting for this profile.
    pub(crate) fn follow_profile(
        &mut self,
        profile: u32,
        profiles: &Profiles,
        streams: &Rc<Streams>,
        now: Instant,
    ) {
        for user in Vec::from_iter(
            self.users
                .range((profile, 0)..=(profile, u32::MAX))
                .map(|(_, user)| *user),
        ) {
            let waiting = self
                .rows
                .get(&[user][..])
                .filter(|source| source.stream.is_err());
            let Some(row) = waiting.map(|source| Rc::clone(&source.row)) else {
                continue;
            };
            let stream = self.start(&row, profiles, streams, now);
            self.jobs
                .extend(stream.iter().map(|stream| (stream.job.id, user)));
            self.rows
                .insert(Rc::clone(row.index()), Source { row, stream });
        }
    }

    pub(crate) fn check_thresholds(&mut self, id: JobId, context: &mut Context<'_>) {
        let Some(Source {
            row,
            stream: Ok(stream),
        }) = self
            .jobs
            .get(&id)
            .and_then(|index| self.rows.get_mut(&[*index][..]))
        else {
            return;
        };
        let interval = stream.job.results().last_interval.unwrap_or_default();
        let mean = interval.mean.map(i32::cast_unsigned);
        for (alarm, value, limit, notifications) in [
            (
                &mut stream.rtt_alarm,
                mean,
                PROBE_STREAM_CTL_RTT_THRESHOLD_US,
                [PROBE_STREAM_RTT_CROSSED, PROBE_STREAM_RTT_CLEARED],
            ),
            (
                &mut stream.loss_alarm,
                interval.loss_percent,
                PROBE_STREAM_CTL_LOSS_THRESHOLD,
                [PROBE_STREAM_LOSS_CROSSED, PROBE_STREAM_LOSS_CLEARED],
            ),
        ] {
            notify(
                alarm.observe(value, row.get(limit)),
                notifications,
                row,
                value,
                context,
            );
        }
    }

    fn start(
        &mut self,
        row: &Row,
        profiles: &Profiles,
        streams: &Rc<Streams>,
        now: Instant,
    ) -> Result<Stream, String> {
        let complain = |reason: String| {
            warn!("{row} is kept, but cannot run: {reason}");
            reason
        };
        // Also while it waits for its fill.
        let profile = profiles.get(profile_of(row));
        if !self.budget.reserve(
            row.index()[0],
            self.budget.rate(row, profile.map(|it| &*it.row)),
        ) {
            return Err(complain(Budget::EXCEEDED.to_owned()));
        }
        let (profile, test) = match profile.map(|it| (&it.row, &it.state)) {
            Some((profile, State::Ready(test))) => (profile, test.clone()),
            Some((_, State::Fetching(_))) => return Err(String::new()),
            Some((_, State::Failed(reason))) => return Err(reason.clone()),
            Some((_, State::Inactive)) | None => {
                return Err(complain("its profile is not active".to_owned()));
            }
        };
        // While the stream waited, its profile may have been replaced.
        let (target, header) = refuse_timing(row, Some(profile))
            .and_then(|()| refuse_unused(row, profile.get(SSPM_SOURCE_PROFILE_TYPE)))
            .and_then(|()| ends(row, profile))
            .map_err(|refusal| complain(refusal.to_string()))?;
        let micros = |column| Duration::from_micros(row.get::<u32>(column).into());
        let plan = StreamPlan {
            target,
            test,
            header,
            timeout: micros(SSPM_SOURCE_CONTROL_TIME_OUT),
            period: micros(SSPM_SOURCE_CONTROL_FREQUENCY),
            is_poisson: row.get(SSPM_SOURCE_CONTROL_SAMPLING_DIST) == POISSON,
            first_sequence: row.get(SSPM_SOURCE_CONTROL_FIRST_SEQ_NUM),
            interval: Duration::from_secs(row.get(PROBE_STREAM_CTL_INTERVAL).into()),
            has_stateful_reflector: row.get(PROBE_STREAM_CTL_STATEFUL_REFLECTOR),
            is_paused: !row.get(SSPM_SOURCE_CONTROL_ENABLED),
        };
        let (job, (rtt_alarm, loss_alarm)) = (
            streams
                .send(plan)
                .map_err(|error| complain(error.to_string()))?,
            Default::default(),
        );
        Ok(Stream {
            job,
            kind: profile.get(SSPM_SOURCE_PROFILE_TYPE),
            since: now,
            rtt_alarm,
            loss_alarm,
        })
    }
}

/// The one object of these notifications that is not in `row` is `value`.
pub(crate) fn notify(
    crossing: Option<Crossing>,
    notifications: [&mib::Notification; 2],
    row: &Row,
    value: Option<u32>,
    context: &mut Context<'_>,
) {
    if let Some(crossing) = crossing {
        let notification = notifications[usize::from(crossing == Crossing::Cleared)];
        context.notify(notification, row.index(), |object, _| {
            row.value(object).or(value.map(mib::Value::Gauge32))
        });
    }
}
