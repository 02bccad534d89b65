//! nlMatrixTopN: the busiest conversations of each interval.

use std::cmp::Reverse;
use std::rc::Rc;
use std::time::{Duration, Instant};

use measure::capture::Tap;
use mib::objects::nl_matrix_top_n_control_rate_base::{
    NL_MATRIX_TOP_N_HIGH_CAPACITY_OCTETS as BY_OCTETS_IN_64_BITS,
    NL_MATRIX_TOP_N_HIGH_CAPACITY_PKTS as BY_FRAMES_IN_64_BITS,
    NL_MATRIX_TOP_N_OCTETS as BY_OCTETS, NL_MATRIX_TOP_N_PKTS as BY_FRAMES,
};
use mib::objects::*;
use mib::{Change, Columns, Proposal, Readiness, Refusal, Row, Table, View};
use rmon::{ControlTable, MIB, needs};

use crate::halves::{Halves, WithHalves};
use crate::matrix::{Conversation, MatrixSnapshot, conversations};
use crate::schedule::{LOOK_AGAIN_AFTER, is_file, next_due};
use crate::traffic::first_by;
use crate::{Matrix, Rmon2Mib};

const MAX_SIZE: i32 = 10_000;
/// For a copy of a full matrix, and the longest ranking.
pub(crate) const MEMORY: u64 = 6 * MIB;

#[derive(Default)]
pub(crate) struct Rankings {
    rows: Table<Ranking>,
    /// No later than the first `due`.
    deadline: Option<Instant>,
}

struct Ranking {
    row: Rc<Row>,
    /// While the row is active, and its duration is not 0.
    interval: Option<Interval>,
    started: Option<Instant>,
    generated: u64,
    conversations: Vec<Conversation>,
}

struct Interval {
    due: Instant,
    /// The matrix at its start.
    baseline: Option<MatrixSnapshot>,
}

pub(crate) fn review(proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
    proposal
        .row
        .start_at(NL_MATRIX_TOP_N_CONTROL_RATE_BASE, BY_FRAMES);
    proposal.freeze_while_active(&[
        NL_MATRIX_TOP_N_CONTROL_TIME_REMAINING.object,
        NL_MATRIX_TOP_N_CONTROL_REQUESTED_SIZE.object,
        NL_MATRIX_TOP_N_CONTROL_OWNER.object,
    ])?;
    Ok(needs(NL_MATRIX_TOP_N_CONTROL_MATRIX_INDEX, proposal))
}

impl Rankings {
    pub(crate) fn apply(&mut self, change: &Change, matrices: &ControlTable<Matrix>, now: Instant) {
        let Some(row) = &change.row else {
            self.rows.remove(&change.index);
            return;
        };
        let ranking = self
            .rows
            .entry(Rc::clone(&change.index))
            .or_insert_with(|| Ranking {
                row: Rc::clone(row),
                interval: None,
                started: None,
                generated: 0,
                conversations: Vec::new(),
            });
        ranking.row = Rc::clone(row);
        if !row.is_active() || change.wrote(NL_MATRIX_TOP_N_CONTROL_TIME_REMAINING) {
            ranking.interval = None;
            ranking.conversations = Vec::new();
        }
        ranking
            .conversations
            .truncate(ranking.granted_size() as usize);
        if row.is_active() && ranking.interval.is_none() && !ranking.duration().is_zero() {
            let live = ranking.matrix(matrices).filter(|tap| !is_file(tap));
            ranking.interval = Some(Interval {
                due: now + ranking.duration(),
                baseline: live.map(|tap| tap.lock().0.snapshot()),
            });
            ranking.started = Some(now);
        }
        let due = ranking.interval.as_ref().map(|interval| interval.due);
        self.deadline = self.deadline.into_iter().chain(due).min();
    }

    /// The matrix `index` has lost its counts.
    pub(crate) fn forget_matrix(&mut self, index: u32) {
        for ranking in self.rows.values_mut() {
            if ranking.matrix_index() == index {
                ranking.conversations = Vec::new();
            }
        }
    }

