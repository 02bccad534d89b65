//! The way in for the fuzz target.

use measure::capture::{Batch, Sink};

use crate::directory::Protocol;
use crate::table::{Key, Table};
use crate::traffic::Counts;
use crate::{Distribution, Hosts, Matrix};

/// So small that a few frames cause evictions.
const CAPACITY: usize = 12;

/// Counts `batch`, and searches what it has left for `index`, as a manager might have sent that.
///
/// # Panics
///
/// If a frame is lost or counted twice, or a search misses the row that follows `index`.
pub fn check(batch: &Batch<'_>, index: &[u32]) {
    if let Some(protocol) = Protocol::of_index(index) {
        assert_eq!(protocol.index(), index);
    }
    let mut protocols = Distribution::default();
    protocols.take(batch);
    assert_eq!(
        protocols.at_every_layer()[0].frames,
        batch.packets.len() as u64
    );

    let mut hosts = Hosts(Table::new(CAPACITY));
    hosts.take(batch);
    check_search(&mut hosts.0, index);
    let mut matrix = Matrix(Table::new(CAPACITY));
    matrix.take(batch);
    check_search(&mut matrix.0, index);
}

fn check_search<K: Key, V: Counts>(table: &mut Table<K, V>, index: &[u32]) {
    let rows = table.snapshot().since(None);
    assert!(rows.len() <= CAPACITY);
    for &order in K::ORDERS {
        let index_of = |key: K| Vec::from_iter(order.apply(key).arcs());
        let indexes = rows.iter().map(|(key, _)| index_of(*key));
        let expected = indexes.filter(|other| other[..] > *index).min();
        let is_before = |key: K| key.arcs().le(index.iter().copied());
        let found = table.first_from(order, is_before, |_| true);
        assert_eq!(found.map(|entry| index_of(entry.key)), expected);
    }
}
