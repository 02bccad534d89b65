//! The hostTopN group.

use std::cmp::Reverse;
use std::rc::Rc;
use std::time::{Duration, Instant};

use measure::capture::{Mac, Tap, Timeline};
use mib::objects::host_top_n_rate_base::*;
use mib::objects::*;
use mib::{Change, Columns, Proposal, Readiness, Refusal, Row, Table, Ticks, View};
use rmon::{ControlTable, needs, refuse_below};

use crate::hosts::HostCounts;
use crate::{Hosts, RmonMib};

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
    ranking: Vec<Ranked>,
}

enum Stage {
    Idle,
    /// It starts once the row is valid.
    Requested,
    Collecting {
        until: Instant,
        /// In order of creation.
        baseline: Vec<Baseline>,
    },
}

/// A host's count at the start of a report.
struct Baseline {
    created: u64,
    count: u64,
}

#[derive(Clone, Copy)]
struct Ranked {
    address: Mac,
    rate: u64,
}

pub(crate) fn review(proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
    let row = &mut proposal.row;
    row.start_at(HOST_TOP_N_RATE_BASE, HOST_TOP_N_IN_PKTS);
    let sizes = [HOST_TOP_N_TIME_REMAINING, HOST_TOP_N_REQUESTED_SIZE];
    refuse_below(0, &sizes, proposal)?;
    proposal.freeze_while_active(&[
        HOST_TOP_N_TIME_REMAINING.object,
        HOST_TOP_N_REQUESTED_SIZE.object,
        HOST_TOP_N_OWNER.object,
    ])?;
    Ok(needs(HOST_TOP_N_HOST_INDEX, proposal))
}

impl Reports {
    pub(crate) fn apply(&mut self, change: &Change, hosts: &ControlTable<Hosts>, now: Instant) {
        let Some(row) = &change.row else {
            self.rows.remove(&change.index);
            return;
        };
        let slot = self.rows.entry(Rc::clone(&change.index));
        let report = slot.or_insert_with(|| Report::idle(row));
        if report.row.is_active() && !row.is_active() {
            *report = Report::idle(row);
        }
        report.row = Rc::clone(row);
        report.ranking.truncate(report.granted_size() as usize);
        if change.wrote(HOST_TOP_N_TIME_REMAINING) {
            report.seconds = row.get(HOST_TOP_N_TIME_REMAINING);
            report.stage = match report.seconds {
                0 => Stage::Idle,
                _ => Stage::Requested,
            };
        }
        if matches!(report.stage, Stage::Requested) && row.is_active() {
            report.start(hosts, now);
            self.deadline = Some(now);
        }
    }

    /// The host table `index` is no longer valid. If it comes back, it starts from nothing.
    pub(crate) fn forget_hosts(&mut self, index: u32) {
        for report in self.rows.values_mut() {
            if report.host_index() == index {
                report.ranking.clear();
                if let Stage::Collecting { baseline, .. } = &mut report.stage {
                    baseline.clear();
                }
            }
        }
    }

    pub(crate) fn poll(&mut self, hosts: &ControlTable<Hosts>, now: Instant) {
        if self.deadline.is_some_and(|deadline| deadline <= now) {
            let reports = self.rows.values_mut();
            self.deadline = reports.filter_map(|report| report.poll(hosts, now)).min();
        }
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.deadline
    }
}

impl Report {
    fn idle(row: &Rc<Row>) -> Self {
        Self {
            row: Rc::clone(row),
            seconds: 0,
            stage: Stage::Idle,
            started: Ticks::NEVER,
            ranking: Vec::new(),
        }
    }

    /// A file is ranked as a whole, so it has no baseline.
    fn start(&mut self, hosts: &ControlTable<Hosts>, now: Instant) {
        let mut baseline = Vec::new();
        if let Some(tap) = self.tap(hosts)
            && let Timeline::Live(_) = tap.timeline()
        {
            let count_of = self.counter();
            let hosts = tap.lock();
            baseline.extend(hosts.table.entries().iter().map(|host| Baseline {
                created: host.created,
                count: count_of(&host.counts),
            }));
        }
        let until = now + Duration::from_secs(self.seconds as u64);
        self.stage = Stage::Collecting { until, baseline };
        self.started = Ticks::At(now);
        self.ranking = Vec::new();
    }

    /// Finishes the report if it is due. Otherwise says when to look again.
    fn poll(&mut self, hosts: &ControlTable<Hosts>, now: Instant) -> Option<Instant> {
        let Stage::Collecting { until, baseline } = &self.stage else {
            return None;
        };
        if now < *until {
            return Some(*until);
        }
        if let Some(tap) = self.tap(hosts) {
            if tap.is_replaying() {
                return Some(now + LOOK_AGAIN_AFTER);
            }
            if tap.is_counting() {
                self.ranking = self.rank(tap, baseline);
            }
        }
        self.stage = Stage::Idle;
        None
    }

    fn host_index(&self) -> u32 {
        self.row.get(HOST_TOP_N_HOST_INDEX).cast_unsigned()
    }

