//! The thread of streams and sinks.

use std::collections::BTreeSet;
use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::sync::Arc;
use std::time::{Duration, Instant};

use mio::event::Event;
use mio::{Events, Poll, Token, Waker};
use nix::sys::timerfd::{ClockId, Expiration, TimerFd, TimerFlags, TimerSetTimeFlags};
use rustc_hash::FxHashMap;
use tokio::sync::Semaphore;
use tokio::task::AbortHandle;
use url::Url;

use super::sender::Sender;
use super::shared::{Command, News, SharedState};
use super::sink::Listener;
use super::tools::{Tools, flow_of_token};
use super::{ClockState, apps, stamp};
use crate::model::job::JobId;

/// Other tokens are those of sinks' ports, and of streams' flows.
const WAKER: Token = Token(usize::MAX);
const TIMER: Token = Token(usize::MAX - 1);
const MAX_EVENTS: usize = 1024;
/// More wait their turn, one for each profile at most.
const MAX_FETCHES: usize = 16;
/// Sending pauses after this many packets, so that answers are read before they overflow.
const BATCH: usize = 128;
const READ_CLOCK_EVERY: Duration = Duration::from_secs(1);

struct Worker {
    poll: Poll,
    /// epoll's own time-out counts in milliseconds.
    timer: TimerFd,
    armed_for: Option<Instant>,
    epoch: Instant,
    next_clock_reading: Instant,
    senders: FxHashMap<JobId, Scheduled>,
    /// When each sender has something to do next.
    deadlines: BTreeSet<(Instant, JobId)>,
    listener: Listener,
    fetches: FxHashMap<JobId, AbortHandle>,
    fetch_slots: Arc<Semaphore>,
    tools: Tools,
}

struct Scheduled {
    sender: Sender,
    deadline: Instant,
}

