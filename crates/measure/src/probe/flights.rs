//! The probes that are out, and those that have just ended.

use std::collections::{BTreeSet, VecDeque};
use std::net::IpAddr;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use crate::model::flow::Flow;
use crate::model::job::JobId;
use crate::probe::network::{Carrier, Key};

/// How long duplicates and late replies are still recognised.
const REMEMBER_FOR: Duration = Duration::from_secs(5);
/// A departure that is later than this moves its probe's deadline.
const LATE_DEPARTURE: Duration = Duration::from_millis(5);
const MAX_PENDING: usize = 500_000;
const MAX_REMEMBERED: usize = 250_000;

/// Whose probe it is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Owner {
    pub job: JobId,
    /// Which of the job's tests.
    pub test: u32,
    /// Which of the test's flows.
    pub flow: u16,
    /// Which of the flow's probes.
    pub slot: u16,
}

pub(crate) struct Flight {
    pub owner: Owner,
    /// The kernel's timestamp if `is_departed`, else when the probe was handed over.
    pub sent: Instant,
    pub is_departed: bool,
    pub timeout: Duration,
    pub deadline: Instant,
    /// That of a trace's probe.
    pub ttl: Option<u8>,
    pub flow: Option<Flow>,
    /// Whether it may wait longer than its plan's time-out.
    pub is_patient: bool,
    /// It left while another SYN of its flow was under way. The reset of that one has a stateful
    /// firewall drop this one's answer.
    pub is_crossed: bool,
}

impl Flight {
    pub(crate) fn new(owner: Owner, ttl: Option<u8>, timeout: Duration, now: Instant) -> Self {
        Self {
            owner,
            sent: now,
            is_departed: false,
            timeout,
            deadline: now + timeout,
            ttl,
            flow: None,
            is_patient: false,
            is_crossed: false,
        }
    }
}

/// What is known of a probe that has ended.
pub(crate) struct Ended {
    pub job: JobId,
    pub is_answered: bool,
    serial: u32,
}

/// When an entry of [`Flights::ended`] is to be forgotten.
#[derive(Clone, Copy)]
struct Expiry {
    until: Instant,
    key: Key,
    serial: u32,
}

struct Answered {
    until: Instant,
    key: Key,
    job: JobId,
}

/// We choose the keys that are stored, so a fast hash is safe.
#[derive(Default)]
pub(crate) struct Flights {
    pending: FxHashMap<Key, Flight>,
    deadlines: BTreeSet<(Instant, Key)>,
    /// The destinations of the pending IPv6 echo requests, by tag.
    ipv6_echoes: FxHashMap<u32, IpAddr>,
    /// The pending SYNs that are meant for the target, by their destination and source port.
    syns: BTreeSet<(IpAddr, u16, u32)>,
    ended: FxHashMap<Key, Ended>,
    ended_order: VecDeque<Expiry>,
    /// Answered probes, oldest first. They join `ended` only if a stray reply comes, which is rare
    /// enough to save most probes two cache misses.
    answered: VecDeque<Answered>,
    last_serial: u32,
}

impl Flights {
    pub(crate) fn is_full(&self) -> bool {
        self.pending.len() >= MAX_PENDING
    }

    /// Whether no reply to an earlier probe with this key is still to be expected.
    pub(crate) fn is_free(&self, key: &Key) -> bool {
        !self.pending.contains_key(key) && self.ended.get(key).is_none_or(|ended| ended.is_answered)
    }

    pub(crate) fn pending(&mut self, key: &Key) -> Option<&mut Flight> {
        self.pending.get_mut(key)
    }

    /// Has a pending SYN marked if another of its flow is answered in its place.
    pub(crate) fn watch_for_crossing(&mut self, key: Key, flow: Flow) {
        self.syns
            .insert((key.destination, flow.source_port, key.tag));
    }

    /// Marks the SYNs that left while `answered` was under way.
    pub(crate) fn mark_crossed(&mut self, key: Key, answered: &Flight, at: Instant) {
        let Some(flow) = answered.flow.filter(|_| key.carrier == Carrier::Tcp) else {
            return;
        };
        let [first, last] = [0, u32::MAX].map(|tag| (key.destination, flow.source_port, tag));
        for &(.., tag) in self.syns.range(first..=last) {
            if let Some(other) = self.pending.get_mut(&Key { tag, ..key }) {
                let is_same_connection = other.flow.is_some_and(|its| its.port == flow.port);
                other.is_crossed |= is_same_connection && (answered.sent..at).contains(&other.sent);
            }
        }
    }

    /// Lets a pending probe wait that much longer.
    pub(crate) fn extend(&mut self, key: Key, more: Duration) {
        if let Some(flight) = self.pending.get_mut(&key) {
            self.deadlines.remove(&(flight.deadline, key));
            flight.timeout += more;
            flight.deadline += more;
            self.deadlines.insert((flight.deadline, key));
        }
    }

    pub(crate) fn launch(&mut self, key: Key, flight: Flight) {
        self.ended.remove(&key);
        self.deadlines.insert((flight.deadline, key));
        self.pending.insert(key, flight);
        if is_ipv6_echo(key) {
            self.ipv6_echoes.insert(key.tag, key.destination);
        }
    }

