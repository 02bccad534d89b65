use std::iter;
use std::net::IpAddr;
use std::sync::mpsc::{Receiver, Sender, channel};

use super::*;

/// A table on a virtual clock.
struct Bench {
    table: Table,
    now: Instant,
    sender: Sender<Resolution>,
    replies: Receiver<Resolution>,
}

impl Bench {
    fn new() -> Self {
        let (sender, replies) = channel();
        Self {
            table: Table::new(),
            now: Instant::now(),
            sender,
            replies,
        }
    }

    /// Asks as a job that repeats every second.
    fn ask(&mut self, name: &str, afresh: bool) -> Asked {
        let question = Question {
            name,
            family: None,
            period: Some(Duration::from_secs(1)),
            afresh,
        };
        let sender = self.sender.clone();
        self.table.ask(question, self.now, || {
            Box::new(move |_, resolution| sender.send(resolution).unwrap())
        })
    }

    fn pass(&mut self, millis: u64) {
        self.now += Duration::from_millis(millis);
        self.table.expire(self.now);
    }

    /// Begins every lookup that can have a thread, and gives their names.
    fn begin_all(&mut self) -> Vec<String> {
        iter::from_fn(|| self.table.begin())
            .map(|(_, subject)| subject.name.to_string())
            .collect()
    }

    /// Gives every queued lookup this result, and counts them.
    fn finish_all(&mut self, result: Result<Address, NameError>) -> usize {
        let mut count = 0;
        while let Some((key, _)) = self.table.begin() {
            self.table.finish(key, result, self.now);
            count += 1;
        }
        count
    }

    fn replies(&self) -> Vec<Resolution> {
        self.replies.try_iter().collect()
    }

    /// Makes `name` resolve to `address(1)`, too long ago for sharing.
    fn learn(&mut self, name: &str) {
        self.ask(name, false);
        self.finish_all(Ok(address(1)));
        assert_eq!(self.replies(), [fresh(1)]);
        self.pass(2000);
    }
}

fn address(host: u8) -> Address {
    IpAddr::from([192, 0, 2, host]).into()
}

fn fresh(host: u8) -> Resolution {
    Ok(Resolved {
        address: address(host),
        stale: None,
    })
}

fn stale(host: u8, reason: NameError) -> Resolution {
    Ok(Resolved {
        address: address(host),
        stale: Some(reason),
    })
}

#[test]
fn repeats_share_an_answer_for_two_seconds_and_a_manager_never_does() {
    let mut bench = Bench::new();
    for _ in 0..20 {
        bench.ask("a.test", false);
    }
    assert_eq!(bench.finish_all(Ok(address(1))), 1);
    assert_eq!(bench.replies(), [fresh(1); 20]);

    bench.pass(1999);
    assert_eq!(bench.ask("a.test", false), Asked::Answered(fresh(1)));
    bench.ask("a.test", true);
    assert_eq!(bench.finish_all(Ok(address(2))), 1);
    assert_eq!(bench.replies(), [fresh(2)]);

    bench.pass(2000);
    bench.ask("a.test", false);
    assert_eq!(bench.finish_all(Ok(address(3))), 1);
    assert_eq!(bench.replies(), [fresh(3)]);
}

#[test]
fn the_last_address_outlives_an_outage_but_not_the_name() {
    for reason in [
        NameError::NoAnswer,
        NameError::ServerFailure,
        NameError::Refused,
    ] {
        let mut bench = Bench::new();
        bench.learn("a.test");
        bench.ask("a.test", false);
        bench.ask("a.test", true);
        bench.finish_all(Err(reason));
        assert_eq!(bench.replies(), [Err(reason), stale(1, reason)]);

        for failure in [NameError::NoSuchName, reason] {
            bench.pass(2000);
            bench.ask("a.test", false);
            bench.finish_all(Err(failure));
            assert_eq!(bench.replies(), [Err(failure)]);
        }
    }
}

#[test]
fn a_job_with_an_address_waits_once_for_half_its_period() {
    let mut bench = Bench::new();
    bench.learn("a.test");
    bench.ask("a.test", false);
    let (key, _) = bench.table.begin().unwrap();
    bench.pass(499);
    assert_eq!(bench.replies(), []);
    bench.pass(1);
    let last_good = stale(1, NameError::NoAnswer);
    assert_eq!(bench.replies(), [last_good]);
    assert_eq!(bench.ask("a.test", false), Asked::Answered(last_good));
    assert!(!bench.table.has_work());

    bench.table.finish(key, Ok(address(2)), bench.now);
    assert_eq!(bench.ask("a.test", false), Asked::Answered(fresh(2)));
}

