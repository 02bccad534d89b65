//! Matches a stream's answers with its packets. It has no I/O, and is told the time.

use std::fmt::Display;
use std::net::IpAddr;
use std::time::{Duration, Instant};

use super::direction::Directions;
use super::figures::Observation;
use super::results::Results;
use super::stamp::{ClockProblem, Reflection, ReflectorTimes, Timestamp};
use super::turns::{Turn, Turns};
use super::window::{Settled, Slot, Status, Window};
use crate::model::failure::Failure;
use crate::model::flow::FlowProbe;
use crate::model::icmp::{v4, v6};
use crate::model::stats::Rtt;

/// Half of what ICMP's sequence numbers can tell apart.
const WINDOW: usize = 1 << 15;
/// Routers limit their ICMP errors, so one stands for the packets that are sent just after it too.
const ERROR_STANDS_FOR: Duration = Duration::from_secs(3);
/// A stream is cut off after this many lost packets in a row, over this much time.
const CUT_OFF_COUNT: u32 = 3;
const CUT_OFF_AFTER: Duration = Duration::from_secs(10);

/// When and whence an answer came.
#[derive(Clone, Copy)]
pub(crate) struct Arrival {
    pub at: Instant,
    /// The same moment by the wall clock.
    pub wall: Timestamp,
    /// Whether it has the address and the port that we sent to.
    pub is_from_peer: bool,
}

pub(crate) struct Tracker {
    window: Window,
    turns: Turns,
    /// A reflector numbers the replies of each flow apart.
    directions: Vec<Directions>,
    timeout: Duration,
    started: Instant,
    /// The latest ICMP error, which says more than the time-outs that follow it.
    rejection: Option<Rejection>,
    losing: Option<Losing>,
}

/// The packets that were lost since the last answer.
#[derive(Clone, Copy)]
struct Losing {
    count: u32,
    /// When the first of them was sent.
    since: Instant,
}

#[derive(Clone, Copy)]
struct Rejection {
    router: IpAddr,
    at: Instant,
}

impl Tracker {
    pub(crate) fn new(
        first: u32,
        flows: u16,
        timeout: Duration,
        is_stateful: bool,
        now: Instant,
    ) -> Self {
        let directions = (0..flows.max(1)).map(|_| Directions::new(is_stateful));
        Self {
            window: Window::new(first, timeout, WINDOW).with_flows(flows),
            turns: Turns::new(first, flows),
            directions: directions.collect(),
            timeout,
            started: now,
            rejection: None,
            losing: None,
        }
    }

    /// For a stream of requests, each of which tells its own outcome.
    pub(crate) fn await_outcomes(&mut self) {
        self.window.awaits_outcomes = true;
    }

    /// See [`Window::overdue`].
    pub(crate) fn overdue(&self, heard_until: Instant) -> Vec<(u32, Slot)> {
        self.window.overdue(heard_until).collect()
    }

    /// The number of the next packet.
    pub(crate) fn next(&self) -> u32 {
        self.window.next()
    }

    /// The next packet, as it will be on the wire.
    pub(crate) fn next_turn(&self) -> Turn {
        self.turns.next()
    }

    /// The number of a packet that has been sent, from what it is on the wire.
    pub(crate) fn number_of(&self, turn: Turn) -> Option<u32> {
        self.turns.number_of(turn)
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.window.deadline()
    }

    /// Whether a packet has no outcome yet.
    pub(crate) fn is_waiting(&self) -> bool {
        self.window.is_waiting()
    }

    /// Whether so much has been lost that it is worth starting over, with a new session or flow.
    pub(crate) fn is_cut_off(&self, now: Instant) -> bool {
        self.losing.is_some_and(|losing| {
            losing.count >= CUT_OFF_COUNT && losing.since + self.timeout + CUT_OFF_AFTER <= now
        })
    }

    /// The stream has started over, and gets as long again.
    pub(crate) fn start_over(&mut self) {
        self.losing = None;
    }

