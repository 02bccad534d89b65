//! One stream: when its turns are due, and what each of them does.

mod packets;
mod reading;
mod requests;
mod session;

use std::fmt::Display;
use std::time::{Duration, Instant};

use super::datagrams::Datagrams;
use super::endpoints::{Endpoints, SendError, follow_interface};
use super::name::{Lookup, Name};
use super::overflow::Overflows;
use super::stamp::Timestamp;
use super::tools::{MAX_FLOWS, Report, Tools};
use super::tracker::Tracker;
use super::twamp::Control;
use super::{News, SenderPlan, Shared, Test};
use crate::host::interface::FollowedInterface;
use crate::host::names::{Family, Resolution};
use crate::host::paths;
use crate::host::routes::{Routes, Traffic};
use crate::model::address::{Address, Target};
use crate::model::failure::Failure;
use crate::model::job::JobId;
use crate::model::mailbox::lock;
use crate::model::shortage::Shortage;
use reading::Unread;

/// Packets that are later than this are put off or skipped, as a burst would measure something else.
const MAX_LATENESS: Duration = Duration::from_millis(100);
/// A stream is hindered once this many of its turns in a row were late. Fewer are only skipped.
const LATE_TURNS_TO_HINDER: u32 = 3;

pub(crate) struct Sender {
    id: JobId,
    plan: SenderPlan,
    results: Shared,
    tracker: Tracker,
    /// `None` while it is paused.
    due: Option<Instant>,
    /// A turn before `due`, for a packet that was late.
    put_off_until: Option<Instant>,
    interval_ends: Instant,
    name: Option<Name>,
    interface: Option<FollowedInterface>,
    /// ICMP and STAMP have a socket for each flow, which is opened in its turn.
    sockets: Vec<Option<OpenSocket>>,
    /// For TWAMP.
    control: Option<Control>,
    /// A TWAMP server could not be reached in this interval.
    was_unreachable: bool,
    /// How often this host has held the stream up, since a turn last went well.
    late_in_a_row: u32,
}

struct OpenSocket {
    datagrams: Datagrams,
    /// What it was opened for, and when that was last found to be still right.
    destination: Address,
    checked: Instant,
    overflows: Overflows,
    overflow_seen: Option<Instant>,
    /// The latest packet has no stamp of the kernel's yet.
    awaits_departure: bool,
    last_resent: Option<u32>,
    /// `None` if it is read whenever it is ready.
    unread: Option<Unread>,
}

impl Sender {
    pub(crate) fn new(id: JobId, mut plan: SenderPlan, results: Shared, start: Instant) -> Self {
        plan.flows = plan.flows.min(MAX_FLOWS as u16);
        let (name, target_zone) = match &plan.target {
            Target::Address(address) => (None, address.zone),
            Target::Name(name) => {
                let family = family_of(&plan);
                (Some(Name::new(name.clone(), family, plan.period)), 0)
            }
        };
        let source_zone = plan.source.map_or(0, |source| source.zone);
        let index = plan.header.interface.max(target_zone).max(source_zone);
        let is_stateful = plan.has_stateful_reflector;
        let first = plan.first_sequence;
        let mut tracker = Tracker::new(first, plan.flows, plan.timeout, is_stateful, start);
        if let Test::Request(_) = plan.test {
            tracker.await_outcomes();
        }
        Self {
            id,
            tracker,
            late_in_a_row: 0,
            due: (!plan.is_paused).then_some(start),
            put_off_until: None,
            interval_ends: start + plan.interval,
            name,
            interface: follow_interface(plan.interface.clone(), index),
            sockets: (0..plan.flows.max(1)).map(|_| None).collect(),
            control: plan.has_control_session.then(|| Control::new(start)),
            was_unreachable: false,
            plan,
            results,
        }
    }

    pub(crate) fn pause(&mut self, is_paused: bool, tools: &mut Tools, now: Instant) {
        if is_paused {
            self.due = None;
            self.put_off_until = None;
        } else if self.due.is_none() {
            self.due = Some(tools.spread_turn(&self.plan, now));
        }
    }

    /// The source port of each flow, or 0 where the kernel chooses.
    pub(crate) fn source_ports(&self) -> impl Iterator<Item = u16> {
        (0..self.sockets.len() as u16).map(|flow| self.source_port_of(flow))
    }

