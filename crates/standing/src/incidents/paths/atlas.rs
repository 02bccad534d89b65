//! The hops that are known. Paths share them, so a test costs only a pointer to its last one.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::net::IpAddr;
use std::rc::Rc;
use std::time::Duration;

use measure::Via;
use rustc_hash::FxHashMap;

use crate::incidents::onset::Onset;
use crate::incidents::prefix::shared_bits;
use crate::timeline::LogTime;

const MAX_HOPS: usize = 65_536;
/// For this long, the path up to a hop is taken as known by whoever meets that hop.
const CONFIRMED_FOR: Duration = Duration::from_secs(60);
/// A known router that is silent for less may have met a fault, or its limit on ICMP errors.
const SILENT_AFTER: Duration = Duration::from_secs(60);

/// A router, and how far away it answered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Step {
    /// The TTL is 0 if it is not known.
    pub ttl: u8,
    pub address: IpAddr,
}

/// The signs of life of one address, by whichever way it is reached.
#[derive(Default)]
pub(crate) struct Router {
    /// When a test through it was last answered.
    pub answered_at: Cell<LogTime>,
    /// When a test was last answered whose target is its next hop.
    pub target_answered_at: Cell<LogTime>,
    /// When it answered a trace on failure, unless a later one has stopped before it.
    pub heard_at: Cell<LogTime>,
    /// A test that failed then turned out not to stop where its path through this router says.
    pub doubted_for: Cell<Option<Onset>>,
    /// When the latest outage of a test through it began.
    latest_onset: Cell<Onset>,
}

impl Router {
    /// Whether it is known to be before the cause of an outage that began at `onset`.
    pub(crate) fn is_cleared(&self, onset: Onset) -> bool {
        self.has_forwarded_since(onset) || self.heard_at.get() > self.answered_at.get()
    }

    pub(crate) fn has_forwarded_since(&self, onset: Onset) -> bool {
        onset.is_before(self.answered_at.get())
    }

    pub(crate) fn note_outage(&self, onset: Onset) {
        if onset.by > self.latest_onset.get().by {
            self.latest_onset.set(onset);
        }
    }

    /// Whether it has forwarded since `onset`, and since every later outage behind it. A test may
    /// go down by chance just before a cut, or miss a short mend.
    pub(crate) fn still_forwards(&self, onset: Onset) -> bool {
        self.has_forwarded_since(onset) && self.has_forwarded_since(self.latest_onset.get())
    }
}

/// A router on one way out. Silent routers leave a gap in the TTLs.
pub(crate) struct Hop {
    pub step: Step,
    pub router: Rc<Router>,
    /// The hop before this one has a lower TTL, so there is no loop.
    previous: RefCell<Option<Rc<Hop>>>,
    /// The hop before this one on the way to `witness`, which is a destination. Where equal paths
    /// meet, `previous` goes back and forth, and no path has changed.
    proven_previous: RefCell<Option<Rc<Hop>>>,
    witness: Cell<Option<IpAddr>>,
    confirmed_at: Cell<LogTime>,
    /// When a walk first got past it without an answer, unless one has had an answer since.
    silent_since: Cell<Option<LogTime>>,
}

impl Hop {
    /// The destination whose path contradicts the latest walk through this hop, if one does.
    pub(super) fn dissenting_witness(&self) -> Option<IpAddr> {
        let step = |link: &RefCell<Option<Rc<Hop>>>| link.borrow().as_ref().map(|hop| hop.step);
        self.witness
            .get()
            .filter(|_| step(&self.previous) != step(&self.proven_previous))
    }

    pub(super) fn has_witness(&self) -> bool {
        self.witness.get().is_some()
    }

    /// Takes the latest walk through this hop, which went to `destination`, as proof.
    pub(super) fn prove(&self, destination: IpAddr) {
        self.witness.set(Some(destination));
        self.proven_previous.replace(self.previous.borrow().clone());
    }

    pub(super) fn note_answer(&self) {
        self.silent_since.set(None);
    }

    /// Notes that a walk had no answer from it, and says whether that is to be believed.
    pub(super) fn note_silence(&self, now: LogTime) -> bool {
        let since = self.silent_since.get().unwrap_or(now);
        self.silent_since.set(Some(since));
        now.since(since) >= SILENT_AFTER
    }
}

/// One test's path.
#[derive(Clone)]
pub(crate) struct Route {
    pub destination: IpAddr,
    /// The target's TTL, if it answers traces.
    pub distance: Option<u8>,
    pub last_hop: Option<Rc<Hop>>,
}

impl Route {
    /// Gives the hops from the target's end to the probe's.
    pub(crate) fn hops(&self) -> impl Iterator<Item = Rc<Hop>> + use<> {
        way_back(self.last_hop.clone())
    }

    /// As [`hops`](Self::hops), but another test's walk changes these only once it is borne out.
    pub(crate) fn proven_steps(&self) -> impl Iterator<Item = Step> + use<> {
        let previous = |hop: &Rc<Hop>| hop.proven_previous.borrow().clone();
        std::iter::successors(self.last_hop.clone(), previous).map(|hop| hop.step)
    }

