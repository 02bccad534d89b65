//! RMON-MIB (RFC 2819), with the 64-bit tables of RFC 3273 and RFC 3434, and the columns that
//! RFC 4502 adds to its control tables.
//!
//! What counts frames is a [`Sink`](measure::capture::Sink), and runs on a capture thread.

#![forbid(unsafe_code)]

mod alarms;
mod amount;
mod channels;
mod events;
mod history;
mod hosts;
mod lru_table;
mod matrix;
mod memory;
mod monitor;
mod sources;
mod statistics;
mod table_control;
mod top_n;

use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use measure::capture::Captures;
use mib::objects::*;
use mib::{
    Bits, Change, Columns, Context, Entry, Module, Proposal, Readiness, Reading, Refusal, Subtree,
    View,
};
use rmon::{ControlTable, MemoryBudget, Monitor};
use tokio::sync::Notify;

pub use alarms::{Endpoint, Sampled};
pub use events::TrapSinks;
pub use history::History;
pub use hosts::Hosts;
pub use matrix::Matrix;
pub use statistics::Tally;

use alarms::Alarms;
use channels::Channels;
use events::{Events, Firing};
use sources::Sources;
use top_n::Reports;

/// What the configuration says of RMON.
pub struct Settings {
    /// The interfaces that get rows from the start.
    pub monitor: Vec<String>,
    /// Whether managers may make filters and buffers, which show them payload.
    pub packet_capture: bool,
    /// What all rows together may come to take, in octets.
    pub memory: u64,
    /// Where alarms read the variables that are not ours.
    pub sampled: Option<Sampled>,
    /// The communities whose notifications do not go through snmpd.
    pub trap_sinks: TrapSinks,
}

/// The nine groups of RMON. It starts no thread until a row needs one.
pub struct RmonMib {
    sources: Sources,
    memory: Rc<MemoryBudget>,
    monitor: Monitor,
    statistics: ControlTable<Tally>,
    history: ControlTable<History>,
    hosts: ControlTable<Hosts>,
    reports: Reports,
    matrix: ControlTable<Matrix>,
    channels: Channels,
    alarms: Alarms,
    events: Events,
}

impl RmonMib {
    /// Other threads use `wake` when the module must be polled.
    pub fn new(
        settings: Settings,
        captures: &Rc<Captures>,
        wake: &Arc<Notify>,
        now: Instant,
    ) -> Self {
        let memory = Rc::new(MemoryBudget::new(settings.memory));
        memory.add_costs(memory::cost);
        Self {
            sources: Sources::new(captures, &settings.monitor, now),
            memory,
            monitor: Monitor::new(settings.monitor, captures, now),
            statistics: ControlTable::new(ETHER_STATS_DATA_SOURCE.object, captures),
            history: ControlTable::new(HISTORY_CONTROL_DATA_SOURCE.object, captures),
            hosts: ControlTable::new(HOST_CONTROL_DATA_SOURCE.object, captures),
            reports: Reports::default(),
            matrix: ControlTable::new(MATRIX_CONTROL_DATA_SOURCE.object, captures),
            channels: Channels::new(settings.packet_capture, captures, wake),
            alarms: Alarms::new(settings.sampled, wake),
            events: Events::new(settings.trap_sinks),
        }
    }

    /// The budget of [`Settings::memory`], for RMON2's rows to share.
    pub fn memory(&self) -> Rc<MemoryBudget> {
        Rc::clone(&self.memory)
    }

    /// Takes new settings. Rows that they do not concern keep their counts. The monitor's rows
    /// follow at the next poll, as do those on files that have changed.
    pub fn reload(&mut self, settings: Settings, context: &mut Context<'_>) {
        let now = context.times.now;
        self.sources.expect_interfaces(&settings.monitor);
        self.monitor.set_interfaces(settings.monitor, now);
        self.memory.set_limit(settings.memory);
        self.alarms.set_agent(settings.sampled);
        self.events.set_sinks(settings.trap_sinks);
        self.channels
            .allow_payload(settings.packet_capture, &self.events, now);
    }

    fn review_group(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        let entry = proposal.row.entry();
        if entry == ETHER_STATS_ENTRY {
            let free = [ETHER_STATS_OWNER.object];
            self.statistics.review(proposal, &free)
        } else if entry == HISTORY_CONTROL_ENTRY {
            self.history.review(proposal, history::FREE_COLUMNS)
        } else if entry == HOST_CONTROL_ENTRY {
            self.hosts.review(proposal, &[HOST_CONTROL_OWNER.object])
        } else if entry == HOST_TOP_N_CONTROL_ENTRY {
            top_n::review(proposal)
        } else if entry == MATRIX_CONTROL_ENTRY {
            self.matrix.review(proposal, &[MATRIX_CONTROL_OWNER.object])
        } else if entry == ALARM_ENTRY || entry == HC_ALARM_ENTRY {
            self.alarms.review(proposal)
        } else if entry == EVENT_ENTRY {
            Ok(events::review(proposal))
        } else {
            self.channels.review(proposal)
        }
    }

