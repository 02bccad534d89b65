//! All that a stream or a sink has found.

use std::fmt::Display;
use std::net::IpAddr;
use std::time::{Instant, SystemTime};

use super::events::{Event, Events, LostRun, Stretch, Stretches};
use super::figures::{Counts, Interval, Observation, OpenInterval};
use super::stamp::ClockProblem;
use crate::host::names::NameError;
use crate::model::Histogram;
use crate::model::address::Address;
use crate::model::flow::{Flow, FlowProbe, FlowTotals};
use crate::model::shortage::Shortage;

/// The text may come from the network, so it needs a bound.
const MAX_FAILURE_LEN: usize = 255;
/// Later delays are left out of [`Outcomes`], which leaves the earlier ones a fair sample.
const MAX_DELAYS: usize = 65_536;
/// That is several seconds of the fastest stream.
const MAX_FLOW_PROBES: usize = 8192;

/// Counts run from the start of the job. Times are in microseconds.
#[derive(Default)]
pub struct Results {
    /// Over all of a sink's senders and sessions.
    pub totals: Counts,
    /// The last whole interval in which something was due.
    pub last_interval: Option<Interval>,
    /// The sum of the delays that are not negative.
    pub total_delay: u64,
    /// That of the latest packet that had one.
    pub last_delay: Option<i32>,
    /// The number of the latest packet that was sent, or that came to a sink.
    pub last_sequence: Option<u32>,
    /// When a sink last had a packet.
    pub last_arrival: Option<Instant>,
    /// Packets at a sink that did not follow the one before.
    pub out_of_sequence: u64,
    /// Packets that were due but not sent. They are no loss.
    pub skipped: u64,
    /// Packets from the peer that made no sense.
    pub malformed: u64,
    /// Forward, and backward. It needs a reflector that numbers its replies itself.
    pub lost_by_direction: Option<[u64; 2]>,
    /// What the peer's latest STAMP packet said of its clock.
    pub is_peer_synchronised: Option<bool>,
    /// The latest request's times to connect, for TLS, and to the first octet.
    pub phases: [Option<u32>; 3],
    /// In words, without control characters. Empty if there has been none.
    pub last_failure: String,
    /// The last interval's voice score in hundredths, by the loss of the worse direction.
    pub voice_score: Option<u32>,
    /// Of the round trips, if the plan asks for it.
    pub histogram: Option<Box<Histogram>>,
    /// Where a stream last sent.
    pub destination: Option<Address>,
    /// Whether that is a name's last good address, because no name server answers.
    pub is_address_stale: bool,
    /// Why the target's name gave no address for the latest packet.
    pub name_error: Option<NameError>,
    /// Whether the stream last could not run because a TWAMP server refused its session.
    pub is_refused_by_server: bool,
    /// Whether a TWAMP server has started the session.
    pub is_session_up: bool,
    /// When the certificate that the server last showed expires.
    pub certificate_expires: Option<SystemTime>,
    /// Reflections whose round trip includes the reflector's delay, as its times were impossible.
    pub uncorrected: u64,
    /// Packets that gave no one-way delay.
    pub incomparable: u64,
    /// Why one of those two counts last rose.
    pub clock_problem: Option<ClockProblem>,
    /// Requests that a reflecting sink did not answer.
    pub unreflected: u64,
    /// Sessions that a sink forgot or did not begin, for lack of room.
    pub sessions_refused: u64,
    /// The counts of each flow, if the plan has any.
    pub flows: Vec<FlowTotals>,
    /// The flow in which a packet or a request last went unanswered, if a trace can take it.
    pub failed_flow: Option<Flow>,
    flow_probes: Vec<FlowProbe>,
    /// In the order of their addresses. A flood inserts often, which moves only pointers.
    #[expect(clippy::vec_box)]
    senders: Vec<Box<SenderResults>>,
    pub(super) open: OpenInterval,
    pub(super) events: Events,
    pub(super) stretches: Stretches,
    delays: Vec<u32>,
    has_skipped: bool,
}

/// What has become of a job's packets since it was last asked.
#[non_exhaustive]
pub struct Outcomes {
    /// How many came in time.
    pub answered: u64,
    /// How many did not.
    pub lost: u64,
    /// The delays in microseconds, with 0 for a negative one.
    pub delays: Vec<u32>,
}

/// One sender's share of the results of a sink for a network.
pub struct SenderResults {
    /// The sender's.
    pub address: IpAddr,
    /// When its counts started from zero.
    pub since: Instant,
    /// When its latest packet came.
    pub last_arrival: Instant,
    /// Over its sessions.
    pub totals: Counts,
    /// It has no percentiles.
    pub last_interval: Option<Interval>,
    /// How many of its packets are overdue, if the plan has an expected period.
    pub overdue: u32,
    open: OpenInterval,
    stretches: Stretches,
}

impl SenderResults {
    /// The outcomes of this sender's packets since the last call.
    pub fn take_stretches(&mut self) -> Vec<Stretch> {
        std::mem::take(&mut self.stretches.whole)
    }
}

impl Results {
    /// How many senders a sink for a network has sessions with.
    pub fn sender_count(&self) -> usize {
        self.senders.len()
    }

    /// Those senders, in the order of their addresses.
    pub fn sender(&self, rank: usize) -> &SenderResults {
        &self.senders[rank]
    }

    /// Those senders, to take their stretches.
    pub fn senders_mut(&mut self) -> impl Iterator<Item = &mut SenderResults> {
        self.senders.iter_mut().map(Box::as_mut)
    }

    /// The outcomes of all packets since the last call, in the order of sending.
    pub fn take_stretches(&mut self) -> Vec<Stretch> {
        std::mem::take(&mut self.stretches.whole)
    }

