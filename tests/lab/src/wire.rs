//! A bare Ethernet cable, on which nothing moves but what a test sends.

use std::os::fd::AsRawFd;

use nix::sys::socket::bind;
use socket2::{Domain, Socket, Type};

use crate::Host;

/// One end of a cable, at which a test puts frames on it.
pub struct Wire {
    socket: Socket,
}

impl Host {
    /// Joins two hosts by a link called `name` at both ends, without addresses. Gives the far end.
    pub fn cable(&self, name: &str, other: &Self) -> Wire {
        self.sh(&format!(
            "ip link add name {name} type veth peer name {name} netns {}",
            other.path()
        ));
        for host in [self, other] {
            host.sysctl(&format!("ipv6.conf.{name}.disable_ipv6=1"));
            host.sh(&format!("ip link set {name} up"));
        }
        for host in [self, other] {
            host.wait_for_link(name);
        }
        Wire::on(other, name)
    }

    /// Waits until the interface `name` has a carrier, and so passes frames.
    pub fn wait_for_link(&self, name: &str) {
        crate::wait_until("a link to come up", || {
            self.sh(&format!("ip -o link show {name}"))
                .contains("state UP")
        });
    }
}

impl Wire {
    /// Sends from the interface `name`, which `host` has already.
    pub fn on(host: &Host, name: &str) -> Self {
        host.enter(|| {
            let socket = Socket::new(Domain::PACKET, Type::RAW, None).unwrap();
            let address = nix::ifaddrs::getifaddrs()
                .unwrap()
                .filter(|interface| interface.interface_name == name)
                .find_map(|interface| interface.address?.as_link_addr().copied())
                .unwrap();
            bind(socket.as_raw_fd(), &address).unwrap();
            Self { socket }
        })
    }

    /// `frame` begins with its Ethernet header, and has no FCS.
    pub fn send(&self, frame: &[u8]) {
        assert_eq!(self.socket.send(frame).unwrap(), frame.len());
    }
}

/// A classic pcap file of Ethernet frames, each with its time in microseconds since 1970.
pub fn pcap<'a>(frames: impl IntoIterator<Item = (u64, &'a [u8])>) -> Vec<u8> {
    const MAGIC: u32 = 0xa1b2_c3d4;
    const VERSION_2_4: u32 = 0x0004_0002;
    const SNAP_LEN: u32 = 262_144;
    const ETHERNET: u32 = 1;

    let mut file = Vec::new();
    for field in [MAGIC, VERSION_2_4, 0, 0, SNAP_LEN, ETHERNET] {
        file.extend(field.to_le_bytes());
    }
    for (micros, frame) in frames {
        let seconds = (micros / 1_000_000) as u32;
        let fraction = (micros % 1_000_000) as u32;
        let length = frame.len() as u32;
        for field in [seconds, fraction, length, length] {
            file.extend(field.to_le_bytes());
        }
        file.extend(frame);
    }
    file
}
