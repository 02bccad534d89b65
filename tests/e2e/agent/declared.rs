//! Tests from the configuration file, reloads, and what systemd hears.

use std::os::unix::net::UnixDatagram;

use lab::Signal;

use crate::*;

fn reload(station: &mut Station, logged: &str, count: usize) {
    station.daemon().signal(Signal::SIGHUP);
    station.daemon.as_mut().unwrap().wait_for_log(logged, count);
}

fn ping_table(name: &str, target: &str) -> String {
    format!("[[ping]]\nname = '{name}'\ntarget = '{target}'\nevery = '1s'\ncount = 2\n")
}

#[test]
fn they_are_read_only_rows_outside_the_concurrency_limit_and_the_store() {
    let (mut station, hosts) = station_with(2);
    station.set("pingMaxConcurrentRequests.0=1");
    std::fs::create_dir(station.path("conf.d")).unwrap();
    station.write(
        "conf.d/site.toml",
        "[[stream]]\nname = 'self'\ntarget = '127.0.0.1'\nevery = '20ms'\n[[sink]]\nsource = '127.0.0.1'",
    );
    station.write("conf.d/old.toml.dpkg-old", "rubbish");
    station.write(
        "config.toml",
        &(ping_table("gateway", "10.0.1.2") + "[[traceroute]]\nname = 'path'\ntarget = '10.0.1.2'"),
    );
    station.start_daemon();
    hosts[1].fall_silent();
    start_ping(
        &station,
        "hog",
        "10.0.2.2",
        "pingCtlTimeOut=60 pingCtlProbeCount=15",
    );

    let row = station.row("config", "gateway");
    let stream = station.row_at("65535");
    row.wait_for_at_least("probePingTotalResponses", 6);
    assert_eq!(
        row.get("pingCtlStorageType pingCtlRowStatus pingCtlFrequency probePingCtlName"),
        "readOnly active 1 gateway"
    );
    row.assert_refuses(
        "pingCtlRowStatus=destroy",
        "notWritable",
        "pingCtlRowStatus",
    );
    station.row("config", "new").assert_refuses(
        "pingCtlRowStatus=createAndWait",
        "inconsistentName",
        "pingCtlRowStatus",
    );
    station
        .row("config", "path")
        .wait_for("traceRouteResultsTestSuccesses", "1");
    stream.wait_for_at_least("probeStreamReceived", 3);
    assert_eq!(
        stream.get("sspmSourceControlOwner probeStreamCtlName"),
        "config self"
    );

    station.write("config.toml", "");
    station.start_daemon();
    assert_eq!(row.get("pingCtlRowStatus"), "absent");
}

#[test]
fn a_reload_applies_the_difference_and_a_bad_file_changes_nothing() {
    let (mut station, _hosts) = station_with(2);
    let stream = |name: &str, size| {
        format!("[[stream]]\nname = '{name}'\ntarget = '10.0.1.2'\ntype = 'icmp'\nsize = {size}\n")
    };
    let kept = ping_table("kept", "10.0.1.2") + &stream("kept", 64);
    station.write(
        "config.toml",
        &[
            stream("grown", 64),
            kept.clone(),
            ping_table("moved", "10.0.1.2"),
            ping_table("gone", "10.0.1.2"),
        ]
        .concat(),
    );
    station.start_daemon();
    let [kept_row, moved] = ["kept", "moved"].map(|name| station.row("config", name));
    kept_row.wait_for_at_least("probePingTotalTests", 2);
    let starts = |station: &Station| {
        [
            kept_row.get("probePingDiscontinuityTime"),
            station.get("probeStreamDiscontinuityTime.65534"),
        ]
    };
    let before = starts(&station);
    let manager = start_ping(&station, "far", "10.0.2.2", "pingCtlFrequency=1");

    station.write(
        "config.toml",
        &format!("{kept}[[ping]]\ntarget = 'a.lab'\ncuont = 2"),
    );
    reload(
        &mut station,
        "config.toml:13: unknown key `ping.cuont`; the nearest known key is `count`",
        1,
    );
    assert_eq!(station.column("probePingCtlName").len(), 4);

    let rest = [
        kept,
        stream("grown", 99),
        ping_table("moved", "10.0.2.1"),
        "[rmon]\ncapture_threads = 2".to_owned(),
    ]
    .concat();
    station.write(
        "config.toml",
        &format!("\u{feff}targets.deny = ['10.0.2.2']\n{rest}").replace('\n', "\r\n"),
    );
    reload(&mut station, "reloaded the configuration", 1);
    assert_eq!(station.column("probePingCtlName"), ["far", "kept", "moved"]);
    assert_eq!(
        (
            starts(&station),
            lab::address(&moved.get("pingCtlTargetAddress"))
        ),
        (before, "10.0.2.1".to_owned())
    );
    assert_eq!(
        station
            .row_at("65535")
            .get("probeStreamCtlName sspmSourceProfilePacketSize"),
        "grown 99"
    );
    assert_ne!(
        station.get("probeStreamDiscontinuityTime.65535"),
        station.get("probeStreamDiscontinuityTime.65534")
    );
    lab::wait_until("the new lists to hold", || {
        manager.get("probePingLastFailure").contains("denies")
    });
    assert!(
        station
            .daemon()
            .log()
            .contains("[rmon] capture_threads has changed, which takes a restart")
    );
}

#[test]
fn systemd_hears_readiness_the_watchdog_and_a_reload() {
    let mut station = Station::new(DAEMON);
    let socket = UnixDatagram::bind(station.path("notify")).unwrap();
    socket
        .set_read_timeout(Some(std::time::Duration::from_secs(60)))
        .unwrap();
    station.wrapper = format!(
        "env NOTIFY_SOCKET={} WATCHDOG_USEC=900000 WATCHDOG_PID=$$",
        station.path("notify").display()
    );
    station.spawn_daemon();
    let mut states = std::iter::repeat_with(|| {
        let mut message = [0; 99];
        let length = socket.recv(&mut message).unwrap();
        String::from_utf8_lossy(&message[..length])
            .split('=')
            .next()
            .unwrap()
            .to_owned()
    });
    assert_eq!(
        Vec::from_iter(states.by_ref().take(3)),
        ["READY", "WATCHDOG", "WATCHDOG"]
    );
    station.daemon().signal(Signal::SIGHUP);
    assert_eq!(
        Vec::from_iter(states.take(200).filter(|state| state != "WATCHDOG").take(2)),
        ["RELOADING", "READY"]
    );
}
