//! A bare Ethernet cable, on which nothing moves but what a test sends.

use std::os::fd::AsRawFd;

use nix::sys::socket::bind;
use socket2::{Domain, Socket, Type};

use crate::Host;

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
        [self, other]
            .iter()
            .for_each(|host| host.wait_for_link(name));
        Wire::on(other, name)
    }

    pub fn wait_for_link(&self, name: &str) {
        crate::wait_until("a link to come up", || {
            self.sh(&format!("ip -o link show {name}"))
                .contains("state UP")
        });
    }
}

impl Wire {
    pub fn on(host: &Host, name: &str) -> Self {
        host.enter(|| {
            let socket = Socket::new(Domain::PACKET, Type::RAW, None).unwrap();
            let mut addresses = nix::ifaddrs::getifaddrs()
                .unwrap()
                .filter(|it| it.interface_name == name);
            bind(
                socket.as_raw_fd(),
                &addresses
                    .find_map(|it| it.address?.as_link_addr().copied())
                    .unwrap(),
            )
            .unwrap();
            Self { socket }
        })
    }

    pub fn send(&self, frame: &[u8]) {
        assert_eq!(self.socket.send(frame).unwrap(), frame.len());
    }
}

/// A classic pcap file of Ethernet frames, each with its time in microseconds since 1970.
pub fn pcap<'a>(frames: impl IntoIterator<Item = (u64, &'a [u8])>) -> Vec<u8> {
    let mut file: Vec<u8> = [0xa1b2_c3d4_u32, 0x0004_0002, 0, 0, 262_144, 1]
        .iter()
        .flat_map(|it| it.to_le_bytes())
        .collect();
    for (micros, frame) in frames {
        let header = [
            (micros / 1_000_000) as u32,
            (micros % 1_000_000) as u32,
            frame.len() as u32,
            frame.len() as u32,
        ];
        file.extend(
            header
                .iter()
                .flat_map(|it| it.to_le_bytes())
                .chain(frame.iter().copied()),
        );
    }
    file
}
