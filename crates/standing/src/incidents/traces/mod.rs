//! What incidents ask of the network: traces, and the names of hops.
//!
//! The logic writes [`Orders`] and is handed the replies. Only [`Prober`] does I/O.

mod names;
mod of_flows;
mod on_failure;
mod plans;
mod prober;

use std::net::IpAddr;

use measure::ProbePlan;

use super::paths::Step;
use crate::timeline::LogTime;
pub(crate) use names::HopNames;
pub(crate) use of_flows::{FlowTraced, FlowTraces};
pub(crate) use on_failure::{FailureTraces, Need, Traced};
pub(crate) use plans::trace_for;
pub(super) use plans::{MAX_TTL, SILENT_HOPS, one_hop};
pub(crate) use prober::Prober;

/// Matches a trail to its order. None is used twice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Ticket(u64);

pub(crate) enum Order {
    Trace(Ticket, Box<ProbePlan>),
    Stop(Ticket),
    Name(IpAddr),
}

pub(crate) enum Reply {
    Trail(Ticket, Trail),
    Name(IpAddr, Option<String>),
}

/// What a trace has found.
#[derive(Default)]
pub(crate) struct Trail {
    /// The routers that answered, each with the lowest TTL at which it did.
    pub steps: Vec<Step>,
    /// The TTL at which the target answered.
    pub distance: Option<u8>,
    pub end: TrailEnd,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum TrailEnd {
    Reached,
    /// Nobody further on has answered, or was asked.
    #[default]
    Silence,
    Rejected,
    /// This host has no link or route for it, or forbids it.
    Blocked,
    /// The trace could not run, and says nothing about the network.
    Unable,
}

#[derive(Default)]
pub(crate) struct Orders {
    queue: Vec<Order>,
    last_ticket: Ticket,
    pub names: HopNames,
}

impl Orders {
    pub(crate) fn take(&mut self) -> Vec<Order> {
        std::mem::take(&mut self.queue)
    }

    pub(super) fn trace(&mut self, plan: ProbePlan) -> Ticket {
        self.last_ticket.0 += 1;
        self.queue
            .push(Order::Trace(self.last_ticket, Box::new(plan)));
        self.last_ticket
    }

    pub(super) fn stop(&mut self, ticket: Ticket) {
        self.queue.push(Order::Stop(ticket));
    }

    /// Looks a router's name up, unless that has been done lately.
    pub(super) fn name(&mut self, address: IpAddr, now: LogTime) {
        if self.names.begin_lookup(address, now) {
            self.queue.push(Order::Name(address));
        }
    }
}
