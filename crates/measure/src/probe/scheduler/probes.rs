//! Follows each probe from its sending to its outcome.

use std::net::IpAddr;
use std::time::{Duration, Instant};

use tracing::debug;

use super::Scheduler;
use super::job::{Job, Running, State};
use crate::host::names::Family;
use crate::model::address::Address;
use crate::model::failure::Failure;
use crate::model::icmp::{IcmpKind, Reply};
use crate::model::job::JobId;
use crate::model::shortage::Shortage;
use crate::probe::flights::{Flight, Owner};
use crate::probe::network::{Carrier, Key, Network, Probe};
use crate::probe::plan::Kind;
use crate::probe::report::{Outcome, Report, Update};
use crate::probe::run::{Context, PROBE_GAP, Step};
use crate::probe::wire;

/// How many keys to try before giving a probe up. Some methods have only 65,536 for each target.
const KEY_TRIES: usize = 1024;

impl Scheduler {
    /// Lets a running test send the probe that is due.
    pub(super) fn step(&mut self, id: JobId, network: &mut impl Network, now: Instant) {
        let Some(job) = self.jobs.get_mut(&id) else {
            return;
        };
        let udp_tag = job.udp_tag();
        let State::Running(running) = &mut job.state else {
            return;
        };
        let plan = &*job.plan;
        if let (true, None, Kind::Trace(hops)) = (plan.is_background, running.path, plan.kind) {
            let family = Family::of(running.destination.ip);
            let lanes = &mut self.allowances.background;
            if let Some(turn) = lanes.take_turn(family, hops.first_ttl, now) {
                return self.set_timer(id, Some(turn));
            }
        }
        let step = match running.put_off.take() {
            Some(put_off) => Step::Send(put_off.1),
            None => running.run.step(&mut Context {
                job: id,
                plan,
                first_mtu: running.path.and_then(|path| path.mtu),
                updates: &mut self.clients[job.client].updates,
                allowances: &mut self.allowances,
                memory: job.memory.as_deref_mut().unwrap_or(&mut self.no_memory),
                now,
            }),
        };
        let next = running.run.due();
        let request = match step {
            Step::Send(request) => request,
            Step::Wait => return self.set_timer(id, next),
            Step::Over => return self.finish(id, now),
        };

        let owner = Owner {
            job: id,
            test: job.test,
            flow: request.flow,
            slot: request.slot,
        };
        let destination = running.destination;
        let size = match request.packet_size {
            Some(packet_size) => wire::data_size_of_packet(packet_size, destination.ip),
            None => plan.size,
        };
        self.pacer.spend(size, now);

        let flow = plan.flow_of(request.flow);
        let found = match running.path {
            Some(path) if running.path_flow == flow => Ok(path),
            _ => network.find_path(plan, flow, job.interface.as_deref_mut(), destination),
        };
        running.path_flow = flow;
        let path = match found {
            Ok(path) => running.path.insert(path),
            Err(failure) => return self.settle(owner, Outcome::failed(failure, None, now), now),
        };
        let probe = Probe {
            plan,
            path,
            method: request.method.unwrap_or(plan.method),
            flow,
            ttl: request.ttl,
            size,
            dont_fragment: plan.dont_fragment || request.packet_size.is_some(),
            identifier: job.identifier,
            udp_tag,
        };
        for _ in 0..KEY_TRIES {
            self.serial = self.serial.wrapping_add(1);
            let key = network.key(&probe, self.serial);
            // The socket of a flow has only the one key, whatever may still come for its last probe.
            let has_fixed_key = key.carrier == Carrier::OwnSocket && flow.is_some();
            if has_fixed_key && self.flights.pending(&key).is_some() {
                running.put_off = Some(Box::new((now + PROBE_GAP, request)));
                return self.set_timer(id, Some(now + PROBE_GAP));
            }
            if has_fixed_key || self.flights.is_free(&key) {
                network.send(key, &probe, now);
                let timeout = request.timeout.unwrap_or(plan.timeout);
                let mut flight = Flight::new(owner, request.ttl, timeout, now);
                flight.flow = flow;
                flight.is_patient = plan.longest_wait.is_some() && request.deserves_patience();
                self.flights.launch(key, flight);
                if let (Carrier::Tcp, Some(flow)) = (key.carrier, flow)
                    && (request.ttl.is_none() || request.is_of_round())
                {
                    self.flights.watch_for_crossing(key, flow);
                }
                if next.is_some() {
                    self.set_timer(id, next);
                }
                return;
            }
        }
        self.settle(
            owner,
            Outcome::failed(Shortage::Backlog.into(), None, now),
            now,
        );
    }

