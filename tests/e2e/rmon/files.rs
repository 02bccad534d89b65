//! Replayed capture files.

use std::path::Path;

use super::*;

/// The files have the ifIndex 1001, 1002 and so on.
pub(crate) fn replaying(files: &[(&str, Vec<u8>)]) -> Station {
    let station = Station::new(DAEMON);
    files
        .iter()
        .for_each(|(name, contents)| std::fs::write(station.path(name), contents).unwrap());
    started_with(
        station,
        &Vec::from_iter(files.iter().map(|(name, _)| *name)),
    )
}

fn started_with(station: Station, paths: &[&str]) -> Station {
    let replays = (1001..)
        .zip(paths)
        .map(|(if_index, path)| format!("[[replay]]\npath = '{path}'\nif_index = {if_index}\n"));
    station.write(
        "config.toml",
        &format!(
            "[rmon]\npacket_capture = true\n{}",
            String::from_iter(replays)
        ),
    );
    let station = station.started();
    lab::wait_until("the files to be read", || {
        station.column("probeSourceState") == vec!["replayed"; paths.len()]
    });
    station
}

fn big_endian(little: &[u8]) -> Vec<u8> {
    let (mut file, mut at) = (little.to_vec(), 24);
    [0..4, 4..6, 6..8, 16..20, 20..24]
        .into_iter()
        .for_each(|field| file[field].reverse());
    while at < file.len() {
        file[at..at + 16].chunks_mut(4).for_each(<[u8]>::reverse);
        at += 16 + u32::from_be_bytes(file[at + 8..at + 12].try_into().unwrap()) as usize;
    }
    file
}

#[test]
fn every_form_of_a_file_gives_the_same_counts() {
    let (station, frames) = (Station::new(DAEMON), mixed_traffic(300));
    let pcap = |frames: &[Vec<u8>]| {
        lab::pcap(
            (0..)
                .zip(frames)
                .map(|(number, frame)| (number * 1000, &frame[..])),
        )
    };
    let with_fcs = |frame: &Vec<u8>| {
        let padded: Vec<u8> = frame
            .iter()
            .copied()
            .chain([0; 60])
            .take(frame.len().max(60))
            .collect();
        [&padded[..], &crc32fast::hash(&padded).to_le_bytes()].concat()
    };
    let (plain, evident) = (
        pcap(&frames),
        pcap(&Vec::from_iter(frames.iter().map(with_fcs))),
    );
    let mut declared = pcap(&Vec::from_iter(
        frames.iter().map(|frame| [&frame[..], &[0; 4]].concat()),
    ));
    declared[23] = 0x24;
    let mut cooked = pcap(&frames[..7]);
    cooked[20] = 113;
    let cut = [&plain[..], &plain[24..50]].concat();
    for (name, contents) in [
        ("big", big_endian(&plain)),
        ("plain", plain),
        ("evident", evident),
        ("declared", declared),
        ("cooked", cooked),
        ("cut", cut),
    ] {
        std::fs::write(station.path(name), contents).unwrap();
    }
    station.host.sh(&format!(
        "cd {}; editcap -F pcapng plain ng; editcap -F nsecpcap plain nano; editcap -F pcap -s 20 plain short
         mergecap -F pcapng -w mixed plain cooked; gzip <ng >zipped; cat ng ng | head -c $(($(wc -c <ng) + 30)) >cut-ng",
        station.path("").display()
    ));
    let names = [
        "mixed", "cut", "cut-ng", "plain", "big", "evident", "declared", "ng", "nano", "short",
        "zipped",
    ];
    let (expected, station) = (
        oracle::read(&station.path("plain"), false),
        started_with(station, &names),
    );
    oracle::assert_tables(&station, 1004, &expected);
    for column in [
        "etherStatsOctets",
        "etherStatsPkts64Octets",
        "etherStatsOversizePkts",
        "hostOutOctets",
        "hostOutErrors",
    ] {
        let values = station.column(column);
        assert!(
            values
                .chunks(values.len() / names.len())
                .all(|of_file| of_file == &values[..of_file.len()]),
            "{column}: {values:?}"
        );
    }
    let problems = station.column("probeSourceProblem");
    assert_eq!(
        problems[0],
        "skipped 7 frames of link type LINUX_SLL, which is not Ethernet"
    );
    assert_eq!(
        problems[1..3],
        ["the file is cut short after 300 frames, which were counted"; 2]
    );
    assert_eq!(problems[3..].concat(), "");
    assert!(
        station
            .daemon()
            .log()
            .contains("cut: the file is cut short")
    );
}

#[test]
fn public_captures_agree_with_tshark() {
    let folder = Path::new(lab::MIBS).join("../../shared/captures");
    let Ok(entries) = folder.read_dir() else {
        return eprintln!(
            "{} does not exist, so there are no public captures to count",
            folder.display()
        );
    };
    for path in entries.map(|entry| entry.unwrap().path()) {
        let frames = oracle::read(
            &path,
            path.file_name().unwrap().to_string_lossy().contains("fcs"),
        );
        let station = started_with(Station::new(DAEMON), &[path.to_str().unwrap()]);
        eprintln!("{}", path.display());
        oracle::assert_tables(&station, 1001, &frames);
        assert_eq!(station.get("etherStatsPkts.1001"), frames.len().to_string());

        let Some((first, last)) = frames.first().zip(frames.last()) else {
            continue;
        };
        let samples =
            ((first.seconds / 30.0).ceil() as u64..(last.seconds / 30.0) as u64).map(|sample| {
                frames
                    .iter()
                    .filter(|it| (it.seconds / 30.0) as u64 == sample)
                    .map(|it| it.length)
                    .sum::<u64>()
            });
        let samples: Vec<u64> = samples.collect();
        assert_eq!(
            station
                .row_at("2001")
                .parse_below::<u64>("etherHistoryOctets"),
            samples[samples.len().saturating_sub(50)..]
        );
    }
}

#[test]
fn a_flood_of_addresses_evicts_the_least_recently_used() {
    let frames = Vec::from_iter((1..=100_000).map(|number| frame(mac(0), mac(number), 60)));
    let station = replaying(&[(
        "flood",
        lab::pcap((0..).zip(frames.iter().map(Vec::as_slice))),
    )]);
    let (control, host) = (station.row_at("1001"), |number| {
        station.row_at(&format!(
            "1001.6.{}",
            mac(number).map(|it| it.to_string()).join(".")
        ))
    });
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
    let frames = [
        frame(mac(1), mac(2), 100),
        frame(mac(3), mac(4), 200),
        frame(mac(1), mac(2), 100),
    ];
    let station = replaying(&[(
        "three",
        lab::pcap(
            [5_000_000, 5_001_500, 5_250_000]
                .into_iter()
                .zip(frames.iter().map(Vec::as_slice)),
        ),
    )]);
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
    let buffer = create(&station, "bufferControl", 1, "bufferControlChannelIndex=1");
    buffer.wait_for("channelMatches bufferControlCapturedPackets", "2 2");
    assert_eq!(buffer.below("captureBufferPacketTime"), ["0", "250"]);

    let report = create(
        &station,
        "hostTopN",
        1,
        "hostTopNHostIndex=1001 hostTopNRateBase=4 hostTopNTimeRemaining=1",
    );
    report.wait_for("hostTopNTimeRemaining", "0");
    assert_eq!(report.below("hostTopNRate"), ["208", "204", "0", "0"]);
}
