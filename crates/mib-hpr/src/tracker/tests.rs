use lab::hpr::{A, B, Carrier, DISC, DM, Nlp, TEST, exchange, link_control, recovery, rscv};
use measure::capture::{Batcher, Captured};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use super::indexes::row_index;
use super::*;

fn tracker_of(node: u8) -> Tracker {
    Tracker::new(vec![Node::Mac(lab::hpr::mac(node).into())], None)
}

fn feed(tracker: &mut Tracker, at: Nanos, frames: impl IntoIterator<Item = Vec<u8>>) {
    feed_batch(tracker, at, frames.into_iter().map(|frame| (at, frame)));
}

fn feed_batch(tracker: &mut Tracker, until: Nanos, frames: impl Iterator<Item = (Nanos, Vec<u8>)>) {
    let mut batcher = Batcher::new(1500);
    batcher.depth = crate::DEPTH;
    for (at, frame) in frames {
        batcher.push(Captured {
            at,
            data: &frame,
            length: frame.len(),
            is_as_sent: true,
        });
    }
    batcher.flush(until, |batch| tracker.take(batch));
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
        Vec::from_iter(rows(&tracker).iter().map(|entry| entry.remote_tcid)),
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
            .map(|(index, entry)| (index.to_vec(), entry.is_link, entry.packets)),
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
    assert_eq!(rows(&tracker)[0].rates.as_of(SECOND - 1), None);
    feed(
        &mut tracker,
        3 * SECOND,
        over_udp([Nlp::from_a(1).data(162, 30)]),
    );
    let rates = [3, 4, 9].map(|second| rows(&tracker)[0].rates.as_of(second * SECOND).unwrap());
    let rates = rates.map(|rates| [rates.current, rates.least, rates.most]);
    assert_eq!(rates, [[0, 200, 200], [50, 50, 200], [0, 50, 200]]);
}

/// A tracker of A, whose connection 1 has just been set up.
fn connected() -> Tracker {
    let mut tracker = tracker_of(A);
    feed(
        &mut tracker,
        0,
        over_udp([Nlp::setup(1, "#INTER"), Nlp::accept(1)]),
    );
    tracker
}

/// The first row, as a manager would read it at `second`.
fn read_at(tracker: &mut Tracker, second: u64) -> &Connection {
    feed(tracker, second * SECOND, []);
    let slot = *tracker.rows.values().next().unwrap();
    let connection = tracker.connections[slot as usize].as_mut().unwrap();
    connection.catch_up(&tracker.links, tracker.now);
    connection
}

fn send_control(tracker: &mut Tracker, second: u64, frames: &[(u8, u8)]) {
    let frame = |&(from, control): &(u8, u8)| link_control(from, control, Carrier::Udp4);
    feed(tracker, second * SECOND, frames.iter().map(frame));
}

fn ask_in_vain(tracker: &mut Tracker, seconds: std::ops::RangeInclusive<u64>) {
    for second in seconds {
        feed(
            tracker,
            second * SECOND,
            over_udp([Nlp::from_a(1).asking()]),
        );
    }
}

#[test]
fn an_answered_link_keeps_its_connections_of_one_hop_and_their_labels() {
    let mut tracker = connected();
    let far = Nlp::accept(2).switching(3);
    let mut call = Nlp::setup(2, "#INTER");
    call.segments.pop();
    feed(&mut tracker, 0, over_udp([call.switching(3), far]));
    assert_eq!(tracker.rows.len(), 2);
    for second in (10..=7200).step_by(10) {
        send_control(&mut tracker, second, &[(A, TEST), (B, TEST)]);
    }
    assert_eq!((tracker.rows.len(), tracker.labels.endpoints.len()), (1, 1));
    let connection = read_at(&mut tracker, 7200);
    assert_eq!(
        (connection.local_tcid, connection.state),
        (Some(0xa00_0001), State::Connected)
    );
    feed(&mut tracker, 8200 * SECOND, []);
    assert!(tracker.rows.is_empty());
}

#[test]
fn unanswered_tests_end_a_link_unless_no_answer_was_ever_seen() {
    for (was_answered, expected) in [(true, State::Switching), (false, State::Connected)] {
        let mut tracker = connected();
        if was_answered {
            send_control(&mut tracker, 1, &[(A, TEST), (B, TEST)]);
        }
        for second in [11, 26, 41] {
            // Twice, as from a mirror of two ports.
            send_control(&mut tracker, second, &[(A, TEST), (A, TEST)]);
        }
        assert_eq!(read_at(&mut tracker, 55).state, State::Connected);
        send_control(&mut tracker, 56, &[(A, TEST)]);
        assert_eq!(read_at(&mut tracker, 70).state, State::Connected);
        assert_eq!(read_at(&mut tracker, 71).state, expected);
    }
}

