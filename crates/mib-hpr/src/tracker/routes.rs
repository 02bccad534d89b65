//! The routes of connections, as route selection control vectors (RSCVs).
//!
//! A packet that sets up or switches a connection carries the route for its *receiver*. Its
//! sender's own route shows only in the Route Setup request that went before. The reply to that
//! request has the way back, and so ties the two together.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::Way;
use crate::wire::{Packet, Procedure, RouteSetup, RouteVector};

const MAX_ROUTES: usize = 4096;
const MAX_ROUTE_SETUPS: usize = 512;

/// A whole RSCV, which connections share.
pub(crate) type Route = Arc<[u8]>;

#[derive(Default)]
pub(super) struct Routes {
    distinct: BTreeSet<Route>,
    /// The ways there, of the node's requests that have had no reply.
    requested: BTreeMap<Procedure, Route>,
    /// The ways there, by the hops of the way back.
    granted: BTreeMap<Box<[u8]>, Route>,
}

impl Routes {
    /// Gives the node's own route on the path that `packet` sets up or announces, if it is known.
    pub(super) fn follow(&mut self, way: Way, packet: &Packet<'_>) -> Option<Route> {
        if let Some(message) = RouteSetup::parse(packet.data) {
            self.follow_route_setup(way, &message);
        }
        let return_route = packet.return_route?;
        match way {
            Way::Received => self.share(return_route),
            Way::Sent => self.granted.get(return_route.hops).cloned(),
        }
    }

    /// Forgets the routes that nothing uses.
    pub(super) fn sweep(&mut self) {
        self.distinct.retain(|route| Arc::strong_count(route) > 1);
    }

    fn follow_route_setup(&mut self, way: Way, message: &RouteSetup<'_>) {
        if way == Way::Sent
            && !message.is_reply
            && let Some(route) = self.share(message.route)
        {
            insert_bounded(&mut self.requested, message.procedure, route);
        } else if way == Way::Received
            && message.is_reply
            && let Some(route) = self.requested.remove(&message.procedure)
        {
            insert_bounded(&mut self.granted, message.route.hops.into(), route);
        }
    }

    fn share(&mut self, vector: RouteVector<'_>) -> Option<Route> {
        let rscv = [&vector.rscv_header(), vector.hops].concat();
        if let Some(known) = self.distinct.get(&rscv[..]) {
            return Some(Arc::clone(known));
        }
        if vector.hops.is_empty() || self.distinct.len() >= MAX_ROUTES {
            return None;
        }
        let route = Route::from(rscv);
        self.distinct.insert(Arc::clone(&route));
        Some(route)
    }
}

/// An entry is needed for a round trip, so any older one may make room.
fn insert_bounded<K: Ord>(table: &mut BTreeMap<K, Route>, key: K, route: Route) {
    if table.len() >= MAX_ROUTE_SETUPS {
        table.pop_first();
    }
    table.insert(key, route);
}
