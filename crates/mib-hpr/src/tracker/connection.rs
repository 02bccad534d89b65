//! One RTP connection, as the watched node has it.

use measure::capture::Nanos;
use mib::Series;

use super::flow::Flow;
use super::links::Links;
use super::rates::Rates;
use super::requests::Requests;
use super::routes::Route;
use super::switch::{Cause, Progress, Switch};
use super::{Moment, SECOND, Way};
use crate::wire::{Advertised, End, Label, Name, Node, Packet};

/// An ended connection stays for this long, so that a poller can see its last counts.
const LINGER: Nanos = 60 * SECOND;
/// A connection goes after this much silence, or after so many liveness times if that is longer.
const SILENCE: Nanos = 900 * SECOND;
const SILENT_LIVENESS_TIMES: u64 = 4;
/// An advertised timer is believed up to a day.
const LONGEST_TIMER: Nanos = 86_400 * SECOND;
/// Where none was seen: that of the lowest priority, which is the longest of the usual ones.
const USUAL_PATH_SWITCH_TIME: Nanos = 480 * SECOND;
/// Where no liveness timer was seen, a request after this much silence is put down to it.
const LEAST_LIVENESS_TIME: Nanos = 10 * SECOND;
const SWITCHES_KEPT: usize = 8;

/// Where a connection is in its life.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    /// A setup has gone this way, and has had no answer.
    Calling(Way),
    /// Nothing has shown that it does not work.
    Connected,
    /// Its path has failed, or a new one has been announced.
    Switching,
    /// At this time, the switch seemed to have failed. A new path may yet prove that wrong.
    Lost(Nanos),
    /// One end has asked to end it.
    Disconnecting,
    /// By a last message or a fault, at this time.
    Ended(Nanos),
}

/// Both directions of a connection, or one while the other is unknown.
pub struct Connection {
    /// The adjacent node.
    pub peer: Node,
    /// The node's identifier for it.
    pub local_tcid: Option<u64>,
    /// The partner's identifier for it.
    pub remote_tcid: Option<u64>,
    /// The node's end.
    pub local: End,
    /// The partner's end.
    pub remote: End,
    /// What it is for: a class of service, or one of the nodes' own uses.
    pub topic: Option<Name>,
    /// As of its last packet, or the last time that it was read.
    pub state: State,
    /// The time of its first packet.
    pub first_seen: Nanos,
    /// The time of its last packet.
    pub last_seen: Nanos,
    /// Otherwise it began before the capture did.
    pub has_setup: bool,
    /// By [`Way`].
    pub flows: [Option<Flow>; 2],
    /// Of what the node sends.
    pub rates: Rates,
    /// From the node's status requests to their reports, smoothed.
    pub round_trip: Option<Nanos>,
    /// How long the node last waited before it asked for status again.
    pub(crate) short_request_time: Option<Nanos>,
    /// The node's route to its partner.
    pub(crate) route: Option<Route>,
    /// The switches that have succeeded.
    pub(crate) switches: Series<1, Switch>,
    /// The number of the last of those.
    switch_count: u32,
    /// The one that is going on, or has failed.
    switch: Option<Box<Switch>>,
    /// By [`Way`].
    advertised: [Option<Advertised>; 2],
    /// By [`Way`].
    requests: [Requests; 2],
    last_received: Nanos,
    /// See [`Links::ended_since`].
    pub(super) link_ends_seen: u64,
}

impl Connection {
    /// One of which only the neighbour is known so far.
    pub fn new(peer: Node, at: Nanos) -> Self {
        Self {
            peer,
            local_tcid: None,
            remote_tcid: None,
            local: End::default(),
            remote: End::default(),
            topic: None,
            state: State::Connected,
            first_seen: at,
            last_seen: at,
            has_setup: false,
            flows: [None, None],
            rates: Rates::default(),
            round_trip: None,
            short_request_time: None,
            route: None,
            switches: Series::default(),
            switch_count: 0,
            switch: None,
            advertised: [None, None],
            requests: Default::default(),
            last_received: at,
            link_ends_seen: 0,
        }
    }

    /// `None` until a packet has gone that way.
    pub fn flow(&self, way: Way) -> Option<&Flow> {
        self.flows[way as usize].as_ref()
    }

    /// What the node advertised, or else its partner.
    pub fn timer(&self, which: fn(&Advertised) -> Option<u32>) -> Option<u32> {
        self.advertised.iter().flatten().find_map(which)
    }

    /// Whether both its TCIDs are known.
    pub fn is_paired(&self) -> bool {
        self.local_tcid.is_some() && self.remote_tcid.is_some()
    }

    /// The switch that the connection did not survive, with its number.
    pub(crate) fn failed_switch(&self) -> Option<(u32, &Switch)> {
        let switch = self.switch.as_deref()?;
        switch.ended?;
        Some((self.next_switch_number(), switch))
    }