    pub(super) fn not_sent(&mut self, key: Key, failure: Failure, now: Instant) {
        if let Some(flight) = self.flights.end(key, false, now) {
            self.land(&flight, Outcome::failed(failure, None, now), now);
        }
    }

    pub(super) fn timed_out(&mut self, key: Key, network: &mut impl Network, now: Instant) {
        if let Some(more) = self.further_wait(key) {
            return self.flights.extend(key, more);
        }
        let Some(flight) = self.flights.end(key, false, now) else {
            return;
        };
        let Some((job, running)) = self.test_of(flight.owner) else {
            return;
        };
        // The kernel's own report of a failed neighbour lookup is slow and rate-limited.
        let stuck = match &running.path {
            Some(path) if !flight.is_departed => {
                network.explain_stuck(&job.plan, path, flight.sent)
            }
            _ => None,
        };
        let may_have_missed_it = match key.carrier {
            Carrier::OwnSocket => false,
            Carrier::Tcp if flight.is_crossed => true,
            Carrier::Udp(tag) if key.destination.is_ipv4() && tag != job.udp_tag() => true,
            _ => network.has_overflowed(flight.sent),
        };
        let outcome = match stuck {
            Some(failure) => Outcome::failed(failure, None, flight.deadline),
            None if may_have_missed_it => {
                Outcome::failed(Shortage::Buffers.into(), None, flight.deadline)
            }
            None => {
                let timeout = flight.timeout;
                Outcome::failed(Failure::TimedOut, Some(timeout), flight.sent + timeout)
            }
        };
        self.land(&flight, outcome, now);
    }

    /// How much longer a probe that is overdue should wait, as its target may be far away.
    fn further_wait(&mut self, key: Key) -> Option<Duration> {
        let flight = self.flights.pending(&key).filter(|it| it.is_patient)?;
        let (owner, waited) = (flight.owner, flight.timeout);
        let (job, _) = self.test_of(owner)?;
        let mut longest = job.plan.longest_wait?;
        if let Some(rtt) = job.memory.as_ref()?.target_rtt {
            longest = longest.min(rtt + rtt / 2);
        }
        let more = longest.saturating_sub(waited).min(job.plan.timeout);
        (!more.is_zero()).then_some(more)
    }

    pub(super) fn replied(
        &mut self,
        key: Key,
        reply: Reply,
        at: Instant,
        network: &mut impl Network,
        now: Instant,
    ) {
        let is_answer = reply.icmp.is_none();
        let key = if is_answer {
            self.flights.answered_by(key)
        } else {
            key
        };
        while self.flights.is_overdue(&key, at) {
            self.timed_out(key, network, now);
        }
        let flight = self.flights.end(key, is_answer, now);

        let ttl = flight.as_ref().and_then(|flight| flight.ttl);
        let sent = flight.as_ref().map_or(at, |flight| flight.sent);
        self.charge_allowance(&reply, key.destination, ttl, sent);
        let Some(flight) = flight else {
            return self.stray(key, &reply);
        };
        if is_answer {
            self.flights.mark_crossed(key, &flight, at);
        }

        let outcome = if self.is_own_unreachable(&reply, flight.owner, network) {
            Outcome {
                icmp: reply.icmp,
                ..Outcome::failed(self.why_no_neighbour(&flight, network), None, at)
            }
        } else {
            // A stamp from before the departure can only come of a step of the wall clock.
            let at = if at < flight.sent { now } else { at };
            Outcome {
                ttl: 0,
                number: 0,
                failure: reply.icmp.map(|_| Failure::Rejected),
                elapsed: Some((at - flight.sent).into()),
                from: Some(reply.from),
                icmp: reply.icmp,
                labels: reply.labels,
                at,
            }
        };
        self.land(&flight, outcome, now);
    }

    /// Whatever drew it, even another program's packet, an error comes out of the allowance.
    fn charge_allowance(
        &mut self,
        reply: &Reply,
        destination: IpAddr,
        ttl: Option<u8>,
        sent: Instant,
    ) {
        let from = reply.from.ip;
        match reply.icmp.map(|icmp| icmp.kind) {
            None | Some(IcmpKind::TooBig) => return,
            Some(IcmpKind::HostUnreachable | IcmpKind::OtherUnreachable) if from.is_ipv4() => {
                self.allowances.surcharge(from, sent);
            }
            Some(_) => {}
        }
        self.allowances.spend(from, destination, ttl, sent);
    }

