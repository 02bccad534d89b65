//! Socket options and interface queries.

use std::io;
use std::net::{IpAddr, Ipv6Addr};
use std::os::fd::{AsFd, AsRawFd};
use std::time::Duration;

use libc::{SOL_IP, SOL_IPV6, SOL_SOCKET, c_int, c_uint};
use socket2::{SockAddr, Socket};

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
    if is_v4 {
        set(socket, SOL_IP, libc::IP_PKTINFO, 1)?;
        set(socket, SOL_IP, libc::IP_RECVTTL, 1)?;
        set(socket, SOL_IP, libc::IP_RECVTOS, 1)
    } else {
        set(socket, SOL_IPV6, libc::IPV6_RECVPKTINFO, 1)?;
        set(socket, SOL_IPV6, libc::IPV6_RECVHOPLIMIT, 1)?;
        set(socket, SOL_IPV6, libc::IPV6_RECVTCLASS, 1)
    }
}

/// The label is then the one in the destination's socket address, even if that is 0.
pub(crate) fn use_given_flow_labels(socket: &Socket) -> io::Result<()> {
    set(socket, SOL_IPV6, libc::IPV6_AUTOFLOWLABEL, 0)?;
    set(socket, SOL_IPV6, libc::IPV6_FLOWINFO_SEND, 1)
}

/// Once any program has leased a flow label for itself, Linux refuses with EINVAL every label
/// that a socket has not leased. This lease is shared with all, and serves every destination.
pub(crate) fn lease_flow_label(
    socket: &Socket,
    destination: Ipv6Addr,
    label: u32,
) -> io::Result<()> {
    const ACTION_GET: u8 = 0;
    const SHARE_WITH_ANY: u8 = 255;
    const FLAG_CREATE: u16 = 1;
    const REQUEST_LEN: usize = 32;

    // The fields of in6_flowlabel_req. Its lifetimes stay 0.
    let mut request = destination.octets().to_vec();
    request.extend(label.to_be_bytes());
    request.extend([ACTION_GET, SHARE_WITH_ANY]);
    request.extend(FLAG_CREATE.to_ne_bytes());
    request.resize(REQUEST_LEN, 0);
    set_octets(socket, SOL_IPV6, libc::IPV6_FLOWLABEL_MGR, &request)
}

