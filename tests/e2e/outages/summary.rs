//! Which tests are listed, in which state, and their histograms.

use lab::{Responder, echo_reply};

use super::*;
use crate::ping::scripted;

#[test]
fn only_standing_tests_are_counted_and_only_their_problems_listed() {
    let (station, hosts) = station_with(2);
    hosts[1].fall_silent();
    let well = healthy_ping(&station, "a well", "10.0.1.2", "");
    let once = ping(&station, "once", "10.0.2.2", "probePingCtlTimeOutMs=100");
    let leased = station.row("lab", "leased");
    let lease = "probeLeaseSeconds.7=600 probeLeaseStatus.7=createAndGo";
    station.set(&format!(
        "{lease} {}",
        leased.assign(&ping_row("10.0.2.2", EVERY_SECOND))
    ));
    let start = |name, target, settings| {
        start_ping(
            &station,
            name,
            target,
            &format!("{EVERY_SECOND} {settings}"),
        )
    };
    let before = now();
    let down = start("down", "10.0.2.2", "probePingCtlGroup=far");
    let slow = start("slow", "10.0.1.2", "probePingCtlRttThresholdUs=1");
    start(
        "foreign source",
        "10.0.1.2",
        "pingCtlSourceAddress=10.0.77.1",
    );
    let short = "traceRouteCtlFrequency=600 probeTraceCtlTimeOutMs=300";
    let trace = start_trace(&station, "trace", "10.0.2.2", short);

    let summary = station.row_at("0");
    summary.wait_for("probeSummaryTests probeSummaryProblems", "5 4");
    assert_eq!(
        station.column("probeListedName"),
        ["down", "foreign source", "slow", "trace", "a well"]
    );
    assert_eq!(
        station.column("probeListedState"),
        ["down", "cannotRun", "slow", "down", "ok"]
    );
    assert_eq!(
        station.column("probeProblemName"),
        ["down", "slow", "foreign source", "trace"]
    );
    let problem = station.row_at(&format!("1.0.{}", down.index));
    assert_eq!(
        problem.get("probeProblemOwner probeProblemGroup probeProblemTarget probeProblemState probeProblemReason"),
        "lab far 10.0.2.2 down no answer in time"
    );
    // It dates from the first of three probes, which are a second apart.
    assert_between(
        before,
        time_of(&station, &problem.get("probeProblemSince")),
        now() - 2.0,
    );
    assert_eq!(
        trace.get("probeTraceState probeTraceLossBeginsAt"),
        "down 2"
    );
    assert_eq!(
        [&once, &leased].map(|row| row.get("probePingState")),
        ["absent"; 2]
    );
    assert_eq!(station.column("probeOutageName"), ["down"]);

    let reason = &station.column("probeProblemReason")[1];
    assert!(reason.starts_with("a mean round trip of "), "{reason}");
    assert!(
        reason.ends_with(" probes; the threshold is 0.001 ms"),
        "{reason}"
    );

    hosts[1].firewall("input", "");
    slow.set("probePingCtlRttThresholdUs=0");
    trace.set("traceRouteCtlAdminStatus=enabled");
    well.set("pingCtlAdminStatus=disabled");
    summary.wait_for("probeSummaryTests probeSummaryProblems", "4 1");
    assert_eq!(well.get("probePingState"), "absent");
}

#[test]
fn one_lost_probe_is_not_lossy_but_a_fifth_of_them_is() {
    let (station, _path) = scripted(".x..");
    let settings = "pingCtlProbeCount=4 pingCtlFrequency=600 probePingCtlLossThreshold=10";
    let row = ping(&station, "lossy", "10.0.99.2", settings);
    assert_eq!(row.get("probePingState"), "ok");

    // It takes 60 probes to resolve 15%.
    let station = crate::station();
    station.host.firewall(
        "input",
        "icmp type echo-request numgen inc mod 5 == 1 reject",
    );
    let settings = "pingCtlProbeCount=15 pingCtlFrequency=1 probePingCtlLossThreshold=15";
    let row = ping(&station, "lossy", "127.0.0.1", settings);
    let state = || station.get_all("probeListedState.1 probeListedReason.1");
    let reason = "20% loss, 12 of the last 60 probes; the threshold is 15%";
    lab::wait_for_value("a full window", state, |state| *state == ["lossy", reason]);
    station.host.firewall("input", "");
    row.wait_for("probePingState", "ok");
}

#[test]
fn a_histogram_counts_each_response_in_every_bucket_that_holds_it() {
    let station = station();
    let mut delays = [0, 12, 12, 60, 250].into_iter().cycle();
    let _path = Responder::start(&station.host, move |probe| {
        vec![(delays.next().unwrap(), echo_reply(probe))]
    });
    let plain = ping(&station, "plain", "127.0.0.1", "");
    assert_eq!(plain.get("probePingHistogramSumUs"), "absent");
    let row = ping(
        &station,
        "buckets",
        "10.0.99.2",
        "pingCtlProbeCount=5 probePingCtlHistogram=true",
    );
    row.set("pingCtlAdminStatus=enabled");
    row.wait_for("probePingTotalResponses", "10");

    let rtts: Vec<u64> = row.parse_below("probePingHistoryRttUs");
    let bounds = row.indexes_below("probePingBucketResponses");
    assert_eq!(bounds.last().unwrap(), "4294967295");
    let count_within = |bound: &String| {
        rtts.iter()
            .filter(|rtt| **rtt <= bound.parse().unwrap())
            .count()
    };
    let expected: Vec<usize> = bounds.iter().map(count_within).collect();
    assert_eq!(
        row.parse_below::<usize>("probePingBucketResponses"),
        expected
    );
    assert_eq!(
        station.column("probePingBucketResponses").len(),
        bounds.len()
    );
    assert_eq!(
        row.number("probePingHistogramSumUs"),
        rtts.iter().sum::<u64>()
    );

    let recent: String = rtts[5..].iter().map(|rtt| format!("{rtt:08X}")).collect();
    assert_eq!(row.get("probePingRecentRtts").replace(' ', ""), recent);
    row.set("probePingCtlHistogram=false");
    assert_eq!(row.below("probePingBucketResponses"), [""; 0]);
}

#[test]
fn the_manuals_example_works() {
    let (station, _hosts) = station_with(2);
    let output = docs::run_examples(&station, "outages");
    assert!(
        output.contains("probeSummaryTests.0 = Gauge32: 1"),
        "{output}"
    );
}
