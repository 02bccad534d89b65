//! Tells a change of a learnt path from a router that has only fallen silent.

use std::net::IpAddr;

use mib::history::Hops;

use super::recorder::{Recent, Recorder};
use crate::incidents::Route;
use crate::subject::TestKey;
use crate::timeline::LogTime;

/// A learnt path, with the last known router in the place of each silent one.
pub(super) struct NotedPath {
    destination: IpAddr,
    hops: Hops,
    /// Whether the target is known to follow the last of the hops.
    is_whole: bool,
}

impl NotedPath {
    fn of(route: &Route) -> Self {
        let last_ttl = route.last_step().map_or(0, |step| step.ttl);
        let length = route.distance.map_or(0, |ttl| ttl - 1).max(last_ttl);
        let mut hops = vec![None; length.into()];
        for step in route.proven_steps() {
            hops[usize::from(step.ttl) - 1] = Some(step.address);
        }
        Self {
            destination: route.destination,
            hops,
            is_whole: route.distance.is_some(),
        }
    }

    fn contradicts(&self, other: &Self) -> bool {
        let mut pairs = self.hops.iter().zip(&other.hops);
        pairs.any(|pair| matches!(pair, (Some(one), Some(another)) if one != another))
            || self.has_router_beyond(other)
            || other.has_router_beyond(self)
    }

    fn has_router_beyond(&self, other: &Self) -> bool {
        other.is_whole && self.hops.iter().skip(other.hops.len()).any(Option::is_some)
    }
}

impl Recorder {
    /// Takes what is known of a test's path now. Another address of its name begins afresh.
    pub(crate) fn follow_route(
        &mut self,
        (key, recent): (TestKey, &mut Recent),
        route: &Route,
        now: LogTime,
    ) {
        let mut path = NotedPath::of(route);
        let before = recent.path.take();
        match before.filter(|before| before.destination == path.destination) {
            Some(before) if before.contradicts(&path) => {
                self.add_path(key, before.hops, path.hops.clone(), now);
            }
            Some(before) => {
                for (hop, known) in path.hops.iter_mut().zip(before.hops) {
                    *hop = hop.or(known);
                }
            }
            None => {}
        }
        recent.path = Some(path);
    }
}
