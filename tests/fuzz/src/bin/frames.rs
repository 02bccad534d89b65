//! A capture file, and its frames through RMON.

#![no_main]

use measure::capture::{Batcher, Replay, Sink};
use mib_rmon::{History, Hosts, Matrix, Tally};

libfuzzer_sys::fuzz_target!(|input: &[u8]| check(input));

fn check(input: &[u8]) {
    let replay = Replay {
        path: Default::default(),
        if_index: 1,
        mtu: 100,
        bits_per_second: None,
    };
    let mut sinks: [Box<dyn Sink>; 4] = [
        Box::new(Tally::default()),
        Box::new(History::new(1, 5)),
        Box::new(Hosts::default()),
        Box::new(Matrix::default()),
    ];
    let mut batcher = Batcher::new(replay.mtu.into());
    batcher.depth = 100;
    let _ = replay.play(input, &mut batcher, |batch| {
        assert!(batch.frames.iter().all(|frame| frame.length >= 64
            && frame.at <= batch.until
            && batch.data(frame).len() <= 100));
        sinks.iter_mut().for_each(|sink| sink.take(batch));
        true
    });
}
