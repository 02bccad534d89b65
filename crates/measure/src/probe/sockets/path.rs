//! Works out how a plan's probes leave this host.

use crate::host::interface::FollowedInterface;
use crate::host::paths::{self, Egress};
use crate::host::routes::{RouteQuery, Routes, Traffic};
use crate::host::{sys, sysctl};
use crate::model::address::Address;
use crate::model::failure::Failure;
use crate::model::flow::Flow;
use crate::model::packet::protocol;
use crate::model::path::Path;
use crate::probe::plan::{Kind, Method, ProbePlan};

/// A plain ping asks the kernel nothing here: sending it tells as much.
pub(super) fn find(
    routes: &mut Routes,
    plan: &ProbePlan,
    flow: Option<Flow>,
    interface: Option<&mut FollowedInterface>,
    destination: Address,
) -> Result<Path, Failure> {
    let egress = Egress {
        destination,
        source: plan.via.source,
        interface: match interface {
            Some(interface) => interface.find(routes)?,
            None => 0,
        },
        bypass_routes: plan.via.bypass_routes,
    };
    let traffic = traffic(plan.method, plan.via.tos, destination.ip.is_ipv4());
    let mut path = paths::find(routes, &egress, traffic)?;

    // The checksums that we work out ourselves cover the source address.
    if let (Method::UdpFlow { .. } | Method::TcpFlow { .. }, Some(flow)) = (plan.method, flow) {
        follow_ports(routes, &mut path, flow, traffic);
        path.source = Some(paths::choose_source(routes, RouteQuery { path, traffic })?);
    }
    if matches!(plan.kind, Kind::Trace(hops) if hops.discover_mtu) {
        let route = routes.get(RouteQuery { path, traffic });
        let route = route.map_err(|error| paths::failure_of_route(&error))?;
        if let Ok(link) = sys::link(routes, route.interface) {
            path.mtu = Some(link.mtu.try_into().unwrap_or(u16::MAX));
        }
    }
    Ok(path)
}

/// Of several equal routes, the kernel chooses one by the ports, which it does not see in a raw
/// socket. So the flow is given the interface that an ordinary socket with its ports would get.
fn follow_ports(routes: &mut Routes, path: &mut Path, flow: Flow, traffic: Traffic) {
    if !sysctl::hashes_ports(path.destination.is_ipv4()) {
        return;
    }
    let with_ports = Traffic {
        source_port: flow.source_port,
        destination_port: flow.port,
        ..traffic
    };
    let mut route_of = |path, traffic| routes.get(RouteQuery { path, traffic }).ok();
    let Some(wanted) = route_of(*path, with_ports).filter(|route| route.gateway.is_some()) else {
        return;
    };
    let pinned = Path {
        interface: wanted.interface,
        ..*path
    };
    // A rule on ports may have led to a table that the raw socket never sees.
    if route_of(pinned, traffic).is_some_and(|route| route.gateway == wanted.gateway) {
        *path = pinned;
    }
}

/// The question whose answer is the route of this plan's probes.
pub(super) fn query(plan: &ProbePlan, path: &Path) -> RouteQuery {
    RouteQuery {
        path: *path,
        traffic: traffic(plan.method, plan.via.tos, path.destination.is_ipv4()),
    }
}

/// What the kernel sees of a probe when it routes it. The flows have raw sockets, whose ports it
/// does not see.
pub(super) fn traffic(method: Method, tos: u8, is_v4: bool) -> Traffic {
    let (protocol, destination_port) = match method {
        Method::IcmpEcho | Method::IcmpFlow { .. } if is_v4 => (protocol::ICMP, 0),
        Method::IcmpEcho | Method::IcmpFlow { .. } => (protocol::ICMPV6, 0),
        Method::UdpEcho { port } | Method::SnmpQuery { port } => (protocol::UDP, port),
        Method::TcpConnect { port } => (protocol::TCP, port),
        Method::UdpFlow { .. } => (protocol::UDP, 0),
        Method::TcpFlow { .. } => (protocol::TCP, 0),
    };
    Traffic {
        tos,
        protocol: Some(protocol),
        source_port: 0,
        destination_port,
    }
}
