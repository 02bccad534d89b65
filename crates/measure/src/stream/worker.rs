//! The thread of streams and sinks.

use std::collections::BTreeSet;
use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::sync::Arc;
use std::time::{Duration, Instant};

use mio::unix::SourceFd;
use mio::{Events, Interest, Poll, Token, Waker};
use nix::sys::timerfd::{ClockId, Expiration, TimerFd, TimerFlags, TimerSetTimeFlags};
use rustc_hash::FxHashMap;
use tokio::sync::Semaphore;
use tokio::task::AbortHandle;

use super::listener::{self, Listener};
use super::sender::Sender;
use super::tools::Tools;
use super::{ClockState, Command, News, SharedState, Url, apps, stamp};
use crate::model::job::JobId;

/// Other tokens are the ids of streams.
const WAKER: Token = Token(usize::MAX);
const TIMER: Token = Token(usize::MAX - 1);
/// More wait their turn, one for each profile at most.
const MAX_FETCHES: usize = 16;
/// Sending pauses after this many packets, so that answers are read before they overflow.
const BATCH: usize = 128;

struct Worker {
    poll: Poll,
    /// epoll's own time-out counts in milliseconds.
    timer: TimerFd,
    epoch: Instant,
    senders: FxHashMap<JobId, (Instant, Sender)>,
    /// When each sender has something to do next.
    deadlines: BTreeSet<(Instant, JobId)>,
    listener: Listener,
    fetches: FxHashMap<JobId, AbortHandle>,
    fetch_slots: Arc<Semaphore>,
    tools: Tools,
}

pub(crate) fn spawn(state: Arc<SharedState>) -> io::Result<Arc<Waker>> {
    let (poll, timer) = (
        Poll::new()?,
        TimerFd::new(
            ClockId::CLOCK_MONOTONIC,
            TimerFlags::TFD_NONBLOCK | TimerFlags::TFD_CLOEXEC,
        )?,
    );
    poll.registry().register(
        &mut SourceFd(&timer.as_fd().as_raw_fd()),
        TIMER,
        Interest::READABLE,
    )?;
    let waker = Arc::new(Waker::new(poll.registry(), WAKER)?);
    let tools = Tools::new(state, poll.registry().try_clone()?, Arc::clone(&waker))?;
    let worker = Worker {
        poll,
        timer,
        epoch: Instant::now(),
        senders: FxHashMap::default(),
        deadlines: BTreeSet::new(),
        listener: Listener::default(),
        fetches: FxHashMap::default(),
        fetch_slots: Arc::new(Semaphore::new(MAX_FETCHES)),
        tools,
    };
    std::thread::Builder::new()
        .name("streams".to_owned())
        .spawn(|| worker.run())?;
    Ok(waker)
}

