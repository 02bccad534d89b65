//! Samples, live and on a file's clock.

use super::*;

#[test]
fn live_samples_add_up_and_follow_the_links_speed_and_the_buckets_granted() {
    let probe = Probe::new("");
    let row = create(
        &probe.station,
        "historyControl",
        1,
        &format!(
            "historyControlDataSource={} historyControlInterval=1",
            probe.data_source()
        ),
    );
    assert_eq!(row.get("historyControlBucketsGranted"), "50");
    row.assert_refuses(
        "historyControlInterval=2",
        "inconsistentValue",
        "historyControlInterval",
    );
    lab::wait_until("a first sample", || {
        !row.below("etherHistoryPkts").is_empty()
    });
    probe.send(5000, &frame(BROADCAST, mac(2), 1226));
    lab::wait_until("all to be sampled", || {
        row.parse_below::<u64>("etherHistoryPkts")
            .iter()
            .sum::<u64>()
            == 5000
    });
    let [packets, octets, broadcasts, utilization, starts] = [
        "Pkts",
        "Octets",
        "BroadcastPkts",
        "Utilization",
        "IntervalStart",
    ]
    .map(|column| row.parse_below::<u64>(&format!("etherHistory{column}")));
    for (sample, packets) in packets.into_iter().enumerate() {
        // With preamble and gap each is 10,000 bits, and a veth has 10 Gbit/s.
        assert_eq!(
            [octets[sample], broadcasts[sample], utilization[sample]],
            [packets * 1230, packets, packets / 100]
        );
    }
    assert!(
        starts
            .windows(2)
            .all(|pair| (99..=101).contains(&(pair[1] - pair[0]))),
        "{starts:?}"
    );

    row.set("historyControlBucketsRequested=1");
    assert_eq!(
        (
            row.get("historyControlBucketsGranted"),
            row.below("etherHistoryPkts").len()
        ),
        ("1".to_owned(), 1)
    );
    row.set("historyControlStatus=underCreation");
    assert_eq!(row.below("etherHistoryPkts").len(), 0);
}

#[test]
fn on_a_full_duplex_link_utilization_is_that_of_the_busier_direction() {
    let probe = Probe::new("");
    let row = probe.create("historyControl", 1, "historyControlInterval=1");
    lab::wait_until("a first sample", || {
        !row.below("etherHistoryPkts").is_empty()
    });
    // With preamble and gap each is 10,000 bits, so 100 a second are 0.01% of a veth's 10 Gbit/s.
    let one = frame(mac(1), mac(2), 1226);
    let near = Wire::on(&probe.station.host, "mon0");
    for _ in 0..2000 {
        near.send(&one);
        probe.send(2, &one);
    }
    let total = |column| row.parse_below::<u64>(column).iter().sum::<u64>();
    lab::wait_for_value(
        "all to be sampled",
        || total("etherHistoryPkts"),
        |sum| *sum == 6000,
    );
    // Both directions together would be 60. Each sample is rounded down.
    let utilization = total("etherHistoryUtilization");
    assert!((36..=41).contains(&utilization), "{utilization}");
}

/// A file with one frame at each of these seconds since 1970.
fn file_at(seconds: impl IntoIterator<Item = u64>) -> Vec<u8> {
    let one = frame(mac(1), mac(2), 60);
    lab::pcap(
        seconds
            .into_iter()
            .map(|second| (second * 1_000_000, &one[..])),
    )
}

fn history_of_file(station: &Station, index: u32, settings: &str) -> Row {
    let settings = format!("historyControlDataSource={} {settings}", data_source(1001));
    let row = create(station, "historyControl", index, &settings);
    station
        .row_at("1001")
        .wait_for("probeSourceState", "replayed");
    row
}

#[test]
fn a_files_samples_are_aligned_to_the_hour_and_the_first_and_last_are_partial() {
    // From 00:59:05.
    let station = files::replaying(&[("slow", file_at(3545..3645))]);
    let row = history_of_file(&station, 1, "historyControlInterval=25");
    assert_eq!(row.below("etherHistoryPkts"), ["5", "25", "25", "25", "20"]);
    let starts = row.below("etherHistoryIntervalStart");
    assert_eq!(starts, ["0", "500", "3000", "5500", "8000"]);
    assert_eq!(row.below("etherHistoryUtilization").len(), 0);
    // The half-hour history of the monitor.
    assert_eq!(
        station.row_at("2002").below("etherHistoryPkts"),
        ["55", "45"]
    );
}

#[test]
fn silence_in_a_file_pushes_no_frames_out_of_its_history() {
    let station = files::replaying(&[("sparse", file_at([0, 1, 50, 2_000_000_000]))]);
    let row = history_of_file(
        &station,
        1,
        "historyControlInterval=1 historyControlBucketsRequested=5",
    );
    let indexes = row.indexes_below("etherHistoryPkts");
    assert_eq!(indexes, ["1", "2", "51", "2000000001"]);
    assert_eq!(
        station.row_at("2001").below("etherHistoryPkts"),
        ["2", "1", "1"]
    );
}

#[test]
fn one_wild_timestamp_moves_no_other_frame() {
    const DAY: u64 = 86_400;
    let with_wild = |position: u64, wild: u64| {
        file_at((0..300).map(|number| {
            if number == position {
                wild
            } else {
                DAY + number
            }
        }))
    };
    let station = files::replaying(&[
        ("ahead", with_wild(100, 2 * DAY)),
        ("behind", with_wild(100, 0)),
        ("first", with_wild(0, 2 * DAY)),
    ]);
    for if_index in 1001..=1003 {
        let history = station.row_at(&(2 * if_index - 1).to_string());
        assert_eq!(history.below("etherHistoryPkts"), ["30"; 10]);
    }
    let note = "1 frame out of order, timed by the others";
    assert_eq!(station.column("probeSourceNotes"), [note; 3]);
}
