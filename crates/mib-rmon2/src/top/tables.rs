//! The tables that the lists of a source are made from.

use measure::capture::{Batch, Sink};
use rmon::{ControlRow, ControlTable};

use super::ports::UnknownPorts;
use super::report::Snapshots;
use crate::{Distribution, Hosts, Matrix};

/// The sink of a row of probeTopControlTable.
pub(crate) enum Tables {
    /// A manager's row counts by itself, so that no other manager can disturb it.
    Own(Box<OwnTables>),
    /// A monitored source has RMON2's rows already. It counts here only what they lump together.
    Monitored(UnknownPorts),
}

pub(crate) struct OwnTables {
    pub protocols: Distribution,
    pub hosts: Hosts,
    pub matrix: Matrix,
}

impl Sink for Tables {
    fn take(&mut self, batch: &Batch<'_>) {
        match self {
            Self::Own(own) => {
                own.protocols.take(batch);
                own.hosts.take(batch);
                own.matrix.take(batch);
            }
            Self::Monitored(ports) => ports.count(batch),
        }
    }

    fn wants_packets(&self) -> bool {
        true
    }
}

/// RMON2's control tables, where a monitored source has its rows.
#[derive(Clone, Copy)]
pub(crate) struct Groups<'a> {
    pub distributions: &'a ControlTable<Distribution>,
    pub hosts: &'a ControlTable<Hosts>,
    pub matrices: &'a ControlTable<Matrix>,
}

impl Groups<'_> {
    /// Whether the source of `top` is a file that some of its tables have yet to see the end of.
    pub(super) fn is_replaying(self, top: &ControlRow<Tables>) -> bool {
        fn is_replaying<S: Sink>(row: Option<&ControlRow<S>>) -> bool {
            row.and_then(|row| row.tap.as_ref())
                .is_some_and(|tap| tap.is_replaying())
        }
        is_replaying(Some(top))
            || is_replaying(monitors_row(self.distributions, top))
            || is_replaying(monitors_row(self.hosts, top))
            || is_replaying(monitors_row(self.matrices, top))
    }

    /// `None` if `top` is not active.
    pub(super) fn snapshots(self, top: &ControlRow<Tables>) -> Option<Snapshots> {
        if let Tables::Own(own) = &*top.tap.as_ref()?.lock() {
            return Some(Snapshots {
                protocols: own.protocols.clone(),
                hosts: own.hosts.0.snapshot(),
                matrix: own.matrix.0.snapshot(),
            });
        }
        let protocols = monitors_row(self.distributions, top)?
            .tap
            .as_ref()?
            .lock()
            .clone();
        let hosts = monitors_row(self.hosts, top)?
            .tap
            .as_ref()?
            .lock()
            .0
            .snapshot();
        let matrix = monitors_row(self.matrices, top)?
            .tap
            .as_ref()?
            .lock()
            .0
            .snapshot();
        Some(Snapshots {
            protocols,
            hosts,
            matrix,
        })
    }
}

/// The row that was declared along with `top`. A manager's row has none.
fn monitors_row<'a, S: Sink>(
    table: &'a ControlTable<S>,
    top: &ControlRow<Tables>,
) -> Option<&'a ControlRow<S>> {
    if !top.row.is_declared() {
        return None;
    }
    let mut rows = table.rows.values();
    rows.find(|other| other.row.is_declared() && other.source() == top.source())
}
