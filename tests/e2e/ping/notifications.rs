//! What reaches snmptrapd.

use super::scripted;
use crate::*;

#[test]
fn the_filters_decide_which_failures_are_notified() {
    let (station, _path) = scripted("x.x.x.x xxxxx.x");
    let settings = "pingCtlProbeCount=7 pingCtlTrapGeneration=x:e0 pingCtlTrapProbeFailureFilter=2 pingCtlTrapTestFailureFilter=5 pingCtlFrequency=1";
    start_ping(&station, "filters", "10.0.99.2", settings);
    let expected = [
        "pingTestCompleted",
        "pingProbeFailed",
        "pingProbeFailed",
        "pingTestFailed",
        "pingTestCompleted",
    ];
    assert_eq!(station.wait_for_traps(5)[..5], expected);

    let traps = station.traps();
    let figures = |n: usize| {
        [
            "pingResultsOperStatus",
            "pingResultsSentProbes",
            "pingResultsProbeResponses",
        ]
        .map(|column| traps[n].get(column))
        .join(" ")
    };
    assert_eq!(
        [0, 1, 2, 3].map(figures),
        [
            "completed 7 3",
            "enabled 2 0",
            "enabled 4 0",
            "completed 7 1"
        ]
    );
    let objects: Vec<&str> = traps[1].varbinds[2..]
        .iter()
        .map(|(name, _)| name.strip_suffix(".\"lab\".\"filters\"").unwrap())
        .collect();
    let rfc_4560 = "pingCtlTargetAddressType pingCtlTargetAddress pingResultsOperStatus pingResultsIpTargetAddressType \
        pingResultsIpTargetAddress pingResultsMinRtt pingResultsMaxRtt pingResultsAverageRtt pingResultsProbeResponses \
        pingResultsSentProbes pingResultsRttSumOfSquares pingResultsLastGoodProbe";
    assert_eq!(objects.join(" "), rfc_4560);
}

#[test]
fn only_the_chosen_notifications_are_sent() {
    let (station, _path) = scripted("xxx");
    ping(&station, "none", "10.0.99.2", "");
    ping(
        &station,
        "probe",
        "10.0.99.2",
        "pingCtlTrapGeneration=probeFailure",
    );
    ping(
        &station,
        "never sent",
        "0.0.0.0",
        "pingCtlTrapGeneration=testFailure pingCtlTrapTestFailureFilter=3",
    );
    ping(
        &station,
        "end",
        "10.0.99.2",
        "pingCtlTrapGeneration=testCompletion",
    );
    assert_eq!(
        station.wait_for_traps(3),
        ["pingProbeFailed", "pingTestFailed", "pingTestCompleted"]
    );
}

#[test]
fn thresholds_notify_once_when_crossed_and_once_when_cleared() {
    let (station, _path) = scripted(".. ss xx sx .. ..");
    let row = start_ping(
        &station,
        "limits",
        "10.0.99.2",
        "pingCtlProbeCount=2 probePingCtlRttThresholdUs=400000 probePingCtlLossThreshold=50",
    );
    for alarms in [
        "false false",
        "true false",
        "true true",
        "true true",
        "false false",
        "false false",
    ] {
        row.wait_for("pingResultsOperStatus", "completed");
        assert_eq!(row.get("probePingRttAlarm probePingLossAlarm"), alarms);
        row.set("pingCtlAdminStatus=enabled");
    }
    assert_eq!(
        station.wait_for_traps(4),
        [
            "probePingRttCrossed",
            "probePingLossCrossed",
            "probePingRttCleared",
            "probePingLossCleared"
        ]
    );
    assert_eq!(
        ["probePingLoss", "probePingCtlLossThreshold"]
            .map(|column| station.traps()[1].get(column).to_owned()),
        ["100", "50"]
    );
}

#[test]
fn a_test_failure_filter_above_the_probe_count_counts_failed_tests_in_a_row() {
    let (station, _path) = scripted("x.xxxx");
    let settings = "pingCtlTrapGeneration=x:60 pingCtlTrapTestFailureFilter=2";
    let row = ping(&station, "twice", "10.0.99.2", settings);
    for tests in 2..=6 {
        row.set("pingCtlAdminStatus=enabled");
        row.wait_for_at_least("probePingTotalTests", tests);
    }
    let traps = station.wait_for_traps(8);
    let failures = traps
        .iter()
        .enumerate()
        .filter(|(_, name)| *name == "pingTestFailed");
    // Each comes before the completion of its test: the fourth, and the sixth.
    assert_eq!(
        Vec::from_iter(failures.map(|(position, _)| position)),
        [3, 6]
    );
}
