//! The threads that read an interface, and follow it as it goes down, away, and comes back.

use std::io;
use std::num::NonZeroU16;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use mio::{Events, Poll, Token, Waker};
use socket2::Socket;

use super::adapter::AdapterCounters;
use super::feed::Feed;
use super::ring::{self, BLOCK_TIMEOUT, Ring};
use super::{Batcher, LinkErrors, Nanos, State, Timeline};
use crate::host::links::{Link, Links};
use crate::model::mailbox::lock;

const LINK_CHANGE: Token = Token(1);
const STOP: Token = Token(2);
/// How often sinks hear that time has passed, and the kernel is asked about drops.
const TICK: Duration = Duration::from_millis(200);
/// How often the interface's error counters and speed are read.
const LINK_TICK: Duration = Duration::from_secs(1);
/// A frame is out of the kernel's hands this long after it came.
const SETTLED_AFTER: Duration = BLOCK_TIMEOUT.saturating_mul(3);
const FRAMES_AT_ONCE: usize = 512;

/// Opens the rings before it returns, so that a new row misses no frame.
pub(crate) fn start(name: &str, threads: NonZeroU16, epoch: Instant) -> Arc<Feed> {
    let feed = Feed::new(name.to_owned(), Timeline::Live(epoch));
    let group = (threads.get() > 1).then(|| fastrand::u16(..));
    for number in 0..threads.get() {
        let started = Worker::new(&feed, group, number == 0).and_then(|worker| {
            std::thread::Builder::new()
                .name("capture".to_owned())
                .spawn(|| worker.run())
        });
        if let Err(error) = started {
            feed.status()
                .report(State::Failed, &format!("cannot start to capture: {error}"));
            feed.stop();
            break;
        }
    }
    feed
}

struct Worker {
    feed: Arc<Feed>,
    name: String,
    group: Option<u16>,
    /// Only one thread counts the interface's errors.
    is_first: bool,
    poll: Poll,
    links: Links,
    adapter: AdapterCounters,
    ring: Option<Ring>,
    /// The ring's socket and the MTU, for the thread that changes the depth.
    copying: Arc<Mutex<Option<(Socket, usize)>>>,
    batcher: Batcher,
    errors: Option<LinkErrors>,
    next_tick: Instant,
    next_link_tick: Instant,
}

impl Worker {
    fn new(feed: &Arc<Feed>, group: Option<u16>, is_first: bool) -> io::Result<Self> {
        let (poll, mut links) = (Poll::new()?, Links::new()?);
        links.watch(poll.registry(), LINK_CHANGE)?;
        let (waker, copying) = (
            Waker::new(poll.registry(), STOP)?,
            Arc::<Mutex<Option<(Socket, usize)>>>::default(),
        );
        let name = feed.status().name.clone();
        let mut worker = Self {
            feed: Arc::clone(feed),
            name,
            group,
            is_first,
            poll,
            links,
            adapter: AdapterCounters::new(),
            ring: None,
            copying: Arc::clone(&copying),
            batcher: Batcher::default(),
            errors: None,
            next_tick: Instant::now(),
            next_link_tick: Instant::now(),
        };
        // At once, since a new sink wants the very next frame whole. If that fails, the thread tries again.
        feed.listen(move |depth| {
            let _ = lock(&copying)
                .as_ref()
                .map(|(socket, mtu)| ring::limit_copying(socket, depth, *mtu));
            let _ = waker.wake();
        });
        worker.follow_link();
        Ok(worker)
    }

    fn run(mut self) {
        let mut events = Events::with_capacity(8);
        let mut is_behind = false;
        while !self.feed.is_stopped() {
            let now = Instant::now();
            // Under full load, only ticks look up from the ring.
            if !is_behind || now >= self.next_tick {
                let wait = if is_behind {
                    Duration::ZERO
                } else {
                    self.next_tick.saturating_duration_since(now)
                };
                let has_woken = self.poll.poll(&mut events, Some(wait)).is_ok();
                let has_changed =
                    has_woken && events.iter().any(|event| event.token() == LINK_CHANGE);
                if has_changed || now >= self.next_link_tick {
                    self.follow_link();
                }
            }
            is_behind = self.read();
        }
    }

