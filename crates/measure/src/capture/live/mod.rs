//! The threads that read an interface, and follow it as it goes down, away, and comes back.

mod adapter;
mod ethtool;
mod load;
mod ring;

use std::io;
use std::num::NonZeroU16;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use mio::{Events, Poll, Token, Waker};

pub(super) use ring::is_permitted;

use super::batcher::Batcher;
use super::feed::{self, Attached, Feed, Needs};
use super::gathering::Gathering;
use super::status::{Coverage, State};
use super::timeline::{Nanos, Timeline};
use crate::host::links::{Link, Links};
use crate::model::mailbox::lock;
use crate::model::shortage::Shortage;
use adapter::AdapterCounters;
use load::Load;
use ring::{BLOCK_TIMEOUT, CopyFilter, Ring};

const LINK_CHANGE: Token = Token(1);
const WAKE: Token = Token(2);
/// How often sinks hear that time has passed, and the kernel is asked about drops.
const TICK: Duration = Duration::from_millis(200);
/// How often the interface's error counters and speed are read.
const LINK_TICK: Duration = Duration::from_secs(1);
/// A frame is out of the kernel's hands this long after it came.
const SETTLED_AFTER: Duration = BLOCK_TIMEOUT.saturating_mul(3);
const FRAMES_AT_ONCE: usize = 512;

/// Opens the rings before it returns, so that a new row misses no frame.
pub(super) fn start(name: &str, threads: NonZeroU16, epoch: Instant) -> Arc<Feed> {
    let feed = Feed::new(name.to_owned(), Timeline::Live(epoch));
    let group = (threads.get() > 1).then(|| fastrand::u16(..));
    for number in 0..threads.get() {
        let started = Worker::new(&feed, group, number == 0).and_then(|worker| {
            std::thread::Builder::new()
                .name("capture".to_owned())
                .spawn(|| worker.run())
        });
        if let Err(error) = started {
            if error.kind() == io::ErrorKind::WouldBlock {
                Shortage::Threads.count();
            }
            feed.stop();
            *feed.coverage() = Coverage::Nothing;
            feed.status()
                .report(State::Failed, &format!("cannot start to capture: {error}"));
            break;
        }
    }
    feed
}

struct Worker {
    feed: Arc<Feed>,
    name: String,
    /// The one that the interface had when it was last seen.
    if_index: Option<u32>,
    /// The fanout group, if several threads share the interface.
    group: Option<u16>,
    /// Only one thread reads the adapter's counters, and reports the state.
    is_first: bool,
    poll: Poll,
    links: Links,
    adapter: AdapterCounters,
    ring: Option<Ring>,
    /// The ring's, for the thread that changes the sinks.
    filter: Arc<Mutex<Option<CopyFilter>>>,
    batcher: Batcher,
    load: Load,
    /// While the load is high. It is flushed at each tick.
    gathering: Option<Gathering>,
    has_frames_since_tick: bool,
    next_tick: Instant,
    next_link_tick: Instant,
}

impl Worker {
    fn new(feed: &Arc<Feed>, group: Option<u16>, is_first: bool) -> io::Result<Self> {
        let poll = Poll::new()?;
        let mut links = Links::new()?;
        links.watch(poll.registry(), LINK_CHANGE)?;
        let waker = Waker::new(poll.registry(), WAKE)?;
        let filter: Arc<Mutex<Option<CopyFilter>>> = Arc::default();
        let name = feed.status().name.clone();
        let mut worker = Self {
            feed: Arc::clone(feed),
            name,
            if_index: None,
            group,
            is_first,
            poll,
            links,
            adapter: AdapterCounters::new(),
            ring: None,
            filter: Arc::clone(&filter),
            batcher: Batcher::default(),
            load: Load::default(),
            gathering: None,
            has_frames_since_tick: false,
            next_tick: Instant::now(),
            next_link_tick: Instant::now(),
        };
        // At once, since a new sink wants the very next frame whole. If that fails, the thread
        // tries again.
        feed.listen(move |needs| {
            lock(&filter).take_if(|filter| filter.set(needs).is_err());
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
                let wait = self.next_tick.saturating_duration_since(now);
                let has_changed = self.poll.poll(&mut events, Some(wait)).is_ok()
                    && events.iter().any(|event| event.token() == LINK_CHANGE);
                if has_changed || now >= self.next_link_tick {
                    self.follow_link();
                }
            }
            is_behind = self.read();
        }
    }

    /// Delivers a batch. Returns whether more may be waiting.
    fn read(&mut self) -> bool {
        let now = self.feed.timeline.now();
        self.batcher.wall_offset = ring::unix_nanos().saturating_sub(now);
        let sinks = self.feed.sinks();
        let needs = Needs::of_all(&sinks);
        self.batcher.depth = needs.depth;
        self.batcher.parses_packets = needs.packets;

        let count = self.read_ring(now);
        let has_frames = count > 0;
        if has_frames && !self.has_frames_since_tick {
            self.has_frames_since_tick = true;
            self.count_traffic();
        }
        self.load.read(count);
        self.follow_load(&sinks);
        let is_tick = Instant::now() >= self.next_tick;
        if is_tick {
            self.tick();
        } else if !has_frames {
            return false;
        }
        let until = if has_frames {
            0
        } else {
            now.saturating_sub(SETTLED_AFTER.as_nanos() as Nanos)
        };
        self.batcher
            .flush(until, |batch| match &mut self.gathering {
                Some(gathering) => gathering.deliver(batch),
                None => feed::deliver(&sinks, batch),
            });
        if is_tick && let Some(gathering) = &mut self.gathering {
            gathering.flush();
        }
        let new = std::mem::take(&mut self.batcher.totals);
        self.feed.update_totals(|totals| *totals += new);
        has_frames
    }

