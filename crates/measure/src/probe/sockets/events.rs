//! Turns what the sockets give into the scheduler's events.

use std::sync::Arc;
use std::time::Instant;

use tracing::warn;

use crate::host::clock::Clock;
use crate::host::sys::Message;
use crate::model::counters::Counters;
use crate::model::failure::Failure;
use crate::model::icmp::Reply;
use crate::model::log_limit::LogLimit;
use crate::probe::network::{Event, Key};
use crate::probe::wire::Unusable;

/// What the sockets have had to say since the scheduler last listened.
pub(super) struct Events {
    /// Handed over first, so that no reply is timed before its probe's departure is known.
    pub departures: Vec<Event>,
    pub outcomes: Vec<Event>,
    pub clock: Clock,
    /// When a socket was last found to have dropped packets.
    pub overflow_seen: Option<Instant>,
    counters: Arc<Counters>,
    overflow_log: LogLimit,
    failure_log: LogLimit,
}

impl Events {
    pub(super) fn new(counters: Arc<Counters>) -> Self {
        Self {
            departures: Vec::new(),
            outcomes: Vec::new(),
            clock: Clock::new(),
            overflow_seen: None,
            counters,
            overflow_log: LogLimit::default(),
            failure_log: LogLimit::default(),
        }
    }

    pub(super) fn departure(&mut self, key: Key, message: &Message<'_>) {
        if let Some(at) = self.time_of(message) {
            self.departures.push(Event::Departed { key, at });
        }
    }

    pub(super) fn reply(&mut self, parsed: Result<(Key, Reply), Unusable>, message: &Message<'_>) {
        match parsed {
            Ok((key, reply)) => {
                let at = self.time_of(message).unwrap_or_else(Instant::now);
                self.outcomes.push(Event::Replied { key, reply, at });
            }
            Err(Unusable::Foreign) => self.counters.foreign_packets.add(1),
            Err(Unusable::Malformed) => self.counters.malformed_packets.add(1),
        }
    }

    pub(super) fn not_sent(&mut self, key: Key, failure: Failure) {
        if matches!(failure, Failure::System(_))
            && failure.shortage().is_none()
            && let Some(held_back) = self.failure_log.admit(Instant::now())
        {
            warn!(held_back, "a probe of {}: {failure}", key.destination);
        }
        self.outcomes.push(Event::NotSent { key, failure });
    }

    /// Counts packets for which a socket had no room.
    pub(super) fn overflow(&mut self, dropped: u32) {
        let now = Instant::now();
        self.counters.receive_drops.add(dropped.into());
        self.overflow_seen = Some(now);
        if let Some(held_back) = self.overflow_log.admit(now) {
            warn!(
                held_back,
                "a socket was full and dropped {dropped} replies; raise net.core.rmem_max"
            );
        }
    }

    fn time_of(&self, message: &Message<'_>) -> Option<Instant> {
        self.clock.instant_of(message.timestamp?)
    }
}
