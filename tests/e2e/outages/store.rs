//! The log across restarts, and on a disk that fails it.

use lab::Signal;

use super::*;

fn wait_for_file(station: &Station, outages: u32) {
    lab::wait_until("the log's file to be written", || {
        let file = rusqlite::Connection::open(station.path("state/outages.sqlite")).unwrap();
        file.query_row("SELECT count(*) FROM outage", [], |row| row.get(0)) == Ok(outages)
    });
}

#[test]
fn the_log_survives_kill_9_and_the_time_without_a_daemon_is_neither_up_nor_down() {
    let (mut station, hosts) = station_with(1);
    station.start_snmptrapd();
    let settings = "probePingCtlDownAfter=1 probePingCtlNotifyOutages=true";
    let row = healthy_ping(&station, "flaps", "10.0.1.2", settings);
    let watched_since = station.get("probeListedWatchedSince.1");
    hosts[0].fall_silent();
    row.wait_for("probePingState", "down");
    hosts[0].firewall("input", "");
    row.wait_for("probePingState", "ok");
    hosts[0].fall_silent();
    wait_for_file(&station, 2);
    station.wait_for_traps(3);
    let columns = "probeOutageName probeOutageStart probeOutageEnd probeOutageEnding probeOutageProbesLost probeOutageCause";
    let first = station.row_at("1").get(columns);

    station.daemon = None;
    let killed = now();
    // The gap is what is tested.
    std::thread::sleep(std::time::Duration::from_secs(2));
    let restarted = now();
    station.start_daemon();
    assert_eq!(station.row_at("1").get(columns), first);
    assert_eq!(station.get("probeOutageEnding.2"), "agentStopped");
    assert_eq!(station.wait_for_traps(4)[3], "probeOutageEnded");
    station.row_at("3").wait_for("probeOutageEnding", "lasting");
    let time = |instance: &str| time_of(&station, &station.get(instance));
    assert_between(time("probeOutageStart.2"), time("probeOutageEnd.2"), killed);
    assert_between(time("probeOutageEnd.2"), time("probeRunEnd.1"), killed);
    assert_between(restarted, time("probeRunStart.2"), now());
    assert_between(restarted, time("probeOutageStart.3"), now());
    assert_eq!(row.get("probePingSecondsUp"), "0");
    assert!(row.number("probePingSecondsDown") as f64 <= now() - restarted);
    assert_eq!(station.get("probeListedWatchedSince.1"), watched_since);

    // A clean stop writes the outage as it stands.
    let lost = station.row_at("3").number("probeOutageProbesLost");
    station.daemon().signal(Signal::SIGTERM);
    assert!(station.daemon.as_mut().unwrap().wait().success());
    station.start_daemon();
    assert_eq!(station.get("probeOutageEnding.3"), "agentStopped");
    assert!(station.row_at("3").number("probeOutageProbesLost") >= lost);
}

#[test]
fn a_full_disk_is_counted_and_stops_neither_tests_nor_the_log() {
    let mut station = Station::new(DAEMON);
    let mount = "mkdir state; mount -t tmpfs -o size=512k none state; exec \"$@\"";
    station.write("small-disk", mount);
    station.wrapper = "sh -e small-disk".to_owned();
    let station = station.started();
    let hosts = lab::chain(&station.host, 1);
    let row = healthy_ping(&station, "full", "10.0.1.2", "probePingCtlDownAfter=1");
    let state = station.path("state");
    let ballast = format!(
        "/proc/{}/root{}/ballast",
        station.daemon().id(),
        state.display()
    );
    std::fs::write(&ballast, vec![1; 1 << 20]).unwrap_err();

    hosts[0].fall_silent();
    station
        .row_at("0")
        .wait_for("probeOutagesLogged probeOutagesLost", "1 1");
    assert!(
        station
            .daemon()
            .log()
            .contains("cannot write the outage log")
    );
    hosts[0].firewall("input", "");
    row.wait_for("probePingState", "ok");
    assert_eq!(station.get("probeOutageEnding.1"), "answered");

    std::fs::remove_file(ballast).unwrap();
    lab::wait_until("the log to be written", || {
        station.daemon().log().contains("being written again")
    });
    assert_eq!(station.get("probeOutagesLost.0"), "1");
}

#[test]
fn a_damaged_log_is_set_aside_and_the_rows_stay() {
    let (mut station, _hosts) = station_with(1);
    let row = healthy_ping(&station, "kept", "10.0.1.2", "");
    station.daemon = None;
    std::fs::remove_file(station.path("state/outages.sqlite-wal")).unwrap();
    station.write("state/outages.sqlite", &"rubbish ".repeat(1000));
    station.start_daemon();
    row.wait_for("probePingState", "ok");
    assert!(station.path("state/outages.sqlite.damaged-1").exists());
    station.host.sh("ip link set net1 down");
    wait_for_file(&station, 1);
}
