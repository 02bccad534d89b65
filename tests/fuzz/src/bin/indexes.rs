//! The instance names that a manager may give.

#![no_main]

use mib::objects::*;

libfuzzer_sys::fuzz_target!(|input: &[u8]| check(input));

fn check(input: &[u8]) {
    let arcs: Vec<u32> = input
        .iter()
        .map(|octet| {
            if *octet == 0xff {
                u32::MAX
            } else {
                (*octet).into()
            }
        })
        .collect();
    for entry in [
        PING_CTL_ENTRY,
        REMOPS_PING_ENTRY,
        ALARM_ENTRY,
        SSPM_SINK_ENTRY,
    ] {
        assert!(
            entry
                .decode_index(&arcs)
                .is_none_or(|values| values.len() == entry.index.len())
        );
    }
}
