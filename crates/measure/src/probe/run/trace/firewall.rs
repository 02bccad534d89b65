//! Tells a firewall from a target that answers from another of its addresses.
//!
//! Both send a port unreachable for a UDP probe. But only a firewall rejects an echo request too,
//! or tries to forward it.

use std::net::IpAddr;
use std::time::Instant;

use super::SIDE_SLOT;
use super::hop::MAX_DOUBTS;
use crate::model::failure::Failure;
use crate::model::icmp::IcmpKind;
use crate::probe::allowances::Limiter;
use crate::probe::plan::Method;
use crate::probe::report::Outcome;
use crate::probe::run::{Context, Request};

pub(super) struct FirewallCheck {
    pub suspect: IpAddr,
    ttl: u8,
    /// The request waits for its turn, so that a firewall is able to reject it.
    pub due: Option<Instant>,
    doubts: u8,
}

impl FirewallCheck {
    pub(super) fn new(suspect: IpAddr, ttl: u8, context: &mut Context<'_>) -> Self {
        Self {
            suspect,
            ttl,
            due: Some(context.allowances.book(Limiter::Host(suspect), context.now)),
            doubts: 0,
        }
    }

    pub(super) fn send(&mut self, context: &Context<'_>) -> Request {
        self.due = None;
        let flow = context.plan.method.flow().unwrap_or(0);
        Request {
            slot: SIDE_SLOT,
            ttl: Some(self.ttl),
            method: Some(Method::IcmpFlow { flow }),
            ..Request::default()
        }
    }

    /// Whether the suspect is a firewall, once that is known.
    pub(super) fn settle(
        &mut self,
        outcome: &Outcome,
        destination: IpAddr,
        context: &mut Context<'_>,
    ) -> Option<bool> {
        let limiter = Limiter::Host(self.suspect);
        let sent = outcome.departure();
        let is_doubtful = outcome.failure == Some(Failure::TimedOut)
            && context.allowances.was_empty(limiter, sent);
        if is_doubtful {
            self.doubts += 1;
            if self.doubts > MAX_DOUBTS {
                // Nothing has shown that the target is alive.
                return Some(true);
            }
            self.due = Some(context.allowances.book(limiter, context.now));
            return None;
        }

        let (Some(from), Some(icmp)) = (outcome.from, outcome.icmp) else {
            return Some(false);
        };
        Some(match icmp.kind {
            // From anyone else, it only shows that ICMP takes a longer way.
            IcmpKind::TtlExceeded => from.ip == self.suspect,
            IcmpKind::TooBig | IcmpKind::Other => false,
            _ => from.ip != destination,
        })
    }
}
