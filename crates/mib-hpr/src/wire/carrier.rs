//! Finds a network layer packet in a frame: in UDP (Enterprise Extender), or in 802.2 LLC.

use std::net::IpAddr;
use std::ops::RangeInclusive;

use measure::capture::{Ethernet, Ip, Mac};

use super::{Skip, field, rest};

const PORTS: RangeInclusive<u16> = 12000..=12004;
const UDP_HEADER_LEN: usize = 8;
const MAX_LLC_LEN: u16 = 1500;
/// SNA's usual SAPs, and the one for HPR without link-level recovery.
const SAPS: [u8; 4] = [0x04, 0x08, 0x0c, 0xc8];
const UNNUMBERED_INFORMATION: u8 = 0x03;
const POLL: u8 = 0x10;

/// An address of an HPR node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Node {
    Mac(Mac),
    Ip(IpAddr),
}

pub struct Carried<'a> {
    pub from: Node,
    pub to: Node,
    /// From the network header on. Its end may not have been captured.
    pub octets: &'a [u8],
    /// What was on the wire of it.
    pub length: usize,
}

/// `frame_len` is the frame's length on the wire.
pub(crate) fn unwrap(frame: &[u8], frame_len: usize) -> Result<Carried<'_>, Skip> {
    let ethernet = Ethernet::parse(frame).ok_or(Skip::Other)?;
    let (from, to, at, length) = if ethernet.ether_type <= MAX_LLC_LEN {
        frame
            .get(ethernet.header_len)
            .filter(|sap| SAPS.contains(sap))
            .ok_or(Skip::Other)?;
        let mac = |at| field(frame, at).map(|octets| Node::Mac(octets.into()));
        (
            mac(6)?,
            mac(0)?,
            ethernet.header_len,
            usize::from(ethernet.ether_type),
        )
    } else {
        let ip = Ip::parse(frame, ethernet)
            .filter(|ip| ip.protocol == Ip::UDP)
            .ok_or(Skip::Other)?;
        let word = |at| field(frame, ip.transport_at + at).map(u16::from_be_bytes);
        word(2)
            .ok()
            .filter(|port| PORTS.contains(port))
            .ok_or(Skip::Other)?;
        let length = usize::from(word(4)?)
            .checked_sub(UDP_HEADER_LEN)
            .ok_or(Skip::Malformed)?;
        (
            Node::Ip(ip.source),
            Node::Ip(ip.destination),
            ip.transport_at + UDP_HEADER_LEN,
            length,
        )
    };
    if at + length > frame_len {
        return Err(Skip::Malformed);
    }
    let llc = rest(&frame[..frame.len().min(at + length)], at)?;
    let header_len = match field(llc, 2)? {
        [control] if control & !POLL == UNNUMBERED_INFORMATION => 3,
        // A numbered information frame, of a link that recovers its own errors.
        [control] if control & 1 == 0 && matches!(from, Node::Mac(_)) => 4,
        _ => return Err(Skip::Unrelated),
    };
    Ok(Carried {
        from,
        to,
        octets: rest(llc, header_len)?,
        length: length - header_len,
    })
}
