//! The figures, against what the lab put in.

use std::sync::mpsc;

use lab::{Responder, Station, echo_reply, icmp_error};

use crate::*;

#[test]
fn the_figures_follow_from_the_delays() {
    let station = station();
    let mut delays = [100, 300, 200, 400].into_iter();
    let _path = Responder::start(&station.host, move |probe| {
        vec![(delays.next().unwrap(), echo_reply(probe))]
    });
    let row = ping(&station, "delays", "10.0.99.2", "pingCtlProbeCount=4");

    let micros: Vec<f64> = row.parse_below("probePingHistoryRttUs");
    for (measured, delay) in micros.iter().zip([100e3, 300e3, 200e3, 400e3]) {
        assert!((delay..delay + 90e3).contains(measured), "{micros:?}");
    }
    let millis: Vec<f64> = micros.iter().map(|rtt| (rtt / 1e3).round()).collect();
    assert_eq!(row.parse_below::<f64>("pingProbeHistoryResponse"), millis);
    let sum: f64 = micros.iter().sum();
    for (column, expected) in [
        ("pingResultsMinRtt", millis[0]),
        ("pingResultsMaxRtt", millis[3]),
        ("pingResultsAverageRtt", sum / 4e3),
        (
            "pingResultsRttSumOfSquares",
            millis.iter().map(|rtt| rtt * rtt).sum(),
        ),
        ("probePingMinRttUs", micros[0]),
        ("probePingMaxRttUs", micros[3]),
        ("probePingAverageRttUs", sum / 4.0),
        (
            "probePingStdDevRttUs",
            (micros
                .iter()
                .map(|rtt| (rtt - sum / 4.0).powi(2))
                .sum::<f64>()
                / 4.0)
                .sqrt(),
        ),
        (
            "probePingJitterUs",
            micros
                .windows(2)
                .map(|pair| (pair[1] - pair[0]).abs())
                .sum::<f64>()
                / 3.0,
        ),
        ("probePingP50RttUs", micros[2]),
        ("probePingP95RttUs", micros[3]),
        ("probePingP99RttUs", micros[3]),
        ("probePingTotalRttUs", sum),
        ("probePingTotalSent", 4.0),
        ("probePingLoss", 0.0),
    ] {
        assert!(
            (row.number(column) as f64 - expected).abs() <= 0.501,
            "{column} is not {expected}"
        );
    }
    assert_eq!(
        row.get("pingResultsLastGoodProbe"),
        row.below("pingProbeHistoryTime")[3]
    );
}

#[test]
fn a_round_trip_below_a_millisecond_reads_1() {
    let station = station();
    let row = ping(&station, "fast", "127.0.0.1", "pingCtlProbeCount=15");
    assert!(row.number("probePingMinRttUs") < 500);
    assert_eq!(row.get("pingResultsMinRtt"), "1");
}

#[test]
fn a_probe_in_flight_never_looks_lost() {
    let station = station();
    let _path = Responder::start(&station.host, |probe| vec![(400, echo_reply(probe))]);
    let row = start_ping(
        &station,
        "slow",
        "10.0.99.2",
        "pingCtlProbeCount=5 pingCtlFrequency=1",
    );
    let mut seen = Vec::new();
    lab::wait_until("two tests", || {
        let poll = row.get(&format!(
            "probePingTotalTests pingResultsOperStatus {SENT_AND_ANSWERED}"
        ));
        let [tests, _, sent, answered] = poll.split(' ').collect::<Vec<_>>()[..] else {
            panic!("{poll}")
        };
        assert!(sent == answered && (tests == "0" || sent == "5"), "{poll}");
        seen.push(poll.clone());
        tests == "2"
    });
    assert!(
        seen.iter().any(
            |poll| ["0 enabled 2 2", "0 enabled 3 3", "0 enabled 4 4"].contains(&poll.as_str())
        ),
        "{seen:?}"
    );
    assert!(
        seen.contains(&"1 completed 5 5".into()) && seen.contains(&"1 enabled 5 5".into()),
        "{seen:?}"
    );
}

#[test]
fn duplicate_and_late_replies_are_counted_but_are_no_responses() {
    let station = station();
    let _path = Responder::start(&station.host, |probe| match probe.destination.is_ipv4() {
        true => vec![(0, echo_reply(probe)), (5, echo_reply(probe))],
        false => vec![(1500, echo_reply(probe))],
    });
    let counts = format!("{SENT_AND_ANSWERED} probePingDuplicates probePingLateReplies");
    let twice = start_ping(&station, "twice", "10.0.99.2", "pingCtlProbeCount=5");
    let late = start_ping(
        &station,
        "late",
        "fd00:99::2",
        "pingCtlProbeCount=2 pingCtlTimeOut=1",
    );
    twice.wait_for(&counts, "5 5 5 0");
    assert_eq!(
        twice.below("pingProbeHistoryStatus"),
        ["responseReceived"; 5]
    );
    late.wait_for(&counts, "2 0 0 2");
    assert_eq!(
        late.get("pingResultsMinRtt probePingMinRttUs probePingP50RttUs probePingLoss"),
        "0 absent absent 100"
    );
}