    /// Delivers a batch. Returns whether more may be waiting.
    fn read(&mut self) -> bool {
        let (now, sinks) = (self.feed.timeline.now(), self.feed.sinks());
        self.batcher.depth = sinks.iter().map(|sink| sink.depth).max().unwrap_or(0);
        self.batcher.wall_offset = ring::unix_nanos().saturating_sub(now);
        // A failure means that the interface has gone. The link's own news tells the rest.
        let count = self.ring.as_mut().map_or(Ok(0), |ring| {
            ring.read(&mut self.batcher, FRAMES_AT_ONCE, now)
        });
        if count.is_err() {
            self.close();
        }
        let count = count.unwrap_or(0);
        let is_tick = Instant::now() >= self.next_tick;
        let drops = self
            .ring
            .as_mut()
            .filter(|_| is_tick)
            .map_or(0, Ring::take_drops);
        if is_tick {
            self.next_tick = Instant::now() + TICK;
        } else if count == 0 {
            return false;
        }
        self.batcher.has_drops |= drops > 0;
        let until = if count == 0 {
            now.saturating_sub(SETTLED_AFTER.as_nanos() as Nanos)
        } else {
            0
        };
        self.batcher.flush(until, |batch| {
            sinks.iter().for_each(|sink| sink.deliver(batch))
        });
        let mut status = self.feed.status();
        status.drops += u64::from(drops);
        self.batcher.account(&mut status);
        count > 0
    }

    fn follow_link(&mut self) {
        self.next_link_tick = Instant::now() + LINK_TICK;
        self.links.forget_changes();
        let link = self.links.by_name(&self.name);
        if self
            .ring
            .as_ref()
            .is_some_and(|ring| link.as_ref().is_none_or(|link| link.index != ring.if_index))
        {
            self.close();
        }
        let (state, problem) = match &link {
            None => (State::Waiting, "there is no such interface".to_owned()),
            Some(link) if !link.is_ethernet => {
                (State::Failed, "it is not an Ethernet interface".to_owned())
            }
            Some(link) if !link.is_up => (State::Waiting, "the interface is down".to_owned()),
            Some(link) => match self.capture_on(link) {
                Ok(()) => (State::Capturing, String::new()),
                Err(error) => (State::Failed, format!("cannot capture: {error}")),
            },
        };
        self.batcher.has_drops |= state == State::Failed;
        let mut status = self.feed.status();
        status.if_index = link.map_or(status.if_index, |link| link.index);
        if self.is_first || state == State::Failed {
            status.report(state, &problem);
        }
    }

    fn capture_on(&mut self, link: &Link) -> io::Result<()> {
        let ring = match &mut self.ring {
            Some(ring) => ring,
            // A fanout group belongs to one interface, and may outlive it in another thread.
            closed => {
                let group = self
                    .group
                    .map(|group| group.wrapping_add(link.index as u16));
                closed.insert(Ring::open(link, group, self.poll.registry())?)
            }
        };
        let mut copying = lock(&self.copying);
        if copying.as_ref().is_none_or(|(_, mtu)| *mtu != link.mtu) {
            let socket = ring.socket()?;
            ring::limit_copying(&socket, self.feed.depth(), link.mtu)?;
            *copying = Some((socket, link.mtu));
        }
        self.batcher.mtu = link.mtu;
        self.batcher.bits_per_second = self.links.bits_per_second(link);
        if self.is_first {
            let errors = self.adapter.errors(link);
            let new = errors.since(self.errors.replace(errors).unwrap_or(errors));
            self.batcher.errors += new;
            self.batcher.has_drops |= new.missed > 0;
        }
        Ok(())
    }

    fn close(&mut self) {
        (self.ring, self.errors, *lock(&self.copying)) = (None, None, None);
    }
}
