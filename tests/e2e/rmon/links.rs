//! Interfaces that are not a plain cable: bridges, and those that are renamed or go away.

use super::*;

#[test]
fn full_frames_are_good_on_a_bridge_with_one_narrow_port() {
    let probe = Probe::new("monitor = ['br0']");
    let host = &probe.station.host;
    host.cable("other", &probe.far);
    host.cable("narrow", &probe.far);
    host.sh("ip link add br0 type bridge mcast_snooping 0
             ip link set br0 addrgenmode none
             ip link set narrow mtu 1450
             for port in mon0 other narrow; do ip link set $port master br0; done
             ip link set br0 up");
    assert!(host.sh("ip link show br0").contains("mtu 1450"));
    let row = probe.station.row_at(&host.if_index("br0").to_string());
    row.wait_for("probeSourceState", "capturing");

    probe.send(10, &frame(mac(1), mac(2), 1514));
    probe.send(10, &carrying(0x0800, &tcp_packet(1500)));
    row.wait_for("etherStatsPkts1024to1518Octets", "20");
    assert_eq!(row.get("etherStatsPkts etherStatsOctets"), "20 30360");
    assert_eq!(row.below("hostOutErrors"), ["0", "0"]);
    assert_eq!(row.get("probeSourceNotes"), "");
}

#[test]
fn a_renamed_interface_counts_on_until_another_takes_its_name() {
    let probe = Probe::monitoring();
    let host = &probe.station.host;
    let row = probe.monitor_row();
    let one = frame(mac(1), mac(2), 60);
    row.wait_for("probeSourceState", "capturing");
    let packet_sockets = || host.sh("awk '$4 == \"0003\" { print $9 }' /proc/net/packet");
    let before = packet_sockets();
    // As on a busy host, the daemon hears of it all only when it is over.
    probe.station.daemon().signal(lab::Signal::SIGSTOP);
    host.sh("ip link set mon0 down; ip link set mon0 name uplink; ip link set uplink up");
    probe.far.wait_for_link("mon0");
    probe.station.daemon().signal(lab::Signal::SIGCONT);
    row.wait_for("probeSourceName probeSourceState", "uplink capturing");
    probe.send(2, &one);
    row.wait_for("etherStatsPkts", "2");
    // A ring that was opened again would have missed the frames meanwhile.
    assert!(!before.is_empty() && packet_sockets() == before);

    let other = Host::default();
    let new_wire = host.cable("mon0", &other);
    let new_source = probe.station.row_at(&host.if_index("mon0").to_string());
    new_source.wait_for("probeSourceState", "capturing");
    probe.send(2, &one);
    new_wire.send(&frame(mac(1), mac(2), 96));
    row.wait_for("etherStatsPkts etherStatsOctets", "3 228");
}

#[test]
fn an_interface_that_leaves_and_returns_with_its_index_is_counted_again() {
    let probe = Probe::monitoring();
    let host = &probe.station.host;
    let row = probe.monitor_row();
    row.wait_for("probeSourceState", "capturing");
    let elsewhere = Host::default();
    probe.station.daemon().signal(lab::Signal::SIGSTOP);
    host.sh(&format!("ip link set mon0 netns {}", elsewhere.path()));
    elsewhere.sh(&format!("ip link set mon0 netns {}", host.path()));
    host.sysctl("ipv6.conf.mon0.disable_ipv6=1");
    host.sh("ip link set mon0 up");
    probe.far.wait_for_link("mon0");
    assert_eq!(host.if_index("mon0"), probe.if_index);
    probe.station.daemon().signal(lab::Signal::SIGCONT);

    lab::wait_until("a frame to be counted", || {
        probe.send(1, &frame(mac(1), mac(2), 60));
        row.get("etherStatsPkts") != "0"
    });
}

#[test]
fn a_history_has_no_samples_for_the_time_when_its_interface_was_gone() {
    let probe = Probe::new("");
    let row = probe.create("historyControl", 1, "historyControlInterval=1");
    let host = &probe.station.host;
    host.cable("clock", &probe.far);
    let settings = format!(
        "historyControlDataSource={} historyControlInterval=1",
        data_source(host.if_index("clock"))
    );
    let other = create(&probe.station, "historyControl", 2, &settings);
    let samples = |row: &Row| row.parse_below::<u64>("etherHistorySampleIndex");
    lab::wait_until("a first sample", || !samples(&row).is_empty());

    host.sh("ip link del mon0");
    probe.monitor_row().wait_for("probeSourceState", "waiting");
    let gone_at = samples(&other).len();
    lab::wait_until("three seconds", || samples(&other).len() >= gone_at + 3);
    host.cable("mon0", &probe.far);
    lab::wait_for_value(
        "a gap in the samples",
        || samples(&row),
        |indexes| indexes.windows(2).any(|pair| pair[1] > pair[0] + 1),
    );
}

#[test]
fn an_interface_whose_alias_is_not_utf_8_is_monitored() {
    let mut probe = Probe::monitoring();
    probe
        .station
        .host
        .sh("ip link set mon0 alias \"$(printf 'B\\374ro')\"");
    probe.station.start_daemon();
    let row = probe.monitor_row();
    row.wait_for("probeSourceState", "capturing");
    probe.send(3, &frame(mac(1), mac(2), 60));
    row.wait_for("etherStatsPkts", "3");
}
