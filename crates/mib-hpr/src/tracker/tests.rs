use lab::hpr::{A, B, Carrier, Nlp, exchange};
use measure::capture::{Batcher, Captured};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use super::*;

const SECOND: Nanos = 1_000_000_000;

fn tracker_of(node: u8) -> Tracker {
    Tracker::new(vec![Node::Mac(lab::hpr::mac(node).into())], None)
}

fn feed(tracker: &mut Tracker, at: Nanos, frames: impl IntoIterator<Item = Vec<u8>>) {
    let mut batcher = Batcher::new(1500);
    batcher.depth = crate::DEPTH;
    for frame in frames {
        batcher.push(Captured {
            at,
            data: &frame,
            length: frame.len(),
            is_as_sent: true,
        });
    }
    batcher.flush(at, |batch| tracker.take(batch));
}

fn over_udp(packets: impl IntoIterator<Item = Nlp>) -> impl Iterator<Item = Vec<u8>> {
    packets
        .into_iter()
        .map(|packet| packet.frame(Carrier::Udp4))
}

fn rows(tracker: &Tracker) -> Vec<&Connection> {
    tracker
        .rows
        .values()
        .map(|slot| tracker.connection(*slot).unwrap())
        .collect()
}

#[test]
fn an_ended_connection_goes_after_a_minute_and_a_silent_one_after_a_quarter_of_an_hour() {
    let mut tracker = tracker_of(A);
    feed(
        &mut tracker,
        0,
        over_udp([
            Nlp::setup(1, "RSETUP"),
            Nlp::accept(1),
            Nlp::setup(2, "RSETUP"),
            Nlp::from_b(2).fault(),
        ]),
    );
    let counts = [55, 75, 895, 915].map(|seconds| {
        feed(&mut tracker, seconds * SECOND, []);
        tracker.rows.len()
    });
    assert_eq!(counts, [2, 1, 1, 0]);
}

#[test]
fn a_retried_setup_counts_once_and_a_reused_tcid_is_a_new_connection() {
    let mut tracker = tracker_of(B);
    let setup = || Nlp::setup(1, "RSETUP");
    feed(
        &mut tracker,
        0,
        over_udp([
            setup(),
            setup(),
            Nlp::accept(1),
            setup(),
            Nlp::from_a(1).data(0, 50),
        ]),
    );
    assert_eq!(tracker.totals.setups, 1);
    feed(&mut tracker, 0, over_udp([setup(), Nlp::accept(1)]));
    assert_eq!(
        (
            tracker.totals.setups,
            rows(&tracker)[0]
                .flow(Way::Received)
                .unwrap()
                .counts
                .packets
        ),
        (2, 1)
    );
}

#[test]
fn a_setup_that_is_sent_again_after_unanswered_data_is_a_retry() {
    let (mut tracker, setup) = (tracker_of(A), || Nlp::setup(1, "RSETUP"));
    feed(
        &mut tracker,
        0,
        over_udp([
            setup(),
            Nlp::from_a(1).data(0, 500),
            setup(),
            Nlp::accept(1),
        ]),
    );
    assert_eq!(tracker.totals.setups, 1);
}

#[test]
fn directions_are_paired_only_by_a_report_that_fits_one_of_them() {
    let mut tracker = tracker_of(A);
    let data = [(1, 100), (2, 100), (3, 700)]
        .map(|(number, sequence)| Nlp::from_a(number).data(sequence, 9));
    feed(
        &mut tracker,
        0,
        over_udp(data.into_iter().chain([
            Nlp::from_b(1).status(110, false),
            Nlp::from_b(3).status(710, false),
        ])),
    );
    assert_eq!(
        Vec::from_iter(rows(&tracker).iter().map(|it| it.remote_tcid)),
        [None, Some(0xb00_0003)]
    );
}

#[test]
fn a_node_that_forwards_has_a_link_label_and_no_connection() {
    let mut tracker = tracker_of(3);
    for packet in exchange(1) {
        let link = if packet.from == A {
            [0x80, 2]
        } else {
            [0x80, 1]
        };
        let coming = Nlp {
            to: 3,
            labels: [&link[..], &packet.labels].concat(),
            ..packet.clone()
        };
        feed(
            &mut tracker,
            0,
            over_udp([coming, Nlp { from: 3, ..packet }]),
        );
    }
    let labels = Vec::from_iter(
        tracker
            .labels
            .assigned
            .iter()
            .map(|(index, it)| (index.to_vec(), it.is_link, it.packets)),
    );
    let from = |node| {
        exchange(1)
            .iter()
            .filter(|packet| packet.from == node)
            .count() as u64
    };
    assert_eq!(
        labels,
        [
            (vec![2, 0x80, 1], true, from(B)),
            (vec![2, 0x80, 2], true, from(A))
        ]
    );
    assert_eq!(
        (
            tracker.rows.len(),
            tracker.totals.setups,
            tracker.learned_name,
            tracker.labels.ever_seen
        ),
        (0, 0, None, 2)
    );
}

