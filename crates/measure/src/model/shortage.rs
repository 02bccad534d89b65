//! The limits of this host that can keep a probe from being measured.

use std::sync::Mutex;
use std::time::Instant;

use tracing::warn;

use super::log_limit::LogLimit;
use super::mailbox::lock;

/// Shortages travel in `Failure::System`. Those without an errno have codes from here on.
const FIRST_CODE: u8 = 200;

/// Something that this host lacked. Its text names the setting that cures it, and its number is the
/// probeShortageKind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Shortage {
    /// The daemon has as many open files as tests may take.
    #[error("too many files are open; raise LimitNOFILE (ulimit -Hn)")]
    Descriptors = 1,
    /// A thread could not be started.
    #[error("no thread can be started; raise TasksMax (ulimit -u)")]
    Threads,
    /// The kernel found no ephemeral port.
    #[error("no local port is free; widen net.ipv4.ip_local_port_range")]
    Ports,
    /// A socket dropped what came in, or could not take what was to go out.
    #[error(
        "a socket or a queue of this host was full; raise net.core.rmem_max, rmem_default and wmem_max"
    )]
    Buffers,
    /// The ARP table has no room to spare.
    #[error("this host's neighbour table is full; raise net.ipv4.neigh.default.gc_thresh3")]
    NeighboursV4,
    /// IPv6's neighbour table has no room to spare.
    #[error("this host's neighbour table is full; raise net.ipv6.neigh.default.gc_thresh3")]
    NeighboursV6,
    /// The firewall's table of connections has no room.
    #[error("this host's conntrack table is full; raise net.netfilter.nf_conntrack_max")]
    Conntrack,
    /// The kernel refused memory.
    #[error("this host is out of memory; raise MemoryMax")]
    Memory,
    /// One of the daemon's own bounds on what is under way.
    #[error("too many probes are under way at once; raise `every`, or lower `timeout`")]
    Backlog,
    /// The daemon was stopped, or got no processor.
    #[error("this host fell behind the schedule; lighten its load, or raise CPUWeight")]
    Stall,
}

/// How often a shortage has been met since the process started.
#[derive(Clone, Copy)]
struct Tally {
    count: u64,
    latest: Option<Instant>,
    lines: LogLimit,
}

static TALLIES: Mutex<[Option<Tally>; Shortage::ALL.len()]> = Mutex::new([None; _]);

impl Shortage {
    /// In the order of their numbers.
    pub const ALL: &[Self] = &[
        Self::Descriptors,
        Self::Threads,
        Self::Ports,
        Self::Buffers,
        Self::NeighboursV4,
        Self::NeighboursV6,
        Self::Conntrack,
        Self::Memory,
        Self::Backlog,
        Self::Stall,
    ];

    /// Counts one occasion, and logs it at most once a minute.
    pub fn count(self) {
        let now = Instant::now();
        let mut tallies = lock(&TALLIES);
        let tally = tallies[self.position()].get_or_insert(Tally {
            count: 0,
            latest: None,
            lines: LogLimit::default(),
        });
        tally.count += 1;
        tally.latest = Some(now);
        let admitted = tally.lines.admit(now);
        drop(tallies);
        if let Some(held_back) = admitted {
            warn!(held_back, "something went unmeasured: {self}");
        }
    }

    /// How often it has been counted, and when last.
    pub fn tally(self) -> (u64, Option<Instant>) {
        let tally = lock(&TALLIES)[self.position()];
        tally.map_or((0, None), |tally| (tally.count, tally.latest))
    }

    pub(crate) fn of_neighbours(is_v4: bool) -> Self {
        if is_v4 {
            Self::NeighboursV4
        } else {
            Self::NeighboursV6
        }
    }

    pub(super) fn code(self) -> u8 {
        match self {
            Self::Descriptors => libc::EMFILE as u8,
            Self::Ports => libc::EADDRINUSE as u8,
            Self::Buffers => libc::ENOBUFS as u8,
            Self::Memory => libc::ENOMEM as u8,
            Self::Threads
            | Self::NeighboursV4
            | Self::NeighboursV6
            | Self::Conntrack
            | Self::Backlog
            | Self::Stall => FIRST_CODE + self as u8,
        }
    }

    pub(super) fn from_code(code: u8) -> Option<Self> {
        Self::ALL
            .iter()
            .copied()
            .find(|shortage| shortage.code() == code)
    }

    fn position(self) -> usize {
        self as usize - 1
    }
}