    pub(crate) fn deadline(&self) -> Instant {
        let deadlines = [
            self.due,
            self.put_off_until,
            self.tracker.deadline(),
            self.reading_deadline(),
        ];
        deadlines
            .into_iter()
            .flatten()
            .fold(self.interval_ends, Instant::min)
    }

    /// Every event from before `heard_until` must have been taken.
    pub(crate) fn advance(&mut self, tools: &mut Tools, heard_until: Instant, now: Instant) {
        if let Some(due) = self.put_off_until.take_if(|due| *due <= now) {
            if now - due > MAX_LATENESS {
                self.fall_behind(1, now);
            } else {
                self.take_turn(tools, now);
            }
        }
        self.clear_late_turns(tools, now);
        if let Some(due) = self.due
            && due <= now
        {
            self.due = Some(due + self.gap());
            self.take_turn(tools, now);
        }

        let Some(heard_until) = self.read_if_due(tools, heard_until, now) else {
            return;
        };
        self.excuse_overdue(heard_until, tools);
        let mut results = lock(&self.results);
        self.tracker.advance(heard_until, &mut results);
        if self.interval_ends <= now {
            self.interval_ends = (self.interval_ends + self.plan.interval).max(now);
            if results.was_anything_due() {
                let was_unreachable = std::mem::take(&mut self.was_unreachable);
                self.tracker.end_interval(was_unreachable, &mut results);
                tools.state.announce(self.id, News::IntervalEnded);
            }
        }
    }

    pub(crate) fn take_resolution(
        &mut self,
        resolution: Resolution,
        tools: &mut Tools,
        now: Instant,
    ) {
        if let Some(name) = &mut self.name
            && name.take_answer(resolution, now)
            && self.due.is_some()
        {
            self.send_to_name(resolution, tools, now);
        }
    }

    pub(crate) fn take_report(&mut self, report: Report, tools: &mut Tools, now: Instant) {
        match report {
            Report::Request { sequence, outcome } => self.take_outcome(sequence, outcome, tools),
            Report::Session { attempt, state } => self.take_session(attempt, state, tools, now),
        }
    }

    /// The stream keeps its place in the period, so that a stall does not bunch streams together.
    fn clear_late_turns(&mut self, tools: &mut Tools, now: Instant) {
        let Some(mut due) = self.due else { return };
        if now <= due + MAX_LATENESS {
            return;
        }
        let period = self.plan.period;
        let mut missed = ((now - due).as_nanos() / period.as_nanos()) as u32;
        due += period * missed;
        if now > due + MAX_LATENESS {
            due += period;
            let turn = tools.spread_turn(&self.plan, now);
            if turn < due {
                self.put_off_until = Some(turn);
            } else {
                missed = missed.saturating_add(1);
            }
        }
        self.due = Some(due);
        if missed > 0 {
            self.fall_behind(missed, now);
        }
    }

    fn fall_behind(&mut self, packets: u32, now: Instant) {
        lock(&self.results).skip(packets);
        self.note_stall(now);
    }

    fn note_stall(&mut self, now: Instant) {
        self.late_in_a_row = self.late_in_a_row.saturating_add(1);
        let mut results = lock(&self.results);
        if self.late_in_a_row >= LATE_TURNS_TO_HINDER {
            results.hindered(Shortage::Stall, now);
        } else {
            Shortage::Stall.count();
            results.fail(Shortage::Stall);
        }
    }

    fn gap(&self) -> Duration {
        if self.plan.is_poisson {
            self.plan.period.mul_f64(-(1.0 - fastrand::f64()).ln())
        } else {
            self.plan.period
        }
    }

    fn take_turn(&mut self, tools: &mut Tools, now: Instant) {
        // A TWAMP session stays with its server, wherever the name leads meanwhile.
        let server = self.control.as_ref().and_then(Control::server);
        match (server, &self.plan.target, &mut self.name) {
            (Some(address), ..) | (None, &Target::Address(address), _) => {
                self.send(address, tools, now);
            }
            (None, _, Some(name)) => {
                match name.look_up(self.id, self.interface.as_mut(), tools, now) {
                    Lookup::Use(resolution) => self.send_to_name(resolution, tools, now),
                    Lookup::Wait => {}
                    Lookup::Skip => lock(&self.results).skip(1),
                }
            }
            (None, Target::Name(_), None) => {}
        }
    }

