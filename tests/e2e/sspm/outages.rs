//! Streams and sinks in the summary and the outage log, and their histograms.

use super::*;

const FAST: &str = "Frequency=50000 TimeOut=1500000 probeStreamCtlInterval=1";

#[test]
fn a_cut_is_logged_at_both_ends_with_its_lost_packets_and_its_last_hop() {
    let (mut near, router, mut far) = two_sites();
    near.start_snmptrapd();
    far.start_snmptrapd();
    let expected = "ExpectedRate=50000 probeSinkCtlNotify=true probeSinkCtlName=from-hq";
    let sink = sink(
        &far,
        1,
        &format!("Type=2 SourceAddress=10.0.1.1 {expected}"),
    );
    let labels = "probeStreamCtlName=voice probeStreamCtlGroup=wan";
    let outages = "probeStreamCtlNotify=true probeStreamCtlTraceOnFailure=true";
    let row = stream(
        &near,
        1,
        "Type=2",
        "10.0.2.2",
        &format!("{FAST} {labels} {outages}"),
    );
    row.wait_for_at_least("probeStreamSecondsUp", 1);
    sink.wait_for("probeSinkState", "ok");
    // The sink may have missed the stream before that had started.
    let down_at_first = sink.number("probeSinkSecondsDown");
    assert_eq!(
        near.get_all("probeSummaryTests.0 probeSummaryProblems.0"),
        ["1", "0"]
    );

    router.firewall("forward", "drop");
    row.wait_for("probeStreamState", "down");
    sink.wait_for("probeSinkState", "down");
    assert_eq!(far.column("probeProblemName"), ["from-hq"]);
    let outage = near.row_at("1");
    outage.wait_for(
        "probeOutageKind probeOutageName probeOutageGroup probeOutageTarget probeOutageLastHop",
        "stream voice wan 10.0.2.2 10.0.1.2",
    );

    router.firewall("forward", "accept");
    outage.wait_for("probeOutageEnding", "answered");
    sink.wait_for("probeSinkState", "ok");
    let lost = row.number("probeStreamLost");
    assert_eq!(outage.number("probeOutageProbesLost"), lost);
    // Twenty packets are a second.
    let missed = lost + row.number("probeStreamSkipped");
    let down = row.number("probeStreamSecondsDown");
    assert!(
        (lost / 20 - 1..=missed / 20 + 1).contains(&down),
        "{down} s, {lost} lost"
    );
    let down_at_the_sink = sink.number("probeSinkSecondsDown") - down_at_first;
    assert!(down_at_the_sink.abs_diff(down) <= 2, "{down_at_the_sink} s");
    for station in [&near, &far] {
        lab::wait_until("both notifications", || {
            let names = Vec::from_iter(station.traps().into_iter().map(|trap| trap.name));
            names.contains(&"probeOutageBegan".into()) && names.contains(&"probeOutageEnded".into())
        });
    }

    row.set(&control("Enabled=false"));
    assert_eq!(row.get("probeStreamState"), "absent");
    assert_eq!(near.get("probeSummaryTests.0"), "0");
    row.set(&control("Enabled=true"));
    assert!(row.number("probeStreamSecondsDown") >= down);
}

#[test]
fn half_a_percent_of_loss_is_shown_and_crosses_its_threshold_but_is_no_outage() {
    let (mut near, router, far) = two_sites();
    near.start_snmptrapd();
    sink(&far, 1, "Type=2 SourceAddress=10.0.1.1");
    router.firewall("forward", "udp dport 862 numgen inc mod 200 == 100 drop");
    let settings = "Frequency=2000 TimeOut=1000000 probeStreamCtlInterval=2 \
                    probeStreamCtlLossThresholdHundredths=20 probeStreamCtlHistogram=true";
    let row = stream(&near, 1, "Type=2", "10.0.2.2", settings);
    row.wait_for("probeStreamState probeStreamLoss", "lossy 0");
    lab::wait_until("an interval near 0.5%", || {
        (40..=60).contains(&row.number("probeStreamLossHundredths"))
    });
    assert_eq!(near.wait_for_traps(1)[0], "probeStreamLossCrossed");
    assert_eq!(
        near.traps()[0].get("probeStreamCtlLossThresholdHundredths"),
        "20"
    );
    assert_eq!(near.get("probeOutagesLogged.0"), "0");

    stop_after(&row, 0);
    let buckets: Vec<u64> = row.parse_below("probeStreamBucketResponses");
    assert!(buckets.is_sorted());
    assert_eq!(buckets.last(), Some(&row.number("probeStreamReceived")));
    assert_eq!(
        row.indexes_below("probeStreamBucketResponses")
            .last()
            .unwrap(),
        "4294967295"
    );
    assert_eq!(
        row.get("probeStreamHistogramSumUs"),
        row.get("probeStreamTotalRttUs")
    );
}

#[test]
fn an_outage_that_takes_the_name_server_with_it_is_loss() {
    let (station, hosts) = crate::station_with(2);
    let _server = lab::NameServer::start(&hosts[1], "10.0.2.2", "10.0.2.2 site.lab");
    station.write("resolv.conf", "nameserver 10.0.2.2\n");
    // One asks for each packet, and the other beside its packets.
    let rows = [(1, 1_000_000), (2, 50_000)].map(|(index, period)| {
        let settings = format!("Frequency={period} TimeOut=1000000 probeStreamCtlInterval=1 probeStreamCtlLossThreshold=50");
        stream(&station, index, "Type=1", "site.lab", &settings)
    });
    let columns = "probeStreamState probeStreamLossAlarm probeStreamStaleAddress";
    for row in &rows {
        row.wait_for(columns, "ok false false");
    }
    hosts[0].firewall("forward", "drop");
    for row in &rows {
        row.wait_for(columns, "down true true");
    }
}

#[test]
fn a_sink_whose_port_is_taken_cannot_run_and_reports_no_loss() {
    let station = crate::station();
    let taken = udp_socket(&station.host, "0.0.0.0:862");
    let settings = "Type=2 SourceAddress=127.0.0.1 ExpectedRate=10000 probeSinkCtlInterval=1";
    let sink = sink(&station, 1, settings);
    sink.wait_for(
        "probeSinkState probeSinkIntervalReceived probeSinkLoss",
        "cannotRun 0 absent",
    );
    assert!(station.column("probeProblemReason")[0].contains("cannot listen on UDP port 862"));
    drop(taken);
    sink.wait_for("probeSinkState probeSinkLoss", "down 100");
}
