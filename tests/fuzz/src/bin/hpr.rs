//! Frames through the decoder and the tracker. Each comes after two octets of length.

#![no_main]

use measure::capture::{Batcher, Captured, Sink};
use mib_hpr::{Node, Tracker};

libfuzzer_sys::fuzz_target!(|input: &[u8]| check(input));

fn check(input: &[u8]) {
    let (mut tracker, mut batcher, mut input) = (
        Tracker::new(vec![Node::Mac([2, 0, 0, 0, 0, 1].into())], None),
        Batcher::new(1500),
        input,
    );
    batcher.depth = mib_hpr::DEPTH;
    let mut times = (0..).step_by(7_000_000_000);
    while let Some(&[high, low]) = input.split_off(..2)
        && let Some(data) = input.split_off(..usize::from(u16::from_be_bytes([high, low])))
    {
        batcher.push(Captured {
            at: times.next().unwrap(),
            data,
            length: data.len(),
            is_as_sent: true,
        });
    }
    batcher.flush(0, |batch| tracker.take(batch));
}
