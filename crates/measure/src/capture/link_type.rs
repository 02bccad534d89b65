//! The kinds of link whose frames can be read, as tcpdump.org's list of link types defines them.

use super::headers::{
    ETHERNET_HEADER_LEN, Ethernet, FIRST_ETHER_TYPE, ip_version, ppp_protocol, word,
};

const COOKED_HEADER_LEN: usize = 16;
const COOKED_V2_HEADER_LEN: usize = 20;
/// BSD's loopback header, and Cisco's HDLC header.
const SHORT_HEADER_LEN: usize = 4;
/// The address and control octets that PPP may begin with (RFC 1662).
const PPP_FRAMING: [u8; 2] = [0xff, 0x03];

/// What comes before the network layer in a captured frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LinkType {
    /// The only one that RMON-MIB can count.
    Ethernet,
    /// Linux's cooked header, as from `tcpdump -i any` and on PPP interfaces.
    Cooked,
    /// Its second version, which names the interface.
    CookedV2,
    /// Nothing, as on tun and WireGuard interfaces.
    RawIp,
    /// An address family of four octets.
    BsdLoopback,
    /// The made-up Ethernet header of Linux's `lo`.
    LinuxLoopback,
    /// With or without its address and control octets.
    Ppp,
    /// The header of Cisco's serial lines.
    CiscoHdlc,
}

impl LinkType {
    /// By its number in a file, or in libpcap.
    pub(super) fn from_number(number: u16) -> Option<Self> {
        match number {
            1 => Some(Self::Ethernet),
            113 => Some(Self::Cooked),
            276 => Some(Self::CookedV2),
            12 | 14 | 101 | 228 | 229 => Some(Self::RawIp),
            0 | 108 => Some(Self::BsdLoopback),
            9 | 50 => Some(Self::Ppp),
            104 => Some(Self::CiscoHdlc),
            _ => None,
        }
    }

    /// The link's own header. Its EtherType is 0 if what follows has none.
    #[inline(always)]
    pub(super) fn header(self, frame: &[u8]) -> Option<Ethernet> {
        let (header_len, ether_type) = match self {
            Self::Ethernet | Self::LinuxLoopback => (ETHERNET_HEADER_LEN, word(frame, 12)),
            Self::Cooked => (COOKED_HEADER_LEN, word(frame, 14)),
            Self::CookedV2 => (COOKED_V2_HEADER_LEN, word(frame, 0)),
            Self::RawIp => (0, ip_version(frame)),
            Self::BsdLoopback => (SHORT_HEADER_LEN, loopback_protocol(frame)),
            Self::Ppp => ppp_header(frame)?,
            Self::CiscoHdlc => (SHORT_HEADER_LEN, word(frame, 2)),
        };
        (frame.len() >= header_len).then_some(Ethernet {
            header_len,
            ether_type: ether_type.unwrap_or(0),
        })
    }

    /// All that comes before the network layer.
    #[inline(always)]
    pub(super) fn network(self, frame: &[u8]) -> Ethernet {
        match self.header(frame) {
            Some(link) => link.network(frame),
            None => Ethernet {
                header_len: frame.len(),
                ether_type: 0,
            },
        }
    }

    /// Whether a long packet may stand for several. On a loopback it is just long.
    pub(super) fn may_offload(self, frame: &[u8]) -> bool {
        match self {
            Self::Ethernet | Self::RawIp => true,
            Self::Cooked => word(frame, 2) != Some(libc::ARPHRD_LOOPBACK),
            Self::CookedV2 => word(frame, 8) != Some(libc::ARPHRD_LOOPBACK),
            Self::BsdLoopback | Self::LinuxLoopback | Self::Ppp | Self::CiscoHdlc => false,
        }
    }
}

/// The family is in the byte order of the capturing host, and IPv6's differs between systems. Some
/// systems end the header with an EtherType instead.
fn loopback_protocol(frame: &[u8]) -> Option<u16> {
    const INTERNET_FAMILIES: [u8; 6] = [2, 10, 23, 24, 28, 30];
    let (header, packet) = frame.split_first_chunk::<SHORT_HEADER_LEN>()?;
    match *header {
        [family, 0, 0, 0] | [0, 0, 0, family] if INTERNET_FAMILIES.contains(&family) => {
            ip_version(packet)
        }
        _ => word(header, 2).filter(|ether_type| *ether_type >= FIRST_ETHER_TYPE),
    }
}

/// Its length, and the EtherType of what it carries.
fn ppp_header(frame: &[u8]) -> Option<(usize, Option<u16>)> {
    let rest = frame.strip_prefix(&PPP_FRAMING).unwrap_or(frame);
    let framing_len = frame.len() - rest.len();
    // RFC 1661 section 6.5: an odd first octet is the whole protocol number.
    let first = *rest.first()?;
    if first & 1 == 1 {
        Some((framing_len + 1, ppp_protocol(first.into())))
    } else {
        Some((framing_len + 2, ppp_protocol(word(rest, 0)?)))
    }
}
