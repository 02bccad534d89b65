//! Asks the kernel about interfaces, and hears when they change.

use std::io;
use std::ops::AddAssign;
use std::os::fd::AsRawFd;

use mio::unix::SourceFd;
use mio::{Interest, Registry, Token};
use netlink_packet_route::RouteNetlinkMessage;
use netlink_packet_route::link::{LinkAttribute, LinkFlags, LinkLayerType, LinkMessage};
use netlink_sys::protocols::NETLINK_ROUTE;
use netlink_sys::{Socket, SocketAddr};

use super::routes::Routes;
use super::sys;

pub(crate) struct Link {
    pub index: u32,
    pub name: String,
    pub is_ethernet: bool,
    pub is_up: bool,
    pub mtu: usize,
    pub errors: LinkErrors,
}

/// What never reaches a capture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LinkErrors {
    pub crc_or_alignment: u64,
    pub runts: u64,
    pub fragments: u64,
    pub jabbers: u64,
    pub collisions: u64,
    /// For lack of room in the adapter or its ring.
    pub missed: u64,
}

impl LinkErrors {
    /// A counter that has gone back was reset by its driver.
    pub fn since(self, earlier: Self) -> Self {
        self.combine(earlier, |now, earlier| {
            now.checked_sub(earlier).unwrap_or(now)
        })
    }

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
        let is_empty = |socket: &Socket| {
            socket
                .recv(&mut &mut [0; 16][..], 0)
                .is_err_and(|it| it.kind() == io::ErrorKind::WouldBlock)
        };
        let _ = self.changes.iter().cycle().take(10_000).any(is_empty);
    }

    pub(crate) fn by_index(&mut self, index: u32) -> Option<Link> {
        let mut request = LinkMessage::default();
        request.header.index = index;
        self.get(request)
    }

    pub(crate) fn by_name(&mut self, name: &str) -> Option<Link> {
        self.by_index(nix::net::if_::if_nametoindex(name).ok()?)
    }

    pub(crate) fn bits_per_second(&self, link: &Link) -> Option<u64> {
        sys::megabits_per_second(&self.routes, link.index).map(|speed| u64::from(speed) * 1_000_000)
    }

    fn get(&mut self, request: LinkMessage) -> Option<Link> {
        let RouteNetlinkMessage::NewLink(answer) = self
            .routes
            .ask(RouteNetlinkMessage::GetLink(request))
            .ok()?
        else {
            return None;
        };
        let mut link = Link {
            index: answer.header.index,
            name: String::new(),
            is_ethernet: answer.header.link_layer_type == LinkLayerType::Ether,
            is_up: answer.header.flags.contains(LinkFlags::Up),
            mtu: 0,
            errors: LinkErrors::default(),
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
                }
                _ => {}
            }
        }
        Some(link)
    }
}