/// IPv4's loose source route (RFC 791). IPv6 has given up its own (RFC 5095) for segment routing
/// (RFC 8754). The kernel adds the destination to either.
pub(crate) fn set_source_route(socket: &Socket, hops: &[IpAddr]) -> io::Result<()> {
    const NO_OPERATION: u8 = 1;
    const LOOSE_SOURCE_ROUTE: u8 = 131;
    const FIRST_HOP_AT: u8 = 4;
    const SEGMENT_ROUTING: u8 = 4;

    let octets = |hop: &IpAddr| match hop {
        IpAddr::V4(ip) => ip.octets().to_vec(),
        IpAddr::V6(ip) => ip.octets().to_vec(),
    };
    let count = hops.len() as u8;
    match hops.first() {
        None => Ok(()),
        Some(IpAddr::V4(_)) => {
            let length = 3 + 4 * count;
            let mut option = vec![NO_OPERATION, LOOSE_SOURCE_ROUTE, length, FIRST_HOP_AT];
            option.extend(hops.iter().flat_map(octets));
            set_octets(socket, SOL_IP, libc::IP_OPTIONS, &option)
        }
        Some(IpAddr::V6(_)) => {
            // The length is in units of eight octets. Segments are listed last first.
            let length = 2 * (count + 1);
            let mut header = vec![0, length, SEGMENT_ROUTING, count, count, 0, 0, 0];
            header.extend(Ipv6Addr::UNSPECIFIED.octets());
            header.extend(hops.iter().rev().flat_map(octets));
            set_octets(socket, SOL_IPV6, libc::IPV6_RTHDR, &header)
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

/// The socket then hears the ICMP errors about its packets. Each also fails its next call, once.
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
    if is_v4 {
        let mode = if !dont_fragment {
            libc::IP_PMTUDISC_DONT
        } else if socket.r#type()? == socket2::Type::STREAM {
            // TCP sets the bit only while it follows the path MTU.
            libc::IP_PMTUDISC_DO
        } else {
            libc::IP_PMTUDISC_PROBE
        };
        set(socket, SOL_IP, libc::IP_MTU_DISCOVER, mode)?;
    } else if dont_fragment {
        let mode = libc::IPV6_PMTUDISC_PROBE;
        set(socket, SOL_IPV6, libc::IPV6_MTU_DISCOVER, mode)?;
        set(socket, SOL_IPV6, libc::IPV6_DONTFRAG, 1)?;
    }
    Ok(())
}

/// The kernel's own timing of a TCP handshake, if it completed on the first SYN.
pub(crate) fn handshake(socket: &Socket) -> io::Result<Option<Duration>> {
    let info: libc::tcp_info = get(socket, libc::SOL_TCP, libc::TCP_INFO)?;
    let is_timed = info.tcpi_rtt != 0 && info.tcpi_total_retrans == 0;
    Ok(is_timed.then(|| Duration::from_micros(info.tcpi_rtt.into())))
}

/// Whether this TCP socket has had to send anything twice.
pub(crate) fn has_retransmitted(socket: &Socket) -> io::Result<bool> {
    let info: libc::tcp_info = get(socket, libc::SOL_TCP, libc::TCP_INFO)?;
    Ok(info.tcpi_total_retrans != 0)
}

/// Binding to an address then takes no port. Connecting does, and can share it among peers.
pub(crate) fn choose_port_on_connecting(socket: &Socket) -> io::Result<()> {
    set(socket, SOL_IP, libc::IP_BIND_ADDRESS_NO_PORT, 1)
}

/// Sends the SYN of a socket that does not block. The outcome shows once it is writable.
pub(crate) fn start_connecting(socket: &Socket, peer: &SockAddr) -> io::Result<()> {
    match socket.connect(peer) {
        Err(error) if error.raw_os_error() == Some(libc::EINPROGRESS) => Ok(()),
        outcome => outcome,
    }
}

/// How many packets the socket has dropped in its life, for want of room.
pub(crate) fn dropped_packets(socket: &Socket) -> io::Result<u32> {
    let figures: [u32; 9] = get(socket, SOL_SOCKET, libc::SO_MEMINFO)?;
    Ok(figures[libc::SK_MEMINFO_DROPS as usize])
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

/// As `if_nametoindex`, but without a socket of its own.
pub(crate) fn index_of(socket: &impl AsFd, name: &[u8]) -> io::Result<u32> {
    let mut request = libc::ifreq::zeroed();
    if name.len() >= request.ifr_name.len() || name.contains(&0) {
        return Err(io::ErrorKind::InvalidInput.into());
    }
    for (place, octet) in request.ifr_name.iter_mut().zip(name) {
        *place = *octet as libc::c_char;
    }
    let fd = socket.as_fd().as_raw_fd();
    // SAFETY: the ioctl takes an ifreq, and fills in the field that is read after it.
    unsafe {
        check(libc::ioctl(fd, libc::SIOCGIFINDEX as _, &raw mut request))?;
        Ok(request.ifr_ifru.ifru_ifindex.cast_unsigned())
    }
}

/// What the kernel does not fill in stays zero.
fn get<T: Plain>(socket: &Socket, level: c_int, name: c_int) -> io::Result<T> {
    let mut value = T::zeroed();
    let mut length = size_of::<T>() as libc::socklen_t;
    // SAFETY: the kernel writes at most `length` octets to `value`, and any pattern is a value.
    check(unsafe {
        libc::getsockopt(
            socket.as_raw_fd(),
            level,
            name,
            (&raw mut value).cast(),
            &raw mut length,
        )
    })?;
    Ok(value)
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
