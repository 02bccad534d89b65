//! Frames of every link type through RMON2's tables, and then a manager's index.
//!
//! The input is an octet of length and that many arcs, and then frames. Each frame comes after an
//! octet that picks its link type, and one of length.

#![no_main]

use measure::capture::{Batcher, Captured, LinkType};

const LINK_TYPES: [LinkType; 8] = [
    LinkType::Ethernet,
    LinkType::RawIp,
    LinkType::Cooked,
    LinkType::CookedV2,
    LinkType::BsdLoopback,
    LinkType::LinuxLoopback,
    LinkType::Ppp,
    LinkType::CiscoHdlc,
];

libfuzzer_sys::fuzz_target!(|input: &[u8]| check(input));

fn check(mut input: &[u8]) {
    let Some(index) = take_counted(&mut input) else {
        return;
    };
    let mut batcher = Batcher::new(1500);
    batcher.parses_packets = true;
    while let Some(&link_type) = input.split_off_first()
        && let Some(data) = take_counted(&mut input)
    {
        let captured = Captured {
            at: 0,
            data,
            length: data.len(),
            is_as_sent: true,
        };
        batcher.push_from(
            LINK_TYPES[usize::from(link_type) % LINK_TYPES.len()],
            captured,
        );
    }
    let index: Vec<u32> = index.iter().copied().map(arc).collect();
    batcher.flush(0, |batch| mib_rmon2::fuzzing::check(batch, &index));
}

fn take_counted<'a>(input: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = *input.split_off_first()?;
    input.split_off(..usize::from(length))
}

/// Three octets stand for the protocolDirLocalIndex of IPv4 and of IPv6, and for the largest arc.
fn arc(octet: u8) -> u32 {
    match octet {
        251 => 1001,
        252 => 1002,
        253 => u32::MAX,
        _ => octet.into(),
    }
}
