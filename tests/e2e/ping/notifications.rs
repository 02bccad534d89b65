//! What reaches snmptrapd.

use lab::{Responder, Station, echo_reply, icmp_error};

use crate::*;

/// Each probe gets the next letter's fate: `.` an answer, `s` a slow one, `x` an ICMP error.
fn scripted(script: &'static str) -> (Station, Responder) {
    let mut station = station();
    station.start_snmptrapd();
    let mut fates = script.chars().filter(|fate| *fate != ' ');
    let path = Responder::start(&station.host, move |probe| match fates.next() {
        Some('x') => vec![(
            0,
            icmp_error(probe, "10.0.99.7", [3, 0], [0; 4], &probe.octets),
        )],
        Some('s') => vec![(500, echo_reply(probe))],
        _ => vec![(0, echo_reply(probe))],
    });
    (station, path)
}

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
