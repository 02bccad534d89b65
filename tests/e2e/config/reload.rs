//! What a reload changes beside the tests, and what stays over a restart.

use super::reload;
use crate::*;

#[test]
fn limits_and_the_log_level_change() {
    let mut station = station();
    let create = |station: &Station, name| {
        station
            .row("lab", name)
            .try_set("pingCtlRowStatus=createAndWait")
    };
    let limits = "pingMaxConcurrentRequests.0 traceRouteMaxConcurrentRequests.0 lookupMaxConcurrentRequests.0";
    assert_eq!(station.get_all(limits), ["1000"; 3]);
    station.set("traceRouteMaxConcurrentRequests.0=7");
    assert_eq!(create(&station, "first"), Ok(()));

    let fast_stream = |station: &Station| {
        let row = station.row_at("1");
        let stream =
            sspm::control("Status=createAndGo Profile=1 DestAddr=127.0.0.1 Frequency=10000");
        row.try_set(&(stream + &sspm::profile("Type=1 Status=createAndGo")))
    };
    let small = "[limits]\nrows_per_table = 1\nconcurrent_tests = 5\nprobes_per_second = 10";
    reload(&mut station, small);
    assert_eq!(station.get_all(limits), ["5", "7", "5"]);
    assert_eq!(
        create(&station, "second").unwrap_err().0,
        "resourceUnavailable"
    );
    assert_eq!(fast_stream(&station).unwrap_err().0, "resourceUnavailable");
    assert!(!station.daemon().log().contains("DEBUG"));

    reload(&mut station, &format!("log.level = 'debug'\n{small}"));
    assert!(create(&station, "second").is_err());
    station.daemon.as_mut().unwrap().wait_for_log("DEBUG", 1);

    reload(&mut station, "");
    assert_eq!(create(&station, "second"), Ok(()));
    assert_eq!(fast_stream(&station), Ok(()));
}

#[test]
fn monitored_interfaces_and_replays_come_and_go() {
    let (mut station, _hosts) = station_with(1);
    let replay = "[[replay]]\npath = 'later.pcap'\nif_index = 900\n";
    let rows = |station: &Station| {
        let instances = station.walk("etherStatsStatus").into_iter();
        Vec::from_iter(instances.map(|(name, _)| name.replace("etherStatsStatus.", "")))
    };
    reload(&mut station, &format!("rmon.monitor = 'net1'\n{replay}"));
    assert!(station.daemon().log().contains("later.pcap"));
    let live = station.row_at(&station.host.if_index("net1").to_string());
    live.wait_for("etherStatsStatus", "valid");
    ping(&station, "traffic", "10.0.1.2", "pingCtlProbeCount=5");
    live.wait_for_at_least("etherStatsPkts", 10);

    let frame = rmon::frame(rmon::mac(1), rmon::mac(2), 60);
    let file = lab::pcap([(0, &frame[..]), (1, &frame[..]), (2, &frame[..])]);
    std::fs::write(station.path("later.pcap"), file).unwrap();
    reload(&mut station, &format!("rmon.monitor = 'net1'\n{replay}"));
    station.row_at("900").wait_for("etherStatsPkts", "3");
    assert!(live.number("etherStatsPkts") >= 10);

    reload(&mut station, replay);
    lab::wait_for_value(
        "the interface's rows to go",
        || rows(&station),
        |rows| *rows == ["900"],
    );
    reload(&mut station, "");
    lab::wait_for_value("the file's rows to go", || rows(&station), Vec::is_empty);
}

#[test]
fn streams_and_sinks_keep_their_indexes_over_a_restart() {
    let config = |names: &[&str]| {
        let test = |name: &&str| {
            let port = 20_000 + u16::from(name.as_bytes()[0]);
            format!(
                "[[stream]]\nname = '{name}'\ntarget = '127.0.0.1'\ntype = 'icmp'\n\
                 [[sink]]\nname = '{name}'\nsource = '127.0.0.1'\nport = {port}\n"
            )
        };
        String::from_iter(names.iter().map(test))
    };
    let mut station = Station::new(DAEMON);
    station.write("config.toml", &config(&["a", "b", "c"]));
    station = station.started();

    station.write("config.toml", &config(&["new", "c", "b"]));
    station.start_daemon();
    for column in ["probeStreamCtlName", "probeSinkCtlName"] {
        let names =
            [65535, 65534, 65533, 65532].map(|index| station.get(&format!("{column}.{index}")));
        assert_eq!(names, ["absent", "b", "c", "new"]);
    }
}

#[test]
fn new_labels_and_thresholds_end_no_outage_and_keep_the_counters() {
    let config = |keys: &str| {
        format!(
            "[[ping]]\ntarget = '10.0.1.2'\nevery = 1\ntimeout = '300ms'\n{keys}\n\
             [[stream]]\ntarget = '10.0.1.2'\ntype = 'icmp'\ntimeout = '300ms'\n{keys}"
        )
    };
    let (mut station, hosts) = station_with(1);
    hosts[0].fall_silent();
    reload(&mut station, &config("description = 'first floor'"));
    station.row_at("0").wait_for("probeOutagesLogged", "2");

    reload(
        &mut station,
        &config("group = 'west'\nrtt_threshold = '9ms'"),
    );
    assert_eq!(station.column("probeProblemGroup"), ["west"; 2]);
    assert_eq!(station.column("probeOutageEnding"), ["lasting"; 2]);
    let ping = station.row("config", "10.0.1.2");
    assert_eq!(ping.get("probePingCtlRttThresholdUs"), "9000");
    assert_eq!(ping.get("pingCtlDescr"), "");
    assert!(ping.number("probePingTotalLost") >= 3);
    assert!(station.row_at("65535").number("probeStreamLost") >= 3);

    reload(&mut station, &config("size = 100"));
    assert_eq!(station.column("probeOutageEnding")[..2], ["testStopped"; 2]);
}

#[test]
fn every_kind_changes_to_notifying_of_incidents_in_place() {
    let config = |notify: &str| {
        let keys = format!("every = 1\nnotify = {notify}");
        format!(
            "[[ping]]\ntarget = '10.0.1.2'\n{keys}\n\
             [[traceroute]]\ntarget = '10.0.1.2'\ncount = 1\n{keys}\n\
             [[stream]]\ntarget = '127.0.0.1'\n{keys}\n\
             [[sink]]\nsource = '127.0.0.1'\n{keys}"
        )
    };
    let (mut station, _hosts) = station_with(1);
    reload(&mut station, &config("true"));
    let (named, numbered) = (station.row("config", "10.0.1.2"), station.row_at("65535"));
    let counters = [
        (&named, "probePingTotalResponses"),
        (&named, "traceRouteResultsTestSuccesses"),
        (&numbered, "probeStreamReceived"),
        (&numbered, "probeSinkReceived"),
    ];
    for (row, counter) in counters {
        row.wait_for_at_least(counter, 4);
    }
    let flags = || {
        [
            named.get("probePingCtlNotifyIncidents probeTraceCtlNotifyIncidents probePingCtlNotifyOutages"),
            numbered.get("probeStreamCtlNotifyIncidents probeSinkCtlNotifyIncidents probeStreamCtlNotify probeSinkCtlNotify"),
        ]
    };
    assert_eq!(flags(), ["false false true", "false false true true"]);

    reload(&mut station, &config("'incidents'"));
    assert_eq!(flags(), ["true true false", "true true false false"]);
    for (row, counter) in counters {
        assert!(row.number(counter) >= 4, "{counter}");
    }
}
