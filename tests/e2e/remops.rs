//! REMOPS-MIB.

use std::net::IpAddr;

use lab::{Capture, Dns, Row, Station};

use crate::*;

/// The row of the empty owner for an address or a name.
pub(crate) fn row(station: &Station, target: &str) -> Row {
    let (kind, octets) = match target.parse() {
        Ok(IpAddr::V4(ip)) => (3, ip.octets().to_vec()),
        Ok(IpAddr::V6(ip)) => (4, ip.octets().to_vec()),
        Err(_) => (2, target.into()),
    };
    station.row_at(
        &octets
            .iter()
            .fold(format!("0.{kind}.{}", octets.len()), |index, octet| {
                format!("{index}.{octet}")
            }),
    )
}

/// Runs a row of `remopsPing` or `remopsTraceRoute` to its end, and gives its responses.
fn run(row: &Row, table: &str, settings: &str) -> Vec<i32> {
    row.set(&format!("{table}RowStatus=destroy"));
    row.set(&format!("{settings} {table}RowStatus=createAndGo"));
    row.wait_for(&format!("{table}OperStatus"), "completed");
    row.parse_below(&format!("{table}ResultsResponse"))
}

#[test]
fn the_spin_lock_takes_only_its_own_value_and_guards_the_whole_set() {
    let station = station();
    let lock: u32 = station.get("remopsSpinLock.0").parse().unwrap();
    station.set(&format!("remopsSpinLock.0={lock}"));
    assert_eq!(
        station.get("remopsSpinLock.0"),
        ((lock + 1) % (1 << 31)).to_string()
    );
    let guarded = row(&station, "127.0.0.1");
    let failure = station.try_set(
        &(guarded.assign("remopsPingRowStatus=createAndGo") + &format!("remopsSpinLock.0={lock}")),
    );
    assert_eq!(
        failure,
        Err(lab::SetFailure(
            "inconsistentValue".into(),
            "remopsSpinLock".into()
        ))
    );
    assert_eq!(guarded.get("remopsPingRowStatus"), "absent");
}

#[test]
fn a_ping_sends_its_size_and_notifies_each_result_on_request() {
    let (mut station, hosts) = station_with(1);
    station.start_snmptrapd();
    let wire = Capture::start(&hosts[0]);
    assert!(matches!(
        run(&row(&station, "fd00:1::2"), "remopsPing", "")[..],
        [1..=1000]
    ));
    let row = row(&station, "10.0.1.2");
    let responses = run(
        &row,
        "remopsPing",
        "remopsPingProbeCount=2 remopsPingPacketSize=100 remopsPingCtlType=enableNotifications",
    );
    assert_eq!(row.indexes_below("remopsPingResultsResponse"), ["1", "2"]);
    assert_eq!(
        wire.take()
            .iter()
            .map(|packet| packet.payload.len())
            .collect::<Vec<_>>(),
        [108, 108, 8]
    );
    assert_eq!(station.wait_for_traps(2), ["remopsPingNotification"; 2]);
    assert_eq!(
        station.traps()[1].get("remopsPingResultsResponse"),
        responses[1].to_string()
    );
    assert!(station.traps()[1].varbinds[2].0.ends_with(".2"));
    row.assert_refuses(
        "remopsPingProbeCount=3",
        "inconsistentValue",
        "remopsPingProbeCount",
    );
}

#[test]
fn failures_have_the_negative_codes_of_the_draft() {
    let (station, hosts) = station_with(1);
    let _dns = Dns::start(&station, "");
    hosts[0].fall_silent();
    for table in ["remopsPing", "remopsTraceRoute"] {
        for (target, code) in [
            ("10.0.1.2", -2),
            ("0.0.0.0", -3),
            ("10.7.0.1", -4),
            ("unknown.lab", -6),
        ] {
            let responses = run(&row(&station, target), table, &format!("{table}TimeOut=1"));
            assert_eq!(
                responses,
                vec![
                    code;
                    if (table, code) == ("remopsTraceRoute", -2) {
                        5
                    } else {
                        1
                    }
                ],
                "{table} {target}"
            );
        }
        station.set(&format!("{table}MaxConcurrentRequests.0=1"));
        let hog = row(&station, "fd00:1::2");
        hog.set(&format!("{table}TimeOut=60 {table}RowStatus=createAndGo"));
        assert_eq!(
            (
                run(&row(&station, "127.0.0.1"), table, ""),
                hog.get(&format!("{table}OperStatus"))
            ),
            (vec![-7], "active".into())
        );
        hog.set(&format!("{table}RowStatus=destroy"));
        assert!(run(&row(&station, "127.0.0.1"), table, "")[0] > 0);

        for index in ["0.1.0", "0.3.3.1.2.3", "0.4.4.127.0.0.1", "0.2.0", "0.5.0"] {
            assert_eq!(
                station
                    .row_at(index)
                    .try_set(&format!("{table}RowStatus=i:4"))
                    .unwrap_err()
                    .0,
                "noCreation",
                "{index}"
            );
        }
    }
    assert_eq!(
        run(
            &row(&station, "10.0.1.2"),
            "remopsTraceRoute",
            "remopsTraceRouteInterfaceName=nonesuch"
        ),
        [-5]
    );
}

