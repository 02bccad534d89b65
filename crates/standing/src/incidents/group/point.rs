//! The places where paths can part: the probe, each router, and each run of silent hops.

use std::net::IpAddr;

use crate::incidents::paths::{Route, Step};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Point {
    Probe,
    Router(IpAddr),
    /// The silent hops after this router, or after the probe. They may be one router or several.
    SilentAfter(Option<IpAddr>),
}

/// From the target's end to the probe's. Each comes with the last router that is not beyond it.
pub(super) fn points(route: &Route) -> impl Iterator<Item = (Point, Option<Step>)> {
    let mut next_ttl = route.distance;
    let steps = route.hops().map(|hop| Some(hop.step));
    steps.chain([None]).flat_map(move |step| {
        let ttl = step.map_or(0, |step| step.ttl);
        let address = step.map(|step| step.address);
        let has_gap = next_ttl.replace(ttl) != Some(ttl + 1);
        let silent = has_gap.then_some((Point::SilentAfter(address), step));
        let point = address.map_or(Point::Probe, Point::Router);
        silent.into_iter().chain([(point, step)])
    })
}
