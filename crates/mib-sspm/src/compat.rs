//! What releases offered, and today's code no longer uses.

#![allow(deprecated, reason = "these items are built on each other")]

use disman::{AddressColumns, Host, is_interface_name};
use measure::TargetPolicy;
use mib::standing::TestKind;
use mib::{Readiness, Refusal, Row};
use standing::compat::Outages;

use crate::columns::text;
use crate::{SspmMib, profile, sinks, sources};

impl SspmMib {
    /// Lists streams and sinks in this summary, and logs their outages there.
    #[deprecated(note = "use with_standing")]
    pub fn with_outages(self, outages: &Outages) -> Self {
        self.with_standing(outages.as_ref())
    }
}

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

/// Gives a sink's columns their starting values, and checks them. One that is about to start must
/// also be allowed to answer its sender.
#[deprecated(note = "use mib::Agent::review_declared")]
pub fn complete_sink(
    row: &mut Row,
    will_start: bool,
    policy: &TargetPolicy,
) -> Result<Readiness, Refusal> {
    sinks::row::fill_in(row);
    match normalize(row, TestKind::Sink)? {
        Readiness::Ready => sinks::row::review(row, will_start, policy),
        lacking => Ok(lacking),
    }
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
        return Err(columns.interface.refuse_value("is no name of an interface"));
    }
    Ok(readiness)
}