impl Worker {
    fn run(mut self) {
        let (mut events, mut armed_for, mut clock_read) =
            (Events::with_capacity(1024), None, None::<Instant>);
        loop {
            let heard_until = Instant::now();
            let deadline = self
                .deadlines
                .first()
                .map(|(due, _)| *due)
                .into_iter()
                .chain(self.listener.deadline)
                .min();
            let wait = deadline.map(|deadline| deadline.saturating_duration_since(heard_until));
            if let Some(wait) = wait.filter(|wait| {
                !wait.is_zero() && std::mem::replace(&mut armed_for, deadline) != deadline
            }) {
                self.timer
                    .set(Expiration::OneShot(wait.into()), TimerSetTimeFlags::empty())
                    .expect("the timer is valid");
            }
            match self.poll.poll(&mut events, wait.filter(Duration::is_zero)) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                result => result.expect("epoll is valid"),
            }
            if clock_read.is_none_or(|then| then.elapsed().as_secs() >= 1) {
                (self.tools.error_estimate, clock_read) =
                    (stamp::error_estimate(ClockState::now()), Some(heard_until));
            }
            self.tools.clock.follow_wall_clock();
            // If more sockets are ready than were reported, their answers have not been heard.
            let heard_until = if events.iter().count() < events.capacity() {
                heard_until
            } else {
                self.epoch
            };
            for event in &events {
                match event.token() {
                    TIMER => {}
                    WAKER => self.take_mail(),
                    listener::TOKEN => self.listener.read(&mut self.tools),
                    Token(id) => {
                        let sender = self.senders.get_mut(&JobId(id as u64));
                        sender
                            .into_iter()
                            .for_each(|(_, sender)| sender.read(event.is_error(), &mut self.tools));
                    }
                }
            }
            self.advance(heard_until);
        }
    }

    fn advance(&mut self, heard_until: Instant) {
        let now = Instant::now();
        let due: Vec<JobId> = self
            .deadlines
            .range(..=(now, JobId(u64::MAX)))
            .take(BATCH)
            .map(|(_, id)| *id)
            .collect();
        due.into_iter().for_each(|id| {
            self.with_sender(id, |sender, tools| sender.advance(tools, heard_until, now))
        });
        if self.listener.deadline.is_some_and(|due| due <= now) {
            self.listener.advance(&self.tools, heard_until, now);
        }
    }

    fn take_mail(&mut self) {
        let now = Instant::now();
        for (id, command) in self.tools.state.commands.take() {
            self.obey(id, command, now);
        }
        for (id, address) in self.tools.resolver.take_results().collect::<Vec<_>>() {
            self.with_sender(id, |sender, tools| sender.take_address(address, tools, now));
        }
        for (id, sequence, at, outcome) in self.tools.outcomes.take() {
            self.with_sender(id, |sender, _| sender.take_outcome(sequence, at, outcome));
        }
    }

    fn obey(&mut self, id: JobId, command: Command, now: Instant) {
        match command {
            Command::Send(plan, results) => {
                // On whole milliseconds, so that many share a wake-up, but not all on the same one.
                let steps = plan.period.as_millis().clamp(1, 20) as u64;
                let start = self.epoch
                    + Duration::from_millis(
                        (now - self.epoch).as_millis() as u64 + 1 + id.0 % steps,
                    );
                self.senders
                    .insert(id, (start, Sender::new(id, *plan, results, start)));
                self.with_sender(id, |_, _| {});
            }
            Command::Take(plan, results) => self.listener.add(id, plan, results, now),
            Command::Pause(is_paused) => {
                self.with_sender(id, |sender, _| sender.pause(is_paused, now))
            }
            Command::Fetch(url) => self.fetch(id, url),
            Command::Stop => match (self.senders.remove(&id), self.fetches.remove(&id)) {
                (Some((due, _)), _) => {
                    self.deadlines.remove(&(due, id));
                    self.tools.resolver.cancel(id);
                }
                (_, Some(fetch)) => fetch.abort(),
                (None, None) => self.listener.remove(id, now),
            },
        }
    }

    fn fetch(&mut self, id: JobId, url: Url) {
        let (state, names) = (Arc::clone(&self.tools.state), self.tools.resolver.names());
        let slots = Arc::clone(&self.fetch_slots);
        let task = async move {
            let _slot = slots.acquire().await;
            let document = apps::fetch(&url, &names, &state.policy).await;
            state.announce(
                id,
                News::Fetched(document.map_err(|error| error.to_string())),
            );
        };
        match self.tools.resolver.spawn(task) {
            Ok(fetch) => drop(self.fetches.insert(id, fetch)),
            Err(error) => self
                .tools
                .state
                .announce(id, News::Fetched(Err(error.to_string()))),
        }
    }

    fn with_sender(&mut self, id: JobId, action: impl FnOnce(&mut Sender, &mut Tools)) {
        if let Some((due, sender)) = self.senders.get_mut(&id) {
            action(sender, &mut self.tools);
            self.deadlines.remove(&(*due, id));
            *due = sender.deadline();
            self.deadlines.insert((*due, id));
        }
    }
}
