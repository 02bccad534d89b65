//! Groups the tests that lose only some of their flows, by where those flows fail.

use std::net::IpAddr;

use measure::model::{Flows, Fork, ForkPlace};
use mib::standing::TestState;

use super::{Case, Group, Key};
use crate::incidents::paths::Step;
use crate::incidents::place::{Place, PlaceKind};

/// The group of one test, and what tells the other tests that go through its fork.
pub(super) struct Forked {
    pub group: Group,
    target: Option<IpAddr>,
    /// The bad member and its equals.
    members: Vec<IpAddr>,
}

impl Forked {
    /// `None` unless the test is lossy for some of its flows.
    pub(super) fn of(case: Case<'_>) -> Option<Self> {
        let verdict = case.test.verdict.flows.as_ref()?;
        let fork = verdict.fork.as_ref();
        let fork = fork.filter(|_| case.trouble.problem == TestState::Lossy)?;
        let place = place_of(fork, &verdict.flows);
        let target = case.test.address;
        let key = match place.hops() {
            [_, Some(router)] | [Some(router), None] => Some(Key::Fork(router)),
            [None, None] => target.map(Key::Target),
        };
        let members = match fork.place {
            ForkPlace::Members { ttl, .. } => {
                routers_at(ttl, 0..verdict.flows.count(), &verdict.flows)
            }
            _ => Vec::new(),
        };
        Some(Self {
            group: Group::new(TestState::Lossy, key, place, vec![case.slot]),
            target,
            members,
        })
    }

    /// Whether the loss of a test without flows of its own is this fork's doing.
    pub(super) fn explains(&self, case: Case<'_>) -> bool {
        let route = case.test.route();
        let is_passed = |member: &IpAddr| route.is_some_and(|route| route.passes(*member));
        let has_same_target = self.target.is_some() && self.target == case.test.address;
        has_same_target || self.members.iter().any(is_passed)
    }
}

fn place_of(fork: &Fork, flows: &Flows) -> Place {
    match &fork.place {
        ForkPlace::Members { ttl, routers } => {
            let only = |ttl: u8, routers: &[IpAddr]| match routers {
                [address] => Some(Step {
                    ttl,
                    address: *address,
                }),
                _ => None,
            };
            let before = routers_at(ttl - 1, fork.bad_flows.iter().copied(), flows);
            Place {
                kind: PlaceKind::SomeFlows,
                last_good: only(ttl - 1, &before),
                first_bad: only(*ttl, routers),
            }
        }
        ForkPlace::SamePath { ends_at } => Place {
            kind: PlaceKind::SomeFlowsOfOnePath,
            last_good: ends_at.map(|(ttl, address)| Step { ttl, address }),
            first_bad: None,
        },
        _ => Place::at(PlaceKind::SomeFlows),
    }
}

/// The routers that these flows are known to pass at `ttl`.
fn routers_at(ttl: u8, numbers: impl Iterator<Item = u16>, flows: &Flows) -> Vec<IpAddr> {
    let hop_of = |number| {
        *flows
            .path(number)?
            .hops
            .get(usize::from(ttl).checked_sub(1)?)?
    };
    let mut routers = Vec::from_iter(numbers.filter_map(hop_of));
    routers.sort_unstable();
    routers.dedup();
    routers
}
