//! RMON-MIB (RFC 2819), with the 64-bit tables of RFC 3273 and RFC 3434.
//!
//! What counts frames is a [`Sink`](measure::capture::Sink), and runs on a capture thread.

#![forbid(unsafe_code)]

mod alarms;
mod channels;
mod events;
mod history;
mod hosts;
mod matrix;
mod memory;
mod monitor;
mod roster;
mod statistics;
mod top_n;
mod watched;

use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use measure::capture::Captures;
use mib::objects::*;
use mib::{
    Bits, Change, Columns, Context, Entry, Module, Proposal, Readiness, Reading, Refusal, Subtree,
    View,
};
use tokio::sync::Notify;

pub use alarms::{Endpoint, Sampled};
pub use events::TrapSinks;
pub use {history::History, hosts::Hosts, matrix::Matrix, statistics::Tally};

use alarms::Alarms;
use channels::Channels;
use events::{Events, Firing};
use memory::Memory;
use monitor::Monitor;
use top_n::Reports;
use watched::Group;

pub struct Settings {
    /// The interfaces that get rows from the start.
    pub monitor: Vec<String>,
    pub packet_capture: bool,
    /// What all rows together may come to take, in octets.
    pub memory: u64,
    /// Where alarms read the variables that are not ours.
    pub sampled: Option<Sampled>,
    pub trap_sinks: TrapSinks,
}

pub struct RmonMib {
    captures: Rc<Captures>,
    memory: Memory,
    monitor: Monitor,
    statistics: Group<Tally>,
    history: Group<History>,
    hosts: Group<Hosts>,
    reports: Reports,
    matrix: Group<Matrix>,
    channels: Channels,
    alarms: Alarms,
    events: Events,
}

impl RmonMib {
    pub fn new(
        settings: Settings,
        captures: &Rc<Captures>,
        wake: &Arc<Notify>,
        now: Instant,
    ) -> Self {
        Self {
            captures: Rc::clone(captures),
            memory: Memory::new(settings.memory),
            monitor: Monitor::new(settings.monitor, captures, now),
            statistics: Group::new(ETHER_STATS_DATA_SOURCE.object, captures),
            history: Group::new(HISTORY_CONTROL_DATA_SOURCE.object, captures),
            hosts: Group::new(HOST_CONTROL_DATA_SOURCE.object, captures),
            reports: Reports::default(),
            matrix: Group::new(MATRIX_CONTROL_DATA_SOURCE.object, captures),
            channels: Channels::new(settings.packet_capture, captures, wake),
            alarms: Alarms::new(settings.sampled, wake),
            events: Events::new(settings.trap_sinks),
        }
    }

    fn fire(&mut self, firings: impl IntoIterator<Item = Firing>, context: &mut Context<'_>) {
        for firing in firings {
            self.channels.follow_event(&firing, context.times.now);
            self.events.fire(firing, context);
        }
    }
}

impl Module for RmonMib {
    const SUBTREE: Subtree = Subtree {
        name: "RMON-MIB",
        oid: RMON.oid,
    };
    /// What others refer to comes first.
    const ENTRIES: &[&Entry] = &[
        EVENT_ENTRY,
        ETHER_STATS_ENTRY,
        HISTORY_CONTROL_ENTRY,
        HOST_CONTROL_ENTRY,
        HOST_TOP_N_CONTROL_ENTRY,
        MATRIX_CONTROL_ENTRY,
        FILTER_ENTRY,
        BUFFER_CONTROL_ENTRY,
        CHANNEL_ENTRY,
        ALARM_ENTRY,
        HC_ALARM_ENTRY,
    ];

    fn view(view: &mut View<Self>) {
        statistics::declare(view);
        history::declare(view);
        hosts::declare(view);
        top_n::declare(view);
        matrix::declare(view);
        channels::declare(view);
        alarms::declare(view);
        events::declare(view);
        use hc_rmon_capabilities::*;
        let groups = Bits::of(&[
            ETHER_STATS_HIGH_CAPACITY_GROUP,
            ETHER_HISTORY_HIGH_CAPACITY_GROUP,
            HOST_HIGH_CAPACITY_GROUP,
            HOST_TOP_N_HIGH_CAPACITY_GROUP,
            MATRIX_HIGH_CAPACITY_GROUP,
            CAPTURE_BUFFER_HIGH_CAPACITY_GROUP,
        ]);
        view.scalars(Columns::default().with(HC_RMON_CAPABILITIES, move |_| Some(groups)));
    }

    fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        let entry = proposal.row.entry();
        proposal.row.start_strings_empty();
        let readiness = match entry {
            _ if entry == ETHER_STATS_ENTRY => self
                .statistics
                .review(proposal, &[ETHER_STATS_OWNER.object]),
            _ if entry == HISTORY_CONTROL_ENTRY => self.history.review(
                proposal,
                &[
                    HISTORY_CONTROL_OWNER.object,
                    HISTORY_CONTROL_BUCKETS_REQUESTED.object,
                ],
            ),
            _ if entry == HOST_CONTROL_ENTRY => {
                self.hosts.review(proposal, &[HOST_CONTROL_OWNER.object])
            }
            _ if entry == HOST_TOP_N_CONTROL_ENTRY => top_n::review(proposal),
            _ if entry == MATRIX_CONTROL_ENTRY => {
                self.matrix.review(proposal, &[MATRIX_CONTROL_OWNER.object])
            }
            _ if entry == ALARM_ENTRY || entry == HC_ALARM_ENTRY => self.alarms.review(proposal),
            _ if entry == EVENT_ENTRY => Ok(events::review(proposal)),
            _ => self.channels.review(proposal),
        }?;
        self.memory.review(proposal).map(|()| readiness)
    }

    fn apply(&mut self, change: &Change, context: &mut Context<'_>) {
        self.memory.apply(change);
        let counts = [
            ETHER_STATS_ENTRY,
            HOST_CONTROL_ENTRY,
            MATRIX_CONTROL_ENTRY,
            CHANNEL_ENTRY,
        ]
        .contains(&change.entry);
        if counts && change.row.as_ref().is_none_or(|row| !row.is_active()) {
            self.alarms.forget_samples_of(change);
        }
        match change.entry {
            entry if entry == ETHER_STATS_ENTRY => {
                self.statistics.apply(change, context, |_| Tally::default());
            }
            entry if entry == HISTORY_CONTROL_ENTRY => {
                history::apply(&mut self.history, change, context)
            }
            entry if entry == HOST_CONTROL_ENTRY => {
                if self
                    .hosts
                    .apply(change, context, |_| Hosts::default())
                    .is_none()
                {
                    self.reports.forget_hosts(change.index[0]);
                }
            }
            entry if entry == HOST_TOP_N_CONTROL_ENTRY => {
                self.reports.apply(change, &self.hosts, context.times.now)
            }
            entry if entry == MATRIX_CONTROL_ENTRY => {
                self.matrix.apply(change, context, |_| Matrix::default());
            }
            entry if entry == ALARM_ENTRY || entry == HC_ALARM_ENTRY => {
                self.alarms.apply(change, context.times.now)
            }
            entry if entry == EVENT_ENTRY => {
                self.events.apply(change);
                self.channels.arrange(&self.events, context.times.now);
            }
            _ => self.channels.apply(change, &self.events, context),
        }
    }

    fn poll(&mut self, context: &mut Context<'_>) {
        monitor::declare_rows(self, context);
        self.reports.poll(&self.hosts, context.times.now);
        let firings = [self.channels.take_firings(), self.alarms.poll(context)];
        self.fire(firings.into_iter().flatten(), context);
    }

    fn take_reading(&mut self, ticket: u64, reading: Reading, context: &mut Context<'_>) {
        let firing = self.alarms.take_reading(ticket, reading, context);
        self.fire(firing, context);
    }

    fn deadline(&self) -> Option<Instant> {
        [
            self.monitor.deadline(),
            self.reports.deadline(),
            self.alarms.deadline(),
        ]
        .into_iter()
        .flatten()
        .min()
    }
}

/// Many of RMON's sizes and times are plain Integer32.
fn refuse_below(
    least: i32,
    columns: &[mib::Column<i32>],
    proposal: &Proposal<'_>,
) -> Result<(), Refusal> {
    match columns
        .iter()
        .find(|column| proposal.row.get(**column) < least)
    {
        Some(column) => Err(Refusal::new(
            mib::Status::WRONG_VALUE,
            format!("{} is below {least}", column.object.name),
        )
        .blame(column.object)),
        None => Ok(()),
    }
}

fn needs<T>(column: mib::Column<T>, proposal: &Proposal<'_>) -> Readiness {
    if proposal.row.has(column) {
        Readiness::Ready
    } else {
        Readiness::Lacks(column.object)
    }
}