#[test]
fn foreign_and_damaged_icmp_is_counted_and_ignored() {
    let station = station();
    let _path = Responder::start(&station.host, |probe| {
        let mut other_sequence = probe.clone();
        let mut other_sender = probe.clone();
        other_sequence.payload[6] ^= 0x80;
        other_sender.destination = "10.0.99.3".parse().unwrap();
        let mut damaged = echo_reply(probe);
        damaged[28] ^= 1;
        let truncated = icmp_error(probe, "10.0.99.7", [3, 1], [0; 4], &probe.octets[..24]);
        [
            echo_reply(&other_sequence),
            echo_reply(&other_sender),
            damaged,
            truncated,
        ]
        .map(|reply| (0, reply))
        .into()
    });
    let row = ping(
        &station,
        "fooled",
        "10.0.99.2",
        "pingCtlTimeOut=1 pingCtlDataSize=8",
    );
    assert_eq!(row.below("pingProbeHistoryStatus"), ["requestTimedOut"]);
    assert_eq!(
        station.get_all("probeHealthForeignPackets.0 probeHealthMalformedPackets.0"),
        ["2", "2"]
    );
}

#[test]
fn a_stalled_daemon_neither_inflates_a_round_trip_nor_invents_a_loss() {
    let station = station();
    let (seen, probes) = mpsc::channel();
    let _path = Responder::start(&station.host, move |probe| {
        seen.send(()).unwrap();
        // The second packet only tells the test that the time-out has passed.
        vec![
            (300, echo_reply(probe)),
            (2000, icmp_error(probe, "10.0.99.7", [5, 9], [0; 4], &[])),
        ]
    });
    let wire = lab::Capture::start(&station.host);
    let row = start_ping(&station, "stalled", "10.0.99.2", "pingCtlTimeOut=1");
    probes.recv().unwrap();
    station.daemon().signal(lab::Signal::SIGSTOP);
    lab::wait_until("the time-out to pass", || {
        wire.take()
            .iter()
            .any(|packet| packet.source.to_string() == "10.0.99.7")
    });
    station.daemon().signal(lab::Signal::SIGCONT);
    row.wait_for(SENT_AND_ANSWERED, "1 1");
    assert!((300..600).contains(&row.number("pingResultsMaxRtt")));
}

/// libfaketime steps the clock of the daemon alone. A step that also moves the kernel's stamps is
/// tested in `measure`, on a virtual clock.
#[test]
fn a_step_of_the_wall_clock_changes_no_round_trip_and_no_schedule() {
    let mut station = Station::new(DAEMON);
    let library = station.host.sh("ls /usr/lib/*/faketime/libfaketimeMT.so.1");
    station.write("clock", "+0");
    station.wrapper = format!(
        "env LD_PRELOAD={} FAKETIME_TIMESTAMP_FILE=clock FAKETIME_NO_CACHE=1 FAKETIME_DONT_FAKE_MONOTONIC=1",
        library.trim()
    );
    let station = station.started();
    let clock = station.path("clock");
    let next = station.path("clock.next");
    let (step_during_next_probe, steps) = mpsc::channel();
    let _path = Responder::start(&station.host, move |probe| {
        if steps.try_recv().is_ok() {
            std::fs::write(&next, "+1h")
                .and_then(|()| std::fs::rename(&next, &clock))
                .unwrap();
        }
        vec![(200, echo_reply(probe))]
    });
    let started = std::time::Instant::now();
    let row = start_ping(
        &station,
        "step",
        "10.0.99.2",
        "pingCtlProbeCount=3 pingCtlFrequency=2",
    );
    row.wait_for_at_least("probePingTotalResponses", 1);
    step_during_next_probe.send(()).unwrap();
    let responses = row.number("probePingTotalResponses") + 5;
    row.wait_for_at_least("probePingTotalResponses", responses);
    assert!(started.elapsed().as_secs_f64() >= 3.2);
    assert!(
        row.parse_below::<u32>("pingProbeHistoryResponse")
            .iter()
            .all(|millis| (200..400).contains(millis))
    );
    let hours: Vec<String> = row
        .below("pingProbeHistoryTime")
        .iter()
        .map(|time| time.split(':').next().unwrap().to_owned())
        .collect();
    assert_ne!(hours[0], hours[responses as usize - 1]);
}