    /// `stamp` is the time in a STAMP packet.
    pub(crate) fn sent(&mut self, at: Instant, stamp: Timestamp, results: &mut Results) {
        let turn = self.turns.take();
        results.last_sequence = Some(turn.sequence);
        self.window.open_in_flow(turn.flow, at, stamp);
    }

    pub(crate) fn sent_one_way(&mut self, results: &mut Results) {
        results.last_sequence = Some(self.turns.take().sequence);
        results.observe(Observation::SentOneWay);
        self.window.skip_number();
    }

    /// Times a packet afresh that is about to be sent again. Returns whether it is still waiting.
    pub(crate) fn send_again(&mut self, sequence: u32, at: Instant, stamp: Timestamp) -> bool {
        match self.window.slot(sequence) {
            Some(slot) if slot.status == Status::Waiting => {
                slot.since = at;
                slot.stamp = stamp;
                slot.has_departed = false;
                true
            }
            _ => false,
        }
    }

    /// The kernel has stamped a packet on its way out.
    pub(crate) fn departed(&mut self, flow: u16, at: Instant) {
        self.window.depart(flow, at);
    }

    /// The number of the latest packet whose number ends in these 16 bits.
    pub(crate) fn widen(&self, low_bits: u16) -> u32 {
        let behind = (self.next() as u16).wrapping_sub(low_bits);
        self.next().wrapping_sub(behind.into())
    }

    pub(crate) fn failed(&mut self, sequence: u32, reason: impl Display, results: &mut Results) {
        if self.window.give_up(sequence, Status::Lost) {
            results.observe(Observation::Lost(1));
        }
        results.fail(reason);
        self.settle(self.started, results);
    }

    /// Takes back a packet or a request that this host turned out not to have measured.
    pub(crate) fn withdraw(&mut self, sequence: u32, results: &mut Results) {
        if self.window.give_up(sequence, Status::Skipped) {
            results.skip(1);
        }
        self.settle(self.started, results);
    }

    /// A router has answered with an ICMP error. The packet is lost at its time-out.
    pub(crate) fn rejected(&mut self, router: IpAddr, at: Instant) {
        self.rejection = Some(Rejection { router, at });
    }

    /// Returns whether the answer counts as received.
    pub(crate) fn answered(
        &mut self,
        sequence: u32,
        at: Instant,
        round_trip: Duration,
        results: &mut Results,
    ) -> bool {
        let micros = Rtt::from(round_trip).micros().into();
        let mut is_late = false;
        let is_received = self
            .window
            .arrive(sequence, at, Some(micros), |observation| {
                is_late |= matches!(observation, Observation::Lost(_));
                results.observe(observation);
            });
        if is_late {
            results.fail(Failure::TimedOut);
        }
        self.settle(self.started, results);
        is_received
    }

    /// `None` if it makes no sense.
    pub(crate) fn echo_reply(
        &mut self,
        reply: &[u8],
        at: Instant,
        results: &mut Results,
    ) -> Option<()> {
        let &[v4::ECHO_REPLY | v6::ECHO_REPLY, .., high, low] = reply.first_chunk::<8>()? else {
            return None;
        };
        let sequence = self.widen(u16::from_be_bytes([high, low]));
        let away = at.saturating_duration_since(self.window.slot(sequence)?.since);
        self.answered(sequence, at, away, results);
        Some(())
    }