    pub(crate) fn last_step(&self) -> Option<Step> {
        self.last_hop.as_ref().map(|hop| hop.step)
    }

    pub(crate) fn passes(&self, address: IpAddr) -> bool {
        self.hops().any(|hop| hop.step.address == address)
    }

    /// Whether the target is the next hop of the last known router, or of the probe.
    pub(crate) fn is_whole(&self) -> bool {
        self.distance == Some(self.next_ttl())
    }

    /// The TTL that reaches the hop after the last known router.
    pub(super) fn next_ttl(&self) -> u8 {
        self.last_step().map_or(0, |step| step.ttl) + 1
    }

    /// The router that follows `address`, or the first one.
    pub(crate) fn hop_after(&self, address: Option<IpAddr>) -> Option<Rc<Hop>> {
        let hops = self.hops();
        hops.take_while(|hop| Some(hop.step.address) != address)
            .last()
    }
}

/// Gives the hops from `last` back to the first router.
pub(super) fn way_back(last: Option<Rc<Hop>>) -> impl Iterator<Item = Rc<Hop>> {
    std::iter::successors(last, |hop| hop.previous.borrow().clone())
}

#[derive(Default)]
pub(crate) struct Atlas {
    /// Stands for the probe itself, through which every test goes.
    pub probe: Rc<Router>,
    routers: FxHashMap<IpAddr, Rc<Router>>,
    /// Two uplinks may meet at one router, so each way out has hops of its own.
    hops: FxHashMap<Via, FxHashMap<(u8, IpAddr), Rc<Hop>>>,
    hop_count: usize,
    /// The slots of the tests that have a route, by its destination.
    pub destinations: BTreeSet<(IpAddr, usize)>,
    /// The slots whose path may be another than history has.
    pub moved: BTreeSet<usize>,
    /// probePathsRefused.
    pub refused: u64,
}

impl Atlas {
    /// Takes a few of the moved slots, so that no request waits long.
    pub(crate) fn take_moved(&mut self) -> Vec<usize> {
        const AT_ONCE: usize = 500;
        std::iter::from_fn(|| self.moved.pop_first())
            .take(AT_ONCE)
            .collect()
    }

    pub(crate) fn router(&self, address: IpAddr) -> Option<&Rc<Router>> {
        self.routers.get(&address)
    }

    pub(super) fn hop(&self, via: &Via, step: Step) -> Option<Rc<Hop>> {
        self.hops.get(via)?.get(&(step.ttl, step.address)).cloned()
    }

    /// The hop, if the path up to it need not be asked for again.
    pub(super) fn confirmed(&self, via: &Via, step: Step, now: LogTime) -> Option<Rc<Hop>> {
        let hop = self.hop(via, step)?;
        (now.since(hop.confirmed_at.get()) < CONFIRMED_FOR).then_some(hop)
    }

    /// Whether there is room for these hops. A refusal is counted.
    pub(super) fn admit(&mut self, via: &Via, steps: &[Step]) -> bool {
        let known = self.hops.get(via);
        let is_known =
            |it: &Step| known.is_some_and(|hops| hops.contains_key(&(it.ttl, it.address)));
        let new = steps.iter().filter(|step| !is_known(step)).count();
        let has_room = self.hop_count + new <= MAX_HOPS;
        self.refused += u64::from(!has_room);
        has_room
    }

    /// Notes that `step` follows `previous`. That also holds for every other path through it.
    pub(super) fn link(
        &mut self,
        via: &Via,
        previous: Option<Rc<Hop>>,
        step: Step,
        now: LogTime,
    ) -> Rc<Hop> {
        let hops = self.hops.entry(via.clone()).or_default();
        let hop = hops.entry((step.ttl, step.address)).or_insert_with(|| {
            self.hop_count += 1;
            Rc::new(Hop {
                step,
                router: Rc::clone(self.routers.entry(step.address).or_default()),
                previous: RefCell::default(),
                proven_previous: RefCell::default(),
                witness: Cell::default(),
                confirmed_at: Cell::default(),
                silent_since: Cell::default(),
            })
        });
        hop.previous.replace(previous);
        hop.confirmed_at.set(now);
        Rc::clone(hop)
    }

    /// Forgets the hops at the end of no path. Those before them go in later sweeps.
    pub(super) fn sweep(&mut self) {
        for hops in self.hops.values_mut() {
            hops.retain(|_, hop| Rc::strong_count(hop) > 1);
        }
        self.hops.retain(|_, hops| !hops.is_empty());
        self.hop_count = self.hops.values().map(|hops| hops.len()).sum();
        self.routers
            .retain(|_, router| Rc::strong_count(router) > 1);
    }

    /// The slot of the test with a route whose destination is most like `address`.
    pub(super) fn nearest(&self, address: IpAddr) -> Option<usize> {
        let before = self.destinations.range(..(address, 0)).next_back();
        let after = self.destinations.range((address, 0)..).next();
        let neighbours = before.into_iter().chain(after);
        let nearest = neighbours.max_by_key(|(other, _)| shared_bits(address, *other));
        nearest.map(|(_, slot)| *slot)
    }
}
