//! Every control column has its effect on the wire.

use std::collections::BTreeSet;

use lab::{Capture, Host, Packet};

use super::{METHODS, hops, lift_icmp_rate_limits};
use crate::*;

#[test]
fn the_columns_shape_every_probe_and_all_are_of_one_flow() {
    let (station, hosts) = station_with(4);
    lift_icmp_rate_limits(&hosts);
    station.host.sh("ip addr add 10.0.1.77/24 dev net1; ip addr add fd00:1::77/64 dev net1 nodad preferred_lft 0");
    let wire = Capture::start(&hosts[0]);
    for (target, source) in [("10.0.4.2", "10.0.1.77"), ("fd00:4::2", "fd00:1::77")] {
        for (n, (method, size)) in METHODS
            .into_iter()
            .flat_map(|method| [0, 1, 301].map(|size| (method, size)))
            .enumerate()
        {
            let is_v4 = target.contains('.');
            let dont_fragment = size != 1;
            let settings = format!(
                "traceRouteCtlType={method} traceRouteCtlDataSize={size} traceRouteCtlSourceAddress={source} traceRouteCtlPort=4444 \
                 traceRouteCtlDSField=184 traceRouteCtlInitialTtl=2 traceRouteCtlMaxTtl=3 traceRouteCtlProbesPerHop=2 \
                 traceRouteCtlDontFragment={dont_fragment} probeTraceCtlFlow=5"
            );
            let row = trace(&station, &format!("{target} {n}"), target, &settings);
            assert_eq!(
                row.below("traceRouteHopsProbeResponses"),
                ["2"; 2],
                "{target} {settings}"
            );
            assert_eq!(row.get("traceRouteResultsTestSuccesses"), "0");

            let probes: Vec<Packet> = wire
                .take()
                .into_iter()
                .filter(|packet| packet.destination.to_string() == target)
                .collect();
            let mut ttls: Vec<u8> = probes.iter().map(|probe| probe.ttl).collect();
            ttls.sort_unstable();
            assert_eq!(ttls, [2, 2, 3, 3]);
            let length = match method {
                "probeTraceUsingTcpSyn" => 24,
                "traceRouteUsingUdpProbes" if is_v4 => 8 + size,
                _ => 8 + size.max(2),
            };
            for probe in &probes {
                let seen = (
                    probe.source.to_string(),
                    probe.tos,
                    probe.dont_fragment,
                    probe.payload.len(),
                );
                assert_eq!(
                    seen,
                    (source.to_owned(), 184, dont_fragment && is_v4, length),
                    "{settings}"
                );
            }
            // What routers hash: the ports, or in their place ICMP's type and checksum.
            let flows: BTreeSet<_> = probes
                .iter()
                .map(|probe| (probe.word(0), probe.word(2), probe.flow_label))
                .collect();
            assert_eq!(flows.len(), 1, "{settings}");
            assert!(
                method == "probeTraceUsingIcmpEcho"
                    || (probes[0].word(0), probes[0].word(2)) == (61445, 4444)
            );
        }
    }
}

#[test]
fn if_index_picks_the_link_and_bypass_uses_no_gateway() {
    let (station, _hosts) = station_with(2);
    let side = Host::router();
    station.host.link(7, &side);
    side.sh("ip addr add 10.0.2.2/32 dev lo; ip addr add fd00:2::2/128 dev lo");
    station.host.sh("ip route add 10.0.0.0/16 via 10.0.7.2 metric 9; ip route add fd00::/16 via fd00:7::2 metric 2000");
    let net7 = format!("traceRouteCtlIfIndex={}", station.host.if_index("net7"));
    for (far, near) in [("10.0.2.2", "10.0.1.2"), ("fd00:2::2", "fd00:1::2")] {
        for (n, method) in METHODS.into_iter().enumerate() {
            let run = |case: &str, target, setting: &str| {
                trace(
                    &station,
                    &format!("{case}{n}{target}"),
                    target,
                    &format!("traceRouteCtlType={method} {setting}"),
                )
            };
            assert_eq!(hops(&run("side", far, &net7)), [far], "{method}");
            assert_eq!(
                hops(&run("near", near, "traceRouteCtlByPassRouteTable=true")),
                [near],
                "{method}"
            );
            let statuses = run("far", far, "traceRouteCtlByPassRouteTable=true")
                .below("traceRouteProbeHistoryStatus");
            assert_eq!(statuses, ["noRouteToTarget"], "{method} {far}");
        }
    }
}

#[test]
fn large_probes_are_fragmented_or_stop_at_the_narrow_link_and_the_mtu_is_found() {
    let (station, hosts) = station_with(3);
    lift_icmp_rate_limits(&hosts);
    hosts[0].sh("ip link set net2 mtu 1400");
    hosts[1].sh("ip link set net2 mtu 1400; ip link set net3 mtu 1300");
    hosts[2].sh("ip link set net3 mtu 1300");
    for target in ["10.0.3.2", "fd00:3::2"] {
        for (n, method) in METHODS[..2].iter().enumerate() {
            let run = |case: &str, settings: &str| {
                trace(
                    &station,
                    &format!("{case}{n}{target}"),
                    target,
                    &format!("traceRouteCtlType={method} {settings}"),
                )
            };
            let stopped = run(
                "stopped",
                "traceRouteCtlDataSize=1300 traceRouteCtlDontFragment=true",
            );
            assert_eq!(
                stopped.below("probeTraceHistoryNextHopMtu"),
                ["1300"; 3],
                "{method} {target}"
            );
            assert_eq!(
                stopped.get("traceRouteResultsTestSuccesses probeTracePathMtu"),
                "0 absent"
            );
            let unsendable = run(
                "unsendable",
                "traceRouteCtlDataSize=1500 traceRouteCtlDontFragment=true",
            );
            assert!(
                unsendable.get("probeTraceLastFailure").contains("too big"),
                "{method} {target}"
            );

            let found = run("found", "probeTraceCtlDiscoverMtu=true");
            assert_eq!(
                (
                    found.get("probeTracePathMtu"),
                    found.below("traceRouteProbeHistoryStatus").len()
                ),
                ("1300".into(), 9)
            );
            assert_eq!(
                run("fragmented", "traceRouteCtlDataSize=4000")
                    .below("traceRouteHopsProbeResponses"),
                ["3"; 3],
                "{method} {target}"
            );
        }
    }
}

#[test]
fn a_combination_that_cannot_be_sent_gets_its_exact_error() {
    let station = station();
    let row = station.row("lab", "row");
    row.set("traceRouteCtlTargetAddress=127.0.0.1 traceRouteCtlRowStatus=createAndGo");
    for (bad, status) in [
        ("traceRouteCtlInitialTtl=31", "inconsistentValue"),
        ("traceRouteCtlInitialTtl=0", "wrongValue"),
        ("traceRouteCtlPort=0", "wrongValue"),
        ("traceRouteCtlSourceAddress=::1", "inconsistentValue"),
        ("traceRouteCtlType=pingIcmpEcho", "wrongValue"),
        ("traceRouteCtlMiscOptions=s:;reboot", "wrongValue"),
        (
            "probeTraceCtlDiscoverMtu=true traceRouteCtlType=probeTraceUsingTcpSyn",
            "inconsistentValue",
        ),
    ] {
        row.assert_refuses(
            &format!("traceRouteCtlDescr=x {bad}"),
            status,
            bad.split('=').next().unwrap(),
        );
    }
    row.set("traceRouteCtlMiscOptions=s: traceRouteCtlInitialTtl=31 traceRouteCtlMaxTtl=31");
}
