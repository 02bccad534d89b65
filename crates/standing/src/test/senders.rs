//! A sink of a network, which has a problem when any of its senders has.

use std::time::{Duration, Instant};

use measure::stream::SenderResults;

use super::{Silence, StandingTest};
use crate::verdict::name_senders;

impl StandingTest {
    /// Takes all the senders that a sink knows, in order, before the sink's own answers and losses.
    /// Each is expected to send once in a `period`.
    pub fn follow_senders<'a>(
        &mut self,
        senders: impl Iterator<Item = &'a mut SenderResults>,
        period: Duration,
        now: Instant,
    ) {
        let silence = self.on_board(|board, slot| {
            let verdict = &mut board.summary.get_mut(slot).verdict;
            let mut known = Vec::new();
            let mut down = Vec::new();
            let mut quietest: Option<(Instant, u32)> = None;
            for sender in senders {
                known.push(sender.address);
                for stretch in sender.take_stretches() {
                    verdict.count(Some(sender.address), stretch.lost, stretch.answered, now);
                }
                if sender.overdue >= verdict.rules.down_after {
                    down.push(sender.address);
                }
                if sender.overdue > quietest.map_or(0, |(_, overdue)| overdue) {
                    quietest = Some((sender.last_arrival, sender.overdue));
                }
            }
            verdict.forget_senders_but(&known);
            let told = verdict.uptime.run.map_or(0, |run| run.count);
            let was_down = verdict.uptime.outage().is_some();
            board.summary.review(slot, now);

            let (last_arrival, overdue) = quietest?;
            let first_sent = last_arrival + period;
            if down.is_empty() {
                return (!was_down).then_some(Silence::Since(first_sent));
            }
            let count = u64::from(overdue).saturating_sub(told);
            let span = first_sent..=last_arrival + period * overdue;
            let cause = format!("no packets came from {}", name_senders(&down));
            board.lost(slot, count, span, &cause);
            Some(Silence::Outage)
        });
        self.silence = silence.flatten().unwrap_or(Silence::None);
    }
}
