//! A capture file, and its frames through RMON. The same octets are also a frame of each link type.

#![no_main]

use measure::capture::{Batch, Batcher, Captured, LinkType, Replay, Sink};
use mib_rmon::{History, Hosts, Matrix, Tally};

/// Small, so that short inputs are divided.
const MTU: u16 = 100;
const DEPTH: usize = 100;
/// A compressed input may expand for a very long time.
const MAX_BATCHES: usize = 50;
const LINK_TYPES: [LinkType; 8] = [
    LinkType::Ethernet,
    LinkType::Cooked,
    LinkType::CookedV2,
    LinkType::RawIp,
    LinkType::BsdLoopback,
    LinkType::LinuxLoopback,
    LinkType::Ppp,
    LinkType::CiscoHdlc,
];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    as_file(input);
    as_frames(input);
});

fn batcher() -> Batcher {
    let mut batcher = Batcher::new(MTU.into());
    batcher.depth = DEPTH;
    batcher.parses_packets = true;
    batcher
}

fn check(batch: &Batch<'_>) {
    for frame in batch.frames {
        assert!(frame.length >= 64 && frame.at <= batch.until);
        assert!(batch.data(frame).len() <= DEPTH);
    }
    assert!(batch.packets.len() >= batch.frames.len());
    assert!(batch.packets.is_sorted_by_key(|packet| packet.at));
    for packet in batch.packets {
        assert!(packet.ports.is_none() || packet.protocol.is_some());
        assert!(packet.protocol.is_none() || packet.has_addresses);
    }
}

fn as_file(input: &[u8]) {
    let replay = Replay {
        path: Default::default(),
        if_index: 1,
        mtu: MTU,
        bits_per_second: None,
    };
    let mut sinks: [Box<dyn Sink>; 4] = [
        Box::new(Tally::default()),
        Box::new(History::new(1, 5)),
        Box::new(Hosts::default()),
        Box::new(Matrix::default()),
    ];
    let mut batches = 0;
    let _ = replay.play(input, &mut batcher(), |batch| {
        check(batch);
        for sink in &mut sinks {
            sink.take(batch);
        }
        batches += 1;
        batches < MAX_BATCHES
    });
}

/// Whole, and as the start of a frame that is long enough to be divided.
fn as_frames(data: &[u8]) {
    let mut batcher = batcher();
    for link_type in LINK_TYPES {
        for length in [data.len(), data.len() + 3000] {
            let captured = Captured {
                at: 0,
                data,
                length,
                is_as_sent: false,
            };
            batcher.push_from(link_type, captured);
        }
    }
    batcher.flush(0, check);
}
