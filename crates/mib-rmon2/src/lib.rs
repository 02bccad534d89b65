//! RMON2-MIB (RFC 4502): traffic by protocol, by IP host and by IP conversation. With it come the
//! 64-bit tables of RFC 3273, and SNMP-PROBE-MIB's short lists of the busiest.
//!
//! [`Distribution`], [`Hosts`] and [`Matrix`] are the sinks that count, on a capture thread. They
//! read the headers that the capture has parsed once for all of them.

#![forbid(unsafe_code)]

mod address;
mod amount;
mod directory;
mod distribution;
#[cfg(feature = "fuzzing")]
pub mod fuzzing;
mod halves;
mod hl_control;
mod hosts;
mod matrix;
mod matrix_top_n;
mod monitor;
mod schedule;
mod stamp;
mod table;
mod top;
mod traffic;

use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use measure::capture::Captures;
use mib::objects::*;
use mib::{
    Bits, Change, Columns, Context, Entry, Module, Proposal, Readiness, Refusal, Row, Subtree, View,
};
use rmon::{ControlTable, MIB, MemoryBudget, Monitor};
use standing::StandingTests;

use directory::Directory;
pub use directory::{MAX_PORTS, Port, PortError, Transport};
pub use distribution::Distribution;
pub use hosts::Hosts;
pub use matrix::Matrix;
use matrix_top_n::Rankings;
use top::{Groups, Tops};

/// RFC 2819's owner for the rows that an agent makes itself.
const MONITOR_OWNER: &str = "monitor";

/// What the configuration says of RMON2.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Settings {
    /// The interfaces that are monitored, by name.
    pub monitor: Vec<String>,
    /// Whether those, and all capture files, get rows here without a manager asking.
    pub ip_tables: bool,
    /// To count by themselves, besides the built-in ones. Those past [`MAX_PORTS`] are left out.
    pub ports: Vec<Port>,
}

/// The module, for [`mib::Agent::add`].
pub struct Rmon2Mib {
    memory: Rc<MemoryBudget>,
    monitor: Monitor,
    directory: Directory,
    distributions: ControlTable<Distribution>,
    hosts: ControlTable<Hosts>,
    matrices: ControlTable<Matrix>,
    rankings: Rankings,
    tops: Tops,
}

impl Rmon2Mib {
    /// `memory` is the budget that its rows share with RMON's. No capture starts before the first poll.
    pub fn new(
        settings: Settings,
        captures: &Rc<Captures>,
        memory: Rc<MemoryBudget>,
        now: Instant,
    ) -> Self {
        memory.add_costs(memory_of);
        let mut monitor = Monitor::new(settings.monitor, captures, now);
        monitor.set_enabled(settings.ip_tables, now);
        Self {
            memory,
            monitor,
            directory: Directory::new(&settings.ports, now),
            distributions: ControlTable::for_any_link(
                PROTOCOL_DIST_CONTROL_DATA_SOURCE.object,
                captures,
            ),
            hosts: ControlTable::for_any_link(HL_HOST_CONTROL_DATA_SOURCE.object, captures),
            matrices: ControlTable::for_any_link(HL_MATRIX_CONTROL_DATA_SOURCE.object, captures),
            rankings: Rankings::default(),
            tops: Tops::new(captures),
        }
    }

    /// Has each minute's busiest on the monitored interfaces kept in this history.
    pub fn with_standing(mut self, standing: &StandingTests) -> Self {
        self.tops.history = standing.clone();
        self
    }

    /// Follows a reloaded configuration. The sources that stay keep their counts.
    pub fn reconfigure(&mut self, settings: Settings, now: Instant) {
        self.monitor.set_interfaces(settings.monitor, now);
        self.monitor.set_enabled(settings.ip_tables, now);
        self.directory.set_ports(&settings.ports, now);
        self.share_catalog();
    }

    /// Has every count of protocols follow the directory.
    fn share_catalog(&self) {
        let catalog = self.directory.catalog();
        for tap in self
            .distributions
            .rows
            .values()
            .filter_map(|row| row.tap.as_ref())
        {
            tap.lock().set_catalog(catalog);
        }
        self.tops.set_catalog(catalog);
    }

    fn groups(&self) -> Groups<'_> {
        Groups {
            distributions: &self.distributions,
            hosts: &self.hosts,
            matrices: &self.matrices,
        }
    }

    /// Starts the counts of the files that a reload has changed again.
    fn renew_stale_rows(&mut self) {
        let catalog = self.directory.catalog();
        self.distributions
            .renew_stale(|_| Distribution::new(catalog));
        self.hosts.renew_stale(Hosts::for_row);
        for index in self.matrices.renew_stale(Matrix::for_row) {
            self.rankings.forget_matrix(index);
        }
    }
}

