//! ICMP errors, and the header of an echo request.

use std::fmt;
use std::net::IpAddr;

use crate::model::address::Address;
use crate::model::packet::{checksum, put};

const ECHO_REQUEST: u8 = 8;
const ECHO_REQUEST_V6: u8 = 128;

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
    pub kind: IcmpKind,
    pub icmp_type: u8,
    pub code: u8,
    /// The MTU that a `TooBig` names, or 0.
    pub mtu: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IcmpKind {
    TtlExceeded,
    HostUnreachable,
    PortUnreachable,
    OtherUnreachable,
    TooBig,
    /// A parameter problem, or a reassembly that timed out.
    Other,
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
        write!(
            f,
            "L={},E={},S={},T={}",
            self.0 >> 12,
            self.0 >> 9 & 7,
            self.0 >> 8 & 1,
            self.0 & 0xff
        )
    }
}

/// `None` for a message that is no error, such as a redirect.
pub(crate) fn icmp_error(is_v4: bool, icmp_type: u8, code: u8, mtu: u32) -> Option<IcmpError> {
    let kind = match (is_v4, icmp_type, code) {
        (true, 11, 0) | (false, 3, 0) => IcmpKind::TtlExceeded,
        (true, 3, 1) | (false, 1, 3) => IcmpKind::HostUnreachable,
        (true, 3, 3) | (false, 1, 4) => IcmpKind::PortUnreachable,
        (true, 3, 4) | (false, 2, _) => IcmpKind::TooBig,
        (true, 3, _) | (false, 1, _) => IcmpKind::OtherUnreachable,
        (true, 11 | 12, _) | (false, 3 | 4, _) => IcmpKind::Other,
        _ => return None,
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

/// Over the first eight octets of `packet`.
pub(crate) fn write_echo_header(
    packet: &mut [u8],
    destination: IpAddr,
    identifier: u16,
    sequence: u16,
) {
    packet[..4].copy_from_slice(&[
        if destination.is_ipv4() {
            ECHO_REQUEST
        } else {
            ECHO_REQUEST_V6
        },
        0,
        0,
        0,
    ]);
    put(packet, 4, identifier);
    put(packet, 6, sequence);
    // The kernel fills in the checksum of ICMPv6.
    if destination.is_ipv4() {
        put(packet, 2, checksum(&[packet]));
    }
}
