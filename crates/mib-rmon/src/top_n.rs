//! The hostTopN group.

use std::cmp::Reverse;
use std::rc::Rc;
use std::time::{Duration, Instant};

use measure::capture::{Mac, State, Tap, Timeline};
use mib::objects::host_top_n_rate_base::*;
use mib::objects::*;
use mib::{Change, Columns, Proposal, Readiness, Refusal, Row, Table, Ticks, View};

use crate::hosts::HostCounts;
use crate::watched::Group;
use crate::{Hosts, RmonMib, needs, refuse_below};

const MAX_SIZE: i32 = 65_535;
/// A ranking of a file waits until all of that has been read.
const LOOK_AGAIN_AFTER: Duration = Duration::from_millis(200);

#[derive(Default)]
pub(crate) struct Reports {
    rows: Table<Report>,
    deadline: Option<Instant>,
}

struct Report {
    row: Rc<Row>,
    /// What hostTopNTimeRemaining was last set to.
    seconds: i32,
    stage: Stage,
    started: Ticks,
    ranking: Vec<(Mac, u64)>,
}

enum Stage {
    Idle,
    /// It starts once the row is valid.
    Requested,
    /// With each host's count at the start, by when its entry was created.
    Collecting {
        until: Instant,
        baseline: Vec<(u64, u64)>,
    },
}

pub(crate) fn review(proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
    proposal
        .row
        .start_at(HOST_TOP_N_RATE_BASE, HOST_TOP_N_IN_PKTS);
    refuse_below(
        0,
        &[HOST_TOP_N_TIME_REMAINING, HOST_TOP_N_REQUESTED_SIZE],
        proposal,
    )?;
    proposal.freeze_while_active(&[
        HOST_TOP_N_TIME_REMAINING.object,
        HOST_TOP_N_REQUESTED_SIZE.object,
        HOST_TOP_N_OWNER.object,
    ])?;
    Ok(needs(HOST_TOP_N_HOST_INDEX, proposal))
}

impl Reports {
    pub(crate) fn apply(&mut self, change: &Change, hosts: &Group<Hosts>, now: Instant) {
        let Some(row) = &change.row else {
            return drop(self.rows.remove(&change.index));
        };
        let idle = || Report {
            row: Rc::clone(row),
            seconds: 0,
            stage: Stage::Idle,
            started: Ticks::NEVER,
            ranking: Vec::new(),
        };
        let report = self
            .rows
            .entry(Rc::clone(&change.index))
            .or_insert_with(idle);
        if report.row.is_active() && !row.is_active() {
            *report = idle();
        }
        report.row = Rc::clone(row);
        report.ranking.truncate(report.granted_size() as usize);
        if change.wrote(HOST_TOP_N_TIME_REMAINING) {
            report.seconds = row.get(HOST_TOP_N_TIME_REMAINING);
            report.stage = if report.seconds == 0 {
                Stage::Idle
            } else {
                Stage::Requested
            };
        }
        if matches!(report.stage, Stage::Requested) && row.is_active() {
            let until = now + Duration::from_secs(report.seconds as u64);
            let live = report
                .hosts(hosts)
                .filter(|tap| matches!(tap.timeline(), Timeline::Live(_)));
            let counts = |tap: &Tap<Hosts>| {
                tap.lock()
                    .0
                    .entries()
                    .iter()
                    .map(|host| (host.created, report.rate(&host.counts)))
                    .collect()
            };
            report.stage = Stage::Collecting {
                until,
                baseline: live.map(counts).unwrap_or_default(),
            };
            (report.started, report.ranking) = (Ticks::At(now), Vec::new());
            self.deadline = self.deadline.into_iter().chain([until]).min();
        }
    }

    /// The host table `index` is no longer valid. If it comes back, it starts from nothing.
    pub(crate) fn forget_hosts(&mut self, index: u32) {
        for report in self
            .rows
            .values_mut()
            .filter(|report| report.row.get(HOST_TOP_N_HOST_INDEX).cast_unsigned() == index)
        {
            report.ranking.clear();
            if let Stage::Collecting { baseline, .. } = &mut report.stage {
                baseline.clear();
            }
        }
    }

    pub(crate) fn poll(&mut self, hosts: &Group<Hosts>, now: Instant) {
        if self.deadline.take_if(|deadline| *deadline <= now).is_none() {
            return;
        }
        for report in self.rows.values_mut() {
            let is_replaying = report
                .hosts(hosts)
                .is_some_and(|tap| tap.status().state == State::Replaying);
            match &report.stage {
                Stage::Collecting { until, baseline } if *until <= now && !is_replaying => {
                    report.ranking = report
                        .hosts(hosts)
                        .map(|tap| report.rank(tap, baseline))
                        .unwrap_or_default();
                    report.stage = Stage::Idle;
                }
                Stage::Collecting { until, .. } => {
                    let due = if *until <= now {
                        now + LOOK_AGAIN_AFTER
                    } else {
                        *until
                    };
                    self.deadline = self.deadline.into_iter().chain([due]).min();
                }
                Stage::Idle | Stage::Requested => {}
            }
        }
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.deadline
    }
}

