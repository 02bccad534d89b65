//! Statistics, hosts, matrix and rankings, live.

use super::*;

#[test]
fn every_counter_equals_tsharks_count_in_both_directions() {
    let probe = Probe::monitoring();
    let frames = mixed_traffic(2000);
    let near = Wire::on(&probe.station.host, "mon0");
    for (number, frame) in frames.iter().enumerate() {
        let end = if number % 3 == 0 { &near } else { &probe.wire };
        end.send(frame);
    }
    probe
        .monitor_row()
        .wait_for("etherStatsPkts probeSourceFrames", "2000 2000");
    std::fs::write(
        probe.station.path("sent.pcap"),
        lab::pcap(frames.iter().map(|frame| (0, &frame[..]))),
    )
    .unwrap();
    oracle::assert_tables(
        &probe.station,
        probe.if_index,
        &oracle::read(&probe.station.path("sent.pcap"), false),
    );
    let mishaps = "etherStatsDropEvents etherStatsCRCAlignErrors etherStatsUndersizePkts etherStatsCollisions";
    assert_eq!(probe.monitor_row().get(mishaps), "0 0 0 0");
}

#[test]
fn several_threads_count_each_frame_once() {
    let probe = Probe::new("monitor = ['mon0']\ncapture_threads = 3");
    for port in 1..=1000 {
        let mut frame = Vec::new();
        etherparse::PacketBuilder::ethernet2(mac(1), mac(2))
            .ipv4([10, 0, 1, 1], [10, 0, 1, 2], 64)
            .udp(port, 9)
            .write(&mut frame, &[0; 54])
            .unwrap();
        probe.wire.send(&frame);
    }
    probe
        .monitor_row()
        .wait_for("etherStatsPkts etherStatsOctets", "1000 100000");
    assert_eq!(
        (
            probe.station.column("matrixSDPkts"),
            life_cycle::promiscuity(&probe)
        ),
        (vec!["1000".to_owned()], "3".to_owned())
    );
}

#[test]
fn threads_with_a_backlog_count_each_frame_once() {
    const FLOWS: u16 = 100;
    const ROUNDS: u64 = 600;
    let probe = Probe::new("monitor = ['mon0']\nip_tables = true\ncapture_threads = 2");
    let mut frames = Vec::new();
    for flow in 1..=FLOWS {
        let mut frame = Vec::new();
        etherparse::PacketBuilder::ethernet2(mac(flow.into()), mac(0))
            .ipv4([10, 0, 1, 1], [10, 0, 2, (flow % 10) as u8], 64)
            .udp(flow, 9)
            .write(&mut frame, &[0; 18])
            .unwrap();
        frames.push(frame);
    }
    let row = probe.monitor_row();
    row.wait_for("probeSourceState", "capturing");
    probe.station.daemon().signal(lab::Signal::SIGSTOP);
    for _ in 0..ROUNDS {
        for frame in &frames {
            probe.wire.send(frame);
        }
    }
    probe.station.daemon().signal(lab::Signal::SIGCONT);

    // On a slow machine the rings fill with half-empty blocks, and drop the rest.
    let sent = ROUNDS * u64::from(FLOWS);
    lab::wait_until("every frame to be accounted for", || {
        row.number("etherStatsPkts") + row.number("probeSourceDrops") == sent
    });
    let counted = row.number("etherStatsPkts");
    for (column, each) in [
        ("hostOutPkts", 1),
        ("hostInPkts", 1),
        ("hostOutOctets", 64),
        ("hostInOctets", 64),
        ("matrixSDPkts", 1),
        ("matrixSDOctets", 64),
        ("nlHostOutPkts", 1),
        ("nlHostInOctets", 64),
        ("nlMatrixSDPkts", 1),
        ("nlMatrixSDOctets", 64),
    ] {
        let total = || row.parse_below::<u64>(column).iter().sum::<u64>();
        lab::wait_for_value(column, total, |total| *total == counted * each);
    }
    assert_eq!(
        row.get("hostControlTableSize matrixControlTableSize"),
        "101 100"
    );
    assert_eq!(row.below("nlMatrixSDPkts").len(), 10);
}

#[test]
fn tags_count() {
    let probe = Probe::monitoring();
    probe.send(100, &tagged(mac(1), mac(2), 124));
    probe.monitor_row().wait_for(
        "etherStatsPkts etherStatsOctets etherStatsPkts128to255Octets",
        "100 12800 100",
    );
}

