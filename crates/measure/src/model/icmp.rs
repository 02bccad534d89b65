//! ICMP's types and errors, and the header of an echo request.

use std::fmt;
use std::net::IpAddr;

use crate::model::address::Address;
use crate::model::packet::{checksum, put};

/// The types and codes of ICMP (RFC 792).
pub(crate) mod v4 {
    pub(crate) const ECHO_REPLY: u8 = 0;
    pub(crate) const UNREACHABLE: u8 = 3;
    pub(crate) const ECHO_REQUEST: u8 = 8;
    pub(crate) const TIME_EXCEEDED: u8 = 11;
    pub(crate) const PARAMETER_PROBLEM: u8 = 12;

    pub(crate) const CODE_HOST_UNREACHABLE: u8 = 1;
    pub(crate) const CODE_PORT_UNREACHABLE: u8 = 3;
    pub(crate) const CODE_FRAGMENTATION_NEEDED: u8 = 4;
    pub(crate) const CODE_IN_TRANSIT: u8 = 0;
    /// Protocol unreachable, and the three prohibitions (RFC 1122 section 3.2.2.1, RFC 1812).
    pub(crate) const CODES_OF_REFUSAL: [u8; 4] = [2, 9, 10, 13];
}

/// The types and codes of ICMPv6 (RFC 4443).
pub(crate) mod v6 {
    pub(crate) const UNREACHABLE: u8 = 1;
    pub(crate) const PACKET_TOO_BIG: u8 = 2;
    pub(crate) const TIME_EXCEEDED: u8 = 3;
    pub(crate) const PARAMETER_PROBLEM: u8 = 4;
    pub(crate) const ECHO_REQUEST: u8 = 128;
    pub(crate) const ECHO_REPLY: u8 = 129;

    pub(crate) const CODE_ADDRESS_UNREACHABLE: u8 = 3;
    pub(crate) const CODE_PORT_UNREACHABLE: u8 = 4;
    pub(crate) const CODE_IN_TRANSIT: u8 = 0;
    /// Prohibited, and failed policy.
    pub(crate) const CODES_OF_REFUSAL: [u8; 2] = [1, 5];
}

/// What came back for a probe.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Reply {
    pub from: Address,
    /// `None` for the target's own answer.
    pub icmp: Option<IcmpError>,
    pub labels: Box<[MplsLabel]>,
}

impl Reply {
    pub(crate) fn new(from: Address, icmp: Option<IcmpError>) -> Self {
        Self {
            from,
            icmp,
            labels: Box::default(),
        }
    }
}

/// An ICMP or ICMPv6 error that quoted a probe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IcmpError {
    /// What the type and code mean, in either family.
    pub kind: IcmpKind,
    /// As it was on the wire, and so different in ICMP and ICMPv6.
    pub icmp_type: u8,
    /// As it was on the wire.
    pub code: u8,
    /// The MTU that a `TooBig` names, or 0.
    pub mtu: u16,
}

/// The meaning of an ICMP or ICMPv6 error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IcmpKind {
    /// The TTL or hop limit ran out in transit.
    TtlExceeded,
    /// The last router could not deliver the packet.
    HostUnreachable,
    /// Nothing listens on the port, or a firewall says so.
    PortUnreachable,
    /// Any other destination unreachable, such as no route or a prohibition.
    OtherUnreachable,
    /// Fragmentation needed, or Packet Too Big.
    TooBig,
    /// A parameter problem, or a reassembly that timed out.
    Other,
}

impl IcmpError {
    /// Whether the packet was not wanted, as opposed to not deliverable.
    pub(crate) fn is_refusal(self) -> bool {
        match (self.kind, self.icmp_type) {
            (IcmpKind::PortUnreachable, _) => true,
            (IcmpKind::OtherUnreachable, v4::UNREACHABLE) => {
                v4::CODES_OF_REFUSAL.contains(&self.code)
            }
            (IcmpKind::OtherUnreachable, _) => v6::CODES_OF_REFUSAL.contains(&self.code),
            _ => false,
        }
    }
}