impl Module for Rmon2Mib {
    /// RMON2 has no subtree of its own.
    const SUBTREE: Subtree = Subtree {
        name: "RMON-MIB",
        oid: RMON.oid,
    };
    /// What others refer to comes first.
    const ENTRIES: &[&Entry] = &[
        PROTOCOL_DIR_ENTRY,
        PROTOCOL_DIST_CONTROL_ENTRY,
        HL_HOST_CONTROL_ENTRY,
        HL_MATRIX_CONTROL_ENTRY,
        NL_MATRIX_TOP_N_CONTROL_ENTRY,
        PROBE_TOP_CONTROL_ENTRY,
    ];

    fn view(view: &mut View<Self>) {
        directory::declare(view);
        distribution::declare(view);
        hosts::declare(view);
        matrix::declare(view);
        matrix_top_n::declare(view);
        top::declare(view);
        view.scalars(Columns::default().with(PROBE_CAPABILITIES, |_| Some(capabilities())));
    }

    fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        let entry = proposal.row.entry();
        if entry == PROTOCOL_DIR_ENTRY {
            return self.directory.review(proposal);
        }
        proposal.row.start_strings_empty();
        let readiness = if entry == PROTOCOL_DIST_CONTROL_ENTRY {
            self.distributions
                .review(proposal, &[PROTOCOL_DIST_CONTROL_OWNER.object])?
        } else if entry == HL_HOST_CONTROL_ENTRY {
            hosts::CONTROL.review(&self.hosts, proposal)?
        } else if entry == HL_MATRIX_CONTROL_ENTRY {
            matrix::CONTROL.review(&self.matrices, proposal)?
        } else if entry == NL_MATRIX_TOP_N_CONTROL_ENTRY {
            matrix_top_n::review(proposal)?
        } else {
            self.tops.review(proposal)?
        };
        self.memory.review(proposal)?;
        Ok(readiness)
    }

    fn apply(&mut self, change: &Change, context: &mut Context<'_>) {
        self.memory.apply(change);
        let entry = change.entry;
        let now = context.times.now;
        let catalog = Arc::clone(self.directory.catalog());
        if entry == PROTOCOL_DIR_ENTRY {
            self.directory.apply(change, now);
            if !Arc::ptr_eq(&catalog, self.directory.catalog()) {
                self.share_catalog();
            }
        } else if entry == PROTOCOL_DIST_CONTROL_ENTRY {
            self.distributions
                .apply(change, context, |_| Distribution::new(&catalog));
        } else if entry == HL_HOST_CONTROL_ENTRY {
            self.hosts.apply(change, context, Hosts::for_row);
        } else if entry == HL_MATRIX_CONTROL_ENTRY {
            if self
                .matrices
                .apply(change, context, Matrix::for_row)
                .is_none()
            {
                self.rankings.forget_matrix(change.index[0]);
            }
        } else if entry == NL_MATRIX_TOP_N_CONTROL_ENTRY {
            self.rankings.apply(change, &self.matrices, now);
        } else {
            self.tops.apply(change, &catalog, context);
        }
    }

    fn poll(&mut self, context: &mut Context<'_>) {
        let now = context.times.now;
        self.directory.poll(context);
        self.follow_monitored_sources(context);
        self.renew_stale_rows();
        self.rankings.poll(&self.matrices, now);
        // Not `self.groups()`, which would borrow `tops` too.
        let groups = Groups {
            distributions: &self.distributions,
            hosts: &self.hosts,
            matrices: &self.matrices,
        };
        self.tops.poll(groups, self.directory.catalog(), now);
    }

    fn deadline(&self) -> Option<Instant> {
        let deadlines = [
            self.directory.deadline(),
            self.monitor.deadline(),
            self.rankings.deadline(),
            self.tops.deadline(),
        ];
        deadlines.into_iter().flatten().min()
    }
}

/// The most octets that an active row can come to take. 0 for the rows of other modules.
fn memory_of(row: &Row) -> u64 {
    match row.entry() {
        entry if entry == PROTOCOL_DIST_CONTROL_ENTRY => MIB,
        entry if entry == HL_HOST_CONTROL_ENTRY => hosts::CONTROL.memory(row),
        entry if entry == HL_MATRIX_CONTROL_ENTRY => matrix::CONTROL.memory(row),
        entry if entry == NL_MATRIX_TOP_N_CONTROL_ENTRY => matrix_top_n::MEMORY,
        entry if entry == PROBE_TOP_CONTROL_ENTRY => top::memory(row),
        _ => 0,
    }
}

/// The groups of RMON and RMON2 that the daemon serves.
fn capabilities() -> Bits {
    use probe_capabilities::*;
    Bits::of(&[
        ETHER_STATS,
        HISTORY_CONTROL,
        ETHER_HISTORY,
        ALARM,
        HOSTS,
        HOST_TOP_N,
        MATRIX,
        FILTER,
        CAPTURE,
        EVENT,
        PROTOCOL_DIRECTORY,
        PROTOCOL_DISTRIBUTION,
        NL_HOST,
        NL_MATRIX,
    ])
}
