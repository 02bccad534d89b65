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
fn a_files_samples_are_aligned_to_the_hour_and_a_long_gap_costs_nothing() {
    // One frame a second from 00:59:05, for 100 s. The last comes decades later.
    let (one, start) = (frame(mac(1), mac(2), 60), 3545);
    let seconds = (start..start + 100).chain([2_000_000_000]);
    let station = files::replaying(&[(
        "slow.pcap",
        lab::pcap(seconds.map(|it| (it * 1_000_000, &one[..]))),
    )]);
    let replayed = |index, settings: &str| {
        let row = create(
            &station,
            "historyControl",
            index,
            &format!("historyControlDataSource={} {settings}", data_source(1001)),
        );
        station
            .row_at("1001")
            .wait_for("probeSourceState", "replayed");
        row
    };
    let row = replayed(
        1,
        "historyControlInterval=1 historyControlBucketsRequested=2",
    );
    assert_eq!(
        row.indexes_below("etherHistoryPkts"),
        [1_999_996_454, 1_999_996_455].map(|index| index.to_string())
    );

    std::fs::write(
        station.path("slow.pcap"),
        lab::pcap((start..start + 100).map(|it| (it * 1_000_000, &one[..]))),
    )
    .unwrap();
    let row = replayed(2, "historyControlInterval=25");
    assert_eq!(row.below("etherHistoryPkts"), ["25"; 3]);
    assert_eq!(
        row.below("etherHistoryIntervalStart"),
        ["500", "3000", "5500"]
    );
    assert_eq!(row.below("etherHistoryUtilization").len(), 0);
}
