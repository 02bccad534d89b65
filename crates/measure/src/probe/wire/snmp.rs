//! The probe of the SNMP method: SNMPv3's discovery request (RFC 3414 section 4). An agent
//! answers it without credentials, and logs no authentication failure.

use crate::model::packet::append_data;

const INTEGER: u8 = 0x02;
const OCTETS: u8 = 0x04;
const NULL: u8 = 0x05;
const OID: u8 = 0x06;
const SEQUENCE: u8 = 0x30;
const GET_REQUEST: u8 = 0xa0;
const VERSION_3: [u8; 3] = [INTEGER, 1, 3];
const SYS_UP_TIME: [u8; 8] = [0x2b, 6, 1, 2, 1, 1, 3, 0];

/// A request of `size` octets, or of the least size that one can have. It is padded with `fill`,
/// in the value of its varbind, which an agent ignores (RFC 3416 section 4.2.1).
pub(crate) fn request(tag: u32, size: u16, fill: &[u8]) -> Vec<u8> {
    let bare = message(tag, &[]);
    let mut padding = Vec::new();
    append_data(
        &mut padding,
        fill,
        usize::from(size).saturating_sub(bare.len()),
    );
    if padding.is_empty() {
        bare
    } else {
        message(tag, &padding)
    }
}

/// Whether `datagram` is an SNMPv3 message with the id of that request.
pub(crate) fn answers(tag: u32, datagram: &[u8]) -> bool {
    id_of(datagram) == Some(&message_id(tag))
}

fn id_of(datagram: &[u8]) -> Option<&[u8]> {
    let message = contents(SEQUENCE, datagram)?;
    let header = contents(SEQUENCE, message.strip_prefix(&VERSION_3)?)?;
    contents(INTEGER, header)
}

/// Always four octets long, and positive.
fn message_id(tag: u32) -> [u8; 4] {
    (tag & 0x3fff_ffff | 0x4000_0000).to_be_bytes()
}

fn message(tag: u32, padding: &[u8]) -> Vec<u8> {
    const ZERO: &[u8] = &[INTEGER, 1, 0];
    const EMPTY: &[u8] = &[OCTETS, 0];
    const MAX_SIZE: &[u8] = &[INTEGER, 3, 0x00, 0xff, 0xe3];
    const REPORTABLE: &[u8] = &[OCTETS, 1, 4];
    const USM: &[u8] = &[INTEGER, 1, 3];
    let id = short(INTEGER, &[&message_id(tag)]);
    let header = short(SEQUENCE, &[&id, MAX_SIZE, REPORTABLE, USM]);
    let security = short(
        OCTETS,
        &[&short(SEQUENCE, &[EMPTY, ZERO, ZERO, EMPTY, EMPTY, EMPTY])],
    );
    let value = long(if padding.is_empty() { NULL } else { OCTETS }, &[padding]);
    let varbinds = long(
        SEQUENCE,
        &[&long(SEQUENCE, &[&short(OID, &[&SYS_UP_TIME]), &value])],
    );
    let scoped = long(
        SEQUENCE,
        &[
            EMPTY,
            EMPTY,
            &long(GET_REQUEST, &[&id, ZERO, ZERO, &varbinds]),
        ],
    );
    long(SEQUENCE, &[&VERSION_3, &header, &security, &scoped])
}

fn short(tag: u8, parts: &[&[u8]]) -> Vec<u8> {
    let contents = parts.concat();
    [&[tag, contents.len() as u8], &contents[..]].concat()
}

/// Two octets of length whatever the contents, as RFC 3417 section 8 allows, so that every size
/// of message can be met exactly.
fn long(tag: u8, parts: &[&[u8]]) -> Vec<u8> {
    let contents = parts.concat();
    [
        &[tag, 0x82][..],
        &(contents.len() as u16).to_be_bytes(),
        &contents,
    ]
    .concat()
}

/// The contents of the element that `input` starts with, if it has this tag.
fn contents(tag: u8, input: &[u8]) -> Option<&[u8]> {
    let (first, mut rest) = input.strip_prefix(&[tag])?.split_first()?;
    let length = match *first {
        0..=0x7f => usize::from(*first),
        0x81..=0x84 => rest
            .split_off(..usize::from(first & 7))?
            .iter()
            .fold(0, |sum, octet| sum << 8 | usize::from(*octet)),
        _ => return None,
    };
    rest.get(..length)
}
