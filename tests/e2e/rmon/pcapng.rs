//! Writes the blocks of pcapng files that no tool at hand makes.

pub(super) const ETHERNET: u16 = 1;
pub(super) const SECRETS: u32 = 10;
/// A block type of the range for local use, which every reader passes over.
const LOCAL: u32 = 0x8000_0001;

pub(super) fn block(kind: u32, body: &[u8]) -> Vec<u8> {
    let body = padded(body);
    let length = (body.len() as u32 + 12).to_le_bytes();
    [&kind.to_le_bytes()[..], &length, &body, &length].concat()
}

pub(super) fn option(code: u16, value: &[u8]) -> Vec<u8> {
    let length = value.len() as u16;
    [
        &code.to_le_bytes()[..],
        &length.to_le_bytes(),
        &padded(value),
    ]
    .concat()
}

pub(super) fn section() -> Vec<u8> {
    let byte_order = 0x1a2b_3c4d_u32.to_le_bytes();
    let version = [1, 0, 0, 0];
    let unknown_length = [0xff; 8];
    block(
        0x0a0d_0d0a,
        &[&byte_order[..], &version, &unknown_length].concat(),
    )
}

pub(super) fn interface(link_type: u16, options: &[u8]) -> Vec<u8> {
    let reserved_and_snap_len = [0; 6];
    block(
        1,
        &[
            &link_type.to_le_bytes()[..],
            &reserved_and_snap_len,
            options,
        ]
        .concat(),
    )
}

/// A frame on the first interface.
pub(super) fn packet(ticks: u64, frame: &[u8], options: &[u8]) -> Vec<u8> {
    let length = frame.len() as u32;
    let header = [0, (ticks >> 32) as u32, ticks as u32, length, length].map(u32::to_le_bytes);
    block(
        6,
        &[header.as_flattened(), &padded(frame), options].concat(),
    )
}

/// A frame without a time.
pub(super) fn simple_packet(frame: &[u8]) -> Vec<u8> {
    block(
        3,
        &[&(frame.len() as u32).to_le_bytes()[..], frame].concat(),
    )
}

/// Those of the first interface.
pub(super) fn statistics(options: &[u8]) -> Vec<u8> {
    block(5, &[&[0; 12][..], options].concat())
}

/// A zstd file that expands to a pcapng file with `count` blocks of 256 MiB. Before the first, and
/// after each, `frame` comes ten times.
pub(super) fn expanding(count: usize, frame: &[u8]) -> Vec<u8> {
    const MAGIC_AND_WINDOW: [u8; 6] = [0x28, 0xb5, 0x2f, 0xfd, 0, 0x38];
    const RAW: u32 = 0;
    const RUN: u32 = 1 << 1;
    const LAST: u32 = 1;
    const RUN_LEN: u32 = 1 << 17;
    const RUNS: u32 = 1 << 11;
    let mut file = MAGIC_AND_WINDOW.to_vec();
    let mut add = |kind: u32, length: u32, contents: &[u8]| {
        file.extend(&(length << 3 | kind).to_le_bytes()[..3]);
        file.extend(contents);
    };
    let ten = packet(0, frame, &[]).repeat(10);
    let start = [section(), interface(ETHERNET, &[]), ten.clone()].concat();
    add(RAW, start.len() as u32, &start);
    let length = (RUNS * RUN_LEN + 12).to_le_bytes();
    for _ in 0..count {
        add(RAW, 8, &[LOCAL.to_le_bytes(), length].concat());
        for _ in 0..RUNS {
            add(RUN, RUN_LEN, &[0]);
        }
        add(RAW, 4, &length);
        add(RAW, ten.len() as u32, &ten);
    }
    add(RAW | LAST, 0, &[]);
    file
}

fn padded(octets: &[u8]) -> Vec<u8> {
    let mut padded = octets.to_vec();
    padded.resize(octets.len().next_multiple_of(4), 0);
    padded
}