#[test]
fn a_trace_follows_its_columns_and_names_hops_unless_told_not_to() {
    let (mut station, hosts) = station_with(2);
    station.start_snmptrapd();
    station.host.sh("ip addr add 10.0.1.77/24 dev net1");
    let _dns = Dns::start(&station, "10.0.1.2 router.lab\n");
    let wire = Capture::start(&hosts[1]);
    let row = row(&station, "10.0.2.2");

    assert_eq!(run(&row, "remopsTraceRoute", "").len(), 6);
    assert_eq!(
        (
            row.get("remopsTraceRouteCtlType"),
            row.below("remopsTraceRouteResultsHopDnsName").concat()
        ),
        ("A0".into(), String::new())
    );
    assert_eq!(wire.take()[0].word(2), 4096);
    assert_eq!(
        station.wait_for_traps(6),
        ["remopsTraceRouteHopNotification"; 6]
    );

    let settings = "remopsTraceRouteCtlType=x:80 remopsTraceRouteProbesPerHop=1 remopsTraceRoutePacketSize=30 remopsTraceRoutePort=5000 \
        remopsTraceRouteTos=16 remopsTraceRouteSourceAddressType=ipv4 remopsTraceRouteSourceAddress=x:0a00014d remopsTraceRouteInterfaceName=net1";
    run(&row, "remopsTraceRoute", settings);
    assert_eq!(
        row.indexes_below("remopsTraceRouteResultsResponse"),
        ["1.1", "2.1"]
    );
    assert_eq!(
        addresses(&row, "remopsTraceRouteResultsHopAddress"),
        ["10.0.1.2", "10.0.2.2"]
    );
    assert_eq!(
        row.below("remopsTraceRouteResultsHopDnsName"),
        ["router.lab", ""]
    );
    let probe = &wire.take()[0];
    assert_eq!(
        (
            probe.source.to_string(),
            probe.tos,
            probe.word(2),
            probe.payload.len()
        ),
        ("10.0.1.77".into(), 16, 5000, 38)
    );
    station.wait_for_traps(8);
    assert_eq!(
        station.traps()[6].get("remopsTraceRouteResultsHopDnsName"),
        "router.lab"
    );

    // Bit 1 is bypassRouteTable in the SYNTAX clause, whatever the prose says.
    assert_eq!(
        run(&row, "remopsTraceRoute", "remopsTraceRouteCtlType=x:60"),
        [-4]
    );
    assert_eq!(
        run(&row, "remopsTraceRoute", "remopsTraceRouteMaxTtl=1").len(),
        3
    );
    row.set("remopsTraceRouteRowStatus=destroy");
    for (bad, status) in [
        ("remopsTraceRouteMiscOptions=-n", "wrongValue"),
        (
            "remopsTraceRouteSourceAddress=x:0a00014d",
            "inconsistentValue",
        ),
    ] {
        row.assert_refuses(
            &format!("remopsTraceRouteRowStatus=createAndGo {bad}"),
            status,
            bad.split('=').next().unwrap(),
        );
    }
}

#[test]
fn completed_rows_are_purged_and_none_survives_a_restart() {
    let mut station = station();
    let done = row(&station, "127.0.0.1");
    let waiting = row(&station, "::1");
    waiting.set("remopsPingRowStatus=createAndWait");
    for table in ["remopsPing", "remopsTraceRoute"] {
        run(&done, table, "");
        station.set(&format!("{table}PurgeTime.0=1"));
        done.wait_for(&format!("{table}RowStatus"), "absent");
        assert!(station.walk(&format!("{table}ResultsTable")).is_empty());
    }
    assert_eq!(
        waiting.get("remopsPingRowStatus remopsPingOperStatus"),
        "notInService notStarted"
    );
    station.start_daemon();
    assert_eq!(waiting.get("remopsPingRowStatus"), "absent");
}