    /// `None` if it is about no recent packet.
    pub(crate) fn reflection(
        &mut self,
        flow: u16,
        reply: &[u8],
        arrival: Arrival,
        results: &mut Results,
    ) -> Option<()> {
        let reflection = Reflection::read(reply)?;
        let number_of = |sequence| self.turns.number_of(Turn { flow, sequence });
        // A UDP echo service sends our packet back as it is.
        let is_echo = reflection.sender.sent == Timestamp::ZERO
            && number_of(reflection.head.sequence)
                .and_then(|number| self.window.slot(number))
                .is_some_and(|slot| slot.stamp == reflection.head.sent);
        let ours = if is_echo {
            reflection.head
        } else {
            reflection.sender
        };
        let number = number_of(ours.sequence)?;
        let slot = self.window.slot(number)?;
        // A reflector with several addresses may answer from another. Our timestamp vouches for it.
        if !arrival.is_from_peer && slot.stamp != ours.sent {
            return None;
        }
        let away = arrival.at.saturating_duration_since(slot.since);
        let times = reflection.times(slot.stamp, away);
        slot.reflected_as = reflection.head.sequence;
        self.directions[usize::from(flow)].observe(ours.sequence, reflection.head.sequence);
        if !is_echo {
            results.is_peer_synchronised = Some(reflection.head.is_synchronised());
        }

        let held = times.as_ref().map_or(Duration::ZERO, |times| times.held);
        if !self.answered(number, arrival.at, away - held, results) {
            return Some(());
        }
        match times {
            Err(problem) => {
                results.uncorrected += 1;
                results.lack_one_way_delay(problem);
            }
            Ok(_) if reflection.head.is_ptp() => results.lack_one_way_delay(ClockProblem::Ptp),
            Ok(times) => add_one_way_delays(&times, arrival.wall, away, results),
        }
        Some(())
    }

    /// Every answer from before `heard_until` must have been taken.
    pub(crate) fn advance(&mut self, heard_until: Instant, results: &mut Results) {
        self.settle(heard_until, results);
        while let Some(slot) = self.window.forget_next(heard_until) {
            self.directions[usize::from(slot.flow)].retire(slot);
        }
        results.lost_by_direction = Directions::lost_in_all(&self.directions);
    }

    pub(crate) fn end_interval(&mut self, silence_is_loss: bool, results: &mut Results) {
        let interval = results.end_interval(silence_is_loss);
        // The numbers of a dead flow do not move, so they say nothing of its share.
        let worse_direction = match &mut self.directions[..] {
            [only] => only.end_interval(),
            _ => None,
        };
        results.voice_score = interval.voice_score(worse_direction);
    }

    /// Gives up on the packets of a session that has ended, and numbers from `first` again.
    pub(crate) fn restart(&mut self, first: u32, now: Instant, results: &mut Results) {
        self.advance(self.window.end_of_memory(now), results);
        let flows = self.turns.flow_count();
        self.window = Window::new(first, self.timeout, WINDOW).with_flows(flows);
        self.turns = Turns::new(first, flows);
        self.directions.iter_mut().for_each(Directions::restart);
        self.start_over();
    }

    /// Tells the outage log of the packets whose outcome is known, in the order of sending.
    fn settle(&mut self, heard_until: Instant, results: &mut Results) {
        while let Some(settled) = self.window.settle_next(heard_until) {
            let Settled {
                slot,
                has_timed_out,
            } = settled;
            if slot.status == Status::Received {
                let micros = slot.delay.unwrap_or(0).unsigned_abs();
                let at = slot.since + Duration::from_micros(micros);
                results.events.answered(at);
                results.stretches.add(1, false);
                results.count_in_flow(FlowProbe::new(slot.flow, Some(Rtt::from_micros(micros))));
                self.losing = None;
            } else if slot.status != Status::Skipped {
                let rejected_by = self
                    .rejection
                    .filter(|rejection| slot.since < rejection.at + ERROR_STANDS_FOR)
                    .map(|rejection| rejection.router);
                if has_timed_out {
                    results.observe(Observation::Lost(1));
                    if rejected_by.is_none() {
                        results.fail(Failure::TimedOut);
                    }
                }
                results.log_loss(slot.since, rejected_by);
                results.count_in_flow(FlowProbe::new(slot.flow, None));
                let since = slot.since;
                let losing = self.losing.get_or_insert(Losing { count: 0, since });
                losing.count = losing.count.saturating_add(1);
            }
        }
    }
}

