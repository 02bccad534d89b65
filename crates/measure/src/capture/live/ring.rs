//! One libpcap ring on an interface, and beside it the socket that hears segment sizes.

use std::io::{self, Read};
use std::ops::Range;
use std::os::fd::{AsFd, AsRawFd};
use std::time::{Duration, SystemTime};

use mio::unix::SourceFd;
use mio::{Interest, Registry, Token};
use nix::sys::socket::{SockaddrStorage, getsockname};
use pcap::{Active, Capture, Precision};
use socket2::{Domain, Socket, Type};

use crate::capture::batch::{Captured, WHOLE_FRAMES};
use crate::capture::batcher::Batcher;
use crate::capture::feed::Needs;
use crate::capture::headers::{ETHERNET_HEADER_LEN, ETHERNET_MTU};
use crate::capture::link_type::LinkType;
use crate::capture::timeline::Nanos;
use crate::host::links::Link;
use crate::host::{filters, sys};

const TOKEN: Token = Token(0);
/// How long the kernel may keep frames in a block that is not full.
pub(super) const BLOCK_TIMEOUT: Duration = Duration::from_millis(40);
const RING_SIZE: i32 = 8 << 20;
/// Enough for the headers of a super-frame, also in a tunnel.
const HEADERS_LEN: usize = 256;
const SIZES_BUFFER_LEN: usize = 4 << 20;
/// More than the second socket's buffer holds.
const MAX_SIZES_AT_ONCE: usize = 1 << 13;
const NANOS_PER_SECOND: u64 = 1_000_000_000;

/// Whether this process may capture at all.
pub(in crate::capture) fn is_permitted() -> bool {
    Socket::new(Domain::PACKET, Type::RAW, None).is_ok()
}

/// The interface is promiscuous for as long as this lives.
pub(super) struct Ring {
    pub if_index: u32,
    link_type: LinkType,
    capture: Capture<Active>,
    sizes: Socket,
    drops: u32,
    clock: RingClock,
}

impl Ring {
    /// Rings of the same `group` share the frames out by flow. Only one of them should hear
    /// about each super-frame, but none can know which, so all do.
    pub(super) fn open(link: &Link, group: Option<u16>, registry: &Registry) -> io::Result<Self> {
        let sizes = Socket::new(Domain::PACKET, Type::RAW.nonblocking(), None)?;
        sizes.attach_filter(&filters::by_length(longest_plain(link), 0, HEADERS_LEN))?;
        sys::enlarge_buffers(&sizes, SIZES_BUFFER_LEN)?;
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
        let number = capture.get_datalink().0 as u16;
        let link_type = match LinkType::from_number(number) {
            Some(LinkType::Ethernet) if !link.is_ethernet => LinkType::LinuxLoopback,
            Some(link_type) => link_type,
            None => return Err(io::Error::other(format!("link type {number} is not known"))),
        };
        let mut ring = Self {
            if_index: link.index,
            link_type,
            capture,
            sizes,
            drops: 0,
            clock: RingClock { unshared: 0..0 },
        };
        if let Some(group) = group {
            sys::join_fanout(&ring.filter(link)?.socket, group)?;
            ring.clock.unshared = opened..unix_nanos();
        }
        Ok(ring)
    }

    pub(super) fn filter(&self, link: &Link) -> io::Result<CopyFilter> {
        Ok(CopyFilter {
            socket: self.capture.as_fd().try_clone_to_owned()?.into(),
            longest_plain: longest_plain(link),
        })
    }

    /// Reads up to `most` frames, and says how many. None is timed after `now`. Gives `None` once
    /// the interface has gone.
    pub(super) fn read(&mut self, batcher: &mut Batcher, most: usize, now: Nanos) -> Option<usize> {
        self.learn_sizes(batcher);
        let dispatched = self.capture.dispatch(Some(most), |packet| {
            // At nanosecond precision, the second field holds nanoseconds.
            let time = packet.header.ts;
            let stamp = time.tv_sec as u64 * NANOS_PER_SECOND + time.tv_usec as u64;
            if let Some(at) = self.clock.time_of(stamp, batcher.wall_offset, now) {
                let captured = Captured {
                    at,
                    data: packet.data,
                    length: packet.header.len as usize,
                    is_as_sent: false,
                };
                batcher.push_from(self.link_type, captured);
            }
        });
        match dispatched {
            Ok(count) => Some(count),
            // Once an interface has been down, libpcap looks for it by name whenever the ring is
            // empty, and so takes a renamed one for gone. The ring itself goes on.
            Err(_) if self.is_bound() => Some(0),
            Err(_) => None,
        }
    }

