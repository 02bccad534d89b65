//! What releases offered as the crate `outages`, which re-exports it.

#![allow(deprecated, reason = "these items are built on each other")]

use std::fmt::{self, Display};
use std::net::IpAddr;
use std::time::Instant;

use measure::{Engine, Method, Plan, ProbePlan, Target, Via};
use mib::standing::{TestKind, TestState};
use mib::{Context, Entry, Module, Store, Subtree, View};

use crate::record::TestRecord;
use crate::test::Seat;
use crate::view::tables;
use crate::{Culprit, StandingMib, StandingTests, incidents, subject};

/// How many outages the log keeps, unless [`Outages::set_capacity`] says otherwise.
#[deprecated(note = "use standing::DEFAULT_LOG_CAPACITY")]
pub const DEFAULT_CAPACITY: usize = crate::DEFAULT_LOG_CAPACITY;

/// The table that a test is a row of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[deprecated(note = "use mib::standing::TestKind")]
pub enum Kind {
    /// pingCtlTable.
    Ping,
    /// traceRouteCtlTable. A trace can be down, but that is not logged as an outage.
    Traceroute,
    /// sspmSourceControlTable.
    Stream,
    /// sspmSinkTable.
    Sink,
}

/// A test, as the summary and the log name it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[deprecated(note = "StandingTest::configure reads the row")]
pub struct Subject {
    /// The table that the test is a row of.
    pub kind: Kind,
    /// The index of a stream or a sink. 0 for a ping or a traceroute.
    pub instance: u32,
    /// The owner, which is the first part of a ping's or a traceroute's index.
    pub owner: String,
    /// The name, which is the second part of a ping's or a traceroute's index.
    pub name: String,
    /// A label for pollers, which may be empty.
    pub group: String,
    /// The target, or a sink's source, as an operator would write it.
    pub target: String,
}

impl Subject {
    fn into_current(self) -> subject::Subject {
        subject::Subject {
            kind: match self.kind {
                Kind::Ping => TestKind::Ping,
                Kind::Traceroute => TestKind::Trace,
                Kind::Stream => TestKind::Stream,
                Kind::Sink => TestKind::Sink,
            },
            instance: self.instance,
            owner: self.owner,
            name: self.name,
            group: self.group,
            target: self.target,
        }
    }
}

impl Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} {:?} of {:?}", self.kind, self.name, self.owner)
    }
}

/// What makes an outage of a test, and what follows from one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[deprecated(note = "StandingTest::configure reads the row")]
pub struct Settings {
    /// This many lost probes in a row are an outage.
    pub down_after: u32,
    /// Whether an outage sends notifications.
    pub notifies: bool,
    /// The trace that an outage sets off, from [`failure_trace`].
    pub trace: Option<Plan>,
}

/// Probes that were lost in a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[deprecated(note = "use StandingTest::lost")]
pub struct Losses {
    /// How many.
    pub count: u64,
    /// When the first of them was sent, or was due.
    pub first_sent: Instant,
    /// When the last of them was given up.
    pub until: Instant,
}

/// The trace for a test that has this target, leaves the host this way, and uses this protocol.
#[deprecated(note = "StandingTest::configure plans the trace")]
pub fn failure_trace(target: Target, via: Via, method: Method) -> Plan {
    let probes = ProbePlan::new(target, method, measure::Kind::Ping { count: 1 });
    Plan {
        via,
        method,
        ..incidents::trace_for(probes).into()
    }
}

/// A handle to the summary and the log. The default keeps them in memory alone, and runs no traces.
#[derive(Clone, Default)]
#[deprecated(note = "use standing::StandingTests")]
pub struct Outages(StandingTests);

impl Outages {
    /// Reads the log that `store` holds, and starts the thread that writes it.
    pub fn open(store: &Store, engine: &Engine, now: Instant) -> Self {
        Self(StandingTests::open(store, engine, || {}, now))
    }

    /// The module that serves the tables. Add it to the agent after those that hold watches.
    pub fn module(&self) -> OutageMib {
        OutageMib(StandingMib::new(&self.0))
    }

    /// Lists a standing test, for as long as the watch is kept.
    pub fn watch(&self, subject: Subject, settings: Settings, now: Instant) -> Watch {
        let watch = Watch(Seat::new(&self.0, subject.clone().into_current(), now));
        watch.update(subject, settings);
        watch.0.board.borrow_mut().list(watch.0.slot);
        watch
    }

