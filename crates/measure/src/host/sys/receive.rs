//! Reads packets and error queues in batches, with what the kernel knows about each entry.

use std::io;
use std::net::{IpAddr, Ipv4Addr};
use std::os::fd::AsRawFd;
use std::time::{Duration, SystemTime};

use libc::{SOL_IP, SOL_IPV6, SOL_SOCKET};
use socket2::Socket;

use super::{CONTROL_HEADER_LEN, Plain, WORD, check};
use crate::model::address::Address;
use crate::model::icmp::Reply;
use crate::model::icmp::icmp_error;

const SLOTS: usize = 48;
/// Pages that no packet has reached take no memory.
const PACKET_LEN: usize = 65_536;
const NAME_LEN: usize = size_of::<libc::sockaddr_in6>();
const CONTROL_LEN: usize = 256;
/// More than a socket's buffer holds, and yet a flood cannot keep us here.
const MAX_BATCHES: usize = 512;

#[derive(Clone, Copy)]
pub(crate) enum Queue {
    Data,
    Errors,
}

#[derive(Default)]
pub(crate) struct Message<'a> {
    pub data: &'a [u8],
    /// The sender; in the error queue, the destination of our packet.
    pub peer: Option<Address>,
    pub port: u16,
    /// These four need `hear_headers`. The address is `None` for a broadcast or a multicast.
    pub own_address: Option<IpAddr>,
    /// The link that it came in by.
    pub interface: u32,
    pub ttl: u8,
    pub tos: u8,
    pub timestamp: Option<SystemTime>,
    /// How many packets the socket has dropped in its life.
    pub drops: Option<u32>,
    /// The entry is our own packet, stamped on its way out.
    pub is_departure: bool,
    pub icmp: Option<Reply>,
}

pub(crate) struct ReceiveBatch {
    packets: Vec<u8>,
    names: Vec<[u8; NAME_LEN]>,
    controls: Vec<[u8; CONTROL_LEN]>,
}

impl ReceiveBatch {
    pub(crate) fn new() -> Self {
        Self {
            packets: vec![0; SLOTS * PACKET_LEN],
            names: vec![[0; NAME_LEN]; SLOTS],
            controls: vec![[0; CONTROL_LEN]; SLOTS],
        }
    }

