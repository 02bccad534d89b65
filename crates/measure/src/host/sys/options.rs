//! Socket options and interface queries.

use std::io;
use std::net::IpAddr;
use std::os::fd::{AsFd, AsRawFd};
use std::time::Duration;

use libc::{SOL_IP, SOL_IPV6, SOL_SOCKET, c_int, c_uint};
use socket2::Socket;

use super::{Plain, check};

const STAMP_ARRIVALS: c_uint = libc::SOF_TIMESTAMPING_RX_SOFTWARE | libc::SOF_TIMESTAMPING_SOFTWARE;
/// A departure is stamped as it enters the device's queue. Unlike the driver's stamp, that one
/// exists on every kind of device.
const STAMP_BOTH_WAYS: c_uint = STAMP_ARRIVALS | libc::SOF_TIMESTAMPING_TX_SCHED;

/// Has the kernel stamp arrivals, and put a stamped copy of each departure in the error queue.
pub(crate) fn enable_timestamps(socket: &Socket) -> io::Result<()> {
    set_timestamping(socket, STAMP_BOTH_WAYS)
}

/// As [`enable_timestamps`], but a departure's entry holds the stamp alone.
pub(crate) fn stamp_departures(socket: &Socket) -> io::Result<()> {
    set_timestamping(socket, STAMP_BOTH_WAYS | libc::SOF_TIMESTAMPING_OPT_TSONLY)
}

/// Has the kernel stamp arrivals only.
pub(crate) fn stamp_arrivals(socket: &Socket) -> io::Result<()> {
    set_timestamping(socket, STAMP_ARRIVALS)
}

/// Each arrival then also tells how many packets the socket has dropped.
fn set_timestamping(socket: &Socket, flags: c_uint) -> io::Result<()> {
    set(socket, SOL_SOCKET, libc::SO_TIMESTAMPING, flags as c_int)?;
    set(socket, SOL_SOCKET, libc::SO_RXQ_OVFL, 1)
}

/// Has each packet come with its destination, TTL and TOS.
pub(crate) fn hear_headers(socket: &Socket, is_v4: bool) -> io::Result<()> {
    let (level, names) = match is_v4 {
        true => (
            SOL_IP,
            [libc::IP_PKTINFO, libc::IP_RECVTTL, libc::IP_RECVTOS],
        ),
        false => (
            SOL_IPV6,
            [
                libc::IPV6_RECVPKTINFO,
                libc::IPV6_RECVHOPLIMIT,
                libc::IPV6_RECVTCLASS,
            ],
        ),
    };
    names
        .into_iter()
        .try_for_each(|name| set(socket, level, name, 1))
}

/// The label is then the one in the destination's socket address, even if that is 0.
pub(crate) fn use_given_flow_labels(socket: &Socket) -> io::Result<()> {
    set(socket, SOL_IPV6, libc::IPV6_AUTOFLOWLABEL, 0)
        .and_then(|()| set(socket, SOL_IPV6, libc::IPV6_FLOWINFO_SEND, 1))
}

/// IPv4's loose source route (RFC 791). IPv6 has given up its own (RFC 5095) for segment routing
/// (RFC 8754). The kernel adds the destination to either.
pub(crate) fn set_source_route(socket: &Socket, hops: &[IpAddr]) -> io::Result<()> {
    let octets = |hop: &IpAddr| match hop {
        IpAddr::V4(ip) => ip.octets().to_vec(),
        IpAddr::V6(ip) => ip.octets().to_vec(),
    };
    let count = hops.len() as u8;
    match hops.first() {
        None => Ok(()),
        Some(IpAddr::V4(_)) => {
            let option: Vec<u8> = [1, 131, 3 + 4 * count, 4]
                .into_iter()
                .chain(hops.iter().flat_map(octets))
                .collect();
            set_octets(socket, SOL_IP, libc::IP_OPTIONS, &option)
        }
        Some(IpAddr::V6(_)) => {
            let fixed = [0, 2 * (count + 1), 4, count, count, 0, 0, 0]
                .into_iter()
                .chain([0; 16]);
            set_octets(
                socket,
                SOL_IPV6,
                libc::IPV6_RTHDR,
                &Vec::from_iter(fixed.chain(hops.iter().rev().flat_map(octets))),
            )
        }
    }
}

/// For a raw ICMP socket. Unlike a socket filter, this spares the kernel a copy of each message.
pub(crate) fn ignore_icmp(socket: &Socket, is_v4: bool) -> io::Result<()> {
    const FILTER: c_int = 1;
    let (level, types_len) = if is_v4 {
        (libc::SOL_RAW, 4)
    } else {
        (libc::IPPROTO_ICMPV6, 32)
    };
    set_octets(socket, level, FILTER, &[0xff; 32][..types_len])
}

