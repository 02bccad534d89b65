//! One libpcap ring on an interface, and beside it the socket that hears segment sizes.

use std::io::{self, Read};
use std::ops::Range;
use std::os::fd::{AsFd, AsRawFd};
use std::time::{Duration, SystemTime};

use mio::unix::SourceFd;
use mio::{Interest, Registry, Token};
use pcap::{Active, Capture, Precision};
use socket2::{Domain, Socket, Type};

use super::batch::USUAL_MAX_LEN;
use super::headers::ETHERNET_HEADER_LEN;
use super::{Batcher, Captured, Nanos, WHOLE_FRAMES};
use crate::host::links::Link;
use crate::host::{filters, sys};

pub(crate) const TOKEN: Token = Token(0);
/// How long the kernel may keep frames in a block that is not full.
pub(crate) const BLOCK_TIMEOUT: Duration = Duration::from_millis(40);
const RING_SIZE: i32 = 8 << 20;
/// Enough for the headers of a super-frame, also in a tunnel.
const HEADERS_LEN: usize = 256;
/// More than the second socket's buffer holds.
const MAX_SIZES_AT_ONCE: usize = 1 << 13;

pub(crate) fn is_permitted() -> bool {
    Socket::new(Domain::PACKET, Type::RAW, None).is_ok()
}

/// The interface is promiscuous for as long as this lives.
pub(crate) struct Ring {
    pub if_index: u32,
    capture: Capture<Active>,
    sizes: Socket,
    drops: u32,
    /// From its opening until it joined its group. Frames of that time are also in another ring.
    unshared: Range<u64>,
}

impl Ring {
    /// Rings of the same `group` share the frames out by flow. Only one of them should hear
    /// about each super-frame, but none can know which, so all do.
    pub(crate) fn open(link: &Link, group: Option<u16>, registry: &Registry) -> io::Result<Self> {
        let sizes = Socket::new(Domain::PACKET, Type::RAW.nonblocking(), None)?;
        sizes.attach_filter(&filters::by_length(
            USUAL_MAX_LEN.min(link.mtu + ETHERNET_HEADER_LEN),
            0,
            HEADERS_LEN,
        ))?;
        sys::enlarge_buffers(&sizes, 4 << 20)?;
        sys::hear_offloads(&sizes, link.index)?;

        let opened = unix_nanos();
        let inactive = Capture::from_device(link.name.as_str()).map_err(io::Error::other)?;
        let capture = inactive
            .promisc(true)
            .snaplen(WHOLE_FRAMES as i32)
            .buffer_size(RING_SIZE)
            .timeout(BLOCK_TIMEOUT.as_millis() as i32)
            .precision(Precision::Nano)
            .open()
            .and_then(Capture::setnonblock)
            .map_err(io::Error::other)?;
        for fd in [capture.as_raw_fd(), sizes.as_raw_fd()] {
            registry.register(&mut SourceFd(&fd), TOKEN, Interest::READABLE)?;
        }
        let mut ring = Self {
            if_index: link.index,
            capture,
            sizes,
            drops: 0,
            unshared: 0..0,
        };
        if let Some(group) = group {
            sys::join_fanout(&ring.socket()?, group)?;
            ring.unshared = opened..unix_nanos();
        }
        Ok(ring)
    }

    /// For [`limit_copying`].
    pub(crate) fn socket(&self) -> io::Result<Socket> {
        self.capture.as_fd().try_clone_to_owned().map(Socket::from)
    }

    /// Reads up to `most` frames, and says how many. None is timed after `now`.
    pub(crate) fn read(
        &mut self,
        batcher: &mut Batcher,
        most: usize,
        now: Nanos,
    ) -> Result<usize, pcap::Error> {
        let mut message = [0; 2 * HEADERS_LEN];
        for _ in 0..MAX_SIZES_AT_ONCE {
            match (&self.sizes).read(&mut message) {
                Ok(length) => drop(batcher.sizes.learn(&message[..length])),
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
                // Before Linux 6.2 the kernel cannot describe a UDP super-frame.
                Err(_) => {}
            }
        }
        self.capture.dispatch(Some(most), |packet| {
            let stamp =
                packet.header.ts.tv_sec as u64 * 1_000_000_000 + packet.header.ts.tv_usec as u64;
            if !self.unshared.contains(&stamp) {
                let at = stamp.saturating_sub(batcher.wall_offset).min(now);
                batcher.push(Captured {
                    at,
                    data: packet.data,
                    length: packet.header.len as usize,
                    is_as_sent: false,
                });
            }
        })
    }

    /// How many frames the kernel has dropped since the last call.
    pub(crate) fn take_drops(&mut self) -> u32 {
        let total = self
            .capture
            .stats()
            .map_or(self.drops, |stats| stats.dropped);
        total.wrapping_sub(std::mem::replace(&mut self.drops, total))
    }
}

/// Has the kernel copy no more of each frame than sinks of this depth need.
pub(crate) fn limit_copying(ring: &Socket, depth: usize, mtu: usize) -> io::Result<()> {
    // The later segments of a super-frame begin far into it.
    let of_long = if depth == 0 {
        HEADERS_LEN
    } else {
        WHOLE_FRAMES
    };
    let longest_short = USUAL_MAX_LEN.min(mtu + ETHERNET_HEADER_LEN);
    ring.attach_filter(&filters::by_length(
        longest_short,
        depth.max(ETHERNET_HEADER_LEN),
        of_long,
    ))
}

pub(crate) fn unix_nanos() -> u64 {
    SystemTime::UNIX_EPOCH
        .elapsed()
        .unwrap_or_default()
        .as_nanos() as u64
}