#[test]
fn an_answer_to_the_last_retry_keeps_the_link() {
    let mut tracker = connected();
    send_control(&mut tracker, 1, &[(A, TEST), (B, TEST)]);
    for second in [11, 26, 41, 56] {
        send_control(&mut tracker, second, &[(A, TEST)]);
    }
    send_control(&mut tracker, 57, &[(B, TEST)]);
    assert_eq!(read_at(&mut tracker, 100).state, State::Connected);
}

#[test]
fn after_its_link_has_ended_a_connection_has_its_path_switch_time_and_then_a_minute() {
    let mut tracker = connected();
    send_control(&mut tracker, 5, &[(A, DISC)]);
    assert_eq!(read_at(&mut tracker, 5).state, State::Switching);
    send_control(&mut tracker, 6, &[(B, DM)]);
    assert_eq!(read_at(&mut tracker, 244).state, State::Switching);
    let connection = read_at(&mut tracker, 246);
    assert_eq!(connection.state, State::Lost(245 * SECOND));
    let (number, switch) = connection.failed_switch().unwrap();
    assert_eq!((number, switch.cause), (1, Some(Cause::LinkEnded)));
    feed(&mut tracker, 320 * SECOND, []);
    assert!(tracker.rows.is_empty());

    feed(
        &mut tracker,
        321 * SECOND,
        over_udp([Nlp::setup(1, "#INTER"), Nlp::accept(1)]),
    );
    assert_eq!(read_at(&mut tracker, 322).state, State::Connected);
}

#[test]
fn a_switch_that_seemed_to_have_failed_can_succeed_through_another_neighbour() {
    let mut tracker = connected();
    ask_in_vain(&mut tracker, 1..=7);
    send_control(&mut tracker, 8, &[(A, DISC)]);
    assert!(read_at(&mut tracker, 8).failed_switch().is_some());
    let announcement = Nlp {
        to: 3,
        ..Nlp::from_a(1).switching(2).asking()
    };
    let answer = Nlp {
        from: 3,
        ..Nlp::from_b(1).status(0, false)
    };
    feed(&mut tracker, 200 * SECOND, over_udp([announcement, answer]));
    let connection = read_at(&mut tracker, 300);
    assert_eq!(
        (connection.state, connection.switches.len()),
        (State::Connected, 1)
    );
    assert!(connection.failed_switch().is_none());
}

#[test]
fn a_late_answer_on_the_old_path_leaves_no_switch() {
    let mut tracker = connected();
    ask_in_vain(&mut tracker, 1..=6);
    assert_eq!(read_at(&mut tracker, 6).state, State::Connected);
    ask_in_vain(&mut tracker, 7..=7);
    assert_eq!(read_at(&mut tracker, 7).state, State::Switching);
    feed(
        &mut tracker,
        8 * SECOND,
        over_udp([Nlp::from_b(1).status(0, false)]),
    );
    let connection = read_at(&mut tracker, 600);
    assert_eq!(
        (connection.state, connection.switches.len()),
        (State::Connected, 0)
    );
    assert!(connection.failed_switch().is_none());
}

#[test]
fn only_repeated_requests_and_those_after_a_silence_are_timeouts() {
    let mut tracker = connected();
    let answer = || over_udp([Nlp::from_b(1).status(0, false)]);
    for number in 0..10 {
        let streamed = Nlp::from_a(1).data(number * 10, 9).asking();
        feed(
            &mut tracker,
            u64::from(number) * SECOND,
            over_udp([streamed]),
        );
    }
    assert_eq!(read_at(&mut tracker, 10).state, State::Connected);
    feed(&mut tracker, 10 * SECOND, answer());
    ask_in_vain(&mut tracker, 60..=60);
    feed(&mut tracker, 60 * SECOND, answer());
    ask_in_vain(&mut tracker, 240..=242);
    let connection = read_at(&mut tracker, 242);
    let counts = connection.flow(Way::Sent).unwrap().counts;
    assert_eq!(
        (counts.liveness_timeouts, counts.short_request_timeouts),
        (1, 2)
    );
    assert_eq!(connection.short_request_time, Some(SECOND));
}