    /// Reads until the queue is empty.
    pub(crate) fn drain(
        &mut self,
        socket: &Socket,
        queue: Queue,
        mut visit: impl FnMut(&Message<'_>),
    ) {
        for _ in 0..MAX_BATCHES {
            match self.receive(socket, queue, &mut visit) {
                Ok(SLOTS) => {}
                Ok(_) => return,
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => return,
                // The errno of an ICMP error comes once, ahead of the data. The error queue has it too.
                Err(_) => {}
            }
        }
    }

    fn receive(
        &mut self,
        socket: &Socket,
        queue: Queue,
        visit: &mut impl FnMut(&Message<'_>),
    ) -> io::Result<usize> {
        let mut vectors = [libc::iovec {
            iov_base: std::ptr::null_mut(),
            iov_len: PACKET_LEN,
        }; SLOTS];
        let mut headers = [libc::mmsghdr::zeroed(); SLOTS];
        let buffers = self
            .packets
            .chunks_exact_mut(PACKET_LEN)
            .zip(&mut self.names)
            .zip(&mut self.controls);
        for ((header, vector), ((packet, name), control)) in
            headers.iter_mut().zip(&mut vectors).zip(buffers)
        {
            vector.iov_base = packet.as_mut_ptr().cast();
            header.msg_hdr.msg_iov = vector;
            header.msg_hdr.msg_iovlen = 1;
            header.msg_hdr.msg_name = name.as_mut_ptr().cast();
            header.msg_hdr.msg_namelen = NAME_LEN as _;
            header.msg_hdr.msg_control = control.as_mut_ptr().cast();
            header.msg_hdr.msg_controllen = CONTROL_LEN as _;
        }
        let flags = match queue {
            Queue::Data => 0,
            Queue::Errors => libc::MSG_ERRQUEUE,
        };
        // SAFETY: each header points to its own buffers, of the stated lengths, which outlive the call.
        let count = check(unsafe {
            libc::recvmmsg(
                socket.as_raw_fd(),
                headers.as_mut_ptr(),
                SLOTS as _,
                flags as _,
                std::ptr::null_mut(),
            )
        })?;
        for (slot, header) in headers[..count].iter().enumerate() {
            let mut message = Message {
                data: &self.packets[slot * PACKET_LEN..][..PACKET_LEN.min(header.msg_len as usize)],
                peer: address(
                    &self.names[slot][..NAME_LEN.min(header.msg_hdr.msg_namelen as usize)],
                ),
                port: u16::from_be_bytes([self.names[slot][2], self.names[slot][3]]),
                ..Message::default()
            };
            message.read_control(
                &self.controls[slot][..CONTROL_LEN.min(header.msg_hdr.msg_controllen as _)],
            );
            visit(&message);
        }
        Ok(count)
    }
}

impl Message<'_> {
    fn read_control(&mut self, mut control: &[u8]) {
        while let Some(header) = libc::cmsghdr::read(control)
            && let Some(data) = control.get(CONTROL_HEADER_LEN..header.cmsg_len as _)
        {
            match (header.cmsg_level, header.cmsg_type) {
                (SOL_SOCKET, libc::SCM_TIMESTAMPING) => self.timestamp = timestamp(data),
                (SOL_SOCKET, libc::SO_RXQ_OVFL) => self.drops = u32::read(data),
                (SOL_IP, libc::IP_RECVERR) | (SOL_IPV6, libc::IPV6_RECVERR) => {
                    self.read_error(data)
                }
                (SOL_IP, libc::IP_TOS) => self.tos = data.first().copied().unwrap_or(0),
                (SOL_IPV6, libc::IPV6_TCLASS) => self.tos = u32::read(data).unwrap_or(0) as u8,
                (SOL_IP, libc::IP_TTL) | (SOL_IPV6, libc::IPV6_HOPLIMIT) => {
                    self.ttl = u32::read(data).unwrap_or(0) as u8
                }
                (SOL_IP, libc::IP_PKTINFO) => {
                    let info = libc::in_pktinfo::read(data);
                    self.interface = info.map_or(0, |info| info.ipi_ifindex.cast_unsigned());
                    // The two addresses differ where the packet was not for us alone.
                    self.own_address = info
                        .filter(|info| info.ipi_addr.s_addr == info.ipi_spec_dst.s_addr)
                        .map(|info| info.ipi_addr.s_addr.to_ne_bytes().into());
                }
                (SOL_IPV6, libc::IPV6_PKTINFO) => {
                    let info = libc::in6_pktinfo::read(data);
                    self.interface = info.map_or(0, |info| info.ipi6_ifindex);
                    self.own_address = info
                        .map(|info| IpAddr::from(info.ipi6_addr.s6_addr))
                        .filter(|ip| !ip.is_multicast());
                }
                _ => {}
            }
            control = control
                .get((CONTROL_HEADER_LEN + data.len()).next_multiple_of(WORD)..)
                .unwrap_or_default();
        }
    }

    fn read_error(&mut self, data: &[u8]) {
        let Some(error) = libc::sock_extended_err::read(data) else {
            return;
        };
        self.is_departure = error.ee_origin == libc::SO_EE_ORIGIN_TIMESTAMPING;
        if let libc::SO_EE_ORIGIN_ICMP | libc::SO_EE_ORIGIN_ICMP6 = error.ee_origin {
            let icmp = icmp_error(
                error.ee_origin == libc::SO_EE_ORIGIN_ICMP,
                error.ee_type,
                error.ee_code,
                error.ee_info,
            );
            self.icmp = address(&data[size_of_val(&error)..])
                .zip(icmp)
                .map(|(from, icmp)| Reply::new(from, Some(icmp)));
        }
    }
}

fn timestamp(data: &[u8]) -> Option<SystemTime> {
    let time = libc::timespec::read(data).filter(|time| time.tv_sec != 0)?;
    SystemTime::UNIX_EPOCH.checked_add(Duration::new(
        time.tv_sec.try_into().ok()?,
        time.tv_nsec.try_into().ok()?,
    ))
}

fn address(name: &[u8]) -> Option<Address> {
    let v4 = libc::sockaddr_in::read(name)?;
    match v4.sin_family.into() {
        libc::AF_INET => Some(Address {
            ip: Ipv4Addr::from(v4.sin_addr.s_addr.to_ne_bytes()).into(),
            zone: 0,
        }),
        libc::AF_INET6 => libc::sockaddr_in6::read(name).map(|v6| Address {
            ip: v6.sin6_addr.s6_addr.into(),
            zone: v6.sin6_scope_id,
        }),
        _ => None,
    }
}
