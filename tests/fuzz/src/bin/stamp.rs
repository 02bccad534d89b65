//! Test packets, as a sink and a sender take them.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| check(input));

fn check(input: &[u8]) {
    measure::stream::fuzzing::packets(input);
}
