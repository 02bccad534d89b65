//! The results, history and hops tables.

use lab::{Dns, Responder, icmp_error};

use super::{hops, run_again, with_labels};
use crate::*;

#[test]
fn a_target_and_its_hops_are_named_by_dns() {
    let (station, _hosts) = station_with(3);
    let _dns = Dns::start(&station, "10.0.1.2 first.lab\n10.0.3.2 target.lab\n");
    let row = trace(&station, "named", "target.lab", "");
    assert_eq!(
        (
            row.get("traceRouteResultsIpTgtAddrType"),
            lab::address(&row.get("traceRouteResultsIpTgtAddr"))
        ),
        ("ipv4".into(), "10.0.3.2".into())
    );
    lab::wait_until("the hops' names", || {
        row.below("probeTraceHopName") == ["first.lab", "target.lab"]
    });
    assert_eq!(row.indexes_below("probeTraceHopName"), ["1", "3"]);

    let unknown = trace(&station, "unknown", "unknown.lab", "");
    assert_eq!(
        unknown.below("traceRouteProbeHistoryStatus"),
        ["unableToResolveDnsName"]
    );
    assert_eq!(
        unknown.get("traceRouteResultsTestAttempts traceRouteResultsTestSuccesses traceRouteResultsLastGoodPath"),
        "1 0 0-0-0,0:0:0.0"
    );
}

#[test]
fn hops_show_their_own_delay_and_labels_even_with_the_shortest_quotes() {
    let station = station();
    let _path = Responder::start(&station.host, |probe| {
        let is_v4 = probe.source.is_ipv4();
        let from = |hop: u8| {
            if is_v4 {
                format!("10.0.99.{hop}")
            } else {
                format!("fd00:99::{hop}")
            }
        };
        let (exceeded, closed, length, least) = if is_v4 {
            ([11, 0], [3, 3], [0, 32, 0, 0], 28)
        } else {
            ([3, 0], [1, 4], [16, 0, 0, 0], 48)
        };
        vec![match probe.ttl {
            1 => (
                300,
                icmp_error(probe, &from(11), exceeded, [0; 4], &probe.octets[..least]),
            ),
            2 => (
                100,
                icmp_error(probe, &from(12), exceeded, length, &with_labels(probe)),
            ),
            _ => (
                200,
                icmp_error(probe, &from(2), closed, [0; 4], &probe.octets[..least]),
            ),
        }]
    });
    for (target, size) in [("10.0.99.2", 0), ("10.0.99.2", 40), ("fd00:99::2", 0)] {
        let row = trace(
            &station,
            &format!("{target} {size}"),
            target,
            &format!("traceRouteCtlDataSize={size}"),
        );
        assert_eq!(row.below("traceRouteHopsProbeResponses"), ["3"; 3]);
        let least: Vec<u32> = row.parse_below("probeTraceHopMinRttUs");
        assert_eq!(
            least
                .iter()
                .map(|micros| micros / 100_000)
                .collect::<Vec<_>>(),
            [3, 1, 2]
        );
        let millis: Vec<u32> = row.parse_below("traceRouteProbeHistoryResponse");
        let by_hop = |figure: fn(&[u32]) -> u32| millis.chunks(3).map(figure).collect::<Vec<_>>();
        assert_eq!(
            row.parse_below::<u32>("traceRouteHopsMaxRtt"),
            by_hop(|hop| *hop.iter().max().unwrap())
        );
        assert_eq!(
            row.parse_below::<u32>("traceRouteHopsRttSumOfSquares"),
            by_hop(|hop| hop.iter().map(|rtt| rtt * rtt).sum())
        );
        assert_eq!(
            row.below("probeTraceHopMplsLabels"),
            ["L=16004,E=5,S=0,T=1/L=299776,E=0,S=1,T=255"]
        );
        assert_eq!(row.indexes_below("probeTraceHopMplsLabels"), ["2"]);
    }
}

#[test]
fn the_hops_table_changes_in_one_step_at_the_end() {
    let (station, hosts) = station_with(3);
    let row = trace(
        &station,
        "atomic",
        "10.0.3.2",
        "traceRouteCtlTimeOut=60 traceRouteCtlMaxRows=12",
    );
    let before = station.walk("traceRouteHopsTable");
    hosts[2].fall_silent();
    row.set("traceRouteCtlAdminStatus=enabled");
    row.wait_for(
        "traceRouteResultsOperStatus traceRouteResultsCurHopCount traceRouteResultsCurProbeCount",
        "enabled 2 3",
    );
    assert_eq!(station.walk("traceRouteHopsTable"), before);
    assert_eq!(
        row.indexes_below("traceRouteProbeHistoryTime")[..1],
        ["1.2.1"]
    );

    row.set("traceRouteCtlCreateHopsEntries=false traceRouteCtlAdminStatus=disabled");
    hosts[2].firewall("input", "");
    run_again(&row);
    assert_eq!(
        (hops(&row), row.get("traceRouteResultsTestSuccesses")),
        (vec![], "1".into())
    );
}

#[test]
fn traces_repeat_resume_and_keep_to_their_limit() {
    let (mut station, hosts) = station_with(1);
    let repeating = start_trace(
        &station,
        "repeating",
        "127.0.0.1",
        "traceRouteCtlFrequency=1",
    );
    station.start_daemon();
    repeating.wait_for_at_least("traceRouteResultsTestSuccesses", 2);

    hosts[0].fall_silent();
    start_trace(&station, "hog", "10.0.1.2", "traceRouteCtlTimeOut=60");
    station.set("traceRouteMaxConcurrentRequests.0=1");
    assert_eq!(
        trace(&station, "refused", "127.0.0.1", "").below("traceRouteProbeHistoryStatus"),
        ["maxConcurrentLimitReached"]
    );
}
