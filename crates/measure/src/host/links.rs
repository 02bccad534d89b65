//! Asks the kernel about interfaces, and hears when they change.

use std::io;
use std::ops::AddAssign;
use std::os::fd::AsRawFd;

use mio::unix::SourceFd;
use mio::{Interest, Registry, Token};
use netlink_packet_route::link::{LinkAttribute, LinkFlags, LinkLayerType};
use netlink_sys::protocols::NETLINK_ROUTE;
use netlink_sys::{Socket, SocketAddr};

use super::routes::Routes;
use super::sys;

/// What an Ethernet frame takes besides the octets that Linux counts: FCS, preamble and gap.
const FRAME_OVERHEAD: u64 = 24;
/// More than a socket's buffer holds, so that a flood of changes cannot hold a thread for ever.
const MAX_CHANGES_AT_ONCE: usize = 10_000;

pub(crate) struct Link {
    pub index: u32,
    pub name: String,
    pub is_ethernet: bool,
    pub is_up: bool,
    pub mtu: usize,
    /// Its `runts` are all of Linux's length errors.
    pub errors: LinkErrors,
    /// Linux's `rx_over_errors`, where some drivers count frames that are too long.
    pub overruns: u64,
    pub traffic: Traffic,
}

#[derive(Clone, Copy)]
pub(crate) struct Speed {
    pub bits_per_second: u64,
    pub is_full_duplex: bool,
}

/// What an interface has counted in each direction, in octets of the wire's time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Traffic {
    /// By this host.
    pub sent: u64,
    /// From the far end, also for other hosts while the interface is promiscuous.
    pub received: u64,
}

impl Traffic {
    pub(crate) fn since(self, earlier: Self) -> Self {
        Self {
            sent: increase(self.sent, earlier.sent),
            received: increase(self.received, earlier.received),
        }
    }
}

impl AddAssign for Traffic {
    fn add_assign(&mut self, other: Self) {
        self.sent = self.sent.wrapping_add(other.sent);
        self.received = self.received.wrapping_add(other.received);
    }
}

/// A counter that has gone back was reset by its driver.
fn increase(now: u64, earlier: u64) -> u64 {
    now.checked_sub(earlier).unwrap_or(now)
}

/// What never reaches a capture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LinkErrors {
    /// Frames of a proper length with a wrong FCS.
    pub crc_or_alignment: u64,
    /// Frames below 64 octets with a right FCS.
    pub runts: u64,
    /// Frames below 64 octets with a wrong FCS.
    pub fragments: u64,
    /// Frames that are too long and have a wrong FCS.
    pub jabbers: u64,
    /// Those of this host's own frames, on a half-duplex link.
    pub collisions: u64,
    /// For lack of room in the adapter or its ring.
    pub missed: u64,
}

impl LinkErrors {
    /// A counter that has gone back was reset by its driver.
    pub fn since(self, earlier: Self) -> Self {
        self.combine(earlier, increase)
    }

    /// Those that count as packets in RMON, which collisions and missed frames do not.
    pub fn damaged_frames(self) -> u64 {
        self.crc_or_alignment + self.runts + self.fragments + self.jabbers
    }

    fn combine(self, other: Self, with: fn(u64, u64) -> u64) -> Self {
        Self {
            crc_or_alignment: with(self.crc_or_alignment, other.crc_or_alignment),
            runts: with(self.runts, other.runts),
            fragments: with(self.fragments, other.fragments),
            jabbers: with(self.jabbers, other.jabbers),
            collisions: with(self.collisions, other.collisions),
            missed: with(self.missed, other.missed),
        }
    }
}

impl AddAssign for LinkErrors {
    fn add_assign(&mut self, other: Self) {
        *self = self.combine(other, u64::wrapping_add);
    }
}

pub(crate) struct Links {
    routes: Routes,
    changes: Option<Socket>,
}

impl Links {
    pub(crate) fn new() -> io::Result<Self> {
        Ok(Self {
            routes: Routes::new()?,
            changes: None,
        })
    }

    /// Makes `token` ready whenever any interface changes.
    pub(crate) fn watch(&mut self, registry: &Registry, token: Token) -> io::Result<()> {
        let mut socket = Socket::new(NETLINK_ROUTE)?;
        socket.bind(&SocketAddr::new(0, libc::RTMGRP_LINK as u32))?;
        socket.set_non_blocking(true)?;
        registry.register(
            &mut SourceFd(&socket.as_raw_fd()),
            token,
            Interest::READABLE,
        )?;
        self.changes = Some(socket);
        Ok(())
    }

    /// The news itself is not read: it may have overflowed, and asking afresh is always right.
    pub(crate) fn forget_changes(&self) {
        let Some(socket) = &self.changes else { return };
        for _ in 0..MAX_CHANGES_AT_ONCE {
            let received = socket.recv(&mut &mut [0; 16][..], 0);
            if received.is_err_and(|error| error.kind() == io::ErrorKind::WouldBlock) {
                break;
            }
        }
    }

    pub(crate) fn by_name(&mut self, name: &str) -> Option<Link> {
        self.by_index(nix::net::if_::if_nametoindex(name).ok()?)
    }

    /// `None` if the driver does not know it.
    pub(crate) fn speed(&self, link: &Link) -> Option<Speed> {
        let (megabits, is_full_duplex) = sys::megabits_per_second(&self.routes, link.index)?;
        Some(Speed {
            bits_per_second: u64::from(megabits) * 1_000_000,
            is_full_duplex,
        })
    }

    pub(crate) fn by_index(&mut self, index: u32) -> Option<Link> {
        let answer = self.routes.link(index)?;
        let mut link = Link {
            index: answer.header.index,
            name: String::new(),
            is_ethernet: answer.header.link_layer_type == LinkLayerType::Ether,
            is_up: answer.header.flags.contains(LinkFlags::Up),
            mtu: 0,
            errors: LinkErrors::default(),
            overruns: 0,
            traffic: Traffic::default(),
        };
        for attribute in answer.attributes {
            match attribute {
                LinkAttribute::IfName(name) => link.name = name,
                LinkAttribute::Mtu(mtu) => link.mtu = mtu as usize,
                LinkAttribute::Stats64(stats) => {
                    link.errors.crc_or_alignment =
                        stats.rx_crc_errors.wrapping_add(stats.rx_frame_errors);
                    link.errors.runts = stats.rx_length_errors;
                    link.errors.collisions = stats.collisions;
                    link.errors.missed = stats.rx_missed_errors.wrapping_add(stats.rx_fifo_errors);
                    link.overruns = stats.rx_over_errors;
                    link.traffic = Traffic {
                        sent: wire_octets(stats.tx_bytes, stats.tx_packets),
                        received: wire_octets(stats.rx_bytes, stats.rx_packets),
                    };
                }
                _ => {}
            }
        }
        Some(link)
    }
}

fn wire_octets(octets: u64, frames: u64) -> u64 {
    octets.wrapping_add(frames.wrapping_mul(FRAME_OVERHEAD))
}
