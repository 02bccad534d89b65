use mib::objects::probe_outage_trace::FELL_SHORT;

use super::*;
use crate::summary::tests::standing;

fn begin(log: &mut Log, is_traced: bool, now: Instant) -> Option<u32> {
    let mut test = standing("test".into());
    test.notifies = true;
    let time = log.timeline.time_of(now);
    let run = Losses {
        count: 3,
        first_sent: time,
        until: time,
    };
    log.begin(Outage::new(&test, run, String::new(), is_traced), now)
}

fn notices(log: &mut Log) -> Vec<&'static [u32]> {
    let notices = log.take_notices();
    notices
        .iter()
        .map(|notice| notice.notification.oid)
        .collect()
}

#[test]
fn a_full_log_drops_what_ended_first_and_counts_what_finds_no_room() {
    let now = Instant::now();
    let mut log = Log::default();
    log.set_capacity(3);
    for _ in 0..3 {
        begin(&mut log, false, now);
    }
    assert_eq!(begin(&mut log, false, now), None);
    assert_eq!(log.lost, 1);

    let later = now + Duration::from_secs(60);
    let end = log.timeline.time_of(later);
    log.end(3, ANSWERED, end, later - now);
    log.end(2, ANSWERED, LogTime(end.0 + 1), later - now);
    assert_eq!(begin(&mut log, false, later), Some(4));
    assert_eq!(
        Vec::from_iter(log.outages().keys().copied()),
        [[1], [2], [4]]
    );
    assert_eq!(log.complete_since(), end);
}

#[test]
fn the_first_notification_waits_for_the_trace_but_not_for_long() {
    let now = Instant::now();
    let finding = Finding::without_hop(FELL_SHORT);
    let mut log = Log::default();
    for _ in 0..3 {
        begin(&mut log, true, now);
    }
    log.poll(now + TRACE_PATIENCE / 2);
    assert!(notices(&mut log).is_empty());

    log.traced(1, finding);
    assert_eq!(notices(&mut log), [PROBE_OUTAGE_BEGAN.oid]);
    log.end(2, ANSWERED, log.timeline.time_of(now), Duration::ZERO);
    assert_eq!(
        notices(&mut log),
        [PROBE_OUTAGE_BEGAN.oid, PROBE_OUTAGE_ENDED.oid]
    );
    log.poll(now + TRACE_PATIENCE);
    log.traced(3, finding);
    assert_eq!(
        notices(&mut log),
        [PROBE_OUTAGE_BEGAN.oid, PROBE_OUTAGE_TRACED.oid]
    );
}
