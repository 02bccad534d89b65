//! Frames through the decoder and the tracker. Each comes after two octets of length.

#![no_main]

use measure::capture::{Batcher, Captured, Sink};
use mib_hpr::{Node, Tracker};

/// So that a few dozen frames run the timers out.
const NANOS_BETWEEN_FRAMES: u64 = 7_000_000_000;

libfuzzer_sys::fuzz_target!(|input: &[u8]| check(input));

fn check(mut input: &[u8]) {
    let mut tracker = Tracker::new(vec![Node::Mac([2, 0, 0, 0, 0, 1].into())], None);
    let mut batcher = Batcher::new(1500);
    batcher.depth = mib_hpr::DEPTH;
    let mut at = 0;
    while let Some(&[high, low]) = input.split_off(..2)
        && let Some(data) = input.split_off(..usize::from(u16::from_be_bytes([high, low])))
    {
        batcher.push(Captured {
            at,
            data,
            length: data.len(),
            is_as_sent: true,
        });
        at += NANOS_BETWEEN_FRAMES;
    }
    batcher.flush(0, |batch| tracker.take(batch));
}