    /// Limits the log to `entries`. The outages that ended first make room.
    pub fn set_capacity(&self, entries: usize) {
        self.0.set_log_capacity(entries);
    }

    /// Writes what is still unwritten. Nothing is written after it.
    pub fn close(&self, now: Instant) {
        self.0.close(now);
    }
}

impl AsRef<StandingTests> for Outages {
    fn as_ref(&self) -> &StandingTests {
        &self.0
    }
}

/// Serves probeSummary and probeOutages. [`Outages::module`] makes it.
#[deprecated(note = "use standing::StandingMib")]
pub struct OutageMib(StandingMib);

impl Module for OutageMib {
    const SUBTREE: Subtree = StandingMib::SUBTREE;
    const ENTRIES: &[&Entry] = &[];

    fn view(view: &mut View<Self>) {
        tables::declare(view, |module| &module.0.tests.0);
    }

    fn poll(&mut self, context: &mut Context<'_>) {
        self.0.poll(context);
    }

    fn deadline(&self) -> Option<Instant> {
        self.0.deadline()
    }
}

/// Keeps a test in the summary. Dropping it unlists the test, and ends its outage.
#[deprecated(note = "use standing::StandingTest")]
pub struct Watch(Seat);

impl Watch {
    /// Takes up a change to a test that runs on. Another target ends the present outage.
    pub fn update(&self, subject: Subject, settings: Settings) {
        let Seat { board, slot } = &self.0;
        board
            .borrow_mut()
            .rename(*slot, subject.into_current(), Instant::now());
        self.with_record(|test| {
            test.verdict.rules.down_after = settings.down_after;
            test.notifies = settings.notifies;
            test.trace = settings.trace.map(|plan| Box::new(plan.into()));
        });
    }

    /// A probe was answered, which ends an outage. The seconds up move only with this call.
    pub fn answered(&self, at: Instant) {
        self.0.board.borrow_mut().answered(self.0.slot, at);
    }

    /// Further probes were lost since the last answer. `cause` replaces the run's earlier one.
    pub fn lost(&self, losses: Losses, cause: &dyn Display) {
        let Seat { board, slot } = &self.0;
        let span = losses.first_sent..=losses.until;
        board.borrow_mut().lost(*slot, losses.count, span, cause);
    }

    /// The test says nothing about the network, until its next answer or loss.
    pub fn cannot_run(&self, reason: &dyn Display, at: Instant) {
        self.0
            .board
            .borrow_mut()
            .cannot_run(self.0.slot, reason, Culprit::Probe, at);
    }

    /// Says which thresholds stand crossed, each in words.
    pub fn set_thresholds(&self, lossy: Option<String>, slow: Option<String>, at: Instant) {
        let lossy = lossy.map(|reason| (TestState::Lossy, reason));
        let slow = slow.map(|reason| (TestState::Slow, reason));
        self.with_record(|test| test.verdict.given = lossy.or(slow).map(Box::new));
        self.0.board.borrow_mut().summary.review(self.0.slot, at);
    }

    /// Gives the address of a target that is a name, so that a trace goes where the test went.
    pub fn trace_to(&self, ip: IpAddr) {
        self.with_record(|test| test.address = Some(ip));
    }

    /// Names a router that answered a lost probe with an error.
    pub fn rejected_by(&self, router: IpAddr) {
        self.with_record(|test| test.rejected_by = Some(router));
    }

    /// The ProbeTestState.
    pub fn state(&self) -> i32 {
        self.with_record(|test| test.state as i32)
    }

    /// The whole seconds for which the test has been measured as up.
    pub fn seconds_up(&self) -> u64 {
        self.with_record(|test| test.verdict.uptime.up.as_secs())
    }

    /// The whole seconds that the test has spent in outages.
    pub fn seconds_down(&self) -> u64 {
        self.with_record(|test| test.verdict.uptime.down.as_secs())
    }

    fn with_record<T>(&self, action: impl FnOnce(&mut TestRecord) -> T) -> T {
        action(self.0.board.borrow_mut().summary.get_mut(self.0.slot))
    }
}
