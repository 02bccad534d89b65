//! One stream: when its packets leave, and what their answers mean.

use std::net::{IpAddr, Ipv6Addr};
use std::time::{Duration, Instant, SystemTime};

use super::answers::{count_echo, count_reflection};
use super::apps::{self, Timings};
use super::datagrams::Datagrams;
use super::direction::Directions;
use super::stamp::{self, Head};
use super::tools::Tools;
use super::window::Window;
use super::{Fill, News, Shared, StreamPlan, Test};
use crate::model::address::{Address, Target};
use crate::model::failure::Failure;
use crate::model::job::JobId;
use crate::model::mailbox::lock;
use crate::model::packet::append_data;
use crate::model::stats::Rtt;

/// Half of what ICMP's sequence numbers can tell apart.
const WINDOW: usize = 1 << 15;
/// A faster stream keeps its address, or its lack of one, for this long.
const RESOLVE_EVERY: Duration = Duration::from_secs(1);
/// Packets that are later than this are skipped, as a burst would measure something else.
const MAX_LATENESS: Duration = Duration::from_millis(100);
const TRANSPORT_HEADER_LEN: usize = 8;

pub(crate) struct Sender {
    id: JobId,
    plan: StreamPlan,
    results: Shared,
    window: Window,
    directions: Directions,
    datagrams: Option<Datagrams>,
    due: Option<Instant>,
    interval_ends: Instant,
    /// When the name was last looked up, and what that gave.
    resolved: Option<(Instant, Option<Address>)>,
    /// When the name was asked for, and whether a packet waits for it.
    resolving: Option<(Instant, bool)>,
    /// An ICMP error says more than the time-out that follows it.
    is_explained_until: Instant,
}

impl Sender {
    pub(crate) fn new(id: JobId, plan: StreamPlan, results: Shared, start: Instant) -> Self {
        let mut directions = Directions::default();
        directions.is_stateful = plan.has_stateful_reflector;
        lock(&results).lost_by_direction = directions.is_stateful.then_some([0; 2]);
        let (window, due) = (
            Window::new(plan.first_sequence, plan.timeout, WINDOW),
            (!plan.is_paused).then_some(start),
        );
        let (interval_ends, is_explained_until) = (start + plan.interval, start);
        Self {
            id,
            plan,
            results,
            window,
            directions,
            datagrams: None,
            due,
            interval_ends,
            resolved: None,
            resolving: None,
            is_explained_until,
        }
    }

    pub(crate) fn pause(&mut self, is_paused: bool, now: Instant) {
        self.due = if is_paused {
            None
        } else {
            self.due.or(Some(now))
        };
    }

    pub(crate) fn deadline(&self) -> Instant {
        let gives_up = self.resolving.map(|(since, _)| since + self.plan.timeout);
        [self.due, self.window.deadline(), gives_up]
            .into_iter()
            .flatten()
            .fold(self.interval_ends, Instant::min)
    }

    /// Every answer from before `heard_until` must have been taken.
    pub(crate) fn advance(&mut self, tools: &mut Tools, heard_until: Instant, now: Instant) {
        if let Some(due) = self.due.filter(|due| *due <= now) {
            let missed = if now - due > MAX_LATENESS {
                ((now - due).as_nanos() / self.plan.period.as_nanos()) as u32
            } else {
                0
            };
            self.due = Some(due + self.plan.period * missed + self.gap());
            if missed > 0 {
                self.skip(missed, "this host fell behind the schedule");
            }
            self.take_turn(tools, now);
        }
        if self
            .resolving
            .is_some_and(|(since, _)| since + self.plan.timeout <= now)
        {
            tools.resolver.cancel(self.id);
            self.take_address(None, tools, now);
        }
        let mut results = lock(&self.results);
        if self.window.advance(heard_until, &mut results, |slot| {
            self.directions.retire(slot)
        }) && now >= self.is_explained_until
        {
            results.fail(Failure::TimedOut);
        }
        results.lost_by_direction = self.directions.lost();
        if self.interval_ends <= now {
            self.interval_ends = (self.interval_ends + self.plan.interval).max(now);
            if results.has_news() {
                results.end_interval(false);
                tools.state.announce(self.id, News::IntervalEnded);
            }
        }
    }

    pub(crate) fn take_address(
        &mut self,
        address: Option<IpAddr>,
        tools: &mut Tools,
        now: Instant,
    ) {
        let Some((_, is_awaited)) = self.resolving.take() else {
            return;
        };
        self.resolved = Some((now, address.map(Address::from)));
        match address {
            Some(address) if is_awaited => self.send(address.into(), tools),
            Some(_) => {}
            None => self.skip(is_awaited.into(), Failure::Unresolved),
        }
    }

    pub(crate) fn take_outcome(
        &mut self,
        sequence: u32,
        at: Instant,
        outcome: Result<Timings, apps::Error>,
    ) {
        let mut results = lock(&self.results);
        match outcome {
            Ok(Timings { whole, phases }) => {
                if self.window.arrive(
                    sequence,
                    at,
                    Some(Rtt::from(whole).micros().into()),
                    &mut results,
                ) {
                    results.phases = phases.map(|phase| Some(Rtt::from(phase?).micros()));
                }
            }
            Err(reason) => {
                self.window.lose(sequence, &mut results);
                results.fail(reason);
            }
        }
    }