#[test]
fn a_flood_is_bounded_and_then_gives_way() {
    let mut tracker = tracker_of(B);
    feed(
        &mut tracker,
        0,
        over_udp([Nlp::setup(0, "RSETUP"), Nlp::accept(0)]),
    );
    feed(
        &mut tracker,
        0,
        over_udp((1..70_000).map(|number| Nlp::from_a(number).data(0, 0))),
    );
    assert_eq!(
        (tracker.rows.len(), tracker.totals.refused),
        (MAX_CONNECTIONS, 70_000 - MAX_CONNECTIONS as u64)
    );
    feed(&mut tracker, 11 * SECOND, []);
    assert_eq!(tracker.rows.len(), 1);
}

#[test]
fn send_rates_are_of_whole_seconds() {
    let mut tracker = tracker_of(A);
    feed(
        &mut tracker,
        0,
        over_udp([
            Nlp::from_a(1).data(0, 80),
            Nlp::from_a(1).data(81, 80),
            Nlp::from_b(1).status(162, false),
        ]),
    );
    assert_eq!(rows(&tracker)[0].rates.read(SECOND - 1), None);
    feed(
        &mut tracker,
        3 * SECOND,
        over_udp([Nlp::from_a(1).data(162, 30)]),
    );
    let rates = [3, 4, 9].map(|second| rows(&tracker)[0].rates.read(second * SECOND).unwrap());
    assert_eq!(rates, [[0, 200, 200], [50, 50, 200], [0, 50, 200]]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2238), failure_persistence: None, ..ProptestConfig::with_cases(500) })]

    #[test]
    fn repeats_are_told_from_reordering_across_the_wrap(first in u32::MAX - 200.., order in vec(0..15_u32, 0..40)) {
        let mut tracker = tracker_of(B);
        let packets = [0].iter().chain(&order).map(|number| Nlp::from_a(1).data(first.wrapping_add(number * 20), 19));
        feed(&mut tracker, 0, over_udp(packets));
        let distinct = BTreeSet::from_iter(order.iter().chain(&[0])).len();
        prop_assert_eq!(rows(&tracker)[0].flow(Way::Received).unwrap().counts.repeats as usize, order.len() + 1 - distinct);
    }

    #[test]
    fn a_packet_that_is_cut_anywhere_is_malformed(packet: Index, cut: Index) {
        let octets = packet.get(&exchange(1)).octets();
        let cut = &octets[..cut.index(octets.len())];
        let carried = wire::Carried { from: Node::Mac(Default::default()), to: Node::Mac(Default::default()), octets: cut, length: cut.len() };
        prop_assert_eq!(Packet::parse(&carried).err(), Some(Skip::Malformed));
    }

    #[test]
    fn damaged_packets_in_any_order_leave_the_indexes_whole(steps in vec((0..3_u32, any::<Index>(), vec(any::<(Index, u8)>(), 0..3)), 0..60)) {
        let mut tracker = tracker_of(A);
        for (second, (number, packet, damage)) in (0..).step_by(20).zip(&steps) {
            let mut frame = packet.get(&exchange(*number)).frame(Carrier::Llc);
            damage.iter().for_each(|(at, octet)| *at.get_mut(&mut frame) = *octet);
            feed(&mut tracker, second * SECOND, [frame]);
        }
        let live = Vec::from_iter(tracker.connections.iter().flatten());
        prop_assert_eq!(live.len() + tracker.free_slots.len(), tracker.connections.len());
        prop_assert_eq!(rows(&tracker).len(), live.iter().filter_map(|it| row_index(it)).count());
        prop_assert_eq!(tracker.by_local_tcid.len(), live.iter().filter_map(|it| it.local_tcid).count());
        prop_assert_eq!(tracker.by_remote_tcid.len(), live.iter().filter_map(|it| it.remote_tcid).count());
        feed(&mut tracker, 400_000 * SECOND, []);
        prop_assert!(tracker.rows.is_empty() && tracker.clues.is_empty() && tracker.labels.assigned.is_empty());
    }
}
