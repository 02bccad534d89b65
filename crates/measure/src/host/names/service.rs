//! The process's one table of names, and the threads that serve it.
//!
//! The thread `resolver` keeps the deadlines, and starts threads named `getaddrinfo` while lookups
//! wait for one. An engine's thread only takes the lock, and never waits for a file or a server.

use std::sync::{Condvar, LazyLock, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use tracing::debug;

use super::hosts_file::HostsFile;
use super::table::{Asked, Reply, Table, Ticket};
use super::{NameError, Question, system};
use crate::model::mailbox::lock;
use crate::model::shortage::Shortage;

/// Quick lookups are done before many threads have started.
const BETWEEN_NEW_THREADS: Duration = Duration::from_millis(2);
/// Lookups wait for the threads that there are, while no other can be started.
const AFTER_FAILED_THREAD: Duration = Duration::from_millis(100);
const RETIRE_AFTER: Duration = Duration::from_secs(10);
const CHECK_HOSTS_EVERY: Duration = Duration::from_secs(1);
const SWEEP_EVERY: Duration = Duration::from_secs(60);
/// glibc's resolver takes up to 64 KiB at a time from the stack, and NSS modules take their own.
const STACK_SIZE: usize = 256 << 10;

static STATE: LazyLock<Mutex<State>> = LazyLock::new(|| {
    Mutex::new(State {
        table: Table::new(),
        is_started: false,
        supervisor_wakes_at: None,
        workers: 0,
        idle_workers: 0,
    })
});
static WAKE_SUPERVISOR: Condvar = Condvar::new();
static WAKE_WORKER: Condvar = Condvar::new();

struct State {
    table: Table,
    is_started: bool,
    supervisor_wakes_at: Option<Instant>,
    workers: usize,
    idle_workers: usize,
}

/// See [`Table::ask`]. The first question starts the resolver's thread.
pub(super) fn ask(question: Question<'_>, now: Instant, reply: impl FnOnce() -> Reply) -> Asked {
    let mut state = lock(&STATE);
    if !state.is_started {
        let builder = thread::Builder::new().name("resolver".to_owned());
        if builder.spawn(supervise).is_err() {
            return Asked::Answered(Err(NameError::Shortage(Shortage::Threads)));
        }
        state.is_started = true;
    }

    let asked = state.table.ask(question, now, reply);
    state.call_for_worker();
    if matches!(asked, Asked::Waiting(_)) && state.table.next_deadline() < state.supervisor_wakes_at
    {
        WAKE_SUPERVISOR.notify_one();
    }
    asked
}

/// The ticket's reply is not called after this returns.
pub(super) fn cancel(ticket: Ticket) {
    lock(&STATE).table.cancel(ticket);
}

impl State {
    fn call_for_worker(&self) {
        if !self.table.has_work() {
            return;
        }
        if self.idle_workers > 0 {
            WAKE_WORKER.notify_one();
        } else {
            WAKE_SUPERVISOR.notify_one();
        }
    }
}

fn supervise() {
    let mut hosts_file = HostsFile::default();
    let mut check_hosts_at = Instant::now();
    let mut sweep_at = Instant::now() + SWEEP_EVERY;
    loop {
        let mut listed = None;
        if Instant::now() >= check_hosts_at {
            listed = hosts_file.read_if_changed();
            check_hosts_at = Instant::now() + CHECK_HOSTS_EVERY;
        }

        let mut state = lock(&STATE);
        let now = Instant::now();
        if let Some(listed) = listed {
            state.table.set_listed(listed);
            state.call_for_worker();
        }
        if now >= sweep_at {
            state.table.sweep(now);
            sweep_at = now + SWEEP_EVERY;
        }
        state.table.expire(now);

        if state.idle_workers == 0 && state.table.has_work() {
            drop(state);
            thread::sleep(start_worker());
            continue;
        }
        let deadline = state.table.next_deadline();
        let wakes_at = deadline.map_or(check_hosts_at, |at| at.min(check_hosts_at));
        state.supervisor_wakes_at = Some(wakes_at);
        drop(wait(&WAKE_SUPERVISOR, state, wakes_at));
    }
}

/// Gives the time to wait before starting another.
fn start_worker() -> Duration {
    let builder = thread::Builder::new()
        .name("getaddrinfo".to_owned())
        .stack_size(STACK_SIZE);
    let is_started = builder.spawn(work).is_ok();
    if is_started {
        return BETWEEN_NEW_THREADS;
    }
    let mut state = lock(&STATE);
    if state.workers > 0 {
        drop(state);
        Shortage::Threads.count();
        return AFTER_FAILED_THREAD;
    }
    // Failing the lookup keeps its jobs from waiting for a thread that may never come.
    if let Some((key, _)) = state.table.begin() {
        let failure = NameError::Shortage(Shortage::Threads);
        state.table.finish(key, Err(failure), Instant::now());
    }
    BETWEEN_NEW_THREADS
}

fn work() {
    let mut state = lock(&STATE);
    state.workers += 1;
    let mut retire_at = Instant::now() + RETIRE_AFTER;
    loop {
        let Some((key, subject)) = state.table.begin() else {
            if Instant::now() >= retire_at {
                state.workers -= 1;
                return;
            }
            state.idle_workers += 1;
            state = wait(&WAKE_WORKER, state, retire_at);
            state.idle_workers -= 1;
            continue;
        };
        let last_good = state.table.last_good_address(&subject);
        state.call_for_worker();
        drop(state);

        let result = system::target_address(&subject.name, subject.family, last_good);
        let now = Instant::now();
        let is_change = lock(&STATE).table.finish(key, result, now);
        match result {
            Ok(address) if is_change => debug!("{:?} is {}", subject.name, address.ip),
            Err(reason) if is_change => debug!("cannot resolve {:?}: {reason}", subject.name),
            _ => {}
        }
        retire_at = now + RETIRE_AFTER;
        state = lock(&STATE);
    }
}

fn wait<'a>(wake: &Condvar, state: MutexGuard<'a, State>, until: Instant) -> MutexGuard<'a, State> {
    let timeout = until.saturating_duration_since(Instant::now());
    let (state, _) = wake
        .wait_timeout(state, timeout)
        .unwrap_or_else(PoisonError::into_inner);
    state
}