impl fmt::Display for IcmpError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = match self.kind {
            IcmpKind::TtlExceeded => "TTL exceeded",
            IcmpKind::HostUnreachable => "host unreachable",
            IcmpKind::PortUnreachable => "port unreachable",
            IcmpKind::OtherUnreachable => "destination unreachable",
            IcmpKind::TooBig => &format!("too big for MTU {}", self.mtu),
            IcmpKind::Other => "packet refused",
        };
        write!(
            f,
            "{words} (ICMP type {} code {})",
            self.icmp_type, self.code
        )
    }
}

/// An entry of an MPLS label stack (RFC 3032).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MplsLabel(pub(crate) u32);

impl fmt::Display for MplsLabel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let label = self.0 >> 12;
        let traffic_class = self.0 >> 9 & 7;
        let bottom_of_stack = self.0 >> 8 & 1;
        let ttl = self.0 & 0xff;
        write!(f, "L={label},E={traffic_class},S={bottom_of_stack},T={ttl}")
    }
}

/// `None` for a message that is no error, such as a redirect.
pub(crate) fn icmp_error(is_v4: bool, icmp_type: u8, code: u8, mtu: u32) -> Option<IcmpError> {
    let kind = if is_v4 {
        kind_in_v4(icmp_type, code)?
    } else {
        kind_in_v6(icmp_type, code)?
    };
    let mtu = if kind == IcmpKind::TooBig {
        mtu.try_into().unwrap_or(0)
    } else {
        0
    };
    Some(IcmpError {
        kind,
        icmp_type,
        code,
        mtu,
    })
}

fn kind_in_v4(icmp_type: u8, code: u8) -> Option<IcmpKind> {
    Some(match (icmp_type, code) {
        (v4::TIME_EXCEEDED, v4::CODE_IN_TRANSIT) => IcmpKind::TtlExceeded,
        (v4::UNREACHABLE, v4::CODE_HOST_UNREACHABLE) => IcmpKind::HostUnreachable,
        (v4::UNREACHABLE, v4::CODE_PORT_UNREACHABLE) => IcmpKind::PortUnreachable,
        (v4::UNREACHABLE, v4::CODE_FRAGMENTATION_NEEDED) => IcmpKind::TooBig,
        (v4::UNREACHABLE, _) => IcmpKind::OtherUnreachable,
        (v4::TIME_EXCEEDED | v4::PARAMETER_PROBLEM, _) => IcmpKind::Other,
        _ => return None,
    })
}

fn kind_in_v6(icmp_type: u8, code: u8) -> Option<IcmpKind> {
    Some(match (icmp_type, code) {
        (v6::TIME_EXCEEDED, v6::CODE_IN_TRANSIT) => IcmpKind::TtlExceeded,
        (v6::UNREACHABLE, v6::CODE_ADDRESS_UNREACHABLE) => IcmpKind::HostUnreachable,
        (v6::UNREACHABLE, v6::CODE_PORT_UNREACHABLE) => IcmpKind::PortUnreachable,
        (v6::UNREACHABLE, _) => IcmpKind::OtherUnreachable,
        (v6::PACKET_TOO_BIG, _) => IcmpKind::TooBig,
        (v6::TIME_EXCEEDED | v6::PARAMETER_PROBLEM, _) => IcmpKind::Other,
        _ => return None,
    })
}

/// Makes `packet` an echo request, by writing over its first eight octets.
pub(crate) fn write_echo_header(
    packet: &mut [u8],
    destination: IpAddr,
    identifier: u16,
    sequence: u16,
) {
    let icmp_type = match destination {
        IpAddr::V4(_) => v4::ECHO_REQUEST,
        IpAddr::V6(_) => v6::ECHO_REQUEST,
    };
    packet[..4].copy_from_slice(&[icmp_type, 0, 0, 0]);
    put(packet, 4, identifier);
    put(packet, 6, sequence);
    // The kernel fills in the checksum of ICMPv6.
    if destination.is_ipv4() {
        put(packet, 2, checksum(&[packet]));
    }
}
