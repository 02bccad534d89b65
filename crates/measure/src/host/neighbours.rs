//! Watches one family's neighbour table, which all programs and namespaces of the host share.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use netlink_packet_route::neighbour::{NeighbourFlags, NeighbourMessage, NeighbourState};
use netlink_packet_route::neighbour_table::{NeighbourTableAttribute, NeighbourTableMessage};
use netlink_packet_route::{AddressFamily, RouteNetlinkMessage};

use super::netlink;

/// With this much room, probes are not asked whether they need an entry.
const AMPLE_ROOM: u32 = 64;
const READ_WHEN_AMPLE: Duration = Duration::from_secs(2);
const READ_WHEN_TIGHT: Duration = Duration::from_millis(100);
/// One reading serves all the probes that time out together.
const READ_FOR_FAILURES: Duration = Duration::from_millis(5);
/// Counting the permanent entries takes a dump of them all.
const COUNT_PERMANENT_EVERY: Duration = Duration::from_secs(10);
/// The kernel drops idle entries only as it makes a new one, and no more often than this.
const COLLECTION_GAP: Duration = Duration::from_secs(5);

/// What the kernel says of the table.
#[derive(Clone, Copy, Default)]
pub(super) struct Level {
    /// The sysctl gc_thresh3.
    pub limit: u32,
    entries: u32,
    /// How often an entry could not be made.
    overflows: u64,
}

impl Level {
    pub(super) fn read(is_v4: bool) -> Option<Self> {
        let mut request = NeighbourTableMessage::default();
        request.header.family = family(is_v4);
        let mut level = Self::default();
        // The table itself comes first, and each interface's settings after it.
        let read_table = |answer| {
            if let RouteNetlinkMessage::NewNeighbourTable(table) = answer {
                table.attributes.iter().for_each(|it| level.take(it));
            }
            ControlFlow::Break(())
        };
        netlink::dump(RouteNetlinkMessage::GetNeighbourTable(request), read_table).ok()?;
        (level.limit > 0).then_some(level)
    }

    /// How many entries tests may fill the table to. The rest is for gateways and other programs.
    pub(super) fn share(self) -> u32 {
        self.limit - self.limit / 8
    }

    fn take(&mut self, attribute: &NeighbourTableAttribute) {
        match attribute {
            NeighbourTableAttribute::Threshold3(limit) => self.limit = *limit,
            NeighbourTableAttribute::Config(config) => self.entries = config.entries,
            NeighbourTableAttribute::Stats(stats) => self.overflows = stats.table_fulls,
            _ => {}
        }
    }
}

/// One thread's view of the table.
pub(super) struct NeighbourTable {
    is_v4: bool,
    read_at: Option<Instant>,
    overflows: Option<u64>,
    overflow_seen: Option<Instant>,
    /// The entries that the limit does not count, and when they were counted.
    permanent: Option<(u32, Instant)>,
    is_tight: bool,
    /// How many more probes may leave before the table is read again. While it is tight, only those
    /// that need a new entry count.
    credit: u32,
    /// When a new entry was last allowed beyond our share, to have idle ones dropped.
    last_collection: Option<Instant>,
    /// If no entry is idle, those new ones stay. So they stop well short of the limit.
    has_room_to_collect: bool,
}

impl NeighbourTable {
    pub(super) fn new(is_v4: bool) -> Self {
        Self {
            is_v4,
            read_at: None,
            overflows: None,
            overflow_seen: None,
            permanent: None,
            is_tight: false,
            credit: 0,
            last_collection: None,
            has_room_to_collect: false,
        }
    }

    /// Accounts for a probe, and says whether it may leave whatever its next hop is.
    pub(super) fn has_ample_room(&mut self, now: Instant) -> bool {
        if self.is_tight {
            self.read_unless_within(READ_WHEN_TIGHT, now);
        } else if self.credit == 0 {
            self.read(now);
        } else {
            self.read_unless_within(READ_WHEN_AMPLE, now);
        }
        if !self.is_tight {
            self.credit -= 1;
        }
        !self.is_tight
    }