    /// Takes the kernel's stamp. A probe that left late, after a stall or behind an ARP request,
    /// still gets its whole time-out.
    pub(crate) fn depart(&mut self, key: Key, at: Instant) {
        let Some(flight) = self.pending.get_mut(&key) else {
            return;
        };
        // Stacked devices each stamp the packet. The first stamp stands.
        if flight.is_departed {
            return;
        }
        let delay = at.saturating_duration_since(flight.sent);
        flight.sent += delay;
        flight.is_departed = true;
        if delay > LATE_DEPARTURE {
            self.deadlines.remove(&(flight.deadline, key));
            flight.deadline += delay;
            self.deadlines.insert((flight.deadline, key));
        }
    }

    /// The probe that an answer belongs to, where `key` has the answer's source. That of an IPv6
    /// echo reply may differ from the request's destination, as with anycast (RFC 4443 section 4.2).
    pub(crate) fn answered_by(&mut self, key: Key) -> Key {
        if !is_ipv6_echo(key) {
            return key;
        }
        let Some(&destination) = self.ipv6_echoes.get(&key.tag) else {
            return key;
        };
        let is_senders_own = destination == key.destination
            || self.pending.contains_key(&key)
            || self.ended(&key).is_some();
        if is_senders_own {
            key
        } else {
            Key { destination, ..key }
        }
    }

    /// Whether the probe is pending, and should have been answered before `at`.
    pub(crate) fn is_overdue(&self, key: &Key, at: Instant) -> bool {
        let flight = self.pending.get(key);
        flight.is_some_and(|flight| at > flight.deadline)
    }

    pub(crate) fn ended(&mut self, key: &Key) -> Option<&mut Ended> {
        // Newest first, since a key may have been used again.
        while let Some(Answered { until, key, job }) = self.answered.pop_back() {
            if !self.pending.contains_key(&key) && !self.ended.contains_key(&key) {
                self.remember(key, job, true, until);
            }
        }
        self.ended.get_mut(key)
    }

    pub(crate) fn end(&mut self, key: Key, is_answered: bool, now: Instant) -> Option<Flight> {
        let flight = self.pending.remove(&key)?;
        self.deadlines.remove(&(flight.deadline, key));
        if is_ipv6_echo(key) && self.ipv6_echoes.get(&key.tag) == Some(&key.destination) {
            self.ipv6_echoes.remove(&key.tag);
        }
        if let (Carrier::Tcp, Some(flow)) = (key.carrier, flight.flow) {
            self.syns
                .remove(&(key.destination, flow.source_port, key.tag));
        }
        let job = flight.owner.job;
        let until = now + REMEMBER_FOR;
        // A socket of its own has to be closed by `sweep`.
        if is_answered && key.carrier != Carrier::OwnSocket {
            self.answered.push_back(Answered { until, key, job });
        } else {
            self.remember(key, job, is_answered, until);
        }
        Some(flight)
    }

    pub(crate) fn next_overdue(&self, now: Instant) -> Option<Key> {
        self.deadlines
            .first()
            .filter(|(deadline, _)| *deadline <= now)
            .map(|(_, key)| *key)
    }

    /// Drops the ended probes that have been remembered long enough, or are too many.
    pub(crate) fn sweep(&mut self, now: Instant, mut forget: impl FnMut(Key)) {
        let excess = self.answered.len().saturating_sub(MAX_REMEMBERED);
        self.answered.drain(..excess);
        let expired = self
            .answered
            .iter()
            .take_while(|probe| probe.until <= now)
            .count();
        self.answered.drain(..expired);

        while let Some(&oldest) = self.ended_order.front() {
            if oldest.until > now && self.ended_order.len() <= MAX_REMEMBERED {
                break;
            }
            self.ended_order.pop_front();
            // The key may have been used again since.
            let ended = self.ended.get(&oldest.key);
            if ended.is_some_and(|ended| ended.serial == oldest.serial) {
                self.ended.remove(&oldest.key);
                forget(oldest.key);
            }
        }
    }

    /// When the next probe times out, or there is something to sweep.
    pub(crate) fn deadline(&self) -> Option<Instant> {
        // Sweeping is in no hurry. Going by the newest, it wakes us only once all else is quiet.
        // `ended_order` is only nearly in order, and its first entry holds up the rest.
        let expiries = [
            self.answered.back().map(|newest| newest.until),
            self.ended_order.front().map(|oldest| oldest.until),
            self.ended_order.back().map(|newest| newest.until),
        ];
        let sweep = expiries.into_iter().flatten().max();
        let timeout = self.deadlines.first().map(|(deadline, _)| *deadline);
        timeout.into_iter().chain(sweep).min()
    }

    fn remember(&mut self, key: Key, job: JobId, is_answered: bool, until: Instant) {
        self.last_serial = self.last_serial.wrapping_add(1);
        self.ended.insert(
            key,
            Ended {
                job,
                is_answered,
                serial: self.last_serial,
            },
        );
        self.ended_order.push_back(Expiry {
            until,
            key,
            serial: self.last_serial,
        });
    }
}

fn is_ipv6_echo(key: Key) -> bool {
    key.carrier == Carrier::Icmp && key.destination.is_ipv6()
}
