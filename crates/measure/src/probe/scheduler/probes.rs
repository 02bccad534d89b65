//! Follows each probe from its sending to its outcome.

use std::time::Instant;

use super::{Job, Scheduler, State};
use crate::model::failure::Failure;
use crate::model::icmp::IcmpKind;
use crate::model::icmp::Reply;
use crate::model::job::JobId;
use crate::model::path::Path;
use crate::probe::flights::{Flight, Owner};
use crate::probe::network::{Key, Network, Probe};
use crate::probe::report::{Outcome, Report};
use crate::probe::wire::data_size_of_packet;

/// How many keys to try before giving a probe up. Some methods have only 65,536 for each target.
const KEY_TRIES: usize = 1024;

impl Scheduler {
    pub(super) fn send_probe(&mut self, id: JobId, network: &mut impl Network, now: Instant) {
        let Some(Job {
            plan,
            test,
            state:
                State::Running {
                    run,
                    destination,
                    path,
                },
            ..
        }) = self.jobs.get_mut(&id)
        else {
            return;
        };
        let Some(shot) = run.shoot(now) else { return };
        let (owner, next) = (
            Owner {
                job: id,
                test: *test,
                slot: shot.slot,
            },
            run.due(),
        );
        let size = shot
            .packet_size
            .map_or(plan.size, |size| data_size_of_packet(size, destination.ip));
        self.pacer.spend(size, now);

        let found = path.map_or_else(|| network.find_path(plan, *destination), Ok);
        let sent = found.and_then(|found| {
            let path = &*path.insert(found);
            let mut keys = std::iter::repeat_with(|| {
                self.serial = self.serial.wrapping_add(1);
                network.key(plan.method, path.destination, self.serial)
            })
            .take(KEY_TRIES);
            let key = keys
                .find(|key| self.flights.is_free(key))
                .ok_or(Failure::System(libc::ENOBUFS as u8))?;
            let dont_fragment = plan.dont_fragment || shot.packet_size.is_some();
            network.send(
                key,
                &Probe {
                    plan,
                    path,
                    ttl: shot.ttl,
                    size,
                    dont_fragment,
                },
            );
            self.flights.launch(
                key,
                Flight {
                    owner,
                    sent: now,
                    is_departed: false,
                    deadline: now + plan.timeout,
                },
            );
            Ok(())
        });
        match sent {
            Ok(()) => self.set_timer(id, next),
            Err(failure) => self.settle(owner, Outcome::failed(failure, None, now), now),
        }
    }

    pub(super) fn departed(&mut self, key: Key, at: Instant) {
        // Stacked devices each stamp the packet. The first stamp stands.
        if let Some(flight) = self
            .flights
            .pending(&key)
            .filter(|flight| !flight.is_departed)
        {
            flight.sent = flight.sent.max(at);
            flight.is_departed = true;
        }
    }

    pub(super) fn not_sent(&mut self, key: Key, failure: Failure, now: Instant) {
        if let Some(flight) = self.flights.end(key, false, now) {
            self.settle(flight.owner, Outcome::failed(failure, None, now), now);
        }
    }

    pub(super) fn timed_out(&mut self, key: Key, network: &mut impl Network, now: Instant) {
        let Some(flight) = self.flights.end(key, false, now) else {
            return;
        };
        let Some((path, timeout)) = self.test_of(flight.owner) else {
            return;
        };
        // The kernel's own report of a failed neighbour lookup is slow and rate-limited.
        let outcome = match (!flight.is_departed)
            .then(|| network.explain_stuck(&path))
            .flatten()
        {
            Some(failure) => Outcome::failed(failure, None, flight.deadline),
            None => Outcome::failed(Failure::TimedOut, Some(timeout), flight.deadline),
        };
        self.settle(flight.owner, outcome, now);
    }

    pub(super) fn replied(
        &mut self,
        key: Key,
        reply: Reply,
        at: Instant,
        network: &mut impl Network,
        now: Instant,
    ) {
        if self
            .flights
            .pending(&key)
            .is_some_and(|flight| at > flight.deadline)
        {
            self.timed_out(key, network, now);
        }
        let Some(flight) = self.flights.end(key, reply.icmp.is_none(), now) else {
            return self.stray(key, &reply);
        };
        let Reply { from, icmp, labels } = reply;
        let is_host_unreachable = icmp.is_some_and(|icmp| icmp.kind == IcmpKind::HostUnreachable);
        let outcome = if is_host_unreachable && network.is_own_address(from) {
            Outcome {
                icmp,
                ..Outcome::failed(Failure::NoNeighbour, None, at)
            }
        } else {
            // A stamp from before the departure can only come of a step of the wall clock.
            let at = if at < flight.sent { now } else { at };
            let (failure, elapsed) = (
                icmp.map(|_| Failure::Rejected),
                Some((at - flight.sent).into()),
            );
            Outcome {
                ttl: 0,
                number: 0,
                failure,
                elapsed,
                from: Some(from),
                icmp,
                labels,
                at,
            }
        };
        self.settle(flight.owner, outcome, now);
    }

    /// Accounts for a reply that no probe waits for.
    fn stray(&mut self, key: Key, reply: &Reply) {
        let Some(ended) = self.flights.ended(&key) else {
            return self.counters.foreign_packets.add(1);
        };
        if let Some(job) = self.jobs.get(&ended.job).filter(|_| reply.icmp.is_none()) {
            let report = if std::mem::replace(&mut ended.is_answered, true) {
                Report::Duplicate
            } else {
                Report::Late
            };
            self.pools[job.pool].reports.push((ended.job, report));
        }
    }

    /// The path and time-out of the test that `owner` belongs to, if that is still running.
    fn test_of(&self, owner: Owner) -> Option<(Path, std::time::Duration)> {
        match self.jobs.get(&owner.job)? {
            Job {
                plan,
                test,
                state: State::Running { path, .. },
                ..
            } if *test == owner.test => Some(((*path)?, plan.timeout)),
            _ => None,
        }
    }

    fn settle(&mut self, owner: Owner, outcome: Outcome, now: Instant) {
        let id = owner.job;
        let job = self.jobs.get_mut(&id).filter(|job| job.test == owner.test);
        let Some(Job {
            pool,
            state: State::Running { run, path, .. },
            ..
        }) = job
        else {
            return;
        };
        let reports = &mut self.pools[*pool].reports;
        if run.settle(owner.slot, outcome, path.as_ref(), |report| {
            reports.push((id, report))
        }) {
            self.finish(id, now);
        } else {
            let due = run.due();
            self.set_timer(id, due);
        }
    }
}