    /// Whether only a status report can tell which other direction belongs to it.
    pub(super) fn needs_pairing(&self) -> bool {
        !self.is_paired() && !self.has_setup
    }

    /// Whether its packets can tell nothing more of who its ends are.
    pub(super) fn is_identified(&self) -> bool {
        self.is_paired() && self.local.nce.is_some() && !matches!(self.state, State::Calling(_))
    }

    /// Whether `setup` repeats the one that began this connection.
    pub(super) fn is_retried_by(&self, way: Way, setup: &Packet<'_>) -> bool {
        match self.state {
            _ if !self.has_setup => false,
            State::Calling(_) => true,
            State::Ended(_) | State::Lost(_) => false,
            _ => {
                let end_of_setup = setup.sequence.saturating_add(setup.span);
                self.flow(way).is_none_or(|flow| flow.next <= end_of_setup)
            }
        }
    }

    /// Whether it is time for its row to go.
    pub(super) fn has_expired(&self, links: &Links, now: Nanos) -> bool {
        let (since, limit) = match self.state {
            State::Switching => return false,
            State::Ended(at) => (at, LINGER),
            State::Lost(at) => {
                let deadline = self.switch_deadline().map_or(at, |deadline| deadline.at);
                (at.max(deadline), LINGER)
            }
            _ => {
                let liveness = self.liveness_time().unwrap_or(0);
                let limit = SILENCE.max(SILENT_LIVENESS_TIMES * liveness);
                (self.vouched_for_at(links).unwrap_or(0), limit)
            }
        };
        now.saturating_sub(since.max(self.last_seen)) > limit
    }

    /// Takes in the other direction, which was followed on its own so far.
    pub(super) fn absorb(&mut self, mut other: Self) {
        if self.local_tcid.is_none() {
            std::mem::swap(self, &mut other);
        }
        let sent = Way::Sent as usize;
        self.remote_tcid = other.remote_tcid;
        self.rates = other.rates;
        self.short_request_time = other.short_request_time;
        self.flows[sent] = other.flows[sent].take();
        self.advertised[sent] = other.advertised[sent];
        self.requests[sent] = other.requests[sent];
        self.last_seen = self.last_seen.max(other.last_seen);
    }

    pub(super) fn learn_setup(&mut self, way: Way, packet: &Packet<'_>) {
        let Some(mut setup) = packet.setup else {
            return;
        };
        // The called NCE is the last label, and so is known only where it is the only one.
        let hops = packet.switching.and_then(|path| path.hops);
        let is_last_hop = way == Way::Received || hops.is_none_or(|hops| hops <= 1);
        setup.called.nce = if is_last_hop {
            Label::new(packet.labels)
        } else {
            None
        };
        (self.local, self.remote) = match way {
            Way::Sent => (setup.caller, setup.called),
            Way::Received => (setup.called, setup.caller),
        };
        self.topic = setup.topic;
        self.state = State::Calling(way);
        self.has_setup = true;
    }

    /// Applies what has happened since its last packet: its link's end, and its timer's.
    pub(super) fn catch_up(&mut self, links: &Links, now: Nanos) {
        if let Some(end) = links.ended_since(self.peer, self.link_ends_seen) {
            self.run_switch_timer(end.at);
            self.lose_link(end);
        }
        self.link_ends_seen = links.ends();
        self.run_switch_timer(now);
    }

    /// `route` is the node's own on the path that `packet` sets up or announces.
    pub(super) fn count(
        &mut self,
        way: Way,
        packet: &Packet<'_>,
        route: Option<Route>,
        now: Moment,
    ) {
        let flow = self.flows[way as usize].get_or_insert_with(|| Flow::starting_with(packet));
        let has_new_data = flow.count(packet);
        if packet.switching.is_some() {
            self.advertised[way as usize] = packet.switching;
        }
        self.follow_requests(way, packet, has_new_data, now.at);
        self.follow_state(way, packet, route, now);
        self.last_seen = now.at;
        match way {
            Way::Sent => self.rates.add(packet.length, now.at),
            Way::Received => self.last_received = now.at,
        }
    }

    fn follow_requests(&mut self, way: Way, packet: &Packet<'_>, has_new_data: bool, at: Nanos) {
        if packet.status.is_some()
            && let Some(sample) = self.requests[way.opposite() as usize].answer(at)
            && way == Way::Received
        {
            let smoothed = self.round_trip.unwrap_or(sample);
            self.round_trip = Some(smoothed - smoothed / 8 + sample / 8);
        }
        if !packet.asks_for_status {
            return;
        }
        // A request on a new path is sent when that is found, and by no timer.
        let is_prompted = has_new_data || packet.announces_path();
        let is_first = !self.requests[way as usize].is_waiting();
        let waited = self.requests[way as usize].ask(is_prompted, at);
        // Without the partner's packets, every request would look unanswered.
        let shows_answers = self.has_setup || self.flow(Way::Received).is_some();
        let follows_silence = is_first && !is_prompted && self.is_liveness_due(at);
        if way == Way::Sent
            && shows_answers
            && let Some(flow) = &mut self.flows[way as usize]
        {
            flow.counts.short_request_timeouts += u64::from(waited.is_some());
            flow.counts.liveness_timeouts += u64::from(follows_silence);
            self.short_request_time = waited.or(self.short_request_time);
        }
    }

