//! nlMatrixTopN, and the lists of SNMP-PROBE-MIB.

use super::*;

/// 1 and 2 talk, 3 sends many small frames, and two hosts have IPv6. 21 frames and 7,700 octets.
fn traffic() -> Vec<Vec<u8>> {
    [
        vec![udp("10.0.0.1", "10.0.0.2", 443, 200); 2],
        vec![udp("10.0.0.2", "10.0.0.1", 443, 1000); 4],
        vec![udp("10.0.0.3", "10.0.0.1", 7, 100); 13],
        vec![udp("2001:db8::1", "2001:db8::2", 53, 1000); 2],
    ]
    .concat()
}

/// The rows of a list, each as its `columns` joined by spaces. `prefix` starts each column's name.
fn list(row: &Row, prefix: &str, columns: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for column in columns.split(' ') {
        let values = row.below(&format!("{prefix}{column}"));
        lines.resize(values.len(), String::new());
        for (line, value) in lines.iter_mut().zip(values) {
            *line = format!("{line} {value}").trim().to_owned();
        }
    }
    lines
}

#[track_caller]
fn assert_lists(row: &Row, prefix: &str) {
    assert_eq!(
        list(
            row,
            &format!("{prefix}Host"),
            "Address SentFrames SentOctets ReceivedFrames ReceivedOctets"
        ),
        [
            "10.0.0.1 2 400 17 5300",
            "10.0.0.2 4 4000 2 400",
            "2001:db8::1 2 2000 0 0",
            "2001:db8::2 0 0 2 2000",
            "10.0.0.3 13 1300 0 0",
        ]
    );
    assert_eq!(
        list(
            row,
            &format!("{prefix}Pair"),
            "Source Destination Frames Octets ReverseFrames ReverseOctets"
        ),
        [
            "10.0.0.2 10.0.0.1 4 4000 2 400",
            "2001:db8::1 2001:db8::2 2 2000 0 0",
            "10.0.0.3 10.0.0.1 13 1300 0 0",
        ]
    );
    assert_eq!(
        list(row, &format!("{prefix}Protocol"), "Name Frames Octets"),
        [
            "ip.udp.quic 6 4400",
            "ipv6.udp.dns 2 2000",
            "ip.udp.other 13 1300"
        ]
    );
}

#[test]
fn the_lists_of_a_file_cover_all_of_it_with_rates_by_its_own_clock() {
    let station = replaying_frames(&traffic());
    let monitors = station.row_at(&FILE.to_string());
    let managers = create(&station, "probeTop", 5, FILE, "");
    managers.wait_for("probeTopReports", "1");
    for row in [monitors, managers] {
        assert_lists(&row, "probeTop");
        assert_lists(&row, "probeTotal");
        // From the first frame to the last is 20 ms.
        assert_eq!(
            row.get("probeTopSpanUs probeTopFrames probeTopOctets probeTopBitRate probeTopActiveHosts probeTopActivePairs"),
            "20000 21 7700 3080000 5 3"
        );
        assert_eq!(row.below("probeTopHostSentBitRate")[1], "1600000");
        assert_eq!(
            row.get("probeTotalSpanUs probeTotalOctets probeTotalHosts"),
            "20000 7700 5"
        );
    }
    let short = create(
        &station,
        "probeTop",
        6,
        FILE,
        "probeTopSize=1 probeTopTotalSize=2",
    );
    short.wait_for("probeTopActiveHosts", "5");
    assert_eq!(short.below("probeTopHostAddress"), ["10.0.0.1"]);
    assert_eq!(
        short.below("probeTotalHostAddress"),
        ["10.0.0.1", "10.0.0.2"]
    );
}

#[test]
fn live_lists_have_the_last_interval_and_the_totals_have_everything() {
    let probe = monitoring();
    let row = create(
        &probe.station,
        "probeTop",
        900,
        probe.if_index,
        "probeTopIntervalMs=500",
    );
    for frame in traffic() {
        probe.wire.send(&frame);
    }
    for row in [&row, &probe.monitor_row()] {
        lab::wait_until("the totals to have every frame", || {
            row.get("probeTotalSpanUs probeTotalFrames")
                .ends_with(" 21")
        });
        assert_lists(row, "probeTotal");
    }
    row.wait_for_at_least("probeTopReports", row.number("probeTopReports") + 2);
    assert_eq!(row.get("probeTopFrames probeTopActiveHosts"), "0 0");
    assert_eq!(row.below("probeTopHostAddress"), [""; 0]);

    // One GET sees one interval.
    let instances = "probeTopHostSentOctets.900.1 probeTopHostSentBitRate.900.1 probeTopSpanUs.900";
    let [octets, rate, micros] = lab::wait_for("an interval with traffic", || {
        probe.send(1, &udp("10.0.0.7", "10.0.0.8", 53, 1000));
        let values = probe.station.get_all(instances);
        let numbers: Option<Vec<f64>> = values.iter().map(|value| value.parse().ok()).collect();
        <[f64; 3]>::try_from(numbers?).ok()
    });
    assert!(
        (rate * micros / 8e6 / octets - 1.0).abs() < 0.01,
        "{octets} {rate} {micros}"
    );
}

#[test]
fn nl_matrix_top_n_ranks_by_its_rate_base_and_starts_again_by_itself() {
    let station = replaying_frames(&traffic());
    let by_frames = rank_conversations(&station, FILE, 1);
    let by_octets_in_64_bits = rank_conversations(&station, FILE, 4);
    by_octets_in_64_bits.wait_for_at_least("nlMatrixTopNControlGeneratedReports", 2);
    let columns = "ProtocolDirLocalIndex PktRate ReversePktRate OctetRate ReverseOctetRate";
    assert_eq!(
        list(&by_frames, "nlMatrixTopN", columns),
        ["1001 13 0 1300 0", "1001 4 2 4000 400"]
    );
    assert_eq!(
        by_frames.below("nlMatrixTopNSourceAddress"),
        ["0A 00 00 03", "0A 00 00 02"]
    );
    assert_eq!(
        list(&by_octets_in_64_bits, "nlMatrixTopNHighCapacity", columns),
        ["1001 4 2 4000 400", "1002 2 0 2000 0"]
    );
    assert_eq!(by_octets_in_64_bits.below("nlMatrixTopNPktRate"), [""; 0]);

    by_frames.set("nlMatrixTopNControlTimeRemaining=600");
    assert_eq!(
        by_frames.get("nlMatrixTopNControlDuration nlMatrixTopNControlGrantedSize"),
        "600 2"
    );
    assert_eq!(by_frames.below("nlMatrixTopNPktRate"), [""; 0]);
}

#[test]
fn a_live_ranking_has_only_the_frames_of_its_interval() {
    let probe = monitoring();
    let frame = udp("10.0.0.1", "10.0.0.2", 53, 100);
    let counted = probe.station.row_at(&format!(
        "{}.0.{}",
        probe.if_index,
        index_of(&["10.0.0.1", "10.0.0.2"])
    ));
    probe.send(50, &frame);
    counted.wait_for("nlMatrixSDPkts", "50");
    let row = probe.station.row_at("1");
    row.set(&format!(
        "nlMatrixTopNControlMatrixIndex={} nlMatrixTopNControlTimeRemaining=3 nlMatrixTopNControlStatus=createAndGo",
        probe.if_index
    ));
    assert_eq!(row.get("nlMatrixTopNControlDuration"), "3");
    probe.send(3, &frame);
    probe
        .station
        .row_at("1.1")
        .wait_for("nlMatrixTopNPktRate", "3");
}
