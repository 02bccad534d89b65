//! Finds the LLC frame that carries HPR: in UDP (Enterprise Extender), or directly in Ethernet.

use std::net::IpAddr;
use std::ops::RangeInclusive;

use measure::capture::{Ethernet, Ip, Mac};

use super::{Skip, field, rest, word};

const PORTS: RangeInclusive<u16> = 12000..=12004;
const UDP_HEADER_LEN: usize = 8;
const MAX_LLC_LEN: u16 = 1500;
/// SNA's usual SAPs, and the one for HPR without link-level recovery.
const SAPS: [u8; 4] = [0x04, 0x08, 0x0c, 0xc8];

const ETHER_TYPE_IPV4: u16 = 0x0800;
const IPV4_MORE_FRAGMENTS: u16 = 0x2000;
const IPV4_OFFSET: u16 = 0x1fff;
const IPV6_FRAGMENT: u8 = 44;
const IPV6_FRAGMENT_HEADER_LEN: usize = 8;
const IPV6_OFFSET: u16 = 0xfff8;

/// The control octet of IEEE 802.2.
mod control {
    pub(super) const POLL: u8 = 0x10;
    pub(super) const UNNUMBERED_INFORMATION: u8 = 0x03;
    pub(super) const TEST: u8 = 0xe3;
    pub(super) const DISCONNECT: u8 = 0x43;
    pub(super) const DISCONNECTED_MODE: u8 = 0x0f;
    pub(super) const RECEIVE_READY: u8 = 0x01;
    pub(super) const RECEIVE_NOT_READY: u8 = 0x05;
}

/// An address of an HPR node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Node {
    /// On a LAN. It also matches the IP packets in its frames.
    Mac(Mac),
    /// In Enterprise Extender.
    Ip(IpAddr),
}

/// An LLC frame between two adjacent nodes.
pub(crate) struct Carried<'a> {
    pub from: Node,
    pub to: Node,
    pub payload: Payload<'a>,
}

pub(crate) enum Payload<'a> {
    /// A network layer packet of `length` octets, whose end may not be in `octets`.
    Packet {
        octets: &'a [u8],
        length: usize,
    },
    Control(LinkControl),
}

/// What two nodes tell each other about the link between them (RFC 2353 section 2.3).
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum LinkControl {
    /// A liveness test, or its answer.
    Test,
    /// A poll or an acknowledgement, which is how a LAN's link shows that it is alive.
    Supervisory,
    /// DISC, or DM.
    Disconnect,
}

/// Where the LLC frame is.
struct Envelope {
    from: Node,
    to: Node,
    at: usize,
    length: usize,
    /// The rest of it is in later IP fragments.
    is_fragment: bool,
}

/// `frame_len` is the frame's length on the wire.
pub(crate) fn unwrap(frame: &[u8], frame_len: usize) -> Result<Carried<'_>, Skip> {
    let ethernet = Ethernet::parse(frame).ok_or(Skip::Other)?;
    let envelope = if ethernet.ether_type <= MAX_LLC_LEN {
        in_ethernet(frame, ethernet)?
    } else {
        in_udp(frame, ethernet)?
    };
    let end = envelope.at + envelope.length;
    if end > frame_len && !envelope.is_fragment {
        return Err(Skip::Malformed);
    }
    let llc = rest(&frame[..frame.len().min(end)], envelope.at)?;
    Ok(Carried {
        from: envelope.from,
        to: envelope.to,
        payload: read_llc(llc, &envelope)?,
    })
}

fn read_llc<'a>(llc: &'a [u8], envelope: &Envelope) -> Result<Payload<'a>, Skip> {
    let [_destination_sap, _source_sap, octet] = field(llc, 0)?;
    let is_lan = matches!(envelope.from, Node::Mac(_));
    let header_len = match octet & !control::POLL {
        control::UNNUMBERED_INFORMATION => 3,
        // A numbered information frame, of a link that recovers its own errors.
        numbered if is_lan && numbered & 1 == 0 => 4,
        control::TEST => return Ok(Payload::Control(LinkControl::Test)),
        control::RECEIVE_READY | control::RECEIVE_NOT_READY if is_lan => {
            return Ok(Payload::Control(LinkControl::Supervisory));
        }
        control::DISCONNECT | control::DISCONNECTED_MODE => {
            return Ok(Payload::Control(LinkControl::Disconnect));
        }
        _ => return Err(Skip::Unrelated),
    };
    Ok(Payload::Packet {
        octets: rest(llc, header_len)?,
        length: envelope.length - header_len,
    })
}

fn in_ethernet(frame: &[u8], ethernet: Ethernet) -> Result<Envelope, Skip> {
    let sap = frame.get(ethernet.header_len).ok_or(Skip::Other)?;
    if !SAPS.contains(sap) {
        return Err(Skip::Other);
    }
    Ok(Envelope {
        from: Node::Mac(field(frame, 6)?.into()),
        to: Node::Mac(field(frame, 0)?.into()),
        at: ethernet.header_len,
        length: ethernet.ether_type.into(),
        is_fragment: false,
    })
}

/// A packet in IP fragments is read from the first, which has its headers and its whole length.
fn in_udp(frame: &[u8], ethernet: Ethernet) -> Result<Envelope, Skip> {
    let whole = Ip::parse(frame, ethernet);
    let fragment = match whole {
        Some(ip) => first_ipv6_fragment(frame, ip),
        None => first_ipv4_fragment(frame, ethernet),
    };
    let ip = fragment.or(whole).ok_or(Skip::Other)?;
    let port = word(frame, ip.transport_at + 2).map_err(|_| Skip::Other)?;
    if ip.protocol != Ip::UDP || !PORTS.contains(&port) {
        return Err(Skip::Other);
    }
    let udp_len = usize::from(word(frame, ip.transport_at + 4)?);
    Ok(Envelope {
        from: Node::Ip(ip.source),
        to: Node::Ip(ip.destination),
        at: ip.transport_at + UDP_HEADER_LEN,
        length: udp_len.checked_sub(UDP_HEADER_LEN).ok_or(Skip::Malformed)?,
        is_fragment: fragment.is_some(),
    })
}

fn first_ipv4_fragment(frame: &[u8], ethernet: Ethernet) -> Option<Ip> {
    let at = ethernet.header_len;
    let header: [u8; 20] = field(frame, at).ok()?;
    let fragment = word(&header, 6).ok()? & (IPV4_MORE_FRAGMENTS | IPV4_OFFSET);
    if ethernet.ether_type != ETHER_TYPE_IPV4
        || !(0x45..=0x4f).contains(&header[0])
        || fragment != IPV4_MORE_FRAGMENTS
    {
        return None;
    }
    Some(Ip {
        at,
        source: field::<4>(&header, 12).ok()?.into(),
        destination: field::<4>(&header, 16).ok()?.into(),
        protocol: header[9],
        transport_at: at + usize::from(header[0] & 0x0f) * 4,
        length_field: word(&header, 2).ok()?,
    })
}

fn first_ipv6_fragment(frame: &[u8], ip: Ip) -> Option<Ip> {
    if !ip.source.is_ipv6() || ip.protocol != IPV6_FRAGMENT {
        return None;
    }
    let header: [u8; IPV6_FRAGMENT_HEADER_LEN] = field(frame, ip.transport_at).ok()?;
    let is_first = word(&header, 2).ok()? & IPV6_OFFSET == 0;
    is_first.then_some(Ip {
        protocol: header[0],
        transport_at: ip.transport_at + IPV6_FRAGMENT_HEADER_LEN,
        ..ip
    })
}
