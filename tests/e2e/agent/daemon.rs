//! Flags, the configuration, signals and privileges.

use std::process::Command;

use lab::{Capture, Signal, Station};

use crate::*;

fn configured(config: &str) -> Station {
    let station = Station::new(DAEMON);
    station.write("config.toml", config);
    station.started()
}

#[test]
fn check_names_the_file_line_and_key_of_a_mistake() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("probe.toml");
    let check = || {
        Command::new(DAEMON)
            .arg("--check")
            .arg("--config")
            .arg(&path)
            .output()
            .unwrap()
    };
    assert!(String::from_utf8_lossy(&check().stderr).contains("probe.toml: No such file"));
    for valid in ["", include_str!("../../../deploy/snmp-probe.toml")] {
        std::fs::write(&path, valid).unwrap();
        assert!(check().status.success());
    }
    std::fs::write(&path, "[targets]\nalow = []\n").unwrap();
    let expected = format!(
        "snmp-probed: {}:2: unknown key `targets.alow`; the nearest known key is `allow`\n",
        path.display()
    );
    assert_eq!(
        (
            check().status.code(),
            String::from_utf8(check().stderr).unwrap()
        ),
        (Some(1), expected)
    );
}

#[test]
fn sigterm_closes_the_session_and_exits_cleanly() {
    let mut station = station();
    station.daemon().signal(Signal::SIGTERM);
    assert!(station.daemon.as_mut().unwrap().wait().success());
    assert_eq!(station.get("pingMaxConcurrentRequests.0"), "absent");
}

#[test]
fn a_denied_target_gets_no_packet_by_any_route() {
    let (mut station, hosts) = station_with(1);
    let stored = ping(&station, "stored", "10.0.1.2", "pingCtlFrequency=1");
    station.write(
        "config.toml",
        "[targets]\nallow = ['10.0.0.0/16', '127.0.0.1']\ndeny = ['10.0.1.2']",
    );
    station.write("hosts", "10.0.1.2 denied.lab\n");
    station.daemon = None;
    let wire = Capture::start(&hosts[0]);
    station.start_daemon();

    let row = station.row("lab", "denied");
    for target in [
        "10.0.1.2",
        "::ffff:10.0.1.2",
        "fd00:1::2",
        "10.0.1.2 pingCtlTargetAddressType=dns",
    ] {
        row.assert_refuses(
            &ping_row(target, ""),
            "inconsistentValue",
            "pingCtlTargetAddress",
        );
    }
    row.assert_refuses(
        "traceRouteCtlTargetAddress=10.0.1.2 traceRouteCtlRowStatus=createAndWait",
        "inconsistentValue",
        "traceRouteCtlTargetAddress",
    );
    for table in ["remopsPing", "remopsTraceRoute"] {
        let status = format!("{table}RowStatus");
        station.row_at("0.3.4.10.0.1.2").assert_refuses(
            &format!("{status}=createAndGo"),
            "inconsistentValue",
            &status,
        );
        let by_name = remops::row(&station, "denied.lab");
        by_name.set(&format!("{status}=createAndGo"));
        by_name.wait_for(&format!("{table}OperStatus"), "completed");
        assert_eq!(by_name.below(&format!("{table}ResultsResponse")), ["-3"]);
    }
    let by_name = ping(&station, "name", "denied.lab", "pingCtlProbeCount=3");
    assert_eq!(
        by_name.below("pingProbeHistoryStatus"),
        ["invalidHostAddress"]
    );
    assert_eq!(
        by_name.get("pingResultsSentProbes probePingLastFailure"),
        "0 [targets] in the configuration denies the address"
    );
    assert_eq!(
        trace(&station, "name", "denied.lab", "").below("traceRouteProbeHistoryStatus"),
        ["invalidHostAddress"]
    );
    stored.wait_for_at_least("probePingTotalTests", 1);
    assert_eq!(
        stored.below("pingProbeHistoryStatus")[0],
        "invalidHostAddress"
    );
    stored.set("pingCtlAdminStatus=disabled");

    assert!(wire.take().is_empty());
    assert_eq!(
        ping(&station, "allowed", "127.0.0.1", "").get(SENT_AND_ANSWERED),
        "1 1"
    );
}

#[test]
fn rows_per_table_holds_for_every_table() {
    let station = configured("[limits]\nrows_per_table = 2");
    for column in [
        "pingCtlRowStatus",
        "traceRouteCtlRowStatus",
        "lookupCtlRowStatus",
        "remopsPingRowStatus",
        "remopsTraceRouteRowStatus",
    ] {
        let row = |name| {
            if column.starts_with("remops") {
                remops::row(&station, name)
            } else {
                station.row("lab", name)
            }
        };
        let create = |name| row(name).assign(&format!("{column}=createAndWait"));
        assert_eq!(
            station
                .try_set(&["a", "b", "c"].map(create).concat())
                .unwrap_err()
                .0,
            "resourceUnavailable"
        );
        station.set(&["a", "b"].map(create).concat());
        assert_eq!(
            station.try_set(&create("c")).unwrap_err().0,
            "resourceUnavailable"
        );
        station.set(&(create("c") + &row("a").assign(&format!("{column}=destroy"))));
    }
    assert_eq!(station.get("probeHealthRowsRefused.0"), "10");
}

