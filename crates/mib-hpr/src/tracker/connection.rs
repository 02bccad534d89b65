//! One RTP connection, as the watched node has it.

use measure::capture::Nanos;
use mib::Series;

use super::flow::{Flow, Rates};
use crate::wire::{Advertised, End, Label, Name, Node, Packet};

const SECOND: Nanos = 1_000_000_000;
/// An ended connection stays for this long, so that a poller can see its last counts.
const LINGER: Nanos = 60 * SECOND;
const SILENCE: Nanos = 900 * SECOND;
const SWITCHES_KEPT: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Way {
    Sent,
    Received,
}

impl Way {
    pub fn opposite(self) -> Self {
        if self == Self::Sent {
            Self::Received
        } else {
            Self::Sent
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    /// A setup has gone this way, and has had no answer.
    Calling(Way),
    Connected,
    /// A new path has been announced this way, at this time since 1970.
    Switching(Way, Nanos),
    Disconnecting,
    Ended(Nanos),
}

pub struct Connection {
    /// The adjacent node.
    pub peer: Node,
    pub local_tcid: Option<u64>,
    pub remote_tcid: Option<u64>,
    pub local: End,
    pub remote: End,
    pub topic: Option<Name>,
    pub state: State,
    pub first_seen: Nanos,
    pub last_seen: Nanos,
    pub has_setup: bool,
    /// By [`Way`].
    pub flows: [Option<Flow>; 2],
    advertised: [Option<Advertised>; 2],
    pub rates: Rates,
    pub round_trip: Option<Nanos>,
    /// When the node asked for status. The inner `None` is for several requests, any of which a report may answer.
    asked: Option<Option<Nanos>>,
    /// When each began and ended, since 1970.
    pub switches: Series<1, [Nanos; 2]>,
    last_switch: u32,
}

impl Connection {
    pub fn new(peer: Node, at: Nanos) -> Self {
        let (local_tcid, remote_tcid, local, remote, topic, flows, advertised, rates) =
            Default::default();
        let (round_trip, asked, switches) = Default::default();
        Self {
            peer,
            local_tcid,
            remote_tcid,
            local,
            remote,
            topic,
            state: State::Connected,
            first_seen: at,
            last_seen: at,
            has_setup: false,
            flows,
            advertised,
            rates,
            round_trip,
            asked,
            switches,
            last_switch: 0,
        }
    }

    pub fn flow(&self, way: Way) -> Option<&Flow> {
        self.flows[way as usize].as_ref()
    }

    /// What the node advertised, or else its partner.
    pub fn timer(&self, which: fn(&Advertised) -> Option<u32>) -> Option<u32> {
        self.advertised.iter().flatten().find_map(which)
    }

    pub fn is_paired(&self) -> bool {
        self.local_tcid.is_some() && self.remote_tcid.is_some()
    }

    pub fn is_over(&self, now: Nanos) -> bool {
        let liveness = u64::from(
            self.timer(|it| it.liveness_seconds)
                .unwrap_or(0)
                .min(86_400),
        ) * SECOND;
        now.saturating_sub(self.last_seen)
            > if matches!(self.state, State::Ended(_)) {
                LINGER
            } else {
                SILENCE.max(4 * liveness)
            }
    }

    /// Takes in the other direction, which was followed on its own so far.
    pub fn absorb(&mut self, mut other: Self) {
        if self.local_tcid.is_none() {
            std::mem::swap(self, &mut other);
        }
        let sent = Way::Sent as usize;
        (self.remote_tcid, self.rates, self.asked) = (other.remote_tcid, other.rates, other.asked);
        (self.flows[sent], self.advertised[sent]) =
            (other.flows[sent].take(), other.advertised[sent]);
        self.last_seen = self.last_seen.max(other.last_seen);
    }

    pub fn follow(&mut self, way: Way, packet: &Packet<'_>, at: Nanos, wall_offset: u64) {
        self.last_seen = self.last_seen.max(at);
        self.flows[way as usize]
            .get_or_insert_with(|| Flow::starting_with(packet))
            .follow(packet);
        self.advertised[way as usize] = packet.switching.or(self.advertised[way as usize]);
        self.follow_state(way, packet, at, at + wall_offset);
        if way == Way::Sent {
            self.rates.add(packet.length, at);
            if packet.asks_for_status {
                self.asked = Some(self.asked.is_none().then_some(at));
            }
        } else if packet.status.is_some()
            && let Some(Some(asked)) = self.asked.take()
        {
            let sample = at.saturating_sub(asked);
            self.round_trip = Some(
                self.round_trip
                    .map_or(sample, |smoothed| smoothed - smoothed / 8 + sample / 8),
            );
        }
    }

    pub fn take_setup(&mut self, way: Way, packet: &Packet<'_>) {
        let Some(mut setup) = packet.setup else {
            return;
        };
        // The called NCE is the last label, and so is known only where it is the only one.
        let is_last_hop = way == Way::Received
            || packet
                .switching
                .and_then(|it| it.hops)
                .is_none_or(|hops| hops <= 1);
        setup.called.nce = Label::new(packet.labels).filter(|_| is_last_hop);
        (self.local, self.remote) = if way == Way::Sent {
            (setup.caller, setup.called)
        } else {
            (setup.called, setup.caller)
        };
        (self.topic, self.state, self.has_setup) = (setup.topic, State::Calling(way), true);
    }

    fn follow_state(&mut self, way: Way, packet: &Packet<'_>, at: Nanos, wall: Nanos) {
        let switches = packet.switching.is_some() && packet.setup.is_none();
        self.state = match (self.state, packet.deactivates) {
            (State::Ended(_), _) => return,
            _ if packet.ends => State::Ended(at),
            (_, Some(true)) => State::Disconnecting,
            (State::Disconnecting, Some(false)) => State::Connected,
            (State::Calling(caller), _) if caller != way => State::Connected,
            (State::Switching(announcer, since), _)
                if announcer != way && (switches || packet.status.is_some()) =>
            {
                self.last_switch = self.last_switch.checked_add(1).unwrap_or(1);
                self.switches.keep_newest(SWITCHES_KEPT - 1);
                self.switches.push([self.last_switch], [since, wall]);
                State::Connected
            }
            (State::Connected, _) if switches => State::Switching(way, wall),
            (state, _) => state,
        };
    }
}
