//! Real faults in the network of `branches.rs`, and the incidents that tell of them.

mod log;
mod notifications;
mod places;

use lab::{Row, Station, Trap};

use crate::branches::{Branches, Incident};

const NOTIFYING: &str = "[defaults.ping]\nnotify = 'incidents'\n";
const AFTER_CORE: &str = "after core (10.0.2.2) and before agg-east (10.0.3.2)";

/// The incident's row in probeIncidentTable.
fn row_of(station: &Station, incident: &Incident) -> Row {
    station.row_at(&incident.number)
}

/// Waits for as many notifications as `expected` has, which must be all that there are. Each is
/// given as `Began` or `Ended`, and its incident.
#[track_caller]
fn expect_traps(station: &Station, expected: &[(&str, &Incident)]) -> Vec<Trap> {
    station.wait_for_traps(expected.len());
    let traps = station.traps();
    let mut found = Vec::new();
    for trap in &traps {
        found.push(format!("{} {}", trap.name, trap.get("probeIncidentNumber")));
    }
    let line = |(what, it): &(&str, &Incident)| format!("probeIncident{what} {}", it.number);
    assert_eq!(
        found,
        Vec::from_iter(expected.iter().map(line)),
        "{traps:#?}"
    );
    traps
}