    pub(crate) fn read(&mut self, has_errors: bool, tools: &mut Tools) {
        let (Some(datagrams), mut results) = (self.datagrams.take(), lock(&self.results)) else {
            return;
        };
        if let Some(error) = has_errors
            .then(|| datagrams.take_error(&mut tools.batch))
            .flatten()
        {
            results.fail(error);
            self.is_explained_until = Instant::now() + 2 * self.plan.timeout;
        }
        datagrams.read(&mut tools.batch, |answer, message| {
            let at = message
                .timestamp
                .and_then(|stamp| tools.clock.instant_of(stamp))
                .unwrap_or_else(Instant::now);
            let wall = message.timestamp.unwrap_or_else(SystemTime::now).into();
            let is_understood = match self.plan.test {
                Test::Echo(_) => count_echo(&mut self.window, answer, at, &mut results),
                Test::Stamp {
                    is_one_way: false, ..
                } => count_reflection(
                    &mut self.window,
                    &mut self.directions,
                    answer,
                    at,
                    wall,
                    &mut results,
                ),
                _ => Some(()),
            };
            results.malformed += u64::from(is_understood.is_none());
        });
        self.datagrams = Some(datagrams);
    }

    fn gap(&self) -> Duration {
        if self.plan.is_poisson {
            self.plan.period.mul_f64(-(1.0 - fastrand::f64()).ln())
        } else {
            self.plan.period
        }
    }

    fn take_turn(&mut self, tools: &mut Tools, now: Instant) {
        let name = match &self.plan.target {
            Target::Address(address) => return self.send(*address, tools),
            Target::Name(name) => name,
        };
        let known = self.resolved.filter(|_| self.plan.period < RESOLVE_EVERY);
        let was_resolving = self.resolving.is_some();
        if !was_resolving && known.is_none_or(|(since, _)| now - since >= RESOLVE_EVERY) {
            tools.resolver.resolve(
                self.id,
                name,
                (self.plan.header.flow_label != 0).then_some(Ipv6Addr::UNSPECIFIED.into()),
            );
            self.resolving = Some((now, known.is_none()));
        }
        match known {
            Some((_, Some(address))) => self.send(address, tools),
            Some((_, None)) => self.skip(1, Failure::Unresolved),
            None if was_resolving => lock(&self.results).skip(1),
            None => {}
        }
    }

    fn skip(&self, count: u32, reason: impl std::fmt::Display) {
        let mut results = lock(&self.results);
        results.skip(count);
        results.fail(reason);
    }

    fn send(&mut self, destination: Address, tools: &mut Tools) {
        let (destination, sequence) = (destination.canonical(), self.window.next());
        let allowed = self
            .plan
            .header
            .route
            .iter()
            .chain([&destination.ip])
            .try_for_each(|ip| tools.state.policy.check(*ip));
        let (left_at, sent) = match allowed {
            Ok(()) => self.emit(destination, sequence, tools),
            Err(failure) => (Instant::now(), Err(failure)),
        };
        if let Some(failure) = sent.err().filter(|failure| !failure.is_loss()) {
            return self.skip(1, failure);
        }
        let mut results = lock(&self.results);
        results.last_sequence = Some(sequence);
        if let Test::Stamp {
            is_one_way: true, ..
        } = self.plan.test
        {
            self.window.skip_number();
            results.count(|it| it.unanswered += 1);
        } else {
            self.window.open(left_at);
        }
        if let Err(failure) = sent {
            self.window.lose(sequence, &mut results);
            results.fail(failure);
        }
    }

    fn emit(
        &mut self,
        destination: Address,
        sequence: u32,
        tools: &mut Tools,
    ) -> (Instant, Result<(), Failure>) {
        let (payload, port) = match &self.plan.test {
            Test::Echo(payload) => (payload, 0),
            Test::Stamp { payload, port, .. } => (payload, *port),
            Test::Request(request) => {
                return (
                    Instant::now(),
                    tools.start_request(self.id, sequence, destination, request, &self.plan),
                );
            }
        };
        let datagrams = match self
            .datagrams
            .take()
            .and_then(|open| open.redirect(destination))
        {
            Some(open) => self.datagrams.insert(open),
            None => match Datagrams::open(destination, port, &self.plan.header, payload.tag)
                .and_then(|it| tools.listen(self.id, it))
            {
                Ok(opened) => self.datagrams.insert(opened),
                Err(failure) => return (Instant::now(), Err(failure)),
            },
        };
        let (packet, headers_len) = (
            &mut tools.packet,
            TRANSPORT_HEADER_LEN + if port == 0 { 0 } else { stamp::SENDER_LEN },
        );
        let fill_len = usize::from(payload.size).saturating_sub(headers_len);
        packet.clear();
        packet.resize(headers_len, 0);
        match &payload.fill {
            Fill::Pattern(pattern) => append_data(packet, pattern, fill_len),
            Fill::Random => {
                packet.extend(std::iter::repeat_with(|| fastrand::u8(..)).take(fill_len))
            }
        }
        let left_at = Instant::now();
        if port != 0 {
            Head {
                sequence,
                sent: SystemTime::now().into(),
                error: tools.error_estimate,
            }
            .write(&mut packet[TRANSPORT_HEADER_LEN..]);
        }
        (
            left_at,
            datagrams.send(packet, sequence, &self.plan.header, &mut tools.routes),
        )
    }
}