    /// Whether a probe may make a new entry in a table that is tight.
    pub(super) fn admit_entry(&mut self, now: Instant) -> bool {
        if self.credit > 0 {
            self.credit -= 1;
            return true;
        }
        let is_time = self
            .last_collection
            .is_none_or(|at| now > at + COLLECTION_GAP);
        if !is_time || !self.has_room_to_collect {
            return false;
        }
        self.last_collection = Some(now);
        true
    }

    /// Whether the kernel may have failed to make an entry, at any time after `since`.
    pub(super) fn has_overflowed(&mut self, since: Instant) -> bool {
        if self.overflow_seen.is_none_or(|at| at < since) {
            self.read_unless_within(READ_FOR_FAILURES, Instant::now());
        }
        self.overflow_seen.is_some_and(|at| at >= since)
    }

    /// Whether a send that has just failed may have done so for want of an entry.
    pub(super) fn has_just_overflowed(&mut self) -> bool {
        let now = Instant::now();
        let is_recent = |seen: Option<Instant>| seen.is_some_and(|at| now < at + READ_WHEN_TIGHT);
        if !is_recent(self.overflow_seen) {
            self.read(now);
        }
        is_recent(self.overflow_seen)
    }

    fn read_unless_within(&mut self, age: Duration, now: Instant) {
        if self.read_at.is_none_or(|at| now > at + age) {
            self.read(now);
        }
    }

    /// A table that cannot be read holds no probe back.
    fn read(&mut self, now: Instant) {
        self.read_at = Some(now);
        self.is_tight = false;
        self.credit = u32::MAX;
        let Some(level) = Level::read(self.is_v4) else {
            return;
        };
        if self
            .overflows
            .replace(level.overflows)
            .is_some_and(|old| old != level.overflows)
        {
            self.overflow_seen = Some(now);
        }

        let mut entries = level.entries;
        if entries + AMPLE_ROOM > level.share() {
            entries = entries.saturating_sub(self.count_permanent(now));
        }
        // More than the limit allows must be permanent ones, in namespaces that we cannot see.
        if entries > level.limit + AMPLE_ROOM {
            return;
        }
        self.take_room(level, entries);
    }

    /// `entries` are those that count against the limit.
    fn take_room(&mut self, level: Level, entries: u32) {
        let room = level.share().saturating_sub(entries);
        self.has_room_to_collect = entries < level.share() + level.limit / 32;
        self.is_tight = room < AMPLE_ROOM;
        // The other engine may take as many.
        self.credit = room.div_ceil(2);
    }

    fn count_permanent(&mut self, now: Instant) -> u32 {
        if let Some((count, at)) = self.permanent
            && now < at + COUNT_PERMANENT_EVERY
        {
            return count;
        }
        let count = count_permanent(self.is_v4);
        self.permanent = Some((count, now));
        count
    }
}

/// The entries that were set by hand or by a routing daemon, and do not count against the limit.
pub(super) fn count_permanent(is_v4: bool) -> u32 {
    let mut request = NeighbourMessage::default();
    request.header.family = family(is_v4);
    let mut count = 0;
    // What a dump has given before it fails still counts.
    let _ = netlink::dump(RouteNetlinkMessage::GetNeighbour(request), |answer| {
        if let RouteNetlinkMessage::NewNeighbour(NeighbourMessage { header, .. }) = answer {
            let is_learnt = header.flags.contains(NeighbourFlags::ExtLearned);
            count += u32::from(is_learnt || header.state == NeighbourState::Permanent);
        }
        ControlFlow::Continue(())
    });
    count
}

fn family(is_v4: bool) -> AddressFamily {
    if is_v4 {
        AddressFamily::Inet
    } else {
        AddressFamily::Inet6
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_hour_of_new_targets_leaves_room_in_a_table_whose_entries_are_never_idle() {
        let level = Level {
            limit: 1024,
            ..Level::default()
        };
        let mut table = NeighbourTable::new(true);
        let mut now = Instant::now();
        let mut entries = 0;
        for _ in 0..36_000 {
            table.take_room(level, entries);
            for _ in 0..25 {
                entries += u32::from(table.admit_entry(now));
            }
            now += READ_WHEN_TIGHT;
        }
        assert!((896..=928).contains(&entries), "{entries}");
    }
}