pub(crate) fn spawn(state: Arc<SharedState>) -> io::Result<Arc<Waker>> {
    let poll = Poll::new()?;
    let waker = Arc::new(Waker::new(poll.registry(), WAKER)?);
    let tools = Tools::new(state, poll.registry().try_clone()?, Arc::clone(&waker))?;
    let flags = TimerFlags::TFD_NONBLOCK | TimerFlags::TFD_CLOEXEC;
    let timer = TimerFd::new(ClockId::CLOCK_MONOTONIC, flags)?;
    tools.listen(timer.as_fd().as_raw_fd(), TIMER)?;
    let epoch = Instant::now();
    let worker = Worker {
        poll,
        timer,
        armed_for: None,
        epoch,
        next_clock_reading: epoch,
        senders: FxHashMap::default(),
        deadlines: BTreeSet::new(),
        listener: Listener::new(epoch),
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
        let mut events = Events::with_capacity(MAX_EVENTS);
        loop {
            let mut heard_until = Instant::now();
            let patience = self.arm_timer(heard_until);
            match self.poll.poll(&mut events, patience) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                result => result.expect("epoll is valid"),
            }
            if self.next_clock_reading <= heard_until {
                self.tools.error_estimate = stamp::error_estimate(ClockState::now());
                self.next_clock_reading = heard_until + READ_CLOCK_EVERY;
            }
            self.tools.clock.follow_wall_clock();
            // If more sockets are ready than were reported, their answers have not been heard.
            if events.iter().count() == events.capacity() {
                heard_until = self.epoch;
            }
            self.listener.notice_stall(Instant::now());
            for event in &events {
                self.handle(event);
            }
            self.advance(heard_until);
        }
    }

    /// Gives epoll's time-out, which is zero if something is due already.
    fn arm_timer(&mut self, now: Instant) -> Option<Duration> {
        let of_senders = self.deadlines.first().map(|(due, _)| *due);
        let deadline = of_senders.into_iter().chain(self.listener.deadline).min()?;
        if deadline <= now {
            return Some(Duration::ZERO);
        }
        if self.armed_for.replace(deadline) != Some(deadline) {
            let expiration = Expiration::OneShot((deadline - now).into());
            self.timer
                .set(expiration, TimerSetTimeFlags::empty())
                .expect("the timer is valid");
        }
        None
    }

    fn handle(&mut self, event: &Event) {
        match event.token() {
            TIMER => {}
            WAKER => self.take_mail(),
            token => {
                let (id, flow) = flow_of_token(token);
                match self.senders.get_mut(&id) {
                    Some(scheduled) => scheduled.sender.take_event(flow, event, &mut self.tools),
                    None => self.listener.read(token, &mut self.tools),
                }
            }
        }
    }

    fn advance(&mut self, heard_until: Instant) {
        let now = Instant::now();
        let due = self.deadlines.range(..=(now, JobId(u64::MAX)));
        let due: Vec<JobId> = due.take(BATCH).map(|(_, id)| *id).collect();
        for id in due {
            self.with_sender(id, |sender, tools| sender.advance(tools, heard_until, now));
        }
        if self.listener.deadline.is_some_and(|due| due <= now) {
            self.listener.advance(&mut self.tools, heard_until, now);
        }
    }

    fn take_mail(&mut self) {
        let now = Instant::now();
        for (id, command) in self.tools.state.commands.take() {
            self.obey(id, command, now);
        }
        for (id, resolution) in self.tools.resolver.take_resolutions() {
            self.with_sender(id, |sender, tools| {
                sender.take_resolution(resolution, tools, now);
            });
        }
        for (id, report) in self.tools.reports.take() {
            self.with_sender(id, |sender, tools| sender.take_report(report, tools, now));
        }
    }

    fn obey(&mut self, id: JobId, command: Command, now: Instant) {
        match command {
            Command::Send(plan, results) => {
                // On a whole millisecond, so that many share a wake-up.
                let start = self.tools.spread_turn(&plan, now) - self.epoch;
                let deadline = self.epoch + Duration::from_millis(start.as_millis() as u64 + 1);
                let sender = Sender::new(id, *plan, results, deadline);
                self.senders.insert(id, Scheduled { sender, deadline });
                self.deadlines.insert((deadline, id));
            }
            Command::Take(plan, results) => self.listener.add(id, plan, results, now),
            Command::Pause(is_paused) => {
                self.with_sender(id, |sender, tools| sender.pause(is_paused, tools, now));
            }
            Command::Fetch(url) => self.fetch(id, url),
            Command::Stop => self.stop(id, now),
        }
    }

    fn stop(&mut self, id: JobId, now: Instant) {
        if let Some(scheduled) = self.senders.remove(&id) {
            self.deadlines.remove(&(scheduled.deadline, id));
            self.tools.forget(id, scheduled.sender.source_ports());
        } else if let Some(fetch) = self.fetches.remove(&id) {
            fetch.abort();
        } else {
            self.listener.remove(id, now);
        }
    }

    fn fetch(&mut self, id: JobId, url: Url) {
        let state = Arc::clone(&self.tools.state);
        let slots = Arc::clone(&self.fetch_slots);
        let task = async move {
            let _slot = slots.acquire().await;
            let document = apps::fetch(&url, &state.policy).await;
            let document = document.map_err(|error| error.to_string());
            state.announce(id, News::Fetched(document));
        };
        match self.tools.spawn(task) {
            Ok(fetch) => {
                self.fetches.insert(id, fetch);
            }
            Err(failure) => {
                let news = News::Fetched(Err(failure.to_string()));
                self.tools.state.announce(id, news);
            }
        }
    }

    /// Lets a sender act, and schedules it anew.
    fn with_sender(&mut self, id: JobId, action: impl FnOnce(&mut Sender, &mut Tools)) {
        let Some(Scheduled { sender, deadline }) = self.senders.get_mut(&id) else {
            return;
        };
        action(sender, &mut self.tools);
        self.deadlines.remove(&(*deadline, id));
        *deadline = sender.deadline();
        self.deadlines.insert((*deadline, id));
    }
}
