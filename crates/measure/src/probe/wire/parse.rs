//! Finds which probe a packet answers.

use std::net::IpAddr;

use super::{
    CHECKSUM_LEN, ICMP, ICMPV6, IPV4_HEADER_LEN, IPV6_HEADER_LEN, SHORT_HEADER_LEN, TCP, UDP,
    extensions,
};
use crate::model::address::Address;
use crate::model::icmp::Reply;
use crate::model::icmp::icmp_error;
use crate::model::packet::checksum;
use crate::probe::network::{Carrier, Key};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unusable {
    Malformed,
    /// Sound, but about no probe that we could have sent.
    Foreign,
}

type Result<T> = std::result::Result<T, Unusable>;

/// Reads an ICMP message. `has_ip_header` is true of what a raw IPv4 socket gives.
pub(crate) fn parse_icmp(
    packet: &[u8],
    from: Address,
    has_ip_header: bool,
) -> Result<(Key, Reply)> {
    let message = if has_ip_header {
        parse_ip(packet)?.payload
    } else {
        packet
    };
    let &[icmp_type, code, _, _, ref rest @ ..] = field::<8>(message, 0)?;
    // The kernel checks ICMPv6 for us, but hands ICMP to raw sockets unchecked.
    if has_ip_header && checksum(&[message]) != 0 {
        return Err(Unusable::Malformed);
    }
    let (is_v4, word) = (from.ip.is_ipv4(), u32::from_be_bytes(*rest));
    if icmp_type == if is_v4 { 0 } else { 129 } {
        return Ok((
            Key {
                destination: from.ip,
                carrier: Carrier::Icmp,
                tag: word,
            },
            Reply::new(from, None),
        ));
    }
    let mtu = if is_v4 { word & 0xffff } else { word };
    let icmp = icmp_error(is_v4, icmp_type, code, mtu).ok_or(Unusable::Foreign)?;
    let quote = &message[SHORT_HEADER_LEN..];
    let key = key_of_packet(quote)?;
    // RFC 4884 section 4. The field is part of the MTU in ICMPv6's Packet Too Big.
    let quote_len = if is_v4 {
        usize::from(rest[1]) * 4
    } else {
        usize::from(rest[0]) * 8
    };
    Ok((
        key,
        Reply {
            from,
            icmp: Some(icmp),
            labels: extensions::mpls_labels(quote, quote_len),
        },
    ))
}

/// Reads the SYN-ACK or reset that answers a SYN, as a raw socket gives it.
pub(crate) fn parse_tcp(packet: &[u8], from: Address) -> Result<(Key, Reply)> {
    const SYN_OR_RESET: u8 = 0x06;
    const ACK: u8 = 0x10;
    let segment = if from.ip.is_ipv4() {
        parse_ip(packet)?.payload
    } else {
        packet
    };
    let [flags] = *field(segment, 13)?;
    if flags & ACK == 0 || flags & SYN_OR_RESET == 0 {
        return Err(Unusable::Foreign);
    }
    let tag = u32::from_be_bytes(*field(segment, 8)?).wrapping_sub(1);
    Ok((
        Key {
            destination: from.ip,
            carrier: Carrier::Tcp,
            tag,
        },
        Reply::new(from, None),
    ))
}

/// The key of a probe of ours that the kernel has looped back with its timestamp. The frame
/// starts with an Ethernet header, or on a tunnel with none.
pub(crate) fn key_of_frame(frame: &[u8]) -> Option<Key> {
    let has_ethernet_header = matches!(
        frame.get(12..15),
        Some([0x08, 0x00, 0x45] | [0x86, 0xdd, 0x60..=0x6f])
    );
    has_ethernet_header
        .then(|| key_of_packet(&frame[14..]).ok())
        .flatten()
        .or_else(|| key_of_packet(frame).ok())
}

/// The identifier and sequence number of an echo request.
pub(crate) fn echo_tag(message: &[u8]) -> Result<u32> {
    match *field::<8>(message, 0)? {
        [8 | 128, _, _, _, tag @ ..] => Ok(u32::from_be_bytes(tag)),
        _ => Err(Unusable::Foreign),
    }
}

/// The key of a probe, from its IP header and the eight octets that every router quotes.
fn key_of_packet(packet: &[u8]) -> Result<Key> {
    let Ip {
        destination,
        protocol,
        identification,
        payload,
    } = parse_ip(packet)?;
    let word = |at| field(payload, at).map(|octets| u16::from_be_bytes(*octets));
    let (carrier, tag) = match protocol {
        ICMP | ICMPV6 => (Carrier::Icmp, echo_tag(payload)?),
        TCP => (Carrier::Tcp, u32::from_be_bytes(*field(payload, 4)?)),
        UDP => {
            let is_short = usize::from(word(4)?) < SHORT_HEADER_LEN + CHECKSUM_LEN;
            let low = identification.filter(|_| is_short).unwrap_or(word(6)?);
            (Carrier::Udp, u32::from(word(0)?) << 16 | u32::from(low))
        }
        _ => return Err(Unusable::Foreign),
    };
    Ok(Key {
        destination,
        carrier,
        tag,
    })
}

struct Ip<'a> {
    destination: IpAddr,
    protocol: u8,
    identification: Option<u16>,
    payload: &'a [u8],
}

/// Lengths in the header are not trusted, as a quoted packet is cut short.
fn parse_ip(packet: &[u8]) -> Result<Ip<'_>> {
    const FRAGMENT_HEADER: u8 = 44;
    let word = |at| field(packet, at).map(|octets| u16::from_be_bytes(*octets));
    let [first] = *field(packet, 0)?;
    let (destination, identification, protocol_at, fragment_offset, header_len) = match first >> 4 {
        4 if usize::from(first & 15) * 4 >= IPV4_HEADER_LEN => (
            IpAddr::from(*field::<4>(packet, 16)?),
            Some(word(4)?),
            9,
            word(6)? & 0x1fff,
            usize::from(first & 15) * 4,
        ),
        6 if field(packet, 6)? == &[FRAGMENT_HEADER] => (
            IpAddr::from(*field::<16>(packet, 24)?),
            None,
            IPV6_HEADER_LEN,
            word(42)? >> 3,
            IPV6_HEADER_LEN + 8,
        ),
        6 => (
            IpAddr::from(*field::<16>(packet, 24)?),
            None,
            6,
            0,
            IPV6_HEADER_LEN,
        ),
        _ => return Err(Unusable::Malformed),
    };
    if fragment_offset != 0 {
        return Err(Unusable::Foreign);
    }
    let payload = packet.get(header_len..).ok_or(Unusable::Malformed)?;
    Ok(Ip {
        destination,
        protocol: packet[protocol_at],
        identification,
        payload,
    })
}

fn field<const N: usize>(packet: &[u8], at: usize) -> Result<&[u8; N]> {
    packet
        .get(at..)
        .and_then(<[u8]>::first_chunk)
        .ok_or(Unusable::Malformed)
}