    /// The counts and the delays since the last call.
    pub fn take_outcomes(&mut self) -> Outcomes {
        Outcomes {
            answered: std::mem::take(&mut self.stretches.answered),
            lost: std::mem::take(&mut self.stretches.lost),
            delays: std::mem::take(&mut self.delays),
        }
    }

    /// The outcomes of the flows' packets since the last call, in the order of sending.
    pub fn take_flow_probes(&mut self) -> Vec<FlowProbe> {
        std::mem::take(&mut self.flow_probes)
    }

    /// What has happened since the last call. Call it about once a second.
    pub fn take_events(&mut self) -> Vec<Event> {
        self.events.take()
    }

    pub(super) fn observe(&mut self, observation: Observation) {
        if let Observation::Settled { count, is_lost } = observation {
            return self.stretches.add(count, is_lost);
        }
        self.totals.observe(observation);
        self.open.observe(observation);
        let Observation::Delay(micros) = observation else {
            return;
        };
        self.open.sample(micros);
        self.last_delay = Some(micros);
        let positive = micros.max(0).cast_unsigned();
        self.total_delay = self.total_delay.wrapping_add(positive.into());
        if self.delays.len() < MAX_DELAYS {
            self.delays.push(positive);
        }
        if let Some(histogram) = &mut self.histogram {
            histogram.add(positive);
        }
    }

    /// Also counts it for the sender, if that has results of its own.
    pub(super) fn observe_from(&mut self, address: IpAddr, observation: Observation) {
        self.observe(observation);
        if let Ok(rank) = self.rank_of(address) {
            let sender = &mut self.senders[rank];
            sender.totals.observe(observation);
            sender.open.observe(observation);
            if let Observation::Settled { count, is_lost } = observation {
                sender.stretches.add(count, is_lost);
            }
        }
    }

    /// Gives the sender results of its own, unless it has them.
    pub(super) fn hear_sender(&mut self, address: IpAddr, at: Instant) {
        match self.rank_of(address) {
            Ok(rank) => {
                self.senders[rank].last_arrival = at;
                self.senders[rank].overdue = 0;
            }
            Err(rank) => {
                let sender = SenderResults {
                    address,
                    since: at,
                    last_arrival: at,
                    totals: Counts::default(),
                    last_interval: None,
                    overdue: 0,
                    open: OpenInterval::default(),
                    stretches: Stretches::default(),
                };
                self.senders.insert(rank, Box::new(sender));
            }
        }
    }

    pub(super) fn forget_sender(&mut self, address: IpAddr) {
        if let Ok(rank) = self.rank_of(address) {
            self.senders.remove(rank);
        }
    }

    pub(super) fn fail(&mut self, reason: impl Display) {
        let mut text = reason.to_string().replace(char::is_control, "?");
        text.truncate(text.floor_char_boundary(MAX_FAILURE_LEN));
        self.last_failure = text;
    }

    pub(super) fn cannot_run(&mut self, reason: impl Display, at: Instant) {
        self.is_refused_by_server = false;
        self.fail(reason);
        self.events.cannot_run(&self.last_failure, at);
    }

    /// Counts a shortage that has kept a packet from being measured.
    pub(super) fn hindered(&mut self, shortage: Shortage, at: Instant) {
        shortage.count();
        self.fail(shortage);
        self.events.hindered(shortage, at);
    }

    /// Tells the outage log of one lost packet, with the latest failure as its cause.
    pub(super) fn log_loss(&mut self, sent: Instant, rejected_by: Option<IpAddr>) {
        self.stretches.add(1, true);
        self.events.lost(LostRun {
            count: 1,
            first_sent: sent,
            last_sent: sent,
            cause: self.last_failure.clone(),
            rejected_by,
        });
    }

    /// Counts a packet for its flow, if the plan has flows.
    pub(super) fn count_in_flow(&mut self, probe: FlowProbe) {
        let Some(totals) = self.flows.get_mut(usize::from(probe.flow)) else {
            return;
        };
        totals.add(probe.rtt);
        if probe.rtt.is_none() {
            self.failed_flow = totals.flow;
        }
        if self.flow_probes.len() < MAX_FLOW_PROBES {
            self.flow_probes.push(probe);
        }
    }

    /// Notes the ports and the label that the flow with this number has from now on.
    pub(super) fn set_flow(&mut self, number: u16, flow: Option<Flow>) {
        match self.flows.get_mut(usize::from(number)) {
            Some(totals) => totals.flow = flow,
            None => self.failed_flow = flow,
        }
    }

    pub(super) fn skip(&mut self, count: u32) {
        self.skipped += u64::from(count);
        self.has_skipped = true;
    }

    pub(super) fn lack_one_way_delay(&mut self, problem: ClockProblem) {
        self.incomparable += 1;
        self.clock_problem = Some(problem);
    }

    /// Whether anything was due in this interval. If none of it could be sent, the figures of the
    /// one before must not stand.
    pub(super) fn was_anything_due(&self) -> bool {
        self.open.counts.sent() > 0 || self.has_skipped
    }

    /// With `silence_is_loss`, an interval in which nothing was heard is all loss.
    pub(super) fn end_interval(&mut self, silence_is_loss: bool) -> Interval {
        self.has_skipped = false;
        *self.last_interval.insert(self.open.end(silence_is_loss))
    }

    /// Likewise for each sender. `is_overdue` is given the time of its latest packet.
    pub(super) fn end_senders_intervals(&mut self, is_overdue: impl Fn(Instant) -> bool) {
        for sender in &mut self.senders {
            sender.last_interval = Some(sender.open.end(is_overdue(sender.last_arrival)));
        }
    }

    fn rank_of(&self, address: IpAddr) -> Result<usize, usize> {
        self.senders
            .binary_search_by_key(&address, |sender| sender.address)
    }
}