    fn tap<'a>(&self, hosts: &'a ControlTable<Hosts>) -> Option<&'a Tap<Hosts>> {
        hosts.rows.get(&[self.host_index()][..])?.tap.as_ref()
    }

    fn granted_size(&self) -> i32 {
        self.row.get(HOST_TOP_N_REQUESTED_SIZE).min(MAX_SIZE)
    }

    fn is_high_capacity(&self) -> bool {
        self.row.get(HOST_TOP_N_RATE_BASE) >= HOST_TOP_NHC_IN_PKTS
    }

    fn seconds_remaining(&self) -> i32 {
        match self.stage {
            Stage::Idle => 0,
            Stage::Requested => self.seconds,
            Stage::Collecting { until, .. } => {
                let left = until.saturating_duration_since(Instant::now());
                // 0 must mean that the report is there.
                (left.as_secs_f64().ceil() as i32).max(1)
            }
        }
    }

    /// The count that hosts are ranked by.
    fn counter(&self) -> fn(&HostCounts) -> u64 {
        match self.row.get(HOST_TOP_N_RATE_BASE) {
            HOST_TOP_N_IN_PKTS | HOST_TOP_NHC_IN_PKTS => |counts| counts.in_packets,
            HOST_TOP_N_OUT_PKTS | HOST_TOP_NHC_OUT_PKTS => |counts| counts.out_packets,
            HOST_TOP_N_IN_OCTETS | HOST_TOP_NHC_IN_OCTETS => |counts| counts.in_octets,
            HOST_TOP_N_OUT_OCTETS | HOST_TOP_NHC_OUT_OCTETS => |counts| counts.out_octets,
            HOST_TOP_N_OUT_ERRORS => |counts| counts.out_errors,
            HOST_TOP_N_OUT_BROADCAST_PKTS => |counts| counts.out_broadcasts,
            _ => |counts| counts.out_multicasts,
        }
    }

    fn rank(&self, hosts: &Tap<Hosts>, baseline: &[Baseline]) -> Vec<Ranked> {
        let count_of = self.counter();
        let mut baseline = baseline.iter().peekable();
        let mut ranking = Vec::new();
        for host in hosts.lock().table.entries() {
            // Both are in order of creation. Hosts that have been evicted are passed over.
            while baseline.next_if(|old| old.created < host.created).is_some() {}
            let before = baseline.next_if(|old| old.created == host.created);
            ranking.push(Ranked {
                address: host.key,
                rate: count_of(&host.counts) - before.map_or(0, |before| before.count),
            });
        }

        let size = self.granted_size() as usize;
        let order = |ranked: &Ranked| (Reverse(ranked.rate), ranked.address);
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
    host: Ranked,
}

pub(crate) fn declare(view: &mut View<RmonMib>) {
    let control = Columns::<Report>::default()
        .with(HOST_TOP_N_CONTROL_INDEX, |report| {
            Some(report.row.get(HOST_TOP_N_CONTROL_INDEX))
        })
        .with(HOST_TOP_N_DURATION, |report| Some(report.seconds))
        .with(HOST_TOP_N_GRANTED_SIZE, |report| {
            Some(report.granted_size())
        })
        .with(HOST_TOP_N_START_TIME, |report| Some(report.started))
        .with(HOST_TOP_N_TIME_REMAINING, |report| {
            Some(report.seconds_remaining())
        });
    view.table(control, |mib, cursor, cell| {
        cursor.within(&mib.reports.rows, cell)
    });

    let address = |shown: &Shown| Some(shown.host.address.octets().to_vec());
    let plain = Columns::<Shown>::default()
        .with(HOST_TOP_N_REPORT, |shown| Some(shown.report.cast_signed()))
        .with(HOST_TOP_N_INDEX, |shown| Some(shown.rank as i32 + 1))
        .with(HOST_TOP_N_ADDRESS, address)
        .with(HOST_TOP_N_RATE, |shown| {
            Some(shown.host.rate.try_into().unwrap_or(i32::MAX))
        });
    let high_capacity = Columns::<Shown>::default()
        .with(HOST_TOP_N_HIGH_CAPACITY_ADDRESS, address)
        .with(HOST_TOP_N_HIGH_CAPACITY_BASE_RATE, |shown| {
            Some(shown.host.rate as u32)
        })
        .with(HOST_TOP_N_HIGH_CAPACITY_OVERFLOW_RATE, |shown| {
            Some((shown.host.rate >> 32) as u32)
        })
        .with(HOST_TOP_N_HIGH_CAPACITY_RATE, |shown| Some(shown.host.rate));
    for (columns, is_high_capacity) in [(plain, false), (high_capacity, true)] {
        view.table(columns, move |mib, cursor, cell| {
            cursor.within(&mib.reports.rows, |cursor, report| {
                if report.is_high_capacity() != is_high_capacity {
                    return None;
                }
                cursor.within_numbered(report.ranking.len(), |cursor, rank| {
                    let shown = Shown {
                        report: report.row.index()[0],
                        rank,
                        host: report.ranking[rank],
                    };
                    cell(cursor, &shown)
                })
            })
        });
    }
}
