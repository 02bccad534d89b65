//! What a master may send.

#![no_main]

use subagent::codec::{decode, encode};

libfuzzer_sys::fuzz_target!(|input: &[u8]| check(input));

fn check(input: &[u8]) {
    if let Ok(Some((pdu, _))) = decode(input) {
        let mut octets = Vec::new();
        encode(&pdu, &mut octets);
        assert!(!matches!(decode(&octets), Ok(None)));
    }
}
