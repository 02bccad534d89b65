use std::time::SystemTime;

use super::*;
use crate::stream::Event;
use crate::stream::stamp::Head;

const SECOND: u32 = 1000;

/// A sink with intervals of a second, on a virtual clock that counts milliseconds.
struct Bench {
    sink: Sink,
    start: Instant,
    millis: u32,
    /// Each interval's loss.
    losses: Vec<Option<u32>>,
    sender: u32,
    port: u16,
    has_room: bool,
}

impl Bench {
    fn new(expected_millis: Option<u64>) -> Self {
        let start = Instant::now();
        let plan = ReceiverPlan {
            reflects: true,
            expected_period: expected_millis.map(Duration::from_millis),
            first_sequence: 0,
            interval: Duration::from_secs(1),
            ..ReceiverPlan::new(IpAddr::from([192, 0, 2, 1]).into())
        };
        let mut sink = Sink::new(plan, true, Shared::default(), start);
        sink.listen(start);
        Self {
            sink,
            start,
            millis: 0,
            losses: Vec::new(),
            sender: 1,
            port: 9,
            has_room: true,
        }
    }

    fn instant(&self, millis: u32) -> Instant {
        self.start + Duration::from_millis(millis.into())
    }

    fn wait_until(&mut self, millis: u32) {
        while self.sink.deadline() <= self.instant(millis) {
            let now = self.sink.deadline();
            if self.sink.advance(now, now) {
                let interval = lock(&self.sink.results).last_interval.unwrap();
                self.losses.push(interval.loss_percent);
            }
        }
        self.millis = millis;
    }

    /// A packet that was sent at `sent` comes at `came`. Gives the number of its reflection.
    fn take_late(&mut self, sequence: u32, sent: u32, came: u32) -> u32 {
        self.wait_until(came);
        let wall = |millis: u32| SystemTime::UNIX_EPOCH + Duration::from_millis(millis.into());
        let head = Head {
            sequence,
            sent: wall(sent).into(),
            error: 1,
        };
        let incoming = Incoming {
            sender: self.sender.to_be_bytes().into(),
            port: self.port,
            packet: TestPacket {
                head,
                session_id: 0,
            },
            at: self.instant(came),
            wall: wall(came).into(),
        };
        self.sink.take(incoming, self.has_room)
    }

    fn take(&mut self, sequence: u32, millis: u32) -> u32 {
        self.take_late(sequence, millis, millis)
    }

    /// Each packet comes at its number times `period`, plus 5.
    fn take_steady(&mut self, sequences: impl IntoIterator<Item = u32>, period: u32) {
        for sequence in sequences {
            self.take(sequence, sequence * period + 5);
        }
    }

    /// Received, lost and out of sequence, once all is settled.
    fn counts(&mut self) -> [u64; 3] {
        self.wait_until(self.millis + 10 * SECOND);
        let results = lock(&self.sink.results);
        let totals = results.totals;
        [totals.received, totals.lost, results.out_of_sequence]
    }

    /// How many packets each run of losses had, and when the first was due.
    fn runs(&mut self) -> Vec<(u64, u128)> {
        let mut runs = Vec::new();
        for event in lock(&self.sink.results).take_events() {
            if let Event::Lost(run) = event {
                runs.push((run.count, (run.first_sent - self.start).as_millis()));
            }
        }
        runs
    }
}

/// Of packets that are given as their millisecond and their number.
fn counts(expected_millis: Option<u64>, packets: &[(u32, u32)]) -> [u64; 3] {
    let mut bench = Bench::new(expected_millis);
    for (millis, sequence) in packets {
        bench.take(*sequence, *millis);
    }
    bench.counts()
}

#[test]
fn a_stale_packet_a_clock_set_back_and_a_new_port_make_no_loss() {
    let after_fifty = |rest: fn(&mut Bench)| {
        let mut bench = Bench::new(Some(1000));
        bench.take_steady(0..50, SECOND);
        rest(&mut bench);
        bench.counts()
    };
    let stale_packet = after_fifty(|bench| {
        bench.take_late(20, 20 * SECOND, 50 * SECOND);
        bench.take_steady(50..60, SECOND);
    });
    assert_eq!(stale_packet, [60, 0, 1]);
    let clock_set_back = after_fifty(|bench| {
        for number in 50..60 {
            bench.take_late(number, (number - 4) * SECOND, number * SECOND);
        }
    });
    assert_eq!(clock_set_back, [60, 0, 0]);
    let new_port = after_fifty(|bench| {
        bench.port = 10;
        bench.take_steady(50..60, SECOND);
    });
    assert_eq!(new_port, [60, 0, 1]);
}