    fn follow_state(&mut self, way: Way, packet: &Packet<'_>, route: Option<Route>, now: Moment) {
        match self.state {
            State::Ended(_) => {}
            _ if packet.ends => {
                if let Some(switch) = &mut self.switch {
                    switch.ended.get_or_insert(now);
                }
                self.state = State::Ended(now.at);
            }
            State::Switching | State::Lost(_) => self.follow_switch(way, packet, route, now),
            State::Calling(caller) => {
                self.route = route.or(self.route.take());
                if way != caller {
                    self.state = State::Connected;
                }
            }
            State::Connected if packet.announces_path() => {
                self.begin_switch(now, None);
                self.follow_switch(way, packet, route, now);
            }
            State::Connected => {
                let shows_answers = self.flow(way.opposite()).is_some();
                if shows_answers && self.requests[way as usize].has_given_up() {
                    self.begin_switch(now, Some(Cause::Unanswered(way)));
                }
            }
            State::Disconnecting => {}
        }
        match (self.state, packet.deactivates) {
            (State::Connected, Some(true)) => self.state = State::Disconnecting,
            (State::Disconnecting, Some(false)) => self.state = State::Connected,
            _ => {}
        }
    }

    fn begin_switch(&mut self, now: Moment, cause: Option<Cause>) {
        self.switch = Some(Box::new(Switch::new(now, cause, self.route.clone())));
        self.state = State::Switching;
    }

    fn follow_switch(&mut self, way: Way, packet: &Packet<'_>, route: Option<Route>, now: Moment) {
        let Some(mut switch) = self.switch.take() else {
            return;
        };
        match switch.follow(way, packet, route) {
            Progress::Waiting => self.switch = Some(switch),
            Progress::Announced => {
                switch.ended = None;
                self.switch = Some(switch);
                self.state = State::Switching;
            }
            Progress::Succeeded => {
                switch.ended = Some(now);
                self.route = switch.new_route.clone();
                self.switch_count = self.next_switch_number();
                self.switches.keep_newest(SWITCHES_KEPT - 1);
                self.switches.push([self.switch_count], *switch);
                self.requests = Default::default();
                self.state = State::Connected;
            }
            Progress::Needless => self.state = State::Connected,
        }
    }

    fn lose_link(&mut self, when: Moment) {
        match self.state {
            State::Connected => self.begin_switch(when, Some(Cause::LinkEnded)),
            State::Switching => {
                if self.switch.as_deref().is_some_and(Switch::depends_on_link) {
                    self.fail_switch(when);
                }
            }
            State::Calling(_) | State::Disconnecting => self.state = State::Ended(when.at),
            State::Lost(_) | State::Ended(_) => {}
        }
    }

    fn run_switch_timer(&mut self, now: Nanos) {
        if self.state == State::Switching
            && let Some(deadline) = self.switch_deadline()
            && deadline.at <= now
        {
            self.fail_switch(deadline);
        }
    }

    fn fail_switch(&mut self, when: Moment) {
        if let Some(switch) = &mut self.switch {
            switch.ended = Some(when);
        }
        self.state = State::Lost(when.at);
    }

    fn switch_deadline(&self) -> Option<Moment> {
        let switch = self.switch.as_ref()?;
        let length = match self.timer(|path| path.path_switch_millis) {
            Some(millis) => LONGEST_TIMER.min(u64::from(millis) * (SECOND / 1000)),
            None => USUAL_PATH_SWITCH_TIME,
        };
        Some(switch.deadline(length))
    }

    fn next_switch_number(&self) -> u32 {
        self.switch_count.checked_add(1).unwrap_or(1)
    }

    /// `None` also if the timer is switched off.
    fn liveness_time(&self) -> Option<Nanos> {
        let seconds = self.timer(|path| path.liveness_seconds)?;
        (seconds > 0).then(|| LONGEST_TIMER.min(u64::from(seconds) * SECOND))
    }

    /// The node's clock is not the capture's, so its timer may seem a tenth short.
    fn is_liveness_due(&self, now: Nanos) -> bool {
        let timer = self.liveness_time().unwrap_or(LEAST_LIVENESS_TIME);
        now.saturating_sub(self.last_received) >= timer - timer / 10
    }

    /// Over one hop, the link's liveness tests stand in for the connection's own.
    fn vouched_for_at(&self, links: &Links) -> Option<Nanos> {
        let hops = self.timer(|path| path.hops.map(u32::from));
        if self.state == State::Connected && self.is_paired() && hops.is_none_or(|hops| hops <= 1) {
            links.last_alive(self.peer)
        } else {
            None
        }
    }
}
