//! Packet sockets, and a link's speed.

use std::io;
use std::os::fd::{AsFd, AsRawFd};

use libc::{SOL_PACKET, c_int};
use socket2::Socket;

use super::options::set;
use super::{Plain, check};

/// Binds a packet socket to all frames of an interface. Each comes after a `virtio_net_hdr`.
pub(crate) fn hear_offloads(socket: &Socket, if_index: u32) -> io::Result<()> {
    set(socket, SOL_PACKET, libc::PACKET_VNET_HDR, 1)?;
    bind_to_link(socket, if_index)
}

/// Binds a packet socket to all frames of an interface.
pub(crate) fn bind_to_link(socket: &Socket, if_index: u32) -> io::Result<()> {
    let mut address = libc::sockaddr_ll::zeroed();
    address.sll_family = libc::AF_PACKET as u16;
    address.sll_protocol = (libc::ETH_P_ALL as u16).to_be();
    address.sll_ifindex = if_index.cast_signed();
    let length = size_of_val(&address) as libc::socklen_t;
    // SAFETY: the kernel reads `length` octets from `address`.
    check(unsafe { libc::bind(socket.as_raw_fd(), (&raw const address).cast(), length) }).map(drop)
}

/// An interface's address, if it is Ethernet. `socket` can be any of its network namespace.
pub(crate) fn link_address(socket: &impl AsFd, if_index: u32) -> io::Result<Option<[u8; 6]>> {
    let fd = socket.as_fd().as_raw_fd();
    let mut request = libc::ifreq::zeroed();
    request.ifr_ifru.ifru_ifindex = if_index.cast_signed();
    // SAFETY: each ioctl takes an ifreq, and the second fills in the field that is read after it.
    let address = unsafe {
        check(libc::ioctl(fd, libc::SIOCGIFNAME as _, &raw mut request))?;
        check(libc::ioctl(fd, libc::SIOCGIFHWADDR as _, &raw mut request))?;
        request.ifr_ifru.ifru_hwaddr
    };
    let is_ethernet = address.sa_family == libc::ARPHRD_ETHER;
    Ok(is_ethernet.then(|| std::array::from_fn(|at| address.sa_data[at] as u8)))
}

/// Both directions of a flow go to the same member of the group.
pub(crate) fn join_fanout(socket: &Socket, group: u16) -> io::Result<()> {
    set(
        socket,
        SOL_PACKET,
        libc::PACKET_FANOUT,
        c_int::from(group) | (libc::PACKET_FANOUT_HASH as c_int) << 16,
    )
}

/// A link's speed, and whether it is full duplex. Not from sysfs, which may show another network
/// namespace. `socket` can be any of this one.
pub(crate) fn megabits_per_second(socket: &impl AsFd, if_index: u32) -> Option<(u32, bool)> {
    const GET_SETTINGS: u16 = 1;
    const DUPLEX_FULL: u8 = 1;
    // `struct ethtool_cmd`: the command, the speed's halves at octets 12 and 28, duplex at 14.
    let mut settings = [0_u16; 22];
    settings[usize::from(cfg!(target_endian = "big"))] = GET_SETTINGS;
    let fd = socket.as_fd().as_raw_fd();
    let mut request = libc::ifreq::zeroed();
    request.ifr_ifru.ifru_ifindex = if_index.cast_signed();
    // SAFETY: both ioctls take an ifreq, and the second writes one ethtool_cmd through its pointer.
    unsafe {
        check(libc::ioctl(fd, libc::SIOCGIFNAME as _, &raw mut request)).ok()?;
        request.ifr_ifru.ifru_data = settings.as_mut_ptr().cast();
        check(libc::ioctl(fd, libc::SIOCETHTOOL as _, &raw mut request)).ok()?;
    }
    let speed = u32::from(settings[14]) << 16 | u32::from(settings[6]);
    let [duplex, _port] = settings[7].to_ne_bytes();
    let is_known = !matches!(speed, 0 | u32::MAX);
    is_known.then_some((speed, duplex == DUPLEX_FULL))
}