#[test]
fn probes_per_second_delays_probes_and_loses_none() {
    let station = configured("[limits]\nprobes_per_second = 10");
    let started = std::time::Instant::now();
    start_pings(
        &station,
        5,
        |_| "127.0.0.1".to_owned(),
        "pingCtlProbeCount=5 pingCtlTimeOut=1",
    );
    trace(
        &station,
        "trace",
        "127.0.0.1",
        "traceRouteCtlProbesPerHop=6",
    );
    lab::wait_until("all responses", || {
        station.column("pingResultsProbeResponses") == ["5"; 5]
    });
    assert!(started.elapsed().as_secs_f64() >= 2.99);
    assert_ne!(station.get("probeHealthProbesDelayed.0"), "0");
}

#[test]
fn extra_history_rows_bounds_a_huge_max_rows() {
    let station = configured("[limits]\nextra_history_rows = 3");
    let row = ping(
        &station,
        "greedy",
        "127.0.0.1",
        "pingCtlProbeCount=15 pingCtlMaxRows=4294967295",
    );
    for _ in 0..3 {
        row.set("pingCtlAdminStatus=enabled");
        row.wait_for("pingResultsOperStatus", "completed");
    }
    assert_eq!(
        (
            row.below("pingProbeHistoryStatus").len(),
            station.get("probeHealthHistoryEvictions.0")
        ),
        (53, "7".into())
    );
}

#[test]
fn without_raw_sockets_it_uses_datagram_sockets_or_says_how_to_allow_either() {
    let mut station = Station::new(DAEMON);
    station.wrapper = UNPRIVILEGED.to_owned();
    let station = station.started();
    let hosts = lab::chain(&station.host, 3);
    let log = station.daemon().log();
    assert!(
        log.contains("CAP_NET_RAW") && log.contains("net.ipv4.ping_group_range"),
        "{log}"
    );
    let refused = ping(&station, "refused", "10.0.1.2", "pingCtlProbeCount=3");
    assert_eq!(
        (
            refused.below("pingProbeHistoryStatus"),
            refused.get(SENT_AND_ANSWERED)
        ),
        (vec!["internalError".into()], "0 0".into())
    );

    station.host.sysctl("ipv4.ping_group_range=0\t0");
    hosts[0].firewall(
        "forward",
        "ip daddr 10.0.2.2 reject with icmpx admin-prohibited; ip6 daddr fd00:2::2 reject with icmpx admin-prohibited",
    );
    for (far, rejected, code) in [
        ("10.0.3.2", "10.0.2.2", "13"),
        ("fd00:3::2", "fd00:2::2", "1"),
    ] {
        let noise = start_ping(&station, rejected, rejected, "pingCtlProbeCount=5");
        assert_eq!(
            ping(
                &station,
                far,
                far,
                "pingCtlProbeCount=5 pingCtlDataSize=3000"
            )
            .get(SENT_AND_ANSWERED),
            "5 5"
        );
        noise.wait_for(SENT_AND_ANSWERED, "5 0");
        assert_eq!(noise.below("pingProbeHistoryLastRC"), [code; 5]);
        let by_icmp = trace(
            &station,
            far,
            far,
            "traceRouteCtlType=probeTraceUsingIcmpEcho",
        );
        // The rejections have used up some of the first router's allowance of ICMP errors.
        let path = ["1", "2", "3"].map(|network| far.replace('3', network));
        assert_eq!(addresses(&by_icmp, "traceRouteHopsIpTgtAddress"), path);
    }
    let by_udp = trace(&station, "udp", "10.0.3.2", "");
    assert_eq!(
        by_udp.below("traceRouteProbeHistoryStatus"),
        ["internalError"]
    );
    assert!(by_udp.get("probeTraceLastFailure").contains("CAP_NET_RAW"));
}

#[test]
fn the_quickstart_shows_real_results() {
    let station = Station::new(DAEMON);
    let mut quickstart = station.host.command(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../../deploy/quickstart"
    ));
    quickstart.env("SNMP_PROBED", DAEMON);
    let own_network = quickstart.output().unwrap();
    let _hosts = lab::chain(&station.host, 2);
    let hosts_network = quickstart.arg("10.0.2.2").output().unwrap();
    for (output, counts_traffic) in [(own_network, true), (hosts_network, false)] {
        let text = String::from_utf8_lossy(&output.stdout);
        assert!(output.status.success(), "{output:?}");
        for expected in [
            "5 packets transmitted, 5 received",
            " 1  10.0.1.2  ",
            " 2  10.0.2.2  ",
            "$ snmp-probe lookup",
            "pingResultsProbeResponses.\"demo\".\"ping\" = 5",
            "probePingMinRttUs",
        ] {
            assert!(text.contains(expected), "no {expected} in {text}");
        }
        let frames = text
            .lines()
            .find(|line| line.starts_with("etherStatsPkts."));
        let frames = frames.map(|line| line.split(' ').nth(2).unwrap().parse::<u32>().unwrap());
        // The first ping alone is five requests and five replies.
        assert_eq!(
            [frames >= Some(10), text.contains("TALKER")],
            [counts_traffic; 2],
            "{text}"
        );
        assert!(
            !counts_traffic || text.contains("localhost has address 127.0.0.1"),
            "{text}"
        );
    }
}
