//! Rows on replayed files. A file is a record: no row, and nothing on the disk, alters another's.

use lab::Signal;

use super::*;

/// The files have the ifIndex 1001, 1002 and so on.
pub(crate) fn replaying(files: &[(&str, Vec<u8>)]) -> Station {
    let station = Station::new(DAEMON);
    for (name, contents) in files {
        std::fs::write(station.path(name), contents).unwrap();
    }
    let names: Vec<&str> = files.iter().map(|(name, _)| *name).collect();
    started_with(station, &names)
}

/// As [`replaying`], for files that exist.
pub(super) fn started_with(station: Station, paths: &[&str]) -> Station {
    write_config(&station, paths);
    let station = station.started();
    wait_for_states(&station, &vec!["replayed"; paths.len()]);
    station
}

fn write_config(station: &Station, paths: &[&str]) {
    let mut config = "[rmon]\npacket_capture = true\n".to_owned();
    for (if_index, path) in (1001..).zip(paths) {
        config += &format!("[[replay]]\npath = '{path}'\nif_index = {if_index}\n");
    }
    station.write("config.toml", &config);
}

#[track_caller]
fn wait_for_states(station: &Station, expected: &[&str]) {
    let states = || station.column("probeSourceState");
    lab::wait_for_value("the files to be read", states, |states| states == expected);
}

/// Frames of 100, 200 and 100 octets, to the hosts 1, 3 and 1.
fn three_frames() -> Vec<u8> {
    let to_one = frame(mac(1), mac(2), 100);
    let to_three = frame(mac(3), mac(4), 200);
    lab::pcap([
        (5_000_000, &to_one[..]),
        (5_001_500, &to_three[..]),
        (5_250_000, &to_one[..]),
    ])
}

/// A channel that is on, for the frames to `host`.
fn channel_to(station: &Station, index: u32, host: u8, settings: &str) -> Row {
    let filter =
        format!("filterChannelIndex={index} filterPktDataOffset=5 filterPktData=x:0{host}");
    create(station, "filter", index, &filter);
    let settings = format!("channelIfIndex=1001 channelDataControl=on {settings}");
    create(station, "channel", index, &settings)
}

fn buffer(station: &Station, index: u32, channel: u32) -> Row {
    let settings = format!("bufferControlChannelIndex={channel}");
    create(station, "bufferControl", index, &settings)
}

fn statistics(station: &Station, index: u32) -> Row {
    let settings = format!("etherStatsDataSource={}", data_source(1001));
    create(station, "etherStats", index, &settings)
}

#[test]
fn a_flood_of_addresses_evicts_the_least_recently_used() {
    let frames = Vec::from_iter((1..=100_000).map(|number| frame(mac(0), mac(number), 60)));
    let station = replaying(&[("flood", pcap_of(&frames))]);
    let control = station.row_at("1001");
    let host = |number| {
        let octets = mac(number).map(|octet| octet.to_string());
        station.row_at(&format!("1001.6.{}", octets.join(".")))
    };
    for table in ["hostControl", "matrixControl"] {
        assert!((60_000..=65_535).contains(&control.number(&format!("{table}TableSize"))));
        assert!(control.number(&format!("{table}LastDeleteTime")) > 0);
    }
    assert_eq!(host(0).get("hostInPkts hostCreationOrder"), "100000 1");
    assert_eq!(host(1).get("hostOutPkts"), "absent");
    assert_eq!(
        host(100_000).get("hostCreationOrder"),
        control.get("hostControlTableSize")
    );
}

#[test]
fn rows_that_are_made_later_see_the_whole_file() {
    let station = replaying(&[("three", three_frames())]);
    create(
        &station,
        "channel",
        1,
        "channelIfIndex=1001 channelDataControl=on",
    );
    create(
        &station,
        "filter",
        1,
        "filterChannelIndex=1 filterPktData=x:020000000001",
    );
    let buffer = buffer(&station, 1, 1);
    buffer.wait_for("channelMatches bufferControlCapturedPackets", "2 2");
    assert_eq!(buffer.below("captureBufferPacketTime"), ["0", "250"]);

    let settings = "hostTopNHostIndex=1001 hostTopNRateBase=4 hostTopNTimeRemaining=1";
    let report = create(&station, "hostTopN", 1, settings);
    report.wait_for("hostTopNTimeRemaining", "0");
    assert_eq!(report.below("hostTopNRate"), ["208", "204", "0", "0"]);
}

#[test]
fn a_ranking_waits_for_the_end_of_its_file() {
    let slow = pcapng::expanding(1, &frame(mac(1), mac(2), 96));
    let station = replaying(&[("slow", slow)]);
    let report = station.row_at("1");
    report.set(&format!(
        "hostControlDataSource={} hostControlStatus=valid \
         hostTopNHostIndex=1 hostTopNRateBase=4 hostTopNTimeRemaining=1 hostTopNStatus=valid",
        data_source(1001)
    ));
    // The report's second passes while the file is being read, however fast this machine is.
    assert_eq!(report.get("hostTopNDuration"), "1");
    station.daemon().signal(Signal::SIGSTOP);
    std::thread::sleep(std::time::Duration::from_secs(1));
    station.daemon().signal(Signal::SIGCONT);
    report.wait_for("hostTopNTimeRemaining", "0");
    assert_eq!(report.below("hostTopNRate"), ["2000", "0"]);
}