    /// How many frames the kernel has dropped since the last call.
    pub(super) fn take_drops(&mut self) -> u32 {
        let Ok(stats) = self.capture.stats() else {
            return 0;
        };
        let new = stats.dropped.wrapping_sub(self.drops);
        self.drops = stats.dropped;
        new
    }

    /// The kernel unbinds a packet socket from an interface that is deleted or moved away.
    fn is_bound(&self) -> bool {
        // As a `LinkAddr`, nix would refuse the kernel's answer for its length.
        let address = getsockname::<SockaddrStorage>(self.capture.as_raw_fd()).ok();
        let bound = address.and_then(|address| Some(address.as_link_addr()?.ifindex()));
        bound == Some(self.if_index as usize)
    }

    fn learn_sizes(&mut self, batcher: &mut Batcher) {
        let mut message = [0; 2 * HEADERS_LEN];
        for _ in 0..MAX_SIZES_AT_ONCE {
            match self.sizes.read(&mut message) {
                Ok(length) => batcher.sizes.learn(self.link_type, &message[..length]),
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
                // Before Linux 6.2 the kernel cannot describe a UDP super-frame.
                Err(_) => {}
            }
        }
    }
}

/// Reads the kernel's timestamps, which are of the wall clock, and so may step.
struct RingClock {
    /// From the ring's opening until it joined its group. Frames of that time are also in another
    /// ring. It has a start, because later frames have earlier stamps once the clock is set back.
    unshared: Range<u64>,
}

impl RingClock {
    /// `None` for a frame that another ring counts.
    #[inline]
    fn time_of(&self, stamp: u64, wall_offset: u64, now: Nanos) -> Option<Nanos> {
        if self.unshared.contains(&stamp) {
            return None;
        }
        Some(stamp.saturating_sub(wall_offset).min(now))
    }
}

/// Decides how much of each frame the kernel copies into a ring. Any thread may use it.
pub(super) struct CopyFilter {
    socket: Socket,
    longest_plain: usize,
}

impl CopyFilter {
    pub(super) fn suits(&self, link: &Link) -> bool {
        self.longest_plain == longest_plain(link)
    }

    pub(super) fn set(&self, needs: Needs) -> io::Result<()> {
        let least = if needs.packets {
            HEADERS_LEN
        } else {
            ETHERNET_HEADER_LEN
        };
        // The later segments of a super-frame begin far into it.
        let of_long = if needs.depth == 0 {
            HEADERS_LEN
        } else {
            WHOLE_FRAMES
        };
        let program = filters::by_length(self.longest_plain, needs.depth.max(least), of_long);
        self.socket.attach_filter(&program)
    }
}

/// The longest frame that is taken as it is, without a look for segments.
fn longest_plain(link: &Link) -> usize {
    if link.is_ethernet {
        ETHERNET_HEADER_LEN + link.mtu.min(ETHERNET_MTU)
    } else {
        link.mtu
    }
}

pub(super) fn unix_nanos() -> u64 {
    let since_1970 = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    since_1970.as_nanos() as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ring_in_a_fanout_group_loses_no_frame_when_the_clock_steps() {
        const HOUR: u64 = 3600 * NANOS_PER_SECOND;
        let start = 1_700_000_000 * NANOS_PER_SECOND;
        let clock = RingClock {
            unshared: start..start + 1000,
        };
        assert_eq!(clock.time_of(start + 500, start, 9000), None);
        assert_eq!(clock.time_of(start + 5000, start, 9000), Some(5000));

        for stepped in [start - HOUR, start + HOUR] {
            assert_eq!(clock.time_of(stepped + 5000, stepped, 9000), Some(5000));
            // This one was stamped before the step, and is read after it.
            let straddling = clock.time_of(start + 5000, stepped, 9000);
            assert!(straddling.is_some_and(|at| at <= 9000));
        }
    }
}
