//! Starting, stopping, repeating, and the limits on tests and history.

use lab::Capture;

use super::assert_always_answered;
use crate::*;

#[test]
fn a_new_row_has_the_defaults_of_the_rfc() {
    let station = station();
    station
        .row("lab", "new")
        .set("pingCtlRowStatus=createAndWait");
    let expected = "unknown,,0,3,1,disabled,00,0,50,nonVolatile,00,1,1,pingIcmpEcho,,unknown,,0,false,0,notReady";
    assert_eq!(station.column("pingCtlTable").join(","), expected);
}

#[test]
fn a_running_test_can_be_disabled_or_destroyed_but_not_taken_out_of_service() {
    let (station, hosts) = station_with(1);
    hosts[0].fall_silent();
    let [disabled, destroyed] = ["disabled", "destroyed"].map(|name| {
        start_ping(
            &station,
            name,
            "10.0.1.2",
            "pingCtlProbeCount=15 pingCtlTimeOut=1",
        )
    });
    disabled.assert_refuses(
        "pingCtlRowStatus=notInService",
        "inconsistentValue",
        "pingCtlRowStatus",
    );
    destroyed.wait_for_at_least("pingResultsSentProbes", 1);
    disabled.set("pingCtlAdminStatus=disabled");
    destroyed.set("pingCtlRowStatus=destroy");
    assert_eq!(disabled.get("pingResultsOperStatus"), "disabled");
    assert_eq!(
        (
            destroyed.get("pingResultsOperStatus probePingTotalSent"),
            destroyed.below("pingProbeHistoryStatus")
        ),
        ("absent absent".into(), vec![])
    );

    ping(&station, "settled", "127.0.0.1", "");
    let wire = Capture::start(&hosts[0]);
    ping(&station, "witness", "fd00:1::2", "pingCtlTimeOut=2");
    let destinations = Vec::from_iter(
        wire.take()
            .iter()
            .map(|packet| packet.destination.to_string()),
    );
    assert_eq!(destinations, ["fd00:1::2"]);
    disabled.set("pingCtlRowStatus=notInService");
}

#[test]
fn history_keeps_the_newest_max_rows_across_tests() {
    let station = station();
    let row = ping(
        &station,
        "history",
        "127.0.0.1",
        "pingCtlProbeCount=3 pingCtlMaxRows=4",
    );
    let run_again = || {
        row.set("pingCtlAdminStatus=enabled");
        row.wait_for("pingResultsOperStatus", "completed");
        assert_eq!(row.get(SENT_AND_ANSWERED), "3 3");
        row.indexes_below("pingProbeHistoryStatus")
    };
    assert_eq!(run_again(), ["3", "4", "5", "6"]);
    row.set("pingCtlMaxRows=1");
    assert_eq!(row.indexes_below("pingProbeHistoryStatus"), ["6"]);
    row.set("pingCtlMaxRows=0");
    assert_eq!(run_again(), [""; 0]);
    assert_eq!(row.get("probePingTotalTests probePingTotalSent"), "3 9");
}

#[test]
fn a_change_to_an_active_row_takes_effect() {
    let (station, hosts) = station_with(1);
    let row = ping(&station, "edited", "10.0.1.2", "pingCtlFrequency=3600");
    let wire = Capture::start(&hosts[0]);
    row.set("pingCtlDescr=harmless");
    row.set("pingCtlDataSize=40");
    row.wait_for("probePingTotalTests", "2");
    assert_eq!(
        wire.take()
            .iter()
            .map(|packet| packet.payload.len())
            .collect::<Vec<_>>(),
        [48]
    );

    row.set("pingCtlFrequency=0");
    row.set("pingCtlDataSize=50");
    assert_eq!(
        row.get("pingResultsOperStatus probePingTotalTests"),
        "completed 2"
    );
    row.set("pingCtlFrequency=1");
    row.wait_for_at_least("probePingTotalTests", 4);
}

#[test]
fn at_the_limit_a_new_test_fails_and_a_repeat_waits() {
    let (station, hosts) = station_with(1);
    hosts[0].fall_silent();
    let repeating = ping(&station, "repeating", "127.0.0.1", "pingCtlFrequency=1");
    let hog = start_ping(&station, "hog", "10.0.1.2", "pingCtlTimeOut=60");
    station.set("pingMaxConcurrentRequests.0=1");
    let refused = ping(&station, "refused", "127.0.0.1", "pingCtlProbeCount=3");
    assert_eq!(
        (
            refused.below("pingProbeHistoryStatus"),
            refused.get(SENT_AND_ANSWERED)
        ),
        (vec!["maxConcurrentLimitReached".into()], "0 0".into())
    );

    // Traces have a limit of their own, and this one lasts longer than the period.
    let tests = repeating.number("probePingTotalTests");
    trace(&station, "meanwhile", "10.0.1.2", "traceRouteCtlTimeOut=2");
    assert_eq!(repeating.number("probePingTotalTests"), tests);
    hog.set("pingCtlRowStatus=destroy");
    repeating.wait_for_at_least("probePingTotalTests", tests + 1);
    assert_always_answered(&repeating);
}
