//! What releases offered, and today's code no longer uses.

#![allow(deprecated, reason = "these items are built on each other")]

use disman::{AddressColumns, Host, is_interface_name};
use measure::TargetPolicy;
use mib::standing::TestKind;
use mib::{Readiness, Refusal, Row};

use crate::columns::{refuse_value, text};
use crate::{profile, sources};

/// Gives a profile's columns their starting values, and checks them.
#[deprecated(note = "use mib::Agent::review_declared")]
pub fn complete_profile(row: &mut Row, will_be_active: bool) -> Result<Readiness, Refusal> {
    profile::complete(row, will_be_active)
}

/// Gives a stream's columns their starting values, and checks them. A row that will be active comes
/// with its profile.
#[deprecated(note = "use mib::Agent::review_declared")]
pub fn complete_source(
    row: &mut Row,
    profile: Option<&Row>,
    policy: &TargetPolicy,
) -> Result<Readiness, Refusal> {
    sources::row::fill_in(row);
    if let lacking @ Readiness::Lacks(_) = normalize(row, TestKind::Stream)? {
        return Ok(lacking);
    }
    if profile.is_some() {
        sources::row::EGRESS.review_packet(row)?;
    }
    sources::row::review(row, profile, policy)
}

/// Does the part of `Egress::review` that needs no SET.
fn normalize(row: &mut Row, kind: TestKind) -> Result<Readiness, Refusal> {
    let columns = kind.columns();
    let mut readiness = Readiness::Ready;
    for (kind, address) in [columns.target].into_iter().chain(columns.source) {
        let end = AddressColumns { kind, address };
        if let Some(zone) = end.take_zone_name(row) {
            if text(row, columns.interface).is_some_and(|name| name != zone) {
                return Err(end.refuse("has another zone than the interface"));
            }
            row.set(columns.interface, zone);
        }
        let is_target = address.object == columns.target.1.object;
        match end.normalize(row)? {
            Ok(Host::Name(_)) if !is_target => {
                return Err(end.refuse("must be an address, not a name"));
            }
            Err(lacking) if is_target || lacking == kind.object => {
                readiness = Readiness::Lacks(lacking)
            }
            _ => {}
        }
    }
    if !is_interface_name(&row.get(columns.interface)) {
        return Err(refuse_value(
            columns.interface,
            "is no name of an interface",
        ));
    }
    Ok(readiness)
}