impl Report {
    fn hosts<'a>(&self, hosts: &'a Group<Hosts>) -> Option<&'a Tap<Hosts>> {
        hosts
            .rows
            .get(&[self.row.get(HOST_TOP_N_HOST_INDEX).cast_unsigned()][..])?
            .tap
            .as_ref()
    }

    fn granted_size(&self) -> i32 {
        self.row.get(HOST_TOP_N_REQUESTED_SIZE).min(MAX_SIZE)
    }

    fn rate(&self, counts: &HostCounts) -> u64 {
        match self.row.get(HOST_TOP_N_RATE_BASE) {
            HOST_TOP_N_IN_PKTS | HOST_TOP_NHC_IN_PKTS => counts.in_packets,
            HOST_TOP_N_OUT_PKTS | HOST_TOP_NHC_OUT_PKTS => counts.out_packets,
            HOST_TOP_N_IN_OCTETS | HOST_TOP_NHC_IN_OCTETS => counts.in_octets,
            HOST_TOP_N_OUT_OCTETS | HOST_TOP_NHC_OUT_OCTETS => counts.out_octets,
            HOST_TOP_N_OUT_ERRORS => counts.out_errors,
            HOST_TOP_N_OUT_BROADCAST_PKTS => counts.out_broadcasts,
            _ => counts.out_multicasts,
        }
    }

    fn rank(&self, hosts: &Tap<Hosts>, baseline: &[(u64, u64)]) -> Vec<(Mac, u64)> {
        let mut baseline = baseline.iter().peekable();
        let mut before = |created| {
            while baseline.next_if(|(other, _)| *other < created).is_some() {}
            baseline
                .next_if(|(other, _)| *other == created)
                .map_or(0, |(_, count)| *count)
        };
        let mut ranking: Vec<(Mac, u64)> = hosts
            .lock()
            .0
            .entries()
            .iter()
            .map(|host| (host.key, self.rate(&host.counts) - before(host.created)))
            .collect();
        let (size, order) = (
            self.granted_size() as usize,
            |(address, rate): &(Mac, u64)| (Reverse(*rate), *address),
        );
        if size < ranking.len() {
            ranking.select_nth_unstable_by_key(size, order);
            ranking.truncate(size);
            ranking.shrink_to_fit();
        }
        ranking.sort_unstable_by_key(order);
        ranking
    }
}

struct Shown {
    report: u32,
    rank: usize,
    address: Mac,
    rate: u64,
}

pub(crate) fn declare(view: &mut View<RmonMib>) {
    let control = Columns::<Report>::default()
        .with(HOST_TOP_N_CONTROL_INDEX, |it| {
            Some(it.row.get(HOST_TOP_N_CONTROL_INDEX))
        })
        .with(HOST_TOP_N_DURATION, |it| Some(it.seconds))
        .with(HOST_TOP_N_GRANTED_SIZE, |it| Some(it.granted_size()))
        .with(HOST_TOP_N_START_TIME, |it| Some(it.started))
        .with(HOST_TOP_N_TIME_REMAINING, |it| {
            Some(match it.stage {
                Stage::Idle => 0,
                Stage::Requested => it.seconds,
                // 0 must mean that the report is there.
                Stage::Collecting { until, .. } => (until
                    .saturating_duration_since(Instant::now())
                    .as_secs_f64()
                    .ceil() as i32)
                    .max(1),
            })
        });
    view.table(control, |mib, cursor, cell| {
        cursor.within(&mib.reports.rows, cell)
    });

    let plain = Columns::<Shown>::default()
        .with(HOST_TOP_N_REPORT, |it| Some(it.report.cast_signed()))
        .with(HOST_TOP_N_INDEX, |it| Some(it.rank as i32 + 1))
        .with(HOST_TOP_N_ADDRESS, |it| Some(it.address.octets().to_vec()))
        .with(HOST_TOP_N_RATE, |it| {
            Some(it.rate.try_into().unwrap_or(i32::MAX))
        });
    let high_capacity = Columns::<Shown>::default()
        .with(HOST_TOP_N_HIGH_CAPACITY_ADDRESS, |it| {
            Some(it.address.octets().to_vec())
        })
        .with(HOST_TOP_N_HIGH_CAPACITY_BASE_RATE, |it| {
            Some(it.rate as u32)
        })
        .with(HOST_TOP_N_HIGH_CAPACITY_OVERFLOW_RATE, |it| {
            Some((it.rate >> 32) as u32)
        })
        .with(HOST_TOP_N_HIGH_CAPACITY_RATE, |it| Some(it.rate));
    for (columns, is_high_capacity) in [(plain, false), (high_capacity, true)] {
        view.table(columns, move |mib, cursor, cell| {
            cursor.within(&mib.reports.rows, |cursor, report| {
                let is_here = (report.row.get(HOST_TOP_N_RATE_BASE) >= HOST_TOP_NHC_IN_PKTS)
                    == is_high_capacity;
                cursor.within_numbered(
                    if is_here { report.ranking.len() } else { 0 },
                    |cursor, rank| {
                        let (address, rate) = report.ranking[rank];
                        cell(
                            cursor,
                            &Shown {
                                report: report.row.index()[0],
                                rank,
                                address,
                                rate,
                            },
                        )
                    },
                )
            })
        });
    }
}