#[test]
fn a_wait_for_a_thread_is_not_blamed_on_servers_that_answer() {
    let mut bench = Bench::new();
    bench.learn("a.test");
    bench.learn("b.test");
    bench.ask("a.test", false);
    bench.ask("b.test", false);
    let (key, _) = bench.table.begin().unwrap();
    bench.table.finish(key, Ok(address(2)), bench.now);
    bench.pass(500);
    assert_eq!(bench.replies(), [fresh(2), stale(1, NameError::Backlog)]);
}

#[test]
fn only_repeats_are_answered_from_the_hosts_file() {
    let mut bench = Bench::new();
    let listed = ListedNames::parse("192.0.2.7 a.test", true);
    bench.table.set_listed(listed);
    assert_eq!(bench.ask("a.test", false), Asked::Answered(fresh(7)));
    assert!(!bench.table.has_work());
    bench.ask("a.test", true);
    assert_eq!(bench.begin_all(), ["a.test"]);
}

#[test]
fn a_slow_lookup_does_not_undo_a_newer_one() {
    let mut bench = Bench::new();
    bench.ask("a.test", false);
    let (slow, _) = bench.table.begin().unwrap();
    bench.ask("a.test", true);
    assert_eq!(bench.finish_all(Ok(address(2))), 1);
    bench
        .table
        .finish(slow, Err(NameError::NoSuchName), bench.now);
    assert_eq!(bench.ask("a.test", false), Asked::Answered(fresh(2)));
}

#[test]
fn ten_thousand_stuck_names_leave_threads_for_all_others() {
    let mut bench = Bench::new();
    bench.learn("known.dead.test");
    bench.table.set_listed(ListedNames::parse(
        "192.0.2.1 Listed.dead.test # a note",
        false,
    ));
    for n in 0..10_000 {
        bench.ask(&format!("host.site{n}.dead.test"), false);
    }
    assert_eq!(bench.begin_all().len(), 32);

    for (name, afresh) in [
        ("known.dead.test", false),
        ("listed.dead.test", false),
        ("asked.dead.test", true),
        ("new.other.test", false),
    ] {
        bench.ask(name, afresh);
        assert_eq!(bench.begin_all(), [name]);
    }
    bench.table.set_listed(ListedNames::parse(
        "192.0.2.1 host.site9999.dead.test",
        false,
    ));
    assert_eq!(bench.begin_all(), ["host.site9999.dead.test"]);
}

#[test]
fn a_stalled_queue_fails_its_waiters_and_a_slow_one_does_not() {
    let mut bench = Bench::new();
    for n in 0..100 {
        bench.ask(&format!("host{n}.test"), false);
    }
    for _ in 0..10 {
        bench.pass(20_000);
        let (key, _) = bench.table.begin().unwrap();
        bench.table.finish(key, Ok(address(1)), bench.now);
    }
    assert_eq!(bench.replies(), [fresh(1); 10]);

    assert_eq!(bench.begin_all().len(), 32);
    bench.pass(30_000);
    assert_eq!(bench.replies(), [Err(NameError::NoAnswer); 58]);
}

#[test]
fn nothing_is_left_of_jobs_that_have_gone() {
    let mut bench = Bench::new();
    for n in 0..MAX_NAMES + 10 {
        bench.now += Duration::from_micros(1);
        let Asked::Waiting(ticket) = bench.ask(&format!("host{n}.test"), n % 2 == 0) else {
            panic!("an unknown name was answered");
        };
        bench.table.cancel(ticket);
        assert!(bench.table.entries.len() <= MAX_NAMES);
        assert!(bench.table.lookups.len() <= bench.table.entries.len());
    }
    bench.pass(2 * 3_600_000);
    bench.table.sweep(bench.now);
    assert!(bench.table.entries.is_empty() && bench.table.lookups.is_empty());
    assert!(!bench.table.has_work() && bench.table.next_deadline().is_none());
    assert_eq!(bench.replies(), []);
}