#[test]
fn only_what_can_have_been_sent_is_lost() {
    for expected in [Some(1000), None] {
        let counts = |packets| counts(expected, packets);
        assert_eq!(counts(&[(5000, 3), (6000, 4)]), [2, 3, 1]);
        assert_eq!(counts(&[(1000, 5000), (2000, 5001)]), [2, 0, 1]);
        assert_eq!(counts(&[(2500, 120), (3500, 121)]), [2, 0, 1]);
        assert_eq!(counts(&[(30_000, 20), (90_000, 21)])[0], 2);
        assert_eq!(counts(&[(0, 0), (2_000_000, 2000)]), [2, 1999, 1]);
        assert_eq!(
            counts(&[(0, 0), (1000, 4_000_000_000), (2000, 4_000_000_001)]),
            [3, 0, 1]
        );
        assert_eq!(
            counts(&[(0, 0), (1000, 2), (1000, 1), (2000, 3)]),
            [4, 0, 3]
        );
        assert_eq!(counts(&[(1000, 1), (1000, 0), (2000, 2)]), [3, 0, 3]);
    }
    assert_eq!(counts(None, &[(30_000, 20), (90_000, 21)]), [2, 0, 1]);
}

#[test]
fn a_second_run_from_the_same_port_is_a_new_session() {
    let mut bench = Bench::new(None);
    let mut numbers = Vec::new();
    for (position, sequence) in (0..).zip([0, 1, 2, 0, 1, 2]) {
        numbers.push(bench.take(sequence, position * 100));
    }
    assert_eq!(numbers, [0, 1, 2, 0, 1, 2]);
    bench.take_late(1, 400, 600);
    assert_eq!(bench.counts(), [6, 0, 1]);
    assert_eq!(lock(&bench.sink.results).totals.duplicated, 1);
}

#[test]
fn a_missing_packet_that_is_sent_again_is_no_new_run() {
    let packets = [(5, 0), (15, 3), (20, 1), (25, 2), (30, 4)];
    assert_eq!(counts(None, &packets)[..2], [5, 0]);
}

#[test]
fn an_outage_is_told_only_in_its_own_intervals() {
    let losses = |expected_millis| {
        let mut bench = Bench::new(expected_millis);
        bench.take_steady((0..20).chain(95..130), 100);
        bench.wait_until(13 * SECOND);
        assert_eq!(lock(&bench.sink.results).totals.lost, 75);
        assert_eq!(bench.runs(), [(75, 2005)]);
        bench.losses
    };
    let expected = [&[0; 2][..], &[100; 7], &[50], &[0; 3]].concat();
    assert_eq!(
        losses(Some(100)),
        Vec::from_iter(expected.into_iter().map(Some))
    );
    // Without an expected rate it is known only at its end.
    let at_the_end = [None, Some(93), Some(0), Some(0), Some(0)];
    assert_eq!(losses(None)[8..], at_the_end);
}

#[test]
fn a_packet_that_overtakes_several_is_no_outage() {
    let mut bench = Bench::new(None);
    bench.take_late(0, 0, 500);
    bench.take_late(5, 500, 510);
    for sequence in 1..5 {
        bench.take_late(sequence, sequence * 100, 500 + sequence * 100);
    }
    assert_eq!(bench.counts()[..2], [6, 0]);
    assert_eq!(bench.runs(), []);
}

#[test]
fn a_flood_of_new_senders_takes_no_more_room_and_spares_a_steady_one() {
    let mut bench = Bench::new(None);
    bench.take_steady(0..2, 10);
    for sender in 2..5000 {
        bench.has_room = bench.sink.session_count() < 100;
        bench.sender = sender;
        bench.take(7, 20);
    }
    bench.sender = 1;
    assert_eq!(bench.take(2, 25), 2);
    assert_eq!(bench.counts()[..2], [5001, 0]);
    let results = lock(&bench.sink.results);
    assert_eq!(
        (bench.sink.session_count(), results.sender_count()),
        (100, 100)
    );
    assert_eq!(results.sessions_refused, 4899);
    assert_eq!(results.sender(0).totals.received, 3);
}
