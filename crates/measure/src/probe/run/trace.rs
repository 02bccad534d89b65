//! A trace. Hops are probed concurrently, but reported as a sequential run would have: in order
//! of TTL and probe, up to where that run would have stopped.

use std::net::IpAddr;
use std::time::{Duration, Instant};

use super::mtu::MtuSearch;
use super::{PROBE_GAP, Shot};
use crate::model::failure::Failure;
use crate::model::icmp::IcmpKind;
use crate::model::path::Path;
use crate::probe::plan::{Hops, Method};
use crate::probe::report::{Ending, Outcome, Report};

/// Linux sends a peer six ICMP errors at once, and after that one a second.
const BURST: usize = 6;
const GAP_AFTER_BURST: Duration = Duration::from_millis(1050);

pub(crate) struct Trace {
    extent: Hops,
    method: Method,
    started: Instant,
    /// The hops that have been started, from the first TTL on.
    hops: Vec<Hop>,
    /// How many hops there can be, from what has been heard so far.
    hop_limit: usize,
    /// How many probes have been reported.
    reported: usize,
    timeouts_in_a_row: u8,
    /// What ends the trace once the hop that is being reported is complete.
    ending: Option<Ending>,
    /// Those that have sent a time exceeded.
    routers: Vec<IpAddr>,
    mtu_search: Option<MtuSearch>,
}

#[derive(Default)]
struct Hop {
    probes: Vec<Sent>,
}

struct Sent {
    at: Instant,
    is_answered: bool,
    /// Held until all earlier probes have been reported.
    unreported: Option<(Outcome, Option<Ending>)>,
}

impl Trace {
    pub(crate) fn new(extent: Hops, method: Method, now: Instant) -> Self {
        Self {
            extent: Hops {
                probes_per_hop: extent.probes_per_hop.max(1),
                ..extent
            },
            method,
            started: now,
            hops: Vec::new(),
            hop_limit: usize::from(extent.last_ttl.saturating_sub(extent.first_ttl)) + 1,
            reported: 0,
            timeouts_in_a_row: 0,
            ending: None,
            routers: Vec::new(),
            mtu_search: None,
        }
    }

    pub(crate) fn due(&self) -> Option<Instant> {
        match &self.mtu_search {
            Some(search) => search.due(),
            None => self.next_hop().map(|(due, _)| due),
        }
    }

    pub(crate) fn shoot(&mut self, now: Instant) -> Option<Shot> {
        if let Some(search) = &mut self.mtu_search {
            return Some(search.shoot(self.extent.last_ttl));
        }
        let (_, hop) = self.next_hop()?;
        if hop == self.hops.len() {
            self.hops.push(Hop::default());
        }
        let slot = hop * self.per_hop() + self.hops[hop].probes.len();
        self.hops[hop].probes.push(Sent {
            at: now,
            is_answered: false,
            unreported: None,
        });
        Some(Shot {
            slot: slot as u16,
            ttl: Some(self.ttl(hop)),
            packet_size: None,
        })
    }

    pub(crate) fn settle(
        &mut self,
        slot: u16,
        mut outcome: Outcome,
        path: Option<&Path>,
        mut report: impl FnMut(Report),
    ) -> bool {
        let verdict = self.judge(&mut outcome, path);
        let ending = match &mut self.mtu_search {
            Some(search) => search.settle(
                slot,
                &outcome,
                matches!(verdict, Some(Ending::Reached { .. })),
            ),
            None => {
                let at = outcome.at;
                self.file(slot.into(), outcome, verdict);
                match (
                    self.report_in_order(&mut report),
                    path.and_then(|path| path.mtu),
                ) {
                    (Some(Ending::Reached { .. }), Some(mtu)) => {
                        self.mtu_search = Some(MtuSearch::new(mtu, at));
                        None
                    }
                    (ending, _) => ending,
                }
            }
        };
        ending
            .map(|ending| report(Report::Finished(ending)))
            .is_some()
    }

    /// Clears the failure of an answer that a trace expects, and says whether the path ends there.
    fn judge(&mut self, outcome: &mut Outcome, path: Option<&Path>) -> Option<Ending> {
        let is_from_target = outcome
            .from
            .zip(path)
            .is_some_and(|(from, path)| from.ip == path.destination);
        let stranger = outcome
            .from
            .map(|from| from.ip)
            .filter(|from| !self.routers.contains(from));
        let is_reached = match (outcome.failure, outcome.icmp.map(|icmp| icmp.kind)) {
            (Some(Failure::TimedOut), _) => return None,
            (Some(Failure::Rejected), Some(IcmpKind::TtlExceeded)) => {
                outcome.failure = None;
                self.routers.extend(stranger);
                return None;
            }
            // The target may answer from another of its addresses. But one that tried to forward an
            // earlier probe is a firewall.
            (Some(Failure::Rejected), Some(IcmpKind::PortUnreachable)) => {
                is_from_target
                    || (stranger.is_some() && matches!(self.method, Method::UdpFlow { .. }))
            }
            (
                Some(Failure::Rejected),
                Some(IcmpKind::OtherUnreachable | IcmpKind::HostUnreachable),
            ) => is_from_target,
            (failure, _) => failure.is_none(),
        };
        outcome.failure.take_if(|_| is_reached);
        Some(
            outcome
                .failure
                .map_or(Ending::Reached { path_mtu: None }, Ending::GaveUp),
        )
    }

