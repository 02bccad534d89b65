use std::collections::BTreeMap;
use std::time::Duration;

use measure::capture::Packet;
use mib::Times;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use subagent::Uptime;

use super::order::SORTED_AT_ONCE;
use super::time_filter::earliest_change;
use super::*;
use crate::address::Pair;
use crate::amount::Amount;
use crate::traffic::Traffic;

type Conversations = Table<Pair, Traffic>;

fn at(millis: u64) -> Stamp {
    Stamp::of(Stamp::default().instant() + Duration::from_millis(millis))
}

fn packet(is_v6: bool, source: u32, destination: u32, length: u32) -> Packet {
    Packet {
        ether_type: if is_v6 { Packet::IPV6 } else { Packet::IPV4 },
        has_addresses: true,
        source: source.into(),
        destination: destination.into(),
        length,
        ..Packet::default()
    }
}

fn count(table: &mut Conversations, millis: u64, packets: &[Packet]) {
    table.count_all(packets, Amount::pair, Traffic::count, at(millis));
}

fn contents(table: &Conversations) -> BTreeMap<Pair, Traffic> {
    table.snapshot().since(None).into_iter().collect()
}

/// A packet from each of `count` sources that lie all over the address space.
fn scattered(first: u32, count: u32) -> Vec<Packet> {
    let source = |number: u32| number.wrapping_mul(2_654_435_761);
    Vec::from_iter((first..first + count).map(|number| packet(false, source(number), 7, 64)))
}

#[test]
fn a_flood_displaces_neither_a_heavy_talker_that_pauses_nor_a_light_one_that_goes_on() {
    let mut table = Conversations::new(usize::MAX);
    let heavy = packet(false, 1, 2, 1500);
    let light = packet(true, 3, 4, 0);
    count(&mut table, 0, &[heavy]);
    for batch in 1..=400 {
        count(&mut table, batch.into(), &scattered(batch * 500, 500));
        count(&mut table, batch.into(), &[light]);
    }
    let kept = contents(&table);
    assert_eq!(kept[&heavy.pair().unwrap()].octets, 1500);
    assert_eq!(kept[&light.pair().unwrap()].frames, 400);
    assert_eq!(table.entries.len(), MAX_ENTRIES);
    assert_eq!(table.turnover.inserts, 200_002);
    assert_eq!(
        table.turnover.inserts - table.turnover.deletes,
        kept.len() as u64
    );
}

#[test]
fn a_search_of_a_full_table_sorts_only_its_share_and_is_right() {
    let mut table = Conversations::new(usize::MAX);
    count(&mut table, 0, &scattered(0, 60_000));
    let keys = Vec::from_iter(contents(&table).into_keys());
    let comparisons = std::cell::Cell::new(0);
    for position in (0..keys.len()).step_by(1500) {
        comparisons.set(0);
        let is_before = |key| {
            comparisons.set(comparisons.get() + 1);
            key < keys[position]
        };
        let found = table.first_from(Order::Forward, is_before, |_| true);
        assert_eq!(found.map(|entry| entry.key), Some(keys[position]));
        assert!(comparisons.get() < SORTED_AT_ONCE / 10);
    }
}

#[test]
fn an_entry_that_was_removed_and_came_back_counts_from_zero_in_an_interval() {
    let mut table = Conversations::new(1);
    let (one, other) = (packet(false, 1, 2, 100), packet(false, 2, 1, 100));
    count(&mut table, 1, &[one; 5]);
    let before = table.snapshot();
    assert_eq!(table.snapshot().since(Some(&before)), []);
    count(&mut table, 2, &[other, one, one]);
    let expected = Traffic {
        frames: 2,
        octets: 200,
    };
    assert_eq!(
        table.snapshot().since(Some(&before)),
        [(one.pair().unwrap(), expected)]
    );
}

#[test]
fn a_time_mark_is_read_against_the_masters_uptime() {
    let now = at(100_000).instant();
    // The master started 60 s ago.
    let times = Times {
        uptime: Uptime {
            ticks: 6000,
            at: now,
        },
        now,
    };
    assert_eq!(earliest_change(0, &times), Some(at(0)));
    assert_eq!(earliest_change(1000, &times), Some(at(49_980)));
    assert_eq!(earliest_change(6000, &times), Some(at(99_980)));
    assert_eq!(earliest_change(6100, &times), None);
    assert_eq!(earliest_change(u32::MAX, &times), None);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(4502), failure_persistence: None, ..ProptestConfig::with_cases(200) })]

    #[test]
    fn walks_between_batches_give_the_kept_rows_once_in_index_order(
        capacity in 1..40_usize,
        batches in vec(vec((any::<bool>(), 254..259_u32, 254..259_u32, 64..1500_u32), 0..30), 1..8),
    ) {
        let mut table = Conversations::new(capacity);
        for (millis, batch) in (1..).zip(batches) {
            let packets = Vec::from_iter(batch.into_iter().map(|(is_v6, from, to, length)| packet(is_v6, from, to, length)));
            count(&mut table, millis, &packets);
            let kept = contents(&table);
            prop_assert!(kept.len() <= capacity);
            prop_assert_eq!(kept.len(), table.entries.iter().flatten().count());
            for order in [Order::Forward, Order::Reverse] {
                let index_of = |key: Pair| Vec::from_iter(order.apply(key).arcs());
                let mut expected = Vec::from_iter(kept.keys().copied().map(index_of));
                expected.sort();
                let mut walked: Vec<Vec<u32>> = Vec::new();
                while let Some(entry) = table.first_from(order, |key| Some(&Vec::from_iter(key.arcs())) <= walked.last(), |_| true) {
                    walked.push(index_of(entry.key));
                }
                prop_assert_eq!(walked, expected);
            }
        }
    }
}