#[test]
fn a_jumbo_frame_is_oversize_in_the_statistics_and_good_elsewhere() {
    let probe = Probe::monitoring();
    for host in [&probe.station.host, &probe.far] {
        host.sh("ip link set mon0 mtu 9000");
    }
    let row = probe.create("hostControl", 9, "");
    lab::wait_until("the MTU to be noticed", || {
        probe.send(1, &frame(mac(1), mac(2), 9014));
        row.get("hostControlTableSize") == "2"
    });
    assert_eq!(row.below("hostOutErrors"), ["0", "0"]);
    let counts = probe
        .monitor_row()
        .get("etherStatsPkts etherStatsOversizePkts");
    assert_eq!(counts.split(' ').next(), counts.split(' ').nth(1));
}

#[test]
fn a_ranking_covers_its_own_time_for_every_rate() {
    let probe = Probe::monitoring();
    probe.send(500, &frame(mac(9), mac(8), 1000));
    probe.monitor_row().wait_for("etherStatsPkts", "500");
    let settings = |base| {
        format!(
            "hostTopNHostIndex={} hostTopNRateBase={base} hostTopNRequestedSize=2",
            probe.if_index
        )
    };
    let rows = Vec::from_iter(
        (1..=11).map(|base| create(&probe.station, "hostTopN", base, &settings(base))),
    );
    probe.station.set(&String::from_iter(
        rows.iter().map(|row| row.assign("hostTopNTimeRemaining=4")),
    ));
    probe.send(7, &frame(mac(1), mac(2), 96));
    probe.send(5, &frame(mac(3), mac(4), 996));
    probe.send(3, &frame(BROADCAST, mac(5), 60));
    probe.send(2, &frame([1, 0, 0, 0, 0, 1], mac(6), 60));
    // Four octets of slack let it through the cable, but it has no tag.
    probe.far.sh("ip link set mon0 mtu 1600");
    probe.send(1, &frame(mac(1), mac(6), 1518));
    assert_eq!(
        (
            rows[0].get("hostTopNDuration"),
            rows[0].below("hostTopNRate")
        ),
        ("4".to_owned(), vec![])
    );
    rows[10].wait_for("hostTopNTimeRemaining", "0");

    let winners = [(1, 7), (2, 7), (3, 5000), (4, 5000), (6, 1), (5, 3), (6, 2)];
    for (number, (row, (host, rate))) in rows.iter().zip(winners.iter().cycle()).enumerate() {
        let table = if number < 7 {
            "hostTopN"
        } else {
            "hostTopNHighCapacity"
        };
        let rates: Vec<u64> = row.parse_below(&format!("{table}Rate"));
        assert!(
            rates.len() == 2 && rates[0] == *rate && rates[1] < *rate,
            "{number}: {rates:?}"
        );
        assert_eq!(
            row.below(&format!("{table}Address"))[0],
            spelled(&mac(*host))
        );
    }
    rows[0].set("hostTopNTimeRemaining=60");
    assert_eq!(rows[0].below("hostTopNRate").len(), 0);
}

#[test]
fn the_busiest_hosts_and_conversations_are_listed_by_octets() {
    let frames: Vec<Vec<u8>> = (1..=150)
        .map(|host| frame(mac(0), mac(host), 60 + host as usize))
        .collect();
    let station = files::replaying(&[("many", pcap_of(&frames))]);
    let row = station.row_at("1001");
    let senders: Vec<String> = (51..=150).rev().map(|host| spelled(&mac(host))).collect();
    assert_eq!(row.below("probeHostRankAddress"), senders);
    assert_eq!(row.below("probeMatrixRankSource"), senders);
    assert_eq!(
        row.below("probeMatrixRankDest"),
        vec![spelled(&mac(0)); 100]
    );
}

#[test]
fn frames_that_the_kernel_drops_are_drop_events() {
    let probe = Probe::monitoring();
    probe.station.daemon().signal(lab::Signal::SIGSTOP);
    probe.send(150_000, &frame(mac(1), mac(2), 60));
    probe.station.daemon().signal(lab::Signal::SIGCONT);
    let row = probe.monitor_row();
    lab::wait_until("every frame to be accounted for", || {
        row.number("etherStatsPkts") + row.number("probeSourceDrops") == 150_000
    });
    assert!(row.number("etherStatsDropEvents") >= 1 && row.number("probeSourceDrops") >= 1);
}