    fn send_to_name(&mut self, resolution: Resolution, tools: &mut Tools, now: Instant) {
        let stale = resolution.is_ok_and(|resolved| resolved.stale.is_some());
        let mut results = lock(&self.results);
        results.is_address_stale = stale;
        results.name_error = resolution.err();
        drop(results);
        match resolution {
            Ok(resolved) => self.send(resolved.address, tools, now),
            Err(error) => match error.shortage() {
                Some(shortage) => self.skip_for(shortage.into(), now),
                None => self.cannot_run(format_args!("{}: {error}", Failure::Unresolved), now),
            },
        }
    }

    fn send(&mut self, destination: Address, tools: &mut Tools, now: Instant) {
        let destination = destination.canonical();
        lock(&self.results).destination = Some(destination);
        let Err(error) = self.try_to_send(destination, tools, now) else {
            return;
        };
        match error {
            SendError::SeekingNeighbour => lock(&self.results).skip(1),
            SendError::Failed(failure) if failure.is_loss() => self.lose_unsent(failure, now),
            SendError::Failed(failure) => self.skip_for(failure, now),
            SendError::SourcePort(..) | SendError::SameFlow(_) | SendError::HiddenVlanParent => {
                self.cannot_run(error, now);
            }
        }
    }

    fn try_to_send(
        &mut self,
        destination: Address,
        tools: &mut Tools,
        now: Instant,
    ) -> Result<(), SendError> {
        for ip in self.plan.header.route.iter().chain([&destination.ip]) {
            tools.state.policy.check(*ip)?;
        }
        match &self.plan.test {
            Test::Request(request) => {
                Ok(self.start_request(request.clone(), destination, tools, now)?)
            }
            Test::Echo(_) | Test::Stamp { .. } => self.send_packet(destination, tools, now),
        }
    }

    fn endpoints_to(
        &mut self,
        destination: Address,
        routes: &mut Routes,
    ) -> Result<Endpoints, Failure> {
        let wanted = paths::Egress {
            destination,
            source: self.plan.source,
            interface: match &mut self.interface {
                Some(interface) => interface.find(routes)?,
                None => 0,
            },
            bypass_routes: false,
        };
        let path = paths::find(routes, &wanted, Traffic::default())?;
        let mut header = self.plan.header.clone();
        header.interface = path.interface;
        Ok(Endpoints {
            destination: path.destination,
            source: path.source,
            header,
        })
    }

    /// A packet for which the network has no way is lost without leaving.
    fn lose_unsent(&mut self, failure: Failure, now: Instant) {
        let mut results = lock(&self.results);
        if self.is_one_way() {
            // It uses up its number, so that the sink misses it.
            self.tracker.sent_one_way(&mut results);
            results.cannot_run(failure, now);
        } else {
            let sequence = self.tracker.next();
            self.tracker.sent(now, Timestamp::ZERO, &mut results);
            self.tracker.failed(sequence, failure, &mut results);
        }
    }

    /// Skips the packet that is due, for a failure that is no loss.
    fn skip_for(&self, failure: Failure, now: Instant) {
        let Some(shortage) = failure.shortage() else {
            return self.cannot_run(failure, now);
        };
        let mut results = lock(&self.results);
        results.skip(1);
        // A request that is under way measures this time.
        if self.has_request_under_way() {
            shortage.count();
            results.fail(shortage);
        } else {
            results.hindered(shortage, now);
        }
    }

    /// Skips the packet that is due.
    fn cannot_run(&self, reason: impl Display, now: Instant) {
        let mut results = lock(&self.results);
        results.skip(1);
        results.cannot_run(reason, now);
    }

    fn source_port_of(&self, flow: u16) -> u16 {
        match self.plan.source_port {
            0 => 0,
            first => first.saturating_add(flow),
        }
    }

    fn socket(&self, flow: u16) -> Option<&OpenSocket> {
        self.sockets.get(usize::from(flow))?.as_ref()
    }

    fn is_one_way(&self) -> bool {
        matches!(
            self.plan.test,
            Test::Stamp {
                is_one_way: true,
                ..
            }
        )
    }
}

/// The family that the settings leave for a name.
fn family_of(plan: &SenderPlan) -> Option<Family> {
    let of_source = plan.source.map(|source| Family::of(source.ip));
    let of_label = (plan.header.flow_label != 0).then_some(Family::Ipv6);
    plan.family.or(of_source).or(of_label)
}
