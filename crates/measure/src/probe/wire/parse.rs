//! Finds which probe a packet answers.

use std::net::IpAddr;

use super::{CHECKSUM_LEN, extensions};
use crate::model::address::Address;
use crate::model::icmp::{Reply, icmp_error, v4, v6};
use crate::model::packet::protocol::{ICMP, ICMPV6, TCP, UDP};
use crate::model::packet::{
    ICMP_HEADER_LEN, IPV4_HEADER_LEN, IPV6_HEADER_LEN, UDP_HEADER_LEN, checksum,
};
use crate::probe::network::{Carrier, Key, UdpTag};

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
    let is_v4 = from.ip.is_ipv4();
    let word = u32::from_be_bytes(*rest);
    let echo_reply = if is_v4 {
        v4::ECHO_REPLY
    } else {
        v6::ECHO_REPLY
    };
    if icmp_type == echo_reply {
        let key = Key {
            destination: from.ip,
            carrier: Carrier::Icmp,
            tag: word,
        };
        return Ok((key, Reply::new(from, None)));
    }

    let mtu = if is_v4 { word & 0xffff } else { word };
    let icmp = icmp_error(is_v4, icmp_type, code, mtu).ok_or(Unusable::Foreign)?;
    let quote = &message[ICMP_HEADER_LEN..];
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
    const ACKNOWLEDGEMENT_AT: usize = 8;
    const FLAGS_AT: usize = 13;
    let segment = if from.ip.is_ipv4() {
        parse_ip(packet)?.payload
    } else {
        packet
    };
    let [flags] = *field(segment, FLAGS_AT)?;
    if flags & ACK == 0 || flags & SYN_OR_RESET == 0 {
        return Err(Unusable::Foreign);
    }
    let tag = u32::from_be_bytes(*field(segment, ACKNOWLEDGEMENT_AT)?).wrapping_sub(1);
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
    // The EtherType, and the first octet of the IP header.
    if let Some([0x08, 0x00, 0x45] | [0x86, 0xdd, 0x60..=0x6f]) = frame.get(12..15)
        && let Ok(key) = key_of_packet(&frame[14..])
    {
        return Some(key);
    }
    key_of_packet(frame).ok()
}

/// The identifier and sequence number of an echo request.
pub(crate) fn echo_tag(message: &[u8]) -> Result<u32> {
    match *field::<8>(message, 0)? {
        [v4::ECHO_REQUEST | v6::ECHO_REQUEST, _, _, _, tag @ ..] => Ok(u32::from_be_bytes(tag)),
        _ => Err(Unusable::Foreign),
    }
}

/// The key of a probe, from its IP header and the eight octets that every router quotes.
fn key_of_packet(packet: &[u8]) -> Result<Key> {
    let ip = parse_ip(packet)?;
    let destination = ip.destination;
    let (carrier, tag) = match ip.protocol {
        ICMP | ICMPV6 => (Carrier::Icmp, echo_tag(ip.payload)?),
        TCP => (Carrier::Tcp, u32::from_be_bytes(*field(ip.payload, 4)?)),
        UDP => {
            let source_port = word(ip.payload, 0)?;
            let length = word(ip.payload, 4)?;
            let sum = word(ip.payload, 6)?;
            let is_short = usize::from(length) < UDP_HEADER_LEN + CHECKSUM_LEN;
            let (place, low) = match ip.identification {
                Some(number) if is_short || sum == 0 => (UdpTag::Identification, number),
                _ => (UdpTag::Checksum, sum),
            };
            let tag = u32::from(source_port) << 16 | u32::from(low);
            (Carrier::Udp(place), tag)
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
    let [first] = *field(packet, 0)?;
    match first >> 4 {
        4 => parse_ipv4(packet, usize::from(first & 15) * 4),
        6 => parse_ipv6(packet),
        _ => Err(Unusable::Malformed),
    }
}

fn parse_ipv4(packet: &[u8], header_len: usize) -> Result<Ip<'_>> {
    const FRAGMENT_OFFSET: u16 = 0x1fff;
    let header: &[u8; IPV4_HEADER_LEN] = field(packet, 0)?;
    if header_len < IPV4_HEADER_LEN {
        return Err(Unusable::Malformed);
    }
    if word(header, 6)? & FRAGMENT_OFFSET != 0 {
        return Err(Unusable::Foreign);
    }
    Ok(Ip {
        destination: IpAddr::from(*field::<4>(header, 16)?),
        protocol: header[9],
        identification: Some(word(header, 4)?),
        payload: packet.get(header_len..).ok_or(Unusable::Malformed)?,
    })
}

/// The only extension header that our probes can have is that of a fragment.
fn parse_ipv6(packet: &[u8]) -> Result<Ip<'_>> {
    const FRAGMENT: u8 = 44;
    const FRAGMENT_HEADER_LEN: usize = 8;
    let header: &[u8; IPV6_HEADER_LEN] = field(packet, 0)?;
    let mut protocol = header[6];
    let mut payload = &packet[IPV6_HEADER_LEN..];
    if protocol == FRAGMENT {
        let fragment: &[u8; FRAGMENT_HEADER_LEN] = field(payload, 0)?;
        let offset = word(fragment, 2)? >> 3;
        if offset != 0 {
            return Err(Unusable::Foreign);
        }
        protocol = fragment[0];
        payload = &payload[FRAGMENT_HEADER_LEN..];
    }
    Ok(Ip {
        destination: IpAddr::from(*field::<16>(header, 24)?),
        protocol,
        identification: None,
        payload,
    })
}

fn word(packet: &[u8], at: usize) -> Result<u16> {
    Ok(u16::from_be_bytes(*field(packet, at)?))
}

fn field<const N: usize>(packet: &[u8], at: usize) -> Result<&[u8; N]> {
    packet
        .get(at..)
        .and_then(<[u8]>::first_chunk)
        .ok_or(Unusable::Malformed)
}