#[test]
fn a_route_setup_without_its_reply_gives_no_route() {
    for (has_reply, expected) in [(true, Some(rscv(B, 1))), (false, None)] {
        let mut packets = recovery(1)[..6].to_vec();
        if !has_reply {
            packets.remove(3);
        }
        let mut tracker = tracker_of(A);
        feed(&mut tracker, 0, over_udp(packets));
        assert_eq!(
            read_at(&mut tracker, 0).route.as_deref(),
            expected.as_deref()
        );
    }
}

/// What node 3 shows of a connection between A and B, if only its link to `neighbour` is seen.
fn passing_through(neighbour: u8, connection: u32) -> impl Iterator<Item = Vec<u8>> {
    over_udp(exchange(connection).into_iter().map(move |packet| {
        if packet.from == neighbour {
            let labels = [&[0x80, 9][..], &packet.labels].concat();
            Nlp {
                to: 3,
                labels,
                ..packet
            }
        } else {
            Nlp { from: 3, ..packet }
        }
    }))
}

#[test]
fn a_connection_that_passes_through_makes_no_row_on_either_link() {
    for neighbour in [A, B] {
        let node = vec![Node::Mac(lab::hpr::mac(3).into())];
        let mut tracker = Tracker::new(node, Name::new(b"NETC.CHARLIE"));
        // One began before the capture, and cannot be told from the node's own at first.
        feed(&mut tracker, 0, passing_through(neighbour, 1).skip(2));
        feed(&mut tracker, 0, passing_through(neighbour, 2));
        feed(
            &mut tracker,
            10 * SECOND,
            passing_through(neighbour, 3).skip(2),
        );
        assert_eq!(tracker.rows.len(), 0, "beside {neighbour}");
        assert_eq!(
            (tracker.labels.assigned.len(), tracker.labels.ever_seen),
            (0, 0)
        );
        assert_eq!((tracker.totals.setups, tracker.learned_name), (0, None));
    }
}

#[test]
fn a_connection_between_control_points_tells_the_name_that_others_must_have() {
    let mut tracker = tracker_of(A);
    feed(
        &mut tracker,
        0,
        over_udp([Nlp::setup(5, "CPSVCMG"), Nlp::accept(5)]),
    );
    let to_bravo = Nlp {
        from: 3,
        to: A,
        labels: vec![0x80, 9, 0xd0, B],
        ..Nlp::setup(1, "#INTER")
    };
    feed(
        &mut tracker,
        0,
        over_udp([
            to_bravo,
            Nlp {
                from: A,
                to: 3,
                ..Nlp::accept(1)
            },
        ]),
    );
    assert_eq!((tracker.rows.len(), tracker.totals.setups), (1, 1));
    assert_eq!(tracker.learned_name, Name::new(b"NETA.ALPHA"));
}

#[test]
fn a_batch_of_frames_far_apart_sweeps_many_connections_once_and_a_few_at_each_frame() {
    for (connections, sweeps) in [(FEW_CONNECTIONS, 50), (FEW_CONNECTIONS + 1, 1)] {
        let mut tracker = tracker_of(A);
        let packet = |number| Nlp::from_b(number).data(0, 0).frame(Carrier::Udp4);
        feed(&mut tracker, 0, (0..connections as u32).map(packet));
        tracker.sweeps = 0;
        feed_batch(
            &mut tracker,
            0,
            (1..=50).map(|step| (step * 20 * SECOND, packet(0))),
        );
        assert_eq!((tracker.sweeps, tracker.rows.len()), (sweeps, 1));
    }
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
        prop_assert_eq!(Packet::parse(cut, cut.len()).err(), Some(Skip::Malformed));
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
        prop_assert_eq!(rows(&tracker).len(), live.iter().filter_map(|entry| row_index(entry)).count());
        prop_assert_eq!(tracker.by_local_tcid.len(), live.iter().filter_map(|entry| entry.local_tcid).count());
        prop_assert_eq!(tracker.by_remote_tcid.len(), live.iter().filter_map(|entry| entry.remote_tcid).count());
        feed(&mut tracker, 400_000 * SECOND, []);
        prop_assert!(tracker.rows.is_empty() && tracker.unpaired.is_empty() && tracker.labels.assigned.is_empty());
    }
}