    fn file(&mut self, slot: usize, outcome: Outcome, verdict: Option<Ending>) {
        let (hop, number) = (slot / self.per_hop(), slot % self.per_hop());
        if verdict.is_some() {
            self.hop_limit = self.hop_limit.min(hop + 1);
        }
        let outcome = Outcome {
            ttl: self.ttl(hop),
            number: number as u8 + 1,
            ..outcome
        };
        let sent = &mut self.hops[hop].probes[number];
        sent.is_answered = outcome.failure != Some(Failure::TimedOut);
        sent.unreported = Some((outcome, verdict));
    }

    fn report_in_order(&mut self, report: &mut impl FnMut(Report)) -> Option<Ending> {
        let per_hop = self.per_hop();
        loop {
            let (hop, number) = (self.reported / per_hop, self.reported % per_hop);
            let (outcome, verdict) = self
                .hops
                .get_mut(hop)?
                .probes
                .get_mut(number)?
                .unreported
                .take()?;
            self.reported += 1;
            let timed_out = outcome.failure == Some(Failure::TimedOut);
            let failed_in_this_host = !timed_out
                && outcome
                    .failure
                    .is_some_and(|failure| failure != Failure::Rejected);
            report(Report::Probe(outcome));

            self.timeouts_in_a_row = if timed_out {
                self.timeouts_in_a_row.saturating_add(1)
            } else {
                0
            };
            if !matches!(self.ending, Some(Ending::Reached { .. })) {
                self.ending = verdict.or(self.ending);
            }
            let gives_up = self
                .extent
                .max_failures
                .is_some_and(|limit| self.timeouts_in_a_row >= limit.get());
            if gives_up && self.ttl(hop) < self.extent.last_ttl {
                return self.ending.or(Some(Ending::GaveUp(Failure::TimedOut)));
            }
            if gives_up || failed_in_this_host || self.reported == self.hop_limit * per_hop {
                return self.ending.or(Some(Ending::OutOfHops));
            }
        }
    }

    /// The hop whose next probe is due first, and when.
    fn next_hop(&self) -> Option<(Instant, usize)> {
        let open = self.reported / self.per_hop()..self.hop_limit.min(self.hops.len() + 1);
        open.filter_map(|hop| Some((self.hop_due(hop)?, hop))).min()
    }

    fn hop_due(&self, hop: usize) -> Option<Instant> {
        let probes = self.hops.get(hop).map_or(&[][..], |hop| &hop.probes);
        if probes.len() == self.per_hop()
            || !self.is_sure_to_be_needed(hop * self.per_hop() + probes.len())
        {
            return None;
        }
        if let Some(last) = probes.last() {
            return Some(
                last.at
                    + if probes.len() < BURST {
                        PROBE_GAP
                    } else {
                        GAP_AFTER_BURST
                    },
            );
        }
        let Some(previous) = hop
            .checked_sub(1)
            .map(|previous| &self.hops[previous].probes)
        else {
            return Some(self.started);
        };
        let earliest = previous[0].at + PROBE_GAP;
        if previous.iter().any(|sent| sent.is_answered) {
            return Some(earliest);
        }
        // The silent hop may be a distant target. Its own probes go first, so that those which
        // overshoot it do not use up its ICMP allowance.
        Some(earliest.max(previous.get(self.per_hop().min(BURST) - 1)?.at))
    }

    /// False while the probes just before `slot` could all time out, and so end the trace.
    fn is_sure_to_be_needed(&self, slot: usize) -> bool {
        let Some(first) = self
            .extent
            .max_failures
            .and_then(|limit| slot.checked_sub(limit.get().into()))
        else {
            return true;
        };
        let sent = |slot: usize| {
            self.hops
                .get(slot / self.per_hop())?
                .probes
                .get(slot % self.per_hop())
        };
        (first..slot)
            .rev()
            .filter_map(sent)
            .any(|sent| sent.is_answered)
    }

    fn per_hop(&self) -> usize {
        self.extent.probes_per_hop.into()
    }

    fn ttl(&self, hop: usize) -> u8 {
        self.extent.first_ttl + hop as u8
    }
}
