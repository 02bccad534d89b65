//! ICMP with its quotes and extensions, and the answers to TCP and SNMP probes.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| check(input));

fn check(input: &[u8]) {
    measure::fuzzing::answers(input);
}