/// The packet left `away` before `arrived`, which is more exact than the time that we wrote in it.
fn add_one_way_delays(
    times: &ReflectorTimes,
    arrived: Timestamp,
    away: Duration,
    results: &mut Results,
) {
    let forward = (times.received.nanos_since(arrived) + away.as_nanos() as i64) / 1000;
    let backward = arrived.nanos_since(times.sent) / 1000;
    if i32::try_from(forward).is_ok() && i32::try_from(backward).is_ok() {
        results.open.forward.add(forward);
        results.open.backward.add(backward);
    } else {
        results.lack_one_way_delay(ClockProblem::FarOff);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::{Counts, Event};

    const SECOND: Duration = Duration::from_secs(1);

    #[test]
    fn each_packet_has_one_status_across_the_wrap() {
        let start = Instant::now();
        let at = |millis| start + Duration::from_millis(millis);
        let mut results = Results::default();
        let mut tracker = Tracker::new(u32::MAX - 1, 0, SECOND, false, start);
        for number in 0..6 {
            tracker.sent(at(number * 10), Timestamp::ZERO, &mut results);
        }
        // The second overtakes the first, and comes twice. The fourth is late, and the fifth lost.
        for (sequence, millis, delay) in [
            (u32::MAX, 30, 20),
            (u32::MAX - 1, 50, 50),
            (u32::MAX, 51, 41),
            (0, 60, 40),
            (3, 70, 20),
            (1, 1031, 1001),
        ] {
            let delay = Duration::from_micros(delay);
            tracker.answered(sequence, at(millis), delay, &mut results);
        }
        tracker.advance(at(1039), &mut results);
        assert_eq!(results.totals.lost, 1);
        assert_eq!(tracker.deadline(), Some(at(1040)));
        tracker.advance(at(1040), &mut results);
        assert_eq!(
            results.totals,
            Counts {
                received: 4,
                lost: 2,
                unanswered: 0,
                duplicated: 1,
                reordered: 1,
                late: 1
            }
        );

        let interval = results.end_interval(false);
        assert_eq!(
            [interval.min, interval.mean, interval.max, interval.jitter],
            [20, 33, 50, 25].map(Some)
        );
        assert_eq!(interval.loss_percent, Some(33));
        assert_eq!(interval.percentiles, [20, 50, 50].map(Some));
        tracker.advance(at(6050), &mut results);
        assert_eq!((tracker.deadline(), tracker.next()), (None, 4));
    }

    #[test]
    fn losses_are_told_in_the_order_of_sending_though_later_answers_come_first() {
        let start = Instant::now();
        let at = |number: u32| start + Duration::from_millis(20) * number;
        let mut results = Results::default();
        let mut tracker = Tracker::new(0, 0, SECOND, false, start);
        for sequence in 0..6 {
            tracker.sent(at(sequence), Timestamp::ZERO, &mut results);
            if [0, 5].contains(&sequence) {
                tracker.answered(sequence, at(sequence), Duration::ZERO, &mut results);
            }
        }
        tracker.advance(at(100), &mut results);
        let events = results.take_events();
        let [Event::Answered(_), Event::Lost(run), Event::Answered(end)] = &events[..] else {
            panic!("{events:?}");
        };
        assert_eq!((run.count, run.first_sent), (4, at(1)));
        assert!((at(5)..at(6)).contains(end));
    }

    #[test]
    fn the_round_trip_begins_when_the_kernel_sends_the_packet() {
        let start = Instant::now();
        let at = |millis| start + Duration::from_millis(millis);
        let mut results = Results::default();
        let mut tracker = Tracker::new(0, 0, SECOND, false, start);
        // Two packets wait for the neighbour, and a third does not.
        for millis in [0, 100, 300] {
            tracker.sent(at(millis), Timestamp::ZERO, &mut results);
        }
        for millis in [200, 200, 301] {
            tracker.departed(0, at(millis));
        }
        for (number, millis) in [(0, 210), (1, 210), (2, 311)] {
            tracker.echo_reply(&[0, 0, 0, 0, 0, 0, 0, number], at(millis), &mut results);
            assert_eq!(results.last_delay, Some(10_000));
        }
    }
}