    fn follow_load(&mut self, sinks: &Arc<[Attached]>) {
        if !self.load.is_high() {
            self.gathering = None;
        } else if !self
            .gathering
            .as_ref()
            .is_some_and(|gathering| gathering.serves(sinks))
        {
            self.gathering = Gathering::new(sinks);
        }
    }

    fn read_ring(&mut self, now: Nanos) -> usize {
        let Some(ring) = &mut self.ring else { return 0 };
        match ring.read(&mut self.batcher, FRAMES_AT_ONCE, now) {
            Some(count) => count,
            None => {
                self.close();
                // It may be back already, with the same index, and its news read.
                self.follow_link();
                0
            }
        }
    }

    fn tick(&mut self) {
        self.next_tick = Instant::now() + TICK;
        self.load.tick();
        let Some(ring) = &mut self.ring else { return };
        let drops = ring.take_drops();
        self.batcher.has_drops |= drops > 0;
        self.batcher.totals.drops += u64::from(drops);
        if std::mem::take(&mut self.has_frames_since_tick) {
            self.count_traffic();
        }
    }

    /// This is done as frames begin to come, and at the next tick. So the directions of a burst
    /// are known in the history sample that has its frames.
    fn count_traffic(&mut self) {
        if self.is_first
            && self.batcher.duplex_traffic.is_some()
            && let Some(ring) = &self.ring
            && let Some(link) = self.links.by_index(ring.if_index)
        {
            self.adapter.count_traffic(&link, &mut self.batcher);
        }
    }

    fn follow_link(&mut self) {
        self.next_link_tick = Instant::now() + LINK_TICK;
        self.links.forget_changes();
        let link = self.find_link();
        let if_index = link.as_ref().map(|link| link.index);
        if if_index != self.if_index {
            self.close();
            self.if_index = if_index;
        }
        let (state, problem) = match &link {
            None => (State::Waiting, "there is no such interface".to_owned()),
            Some(link) if !link.is_up => (State::Waiting, "the interface is down".to_owned()),
            Some(link) => match self.capture_on(link) {
                Ok(()) => (State::Capturing, String::new()),
                Err(error) => (State::Failed, format!("cannot capture: {error}")),
            },
        };
        let coverage = match &link {
            None => Coverage::Nothing,
            Some(_) if state == State::Failed => Coverage::Nothing,
            Some(link) if link.is_ethernet => Coverage::Ethernet,
            Some(_) => Coverage::Packets,
        };
        self.batcher.has_drops |= state == State::Failed;
        self.batcher.is_blind = coverage == Coverage::Nothing;
        if (self.is_first || state == State::Failed) && !self.feed.is_stopped() {
            *self.feed.coverage() = coverage;
            let mut status = self.feed.status();
            if let Some(link) = link {
                status.if_index = link.index;
                status.name = link.name;
            }
            status.report(state, &problem);
        }
    }

    /// The interface that has the name, or else the one that had it and was renamed.
    fn find_link(&mut self) -> Option<Link> {
        let named = self.links.by_name(&self.name);
        named.or_else(|| self.links.by_index(self.if_index?))
    }

    fn capture_on(&mut self, link: &Link) -> io::Result<()> {
        let ring = match &mut self.ring {
            Some(ring) => ring,
            closed => {
                // A fanout group belongs to one interface, and may outlive it in another thread.
                let group = self
                    .group
                    .map(|group| group.wrapping_add(link.index as u16));
                closed.insert(Ring::open(link, group, self.poll.registry())?)
            }
        };
        let mut filter = lock(&self.filter);
        if !filter.as_ref().is_some_and(|filter| filter.suits(link)) {
            let new = ring.filter(link)?;
            new.set(self.feed.needs())?;
            *filter = Some(new);
        }
        drop(filter);

        let speed = self.links.speed(link);
        self.batcher.mtu = link.mtu;
        self.batcher.bits_per_second = speed.map(|speed| speed.bits_per_second);
        if speed.is_some_and(|speed| speed.is_full_duplex) {
            self.batcher.duplex_traffic.get_or_insert_default();
        } else {
            self.batcher.duplex_traffic = None;
        }
        if self.is_first {
            self.adapter.count_errors(link, &mut self.batcher);
            self.adapter.count_traffic(link, &mut self.batcher);
        }
        Ok(())
    }

    fn close(&mut self) {
        self.ring = None;
        *lock(&self.filter) = None;
        self.adapter.forget();
    }
}