pub(crate) fn enable_error_queue(socket: &Socket, is_v4: bool) -> io::Result<()> {
    if is_v4 {
        set(socket, SOL_IP, libc::IP_RECVERR, 1)
    } else {
        set(socket, SOL_IPV6, libc::IPV6_RECVERR, 1)
    }
}

/// Without CAP_NET_ADMIN, the sizes stop at the sysctls `rmem_max` and `wmem_max`.
pub(crate) fn enlarge_buffers(socket: &Socket, size: usize) -> io::Result<()> {
    set(socket, SOL_SOCKET, libc::SO_RCVBUFFORCE, size as c_int)
        .or_else(|_| socket.set_recv_buffer_size(size))?;
    set(socket, SOL_SOCKET, libc::SO_SNDBUFFORCE, size as c_int)
        .or_else(|_| socket.set_send_buffer_size(size))
}

/// A packet that may not be fragmented goes out whatever path MTU the kernel remembers.
pub(crate) fn set_routing(
    socket: &Socket,
    is_v4: bool,
    bypass_routes: bool,
    dont_fragment: bool,
) -> io::Result<()> {
    if bypass_routes {
        set(socket, SOL_SOCKET, libc::SO_DONTROUTE, 1)?;
    }
    match (is_v4, dont_fragment) {
        // TCP sets the bit only while it follows the path MTU.
        (true, true) if socket.r#type()? == socket2::Type::STREAM => {
            set(socket, SOL_IP, libc::IP_MTU_DISCOVER, libc::IP_PMTUDISC_DO)
        }
        (true, true) => set(
            socket,
            SOL_IP,
            libc::IP_MTU_DISCOVER,
            libc::IP_PMTUDISC_PROBE,
        ),
        (true, false) => set(
            socket,
            SOL_IP,
            libc::IP_MTU_DISCOVER,
            libc::IP_PMTUDISC_DONT,
        ),
        (false, true) => set(
            socket,
            SOL_IPV6,
            libc::IPV6_MTU_DISCOVER,
            libc::IPV6_PMTUDISC_PROBE,
        )
        .and_then(|()| set(socket, SOL_IPV6, libc::IPV6_DONTFRAG, 1)),
        (false, false) => Ok(()),
    }
}

/// The kernel's own timing of a TCP handshake, if it completed on the first SYN.
pub(crate) fn handshake(socket: &Socket) -> io::Result<Option<Duration>> {
    let mut info = libc::tcp_info::zeroed();
    let mut length = size_of_val(&info) as libc::socklen_t;
    // SAFETY: the kernel writes at most `length` octets to `info`.
    check(unsafe {
        libc::getsockopt(
            socket.as_raw_fd(),
            libc::SOL_TCP,
            libc::TCP_INFO,
            (&raw mut info).cast(),
            &raw mut length,
        )
    })?;
    Ok((info.tcpi_rtt != 0 && info.tcpi_total_retrans == 0)
        .then(|| Duration::from_micros(info.tcpi_rtt.into())))
}

pub(crate) struct Link {
    /// Up, and with a carrier.
    pub is_running: bool,
    pub has_neighbours: bool,
    pub mtu: u32,
}

/// `socket` can be any socket of the network namespace.
pub(crate) fn link(socket: &impl AsFd, index: u32) -> io::Result<Link> {
    let fd = socket.as_fd().as_raw_fd();
    let mut request = libc::ifreq::zeroed();
    request.ifr_ifru.ifru_ifindex = index.cast_signed();
    // SAFETY: each ioctl takes an ifreq, and fills in the field that is read after it.
    unsafe {
        check(libc::ioctl(fd, libc::SIOCGIFNAME as _, &raw mut request))?;
        check(libc::ioctl(fd, libc::SIOCGIFFLAGS as _, &raw mut request))?;
        let flags = c_int::from(request.ifr_ifru.ifru_flags);
        check(libc::ioctl(fd, libc::SIOCGIFMTU as _, &raw mut request))?;
        Ok(Link {
            is_running: flags & libc::IFF_RUNNING != 0,
            has_neighbours: flags & (libc::IFF_NOARP | libc::IFF_LOOPBACK | libc::IFF_POINTOPOINT)
                == 0,
            mtu: request.ifr_ifru.ifru_mtu.cast_unsigned(),
        })
    }
}

pub(super) fn set(socket: &Socket, level: c_int, name: c_int, value: c_int) -> io::Result<()> {
    set_octets(socket, level, name, &value.to_ne_bytes())
}

fn set_octets(socket: &Socket, level: c_int, name: c_int, value: &[u8]) -> io::Result<()> {
    // SAFETY: the kernel reads that many octets from `value`.
    check(unsafe {
        libc::setsockopt(
            socket.as_raw_fd(),
            level,
            name,
            value.as_ptr().cast(),
            value.len() as _,
        )
    })
    .map(drop)
}