    /// Starts afresh the rows whose file has come, gone or changed.
    fn renew_stale_rows(&mut self, now: Instant) {
        for index in self.statistics.renew_stale(|_| Tally::default()) {
            self.alarms.forget_samples_of(ETHER_STATS_ENTRY, index);
        }
        self.history.renew_stale(History::for_row);
        for index in self.hosts.renew_stale(|_| Hosts::default()) {
            self.alarms.forget_samples_of(HOST_CONTROL_ENTRY, index);
            self.reports.forget_hosts(index);
        }
        for index in self.matrix.renew_stale(|_| Matrix::default()) {
            self.alarms.forget_samples_of(MATRIX_CONTROL_ENTRY, index);
        }
        self.channels.renew_stale(&self.events, now);
    }

    fn fire(&mut self, firing: Firing, context: &mut Context<'_>) {
        self.channels.follow_event(&firing, context.times.now);
        self.events.fire(firing, context);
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
        sources::declare(view);
        view.scalars(Columns::default().with(HC_RMON_CAPABILITIES, |_| Some(capabilities())));
    }

    fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        proposal.row.start_strings_empty();
        let readiness = self.review_group(proposal)?;
        self.memory.review(proposal)?;
        Ok(readiness)
    }

    fn apply(&mut self, change: &Change, context: &mut Context<'_>) {
        let entry = change.entry;
        let index = change.index[0];
        let now = context.times.now;
        self.memory.apply(change);
        let has_counters = [
            ETHER_STATS_ENTRY,
            HOST_CONTROL_ENTRY,
            MATRIX_CONTROL_ENTRY,
            CHANNEL_ENTRY,
        ];
        let is_valid = change.row.as_ref().is_some_and(|row| row.is_active());
        if has_counters.contains(&entry) && !is_valid {
            self.alarms.forget_samples_of(entry, index);
        }

        if entry == ETHER_STATS_ENTRY {
            self.statistics.apply(change, context, |_| Tally::default());
        } else if entry == HISTORY_CONTROL_ENTRY {
            history::apply(&mut self.history, change, context);
        } else if entry == HOST_CONTROL_ENTRY {
            let tap = self.hosts.apply(change, context, |_| Hosts::default());
            if tap.is_none() {
                self.reports.forget_hosts(index);
            }
        } else if entry == HOST_TOP_N_CONTROL_ENTRY {
            self.reports.apply(change, &self.hosts, now);
        } else if entry == MATRIX_CONTROL_ENTRY {
            self.matrix.apply(change, context, |_| Matrix::default());
        } else if entry == ALARM_ENTRY || entry == HC_ALARM_ENTRY {
            self.alarms.apply(change, now);
        } else if entry == EVENT_ENTRY {
            self.events.apply(change);
            self.channels.arrange(&self.events, now);
        } else {
            self.channels.apply(change, &self.events, context);
        }
    }

    fn poll(&mut self, context: &mut Context<'_>) {
        let now = context.times.now;
        self.sources.poll(now);
        monitor::follow_configuration(self, context);
        self.renew_stale_rows(now);
        self.reports.poll(&self.hosts, now);
        let mut firings = self.channels.take_firings(&self.events, now);
        firings.extend(self.alarms.poll(context));
        for firing in firings {
            self.fire(firing, context);
        }
        self.channels.store_switches(context);
    }

    fn take_reading(&mut self, ticket: u64, reading: Reading, context: &mut Context<'_>) {
        if let Some(firing) = self.alarms.take_reading(ticket, reading, context) {
            self.fire(firing, context);
            self.channels.store_switches(context);
        }
    }

    fn deadline(&self) -> Option<Instant> {
        let deadlines = [
            self.sources.deadline(),
            self.monitor.deadline(),
            self.reports.deadline(),
            self.channels.deadline(),
            self.alarms.deadline(),
        ];
        deadlines.into_iter().flatten().min()
    }
}

/// HC-RMON-MIB has one scalar for the 64-bit tables of both RMON and RMON2.
fn capabilities() -> Bits {
    use hc_rmon_capabilities::*;
    Bits::of(&[
        ETHER_STATS_HIGH_CAPACITY_GROUP,
        ETHER_HISTORY_HIGH_CAPACITY_GROUP,
        HOST_HIGH_CAPACITY_GROUP,
        HOST_TOP_N_HIGH_CAPACITY_GROUP,
        MATRIX_HIGH_CAPACITY_GROUP,
        CAPTURE_BUFFER_HIGH_CAPACITY_GROUP,
        PROTOCOL_DISTRIBUTION_HIGH_CAPACITY_GROUP,
        NL_HOST_HIGH_CAPACITY_GROUP,
        NL_MATRIX_HIGH_CAPACITY_GROUP,
        NL_MATRIX_TOP_N_HIGH_CAPACITY_GROUP,
    ])
}