    pub(crate) fn poll(&mut self, matrices: &ControlTable<Matrix>, now: Instant) {
        if self.deadline.is_none_or(|deadline| deadline > now) {
            return;
        }
        for ranking in self.rows.values_mut() {
            if let Some(interval) = ranking.interval.take_if(|interval| interval.due <= now) {
                ranking.finish(interval, matrices, now);
            }
        }
        let intervals = self
            .rows
            .values()
            .filter_map(|ranking| ranking.interval.as_ref());
        self.deadline = intervals.map(|interval| interval.due).min();
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.deadline
    }
}

impl Ranking {
    fn matrix_index(&self) -> u32 {
        self.row
            .get(NL_MATRIX_TOP_N_CONTROL_MATRIX_INDEX)
            .cast_unsigned()
    }

    fn matrix<'a>(&self, matrices: &'a ControlTable<Matrix>) -> Option<&'a Tap<Matrix>> {
        matrices.rows.get(&[self.matrix_index()][..])?.tap.as_ref()
    }

    /// The row keeps what was last written to TimeRemaining.
    fn duration(&self) -> Duration {
        let seconds = self.row.get(NL_MATRIX_TOP_N_CONTROL_TIME_REMAINING);
        Duration::from_secs(seconds.cast_unsigned().into())
    }

    fn granted_size(&self) -> i32 {
        self.row
            .get(NL_MATRIX_TOP_N_CONTROL_REQUESTED_SIZE)
            .min(MAX_SIZE)
    }

    fn is_in_64_bits(&self) -> bool {
        let base = self.row.get(NL_MATRIX_TOP_N_CONTROL_RATE_BASE);
        matches!(base, BY_FRAMES_IN_64_BITS | BY_OCTETS_IN_64_BITS)
    }

    /// Ranks `interval`, and starts the next.
    fn finish(&mut self, interval: Interval, matrices: &ControlTable<Matrix>, now: Instant) {
        let tap = self.matrix(matrices);
        if tap.is_some_and(Tap::is_replaying) {
            let due = now + LOOK_AGAIN_AFTER;
            self.interval = Some(Interval { due, ..interval });
            return;
        }
        let snapshot = tap.map(|tap| tap.lock().0.snapshot());
        self.conversations = Vec::new();
        if let Some(snapshot) = &snapshot
            && tap.is_some_and(Tap::is_counting)
        {
            self.rank(conversations(snapshot, interval.baseline.as_ref()));
        }
        self.interval = Some(Interval {
            due: next_due(interval.due, self.duration(), now),
            baseline: if tap.is_some_and(is_file) {
                None
            } else {
                snapshot
            },
        });
        self.started = Some(now);
    }

    fn rank(&mut self, all: Vec<Conversation>) {
        let base = self.row.get(NL_MATRIX_TOP_N_CONTROL_RATE_BASE);
        let is_by_octets = matches!(base, BY_OCTETS | BY_OCTETS_IN_64_BITS);
        self.conversations = first_by(all, self.granted_size() as usize, |conversation| {
            let traffic = conversation.forward;
            let rate = if is_by_octets {
                traffic.octets
            } else {
                traffic.frames
            };
            (Reverse(rate), conversation.pair)
        });
        self.generated += 1;
    }

    fn seconds_remaining(&self, now: Instant) -> i32 {
        let Some(interval) = &self.interval else {
            return self.duration().as_secs() as i32;
        };
        let remaining = interval.due.saturating_duration_since(now);
        // 0 would say that the ranking is there.
        (remaining.as_secs_f64().ceil() as i32).max(1)
    }
}

pub(crate) fn declare(view: &mut View<Rmon2Mib>) {
    let control = Columns::<Ranking>::default()
        .with(NL_MATRIX_TOP_N_CONTROL_TIME_REMAINING, |ranking| {
            Some(ranking.seconds_remaining(Instant::now()))
        })
        .with_count(NL_MATRIX_TOP_N_CONTROL_GENERATED_REPORTS, |ranking| {
            ranking.generated
        })
        .with(NL_MATRIX_TOP_N_CONTROL_DURATION, |ranking| {
            Some(ranking.duration().as_secs() as i32)
        })
        .with(NL_MATRIX_TOP_N_CONTROL_GRANTED_SIZE, |ranking| {
            Some(ranking.granted_size())
        })
        .with(NL_MATRIX_TOP_N_CONTROL_START_TIME, |ranking| {
            ranking.started
        });
    view.table(control, |mib, cursor, cell| {
        cursor.within(&mib.rankings.rows, cell)
    });

    for (columns, is_in_64_bits) in [(plain_columns(), false), (columns_in_64_bits(), true)] {
        view.table(columns, move |mib, cursor, cell| {
            cursor.within(&mib.rankings.rows, |cursor, ranking| {
                if ranking.is_in_64_bits() != is_in_64_bits {
                    return None;
                }
                cursor.within_numbered(ranking.conversations.len(), |cursor, rank| {
                    cell(cursor, &ranking.conversations[rank])
                })
            })
        });
    }
}

