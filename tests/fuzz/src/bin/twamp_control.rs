//! What a TWAMP server says, and the certificate of a TLS server.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| check(input));

fn check(input: &[u8]) {
    measure::stream::fuzzing::server_messages(input);
}
