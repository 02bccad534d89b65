//! The runs of answers and losses of one job, in the order of sending, for its verdict.

use std::net::IpAddr;
use std::time::Instant;

use crate::model::shortage::Shortage;

/// If the reader falls further behind, the shortest runs of losses are forgotten.
const MAX_EVENTS: usize = 128;
/// Later stretches are left out, which leaves the earlier ones a fair sample.
const MAX_STRETCHES: usize = 512;

/// A change in how a stream or a sink fares.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// One or more packets were received, the first of them at this time.
    Answered(Instant),
    /// Packets were lost in a row. The next event may carry the same run on.
    Lost(LostRun),
    /// The job says nothing about the network, for a reason of this host's or a server's.
    CannotRun {
        /// In words for an operator.
        reason: String,
        /// Since when.
        at: Instant,
    },
    /// A packet met a limit of this host's. That says nothing about those before or after it.
    Hindered {
        /// What the host lacked.
        shortage: Shortage,
        /// When it last did.
        at: Instant,
    },
    /// Nothing is known of the time before this, back to the last answer: a sender has begun anew.
    Gap(Instant),
    /// A sink listens, or a one-way stream sends, after it could not.
    Resumed,
}

/// Packets that were lost in a row.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LostRun {
    /// How many.
    pub count: u64,
    /// When the first was sent, or was due.
    pub first_sent: Instant,
    /// Likewise the last.
    pub last_sent: Instant,
    /// Why the last was lost, in words.
    pub cause: String,
    /// The router that answered with an ICMP error.
    pub rejected_by: Option<IpAddr>,
}

/// Packets that were lost in a row, and those that came after them.
///
/// An [`Event`] is prompt, so a sink's may take an overtaken packet for lost. A stretch is final.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stretch {
    /// How many were lost, which may be none.
    pub lost: u64,
    /// How many came after them, which is at least one.
    pub answered: u64,
}

/// Gathers outcomes into stretches.
#[derive(Default)]
pub(super) struct Stretches {
    pub whole: Vec<Stretch>,
    lost_since: u64,
    /// Every outcome, also those that `whole` has no room for or does not know the end of.
    pub answered: u64,
    pub lost: u64,
}

impl Stretches {
    pub(super) fn add(&mut self, count: u64, is_lost: bool) {
        if is_lost {
            self.lost += count;
            self.lost_since += count;
            return;
        }
        self.answered += count;
        let lost = std::mem::take(&mut self.lost_since);
        if self.whole.len() >= MAX_STRETCHES {
            return;
        }
        let answered = count;
        match self.whole.last_mut() {
            Some(last) if lost == 0 => last.answered += answered,
            _ => self.whole.push(Stretch { lost, answered }),
        }
    }
}

/// Merges events of one kind that follow each other.
#[derive(Default)]
pub(super) struct Events {
    queue: Vec<Event>,
    is_unable: bool,
}

impl Events {
    pub(super) fn take(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.queue)
    }

    pub(super) fn answered(&mut self, at: Instant) {
        // The first answer ends an outage, and the latest one moves the seconds up.
        if let [.., Event::Answered(_), Event::Answered(latest)] = &mut self.queue[..] {
            *latest = at;
        } else {
            self.push(Event::Answered(at));
        }
    }

    pub(super) fn lost(&mut self, run: LostRun) {
        if let Some(Event::Lost(earlier)) = self.queue.last_mut() {
            *earlier = LostRun {
                count: earlier.count + run.count,
                first_sent: earlier.first_sent,
                ..run
            };
        } else {
            self.push(Event::Lost(run));
        }
    }

    pub(super) fn cannot_run(&mut self, reason: &str, at: Instant) {
        self.is_unable = true;
        if let Some(Event::CannotRun { reason: old, .. }) = self.queue.last_mut() {
            reason.clone_into(old);
        } else {
            let reason = reason.to_owned();
            self.push(Event::CannotRun { reason, at });
        }
    }

    pub(super) fn hindered(&mut self, shortage: Shortage, at: Instant) {
        self.is_unable = true;
        self.queue
            .pop_if(|last| matches!(last, Event::Hindered { .. }));
        self.push(Event::Hindered { shortage, at });
    }

    pub(super) fn gap(&mut self, until: Instant) {
        self.push(Event::Gap(until));
    }

    /// Says nothing unless the job could not run before.
    pub(super) fn resumed(&mut self) {
        if std::mem::take(&mut self.is_unable) {
            self.push(Event::Resumed);
        }
    }

    fn push(&mut self, event: Event) {
        if self.queue.len() >= MAX_EVENTS {
            self.make_room();
        }
        self.queue.push(event);
    }

    /// Forgets the shortest run of losses between two answers, and the answers after it.
    fn make_room(&mut self) {
        let mut shortest = None;
        for (position, events) in self.queue.windows(3).enumerate() {
            if let [Event::Answered(_), Event::Lost(run), Event::Answered(_)] = events
                && shortest.is_none_or(|(count, _)| run.count < count)
            {
                shortest = Some((run.count, position + 1));
            }
        }
        let position = shortest.map_or(0, |(_, position)| position);
        self.queue.remove(position);
        while let Some(Event::Answered(_)) = self.queue.get(position) {
            self.queue.remove(position);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_run_outlives_many_short_ones_that_nobody_reads() {
        let now = Instant::now();
        let mut events = Events::default();
        for count in (0..1000).map(|number| if number == 7 { 50 } else { 1 }) {
            for _ in 0..3 {
                events.answered(now);
            }
            for _ in 0..count {
                events.lost(LostRun {
                    count: 1,
                    first_sent: now,
                    last_sent: now,
                    cause: String::new(),
                    rejected_by: None,
                });
            }
        }
        let events = events.take();
        let long_runs: Vec<u64> = events
            .iter()
            .filter_map(|event| match event {
                Event::Lost(run) if run.count > 1 => Some(run.count),
                _ => None,
            })
            .collect();
        assert!(events.len() <= MAX_EVENTS);
        assert_eq!(long_runs, [50]);
    }
}