    /// With a full table, IPv6 gives up on a next hop that it has never been able to ask.
    fn why_no_neighbour(&self, flight: &Flight, network: &mut impl Network) -> Failure {
        let full_table = Failure::from(Shortage::NeighboursV6);
        if let Some((job, running)) = self.test_of(flight.owner)
            && let Some(path) = &running.path
            && path.destination.is_ipv6()
            && network.explain_stuck(&job.plan, path, flight.sent) == Some(full_table)
        {
            return full_table;
        }
        Failure::NoNeighbour
    }

    /// Whether this is our own kernel's word that the next hop does not answer.
    fn is_own_unreachable(&self, reply: &Reply, owner: Owner, network: &mut impl Network) -> bool {
        if reply.icmp.map(|icmp| icmp.kind) != Some(IcmpKind::HostUnreachable) {
            return false;
        }
        // The test's interface says in which VRF to look.
        let path = self.test_of(owner).and_then(|(_, running)| running.path);
        let zone = match reply.from.zone {
            0 => path.map_or(0, |path| path.interface),
            zone => zone,
        };
        network.is_own_address(Address { zone, ..reply.from })
    }

    /// Accounts for a reply that no probe waits for.
    fn stray(&mut self, key: Key, reply: &Reply) {
        let Some(ended) = self.flights.ended(&key) else {
            self.counters.foreign_packets.add(1);
            return self.suspect_rewriting(key);
        };
        if reply.icmp.is_some() {
            return;
        }
        let Some(job) = self.jobs.get(&ended.job) else {
            return;
        };
        let report = if ended.is_answered {
            Report::Duplicate
        } else {
            Report::Late
        };
        ended.is_answered = true;
        let updates = &mut self.clients[job.client].updates;
        updates.push((ended.job, Update::Report(report)));
    }

    /// An error that quotes a trace's flow, but none of its probes, has had its tag rewritten on
    /// the way. Such a trace goes on with the tag in the other field.
    fn suspect_rewriting(&mut self, key: Key) {
        let Carrier::Udp(tag) = key.carrier else {
            return;
        };
        let destination = key.destination;
        let traces = (destination, JobId(0))..=(destination, JobId(u64::MAX));
        for (_, id) in self.udp_traces.range(traces) {
            if let Some(job) = self.jobs.get_mut(id)
                && wire::is_in_flow(key, &job.plan)
                && job.udp_tag() == tag
                && job.switch_udp_tag()
            {
                debug!("the {tag:?} of probes to {} is rewritten", job.plan.target);
            }
        }
    }

    /// The test that `owner` belongs to, if that is still running.
    fn test_of(&self, owner: Owner) -> Option<(&Job, &Running)> {
        let job = self.jobs.get(&owner.job)?;
        match &job.state {
            State::Running(running) if job.test == owner.test => Some((job, running)),
            _ => None,
        }
    }

    /// Settles a probe that was handed to the host.
    fn land(&mut self, flight: &Flight, outcome: Outcome, now: Instant) {
        if let (Some(flow), None, Some(_)) = (flight.flow, flight.ttl, outcome.failure)
            && let Some((job, _)) = self.test_of(flight.owner)
        {
            let client = job.client;
            let update = (flight.owner.job, Update::FailedFlow(flow));
            self.clients[client].updates.push(update);
        }
        self.settle(flight.owner, outcome, now);
    }

    fn settle(&mut self, owner: Owner, outcome: Outcome, now: Instant) {
        let id = owner.job;
        let Some(job) = self.jobs.get_mut(&id).filter(|job| job.test == owner.test) else {
            return;
        };
        let State::Running(running) = &mut job.state else {
            return;
        };
        job.is_answered |= outcome.failure.is_none();
        if let Some(memory) = &mut job.memory
            && outcome.is_from_far_end()
        {
            job.is_answered = true;
            let micros = outcome.elapsed.map(|rtt| rtt.micros().into());
            memory.target_rtt = micros.map(Duration::from_micros);
        }
        let mut context = Context {
            job: id,
            plan: &job.plan,
            first_mtu: running.path.and_then(|path| path.mtu),
            updates: &mut self.clients[job.client].updates,
            allowances: &mut self.allowances,
            memory: job.memory.as_deref_mut().unwrap_or(&mut self.no_memory),
            now,
        };
        if running.run.settle(owner, outcome, &mut context) {
            self.finish(id, now);
        } else {
            let due = running.due();
            self.set_timer(id, due);
        }
    }
}
