//! What survives a restart.

use std::os::unix::fs::PermissionsExt;

use lab::{Capture, Station};

use crate::*;

#[test]
fn acknowledged_rows_and_scalars_survive_kill_9() {
    let mut station = station();
    let [kept, waiting, volatile, destroyed, demoted] =
        ["kept", "waiting", "volatile", "destroyed", "demoted"]
            .map(|name| station.row("a b.c", name));
    kept.set("pingCtlTargetAddress=::1 pingCtlDataFill=x:00ff pingCtlType=pingUdpEcho probePingCtlPort=9 pingCtlTrapGeneration=testFailure pingCtlRowStatus=createAndGo");
    waiting.set("traceRouteCtlMaxTtl=9 traceRouteCtlRowStatus=createAndWait");
    destroyed.set("pingCtlRowStatus=createAndWait");
    destroyed.set("pingCtlRowStatus=destroy");
    station.set("pingMaxConcurrentRequests.0=77 lookupPurgeTime.0=5 remopsPingPurgeTime.0=6");
    let tables = |station: &Station| {
        ["pingMIB", "traceRouteMIB", "lookupMIB", "probePing"].map(|subtree| station.walk(subtree))
    };
    let before = tables(&station);
    volatile.set("pingCtlStorageType=volatile pingCtlRowStatus=createAndWait");
    demoted.set("pingCtlRowStatus=createAndWait");
    demoted.set("pingCtlStorageType=volatile");

    station.start_daemon();
    assert_eq!(tables(&station), before);
    assert_eq!(kept.get("pingCtlType probePingCtlPort"), "pingUdpEcho 9");
    assert_eq!(station.get("remopsPingPurgeTime.0"), "6");
    assert_eq!(
        station
            .path("state/rows.sqlite")
            .metadata()
            .unwrap()
            .permissions()
            .mode()
            & 0o777,
        0o600
    );
}

#[test]
fn repeating_tests_resume_and_a_finished_one_stays_finished() {
    let (mut station, hosts) = station_with(2);
    let finished = ping(&station, "finished", "10.0.1.2", "pingCtlDataSize=11");
    finished.set("pingCtlDescr=edited");
    let repeating = ping(&station, "repeating", "10.0.1.2", "pingCtlFrequency=1");
    hosts[1].fall_silent();
    let interrupted = start_ping(&station, "interrupted", "10.0.2.2", "pingCtlTimeOut=60");
    interrupted.wait_for("pingResultsOperStatus", "enabled");
    station.daemon = None;
    hosts[1].firewall("input", "");

    let wire = Capture::start(&hosts[0]);
    station.start_daemon();
    repeating.wait_for_at_least("probePingTotalResponses", 2);
    interrupted.wait_for(SENT_AND_ANSWERED, "1 1");
    assert_eq!(
        finished.get("pingResultsOperStatus pingResultsSentProbes"),
        "completed absent"
    );
    assert!(
        wire.take()
            .iter()
            .all(|packet| packet.payload.len() != 8 + 11)
    );
    finished.set("pingCtlAdminStatus=enabled");
    finished.wait_for(SENT_AND_ANSWERED, "1 1");
}

#[test]
fn stored_tests_resume_spread_over_their_period() {
    let mut station = station();
    station.set("pingMaxConcurrentRequests.0=0");
    start_pings(
        &station,
        40,
        |_| "127.0.0.1".to_owned(),
        "pingCtlFrequency=4",
    );
    station.start_daemon();
    lab::wait_until("every test to run", || {
        station
            .column("probePingTotalTests")
            .iter()
            .all(|count| count != "0")
    });
    let mut tenths: Vec<String> = station
        .walk("pingProbeHistoryTime")
        .into_iter()
        .filter(|(name, _)| name.ends_with(".1"))
        .map(|(_, time)| time)
        .collect();
    tenths.sort();
    assert!(
        tenths
            .chunk_by(|one, next| one == next)
            .all(|together| together.len() <= 10),
        "{tenths:?}"
    );
}

#[test]
fn a_full_disk_fails_that_set_and_running_tests_go_on() {
    let mut station = Station::new(DAEMON);
    station.write(
        "small-disk",
        "mkdir state; mount -t tmpfs -o size=256k none state; exec \"$@\"",
    );
    station.wrapper = "sh -e small-disk".to_owned();
    let station = station.started();
    let running = ping(&station, "running", "127.0.0.1", "pingCtlFrequency=1");
    let ballast = format!(
        "/proc/{}/root{}",
        station.daemon().id(),
        station.path("state/ballast").display()
    );
    std::fs::write(&ballast, vec![1; 1 << 20]).unwrap_err();

    let row = station.row("lab", "new");
    row.assert_refuses(
        &ping_row("127.0.0.1", ""),
        "commitFailed",
        "pingCtlTargetAddress",
    );
    assert_eq!(
        (
            row.get("pingCtlRowStatus"),
            station.get("probeHealthStoreFailures.0")
        ),
        ("absent".into(), "1".into())
    );
    assert!(station.daemon().log().contains("disk is full"));
    running.wait_for_at_least(
        "probePingTotalResponses",
        running.number("probePingTotalResponses") + 1,
    );
    assert_eq!(
        ping(
            &station,
            "volatile",
            "127.0.0.1",
            "pingCtlStorageType=volatile"
        )
        .get(SENT_AND_ANSWERED),
        "1 1"
    );

    std::fs::remove_file(ballast).unwrap();
    row.set(&ping_row("127.0.0.1", ""));
}
