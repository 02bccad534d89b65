//! Sends a batch of packets in one call, each with its own options.

use std::io::{self, IoSlice};
use std::net::IpAddr;
use std::os::fd::AsRawFd;

use libc::{SOL_IP, SOL_IPV6, c_int};
use socket2::{SockAddr, Socket};

use super::{CONTROL_HEADER_LEN, Plain, WORD, check};
use crate::model::address::{Address, unspecified};
use crate::model::path::Path;

/// What goes in a packet's IP header.
pub(crate) struct Envelope {
    pub path: Path,
    /// 0 on a raw socket.
    pub port: u16,
    pub tos: u8,
    pub ttl: Option<u8>,
    pub flow_label: Option<u32>,
}

/// Returns how many packets left. An error is that of the first.
pub(crate) fn send_batch<'a>(
    socket: &Socket,
    packets: impl Iterator<Item = (&'a Envelope, &'a [u8])>,
) -> io::Result<usize> {
    let parts: Vec<(SockAddr, Vec<u8>, IoSlice<'_>)> = packets
        .map(|(envelope, packet)| {
            let destination = Address {
                ip: envelope.path.destination,
                zone: envelope.path.interface,
            };
            (
                destination.with_port(envelope.port).into(),
                envelope.control_messages(),
                IoSlice::new(packet),
            )
        })
        .collect();
    let mut headers: Vec<libc::mmsghdr> = parts
        .iter()
        .map(|(destination, control, packet)| {
            let mut header = libc::mmsghdr::zeroed();
            header.msg_hdr.msg_name = destination.as_ptr().cast_mut().cast();
            header.msg_hdr.msg_namelen = destination.len();
            header.msg_hdr.msg_control = control.as_ptr().cast_mut().cast();
            header.msg_hdr.msg_controllen = control.len() as _;
            header.msg_hdr.msg_iov = std::ptr::from_ref(packet).cast_mut().cast();
            header.msg_hdr.msg_iovlen = 1;
            header
        })
        .collect();
    // SAFETY: the headers point into `parts`, which outlives the call and is only read. An
    // IoSlice is laid out as an iovec. The kernel copies control messages, so they need no alignment.
    check(unsafe {
        libc::sendmmsg(
            socket.as_raw_fd(),
            headers.as_mut_ptr(),
            headers.len() as _,
            0,
        )
    })
}

impl Envelope {
    fn control_messages(&self) -> Vec<u8> {
        let mut control = Vec::new();
        let Path {
            destination,
            source,
            interface,
            ..
        } = self.path;
        let (level, ttl_name, tos_name) = match destination {
            IpAddr::V4(_) => (SOL_IP, libc::IP_TTL, libc::IP_TOS),
            IpAddr::V6(_) => (SOL_IPV6, libc::IPV6_HOPLIMIT, libc::IPV6_TCLASS),
        };
        let mut add = |name: c_int, fields: &[&[u8]]| {
            let length = CONTROL_HEADER_LEN + fields.iter().map(|field| field.len()).sum::<usize>();
            control.extend(length.to_ne_bytes());
            control.extend([level, name].into_iter().flat_map(c_int::to_ne_bytes));
            control.extend(fields.iter().copied().flatten());
            control.resize(control.len().next_multiple_of(WORD), 0);
        };
        if let Some(ttl) = self.ttl {
            add(ttl_name, &[&c_int::from(ttl).to_ne_bytes()]);
        }
        if self.tos != 0 {
            add(tos_name, &[&c_int::from(self.tos).to_ne_bytes()]);
        }
        if let Some(label) = self.flow_label.filter(|_| destination.is_ipv6()) {
            add(libc::IPV6_FLOWINFO, &[&label.to_be_bytes()]);
        }
        if source.is_some() || interface != 0 {
            let any = unspecified(destination.is_ipv4());
            // The fields of in_pktinfo and in6_pktinfo.
            match source.unwrap_or(any) {
                IpAddr::V4(ip) => add(
                    libc::IP_PKTINFO,
                    &[&interface.to_ne_bytes(), &ip.octets(), &[0; 4]],
                ),
                IpAddr::V6(ip) => add(
                    libc::IPV6_PKTINFO,
                    &[&ip.octets(), &interface.to_ne_bytes()],
                ),
            }
        }
        control
    }
}