#[test]
fn a_channel_that_is_switched_off_keeps_its_buffer() {
    let station = replaying(&[("three", three_frames())]);
    let channel = channel_to(&station, 1, 1, "");
    buffer(&station, 1, 1).wait_for("bufferControlCapturedPackets", "2");
    channel.set("channelDataControl=off");
    wait_for_states(&station, &["replayed"]);
    let columns = "channelDataControl channelMatches bufferControlCapturedPackets";
    assert_eq!(channel.get(columns), "off 2 2");

    let late = buffer(&station, 2, 1);
    wait_for_states(&station, &["replayed"]);
    assert_eq!(late.get("bufferControlCapturedPackets"), "0");
    channel.set("channelDataControl=on");
    late.wait_for("bufferControlCapturedPackets", "2");
    channel.wait_for(columns, "on 2 2");
    channel.set("channelStatus=invalid");
    assert_eq!(station.column("bufferControlCapturedPackets"), ["2", "2"]);
}

#[test]
fn later_rows_fire_no_earlier_event_again_but_are_switched_by_it() {
    let station = replaying(&[("three", three_frames())]);
    let event = create(&station, "event", 1, "eventType=log");
    let first = channel_to(
        &station,
        1,
        3,
        "channelEventIndex=1 channelEventStatus=eventAlwaysReady",
    );
    lab::wait_until("the event", || event.below("logIndex") == ["1"]);
    let created = first.get("channelCreateTime");

    buffer(&station, 1, 1).wait_for("bufferControlCapturedPackets", "1");
    let second = channel_to(&station, 2, 1, "channelTurnOffEventIndex=1");
    buffer(&station, 2, 2);
    wait_for_states(&station, &["replayed"]);
    let columns = "channelMatches channelDataControl bufferControlCapturedPackets";
    assert_eq!(second.get(columns), "2 off 1");
    assert_eq!(first.get(columns), "1 on 1");
    assert_eq!(first.get("channelCreateTime"), created);
    assert_eq!(event.below("logIndex"), ["1"]);

    first.set("channelStatus=invalid");
    event.set("eventStatus=invalid");
    wait_for_states(&station, &["replayed"]);
    assert_eq!(second.get(columns), "2 off 1");
}

#[test]
fn a_file_that_is_deleted_or_overwritten_blanks_no_row_that_has_seen_it() {
    let station = replaying(&[("three", three_frames())]);
    let source = station.row_at("1001");
    let other_name = station.path("link");
    std::fs::hard_link(station.path("three"), &other_name).unwrap();
    std::fs::remove_file(station.path("three")).unwrap();
    statistics(&station, 1).wait_for("etherStatsPkts", "3");
    source.wait_for("probeSourceState", "replayed");
    assert!(source.get("probeSourceProblem").contains("deleted"));

    std::fs::write(other_name, "something else").unwrap();
    let late = statistics(&station, 2);
    source.wait_for("probeSourceState", "failed");
    assert!(source.get("probeSourceProblem").contains("overwritten"));
    assert_eq!(late.get("etherStatsPkts"), "absent");
    assert_eq!(station.column("etherStatsPkts"), ["3", "3"]);
}

#[test]
fn a_missing_file_fails_alone_and_is_read_when_it_comes() {
    let mut station = replaying(&[("late", three_frames()), ("there", three_frames())]);
    let stored = statistics(&station, 1);
    std::fs::remove_file(station.path("late")).unwrap();
    station.start_daemon();
    wait_for_states(&station, &["failed", "replayed"]);
    assert!(
        station
            .get("probeSourceProblem.1001")
            .contains("No such file")
    );
    assert_eq!(stored.get("etherStatsPkts"), "absent");
    assert_eq!(station.get("etherStatsPkts.1002"), "3");

    std::fs::write(station.path("late"), three_frames()).unwrap();
    wait_for_states(&station, &["replayed"; 2]);
    assert_eq!(station.column("etherStatsPkts"), ["3"; 3]);
}

#[test]
fn a_reload_reads_only_the_files_that_have_changed() {
    let station = replaying(&[("changed", three_frames()), ("same", three_frames())]);
    let channel = channel_to(&station, 1, 1, "");
    channel.wait_for("channelMatches", "2");
    let same_since = station.get("etherStatsCreateTime.1002");
    let one = pcap_of(&[frame(mac(1), mac(2), 60)]);
    std::fs::write(station.path("changed"), &one).unwrap();
    std::fs::write(station.path("new"), &one).unwrap();
    write_config(&station, &["changed", "same", "new"]);
    station.daemon().signal(Signal::SIGHUP);
    let packets = || station.column("etherStatsPkts");
    lab::wait_for_value("the new counts", packets, |found| found == &["1", "3", "1"]);
    channel.wait_for("channelMatches", "1");
    assert_eq!(station.get("etherStatsCreateTime.1002"), same_since);

    write_config(&station, &[]);
    station.daemon().signal(Signal::SIGHUP);
    channel.wait_for("channelMatches probeSourceState", "absent absent");
    assert_eq!(station.column("etherStatsStatus").len(), 0);
}