fn local_index(conversation: &Conversation) -> Option<i32> {
    Some(conversation.pair.family.local_index().cast_signed())
}

fn plain_columns() -> Columns<Conversation> {
    // These are true gauges, which stop at their maximum.
    let gauge = |count: u64| Some(count.try_into().unwrap_or(u32::MAX));
    Columns::<Conversation>::default()
        .with(NL_MATRIX_TOP_N_PROTOCOL_DIR_LOCAL_INDEX, local_index)
        .with(NL_MATRIX_TOP_N_SOURCE_ADDRESS, |row| {
            Some(row.pair.source().octets())
        })
        .with(NL_MATRIX_TOP_N_DEST_ADDRESS, |row| {
            Some(row.pair.destination().octets())
        })
        .with(NL_MATRIX_TOP_N_PKT_RATE, move |row| {
            gauge(row.forward.frames)
        })
        .with(NL_MATRIX_TOP_N_REVERSE_PKT_RATE, move |row| {
            gauge(row.reverse.frames)
        })
        .with(NL_MATRIX_TOP_N_OCTET_RATE, move |row| {
            gauge(row.forward.octets)
        })
        .with(NL_MATRIX_TOP_N_REVERSE_OCTET_RATE, move |row| {
            gauge(row.reverse.octets)
        })
}

fn columns_in_64_bits() -> Columns<Conversation> {
    let frames = Halves(
        NL_MATRIX_TOP_N_HIGH_CAPACITY_BASE_PKT_RATE,
        NL_MATRIX_TOP_N_HIGH_CAPACITY_OVERFLOW_PKT_RATE,
        NL_MATRIX_TOP_N_HIGH_CAPACITY_PKT_RATE,
    );
    let reverse_frames = Halves(
        NL_MATRIX_TOP_N_HIGH_CAPACITY_REVERSE_BASE_PKT_RATE,
        NL_MATRIX_TOP_N_HIGH_CAPACITY_REVERSE_OVERFLOW_PKT_RATE,
        NL_MATRIX_TOP_N_HIGH_CAPACITY_REVERSE_PKT_RATE,
    );
    let octets = Halves(
        NL_MATRIX_TOP_N_HIGH_CAPACITY_BASE_OCTET_RATE,
        NL_MATRIX_TOP_N_HIGH_CAPACITY_OVERFLOW_OCTET_RATE,
        NL_MATRIX_TOP_N_HIGH_CAPACITY_OCTET_RATE,
    );
    let reverse_octets = Halves(
        NL_MATRIX_TOP_N_HIGH_CAPACITY_REVERSE_BASE_OCTET_RATE,
        NL_MATRIX_TOP_N_HIGH_CAPACITY_REVERSE_OVERFLOW_OCTET_RATE,
        NL_MATRIX_TOP_N_HIGH_CAPACITY_REVERSE_OCTET_RATE,
    );
    Columns::<Conversation>::default()
        .with(
            NL_MATRIX_TOP_N_HIGH_CAPACITY_PROTOCOL_DIR_LOCAL_INDEX,
            local_index,
        )
        .with(NL_MATRIX_TOP_N_HIGH_CAPACITY_SOURCE_ADDRESS, |row| {
            Some(row.pair.source().octets())
        })
        .with(NL_MATRIX_TOP_N_HIGH_CAPACITY_DEST_ADDRESS, |row| {
            Some(row.pair.destination().octets())
        })
        .with_count_in(frames, |row| row.forward.frames)
        .with_count_in(reverse_frames, |row| row.reverse.frames)
        .with_count_in(octets, |row| row.forward.octets)
        .with_count_in(reverse_octets, |row| row.reverse.octets)
}
