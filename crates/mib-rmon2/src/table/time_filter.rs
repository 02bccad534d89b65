//! Finds an instance under a TimeFilter (RFC 4502 section 6).
//!
//! The time mark is the request's, and never a row's own. A walk that has passed the last row goes
//! on to the next control row or column, and so sees each row once.

use std::cmp::Ordering;
use std::time::Duration;

use mib::{Cursor, Times, Value};

use super::{Counts, Entry, Key, Order, Table};
use crate::stamp::Stamp;

const TICK: Duration = Duration::from_millis(10);
/// The master's sysUpTime is known to within a tick, and a little late. Better that a poller gets
/// a row twice than not at all.
const DOUBT_TICKS: u32 = 2;

impl<K: Key, V: Counts> Table<K, V> {
    /// Offers `visit` the row that `cursor` asks for, among those that `has_column`. What is left
    /// of its index starts with the time mark.
    pub(crate) fn within_time_filter(
        &mut self,
        cursor: &mut Cursor<'_>,
        order: Order,
        has_column: impl Fn(&V) -> bool,
        visit: impl FnOnce(&mut Cursor<'_>, &Entry<K, V>) -> Option<Value>,
    ) -> Option<Value> {
        let (&mark, request) = cursor.remaining().split_first().unwrap_or((&0, &[]));
        let earliest = earliest_change(mark, cursor.times())?;
        let is_before = |key: K| match key.arcs().cmp(request.iter().copied()) {
            Ordering::Less => true,
            Ordering::Equal => cursor.is_after(),
            Ordering::Greater => false,
        };
        let entry = self.first_from(order, is_before, |entry| {
            entry.changed >= earliest && has_column(&entry.counts)
        })?;
        let mut index = vec![mark];
        index.extend(order.apply(entry.key).arcs());
        cursor.at(&index, |cursor| visit(cursor, entry))
    }
}

/// When sysUpTime was `mark`. `None` if that is yet to come.
pub(super) fn earliest_change(mark: u32, times: &Times) -> Option<Stamp> {
    // Rows from before the master's start have the time 0.
    if mark == 0 {
        return Some(Stamp::default());
    }
    let uptime = times.uptime.timestamp(times.now, times.now);
    let ticks_ago = uptime.saturating_add(DOUBT_TICKS).checked_sub(mark)?;
    let then = times.now.checked_sub(TICK * ticks_ago);
    Some(then.map_or(Stamp::default(), Stamp::of))
}
