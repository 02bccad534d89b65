//! The control columns that pingCtlTable and traceRouteCtlTable have in common.

use std::num::NonZeroU8;
use std::time::Duration;

use measure::{Address, Failure, Interface, Kind, Method, Plan, Target, TargetPolicy, Via};
use mib::{Column, Proposal, Readiness, Refusal, Row, Status};

use crate::{AddressColumns, Host};

pub struct Control {
    pub max_concurrent: Column<u32>,
    pub target: AddressColumns,
    pub source: AddressColumns,
    pub if_index: Column<i32>,
    pub bypass_routes: Column<bool>,
    pub ds_field: Column<u32>,
    pub data_size: Column<u32>,
    pub timeout: Column<u32>,
    pub frequency: Column<u32>,
    pub admin_status: Column<i32>,
}

impl Control {
    /// The plan that these columns describe. Casts are safe by the ranges in `mibs/`.
    pub fn plan(&self, row: &Row, method: Method, kind: Kind) -> Option<Plan> {
        let nonzero = |number: u32| (number != 0).then_some(number);
        Some(Plan {
            target: self.target.read(row)?.into_target(),
            via: Via {
                source: self.source.read(row).and_then(|source| source.address()),
                interface: nonzero(row.get(self.if_index).cast_unsigned()).map(Interface::Index),
                bypass_routes: row.get(self.bypass_routes),
                tos: row.get(self.ds_field) as u8,
            },
            method,
            kind,
            size: row.get(self.data_size) as u16,
            fill: Vec::new(),
            dont_fragment: false,
            timeout: Duration::from_secs(row.get(self.timeout).into()),
            repeat: nonzero(row.get(self.frequency))
                .map(|seconds| Duration::from_secs(seconds.into())),
        })
    }

    /// Puts both addresses in normal form, and checks that they can be used together.
    pub(crate) fn review(
        &self,
        proposal: &mut Proposal<'_>,
        policy: &TargetPolicy,
    ) -> Result<Readiness, Refusal> {
        let target = self
            .target
            .normalize(&mut proposal.row)?
            .map(Host::into_target);
        let source = match self.source.normalize(&mut proposal.row)? {
            Ok(Host::Address(source)) => Some(source),
            Ok(Host::Name(_)) => return Err(self.source.refuse("must be an address, not a name")),
            Err(lacking) if lacking == self.source.kind.object => {
                return Ok(Readiness::Lacks(lacking));
            }
            Err(_) => None,
        };
        let target = match target {
            Ok(target) => target,
            Err(lacking) => return Ok(Readiness::Lacks(lacking)),
        };
        // A stored row whose target has since been denied can still be stopped and edited.
        let is_retargeted = proposal
            .changed()
            .any(|column| column == self.target.address.object);
        if is_retargeted && is_denied(&target, policy) {
            return Err(self
                .target
                .refuse("is denied by [targets] in the configuration"));
        }
        if proposal.will_be_active {
            review_ends(
                &target,
                source,
                proposal.row.get(self.if_index).cast_unsigned(),
            )
            .map_err(|refusal| {
                [
                    self.source.address.object,
                    self.if_index.object,
                    self.target.address.object,
                ]
                .into_iter()
                .fold(refusal, Refusal::blame)
            })?;
        }
        Ok(Readiness::Ready)
    }
}

/// Other unusable targets are accepted, because the MIBs have a status to report them with.
pub fn is_denied(target: &Target, policy: &TargetPolicy) -> bool {
    matches!(target, Target::Address(address) if policy.check(address.ip) == Err(Failure::Denied))
}

/// Whether one packet can have this target, source and interface.
pub fn review_ends(
    target: &Target,
    source: Option<Address>,
    interface: u32,
) -> Result<(), Refusal> {
    let target = match target {
        Target::Address(address) => Some(address.canonical()),
        Target::Name(_) => None,
    };
    if target
        .zip(source)
        .is_some_and(|(target, source)| target.ip.is_ipv4() != source.canonical().ip.is_ipv4())
    {
        return Err(Refusal::inconsistent(
            "the source and the target are of different address families",
        ));
    }
    let mut zones = target
        .iter()
        .chain(&source)
        .map(|address| address.zone)
        .chain([interface])
        .filter(|zone| *zone != 0);
    match zones.next() {
        Some(first) if zones.any(|zone| zone != first) => Err(Refusal::inconsistent(
            "the zones and the interface disagree",
        )),
        _ => Ok(()),
    }
}

/// A MaxFailures column, in which 0 and 255 mean never to give up.
pub fn max_failures(row: &Row, column: Column<u32>) -> Option<NonZeroU8> {
    NonZeroU8::new(row.get(column) as u8).filter(|limit| *limit != NonZeroU8::MAX)
}

/// We define no options, and accept none only to ignore it.
pub fn refuse_misc_options(row: &Row, column: Column<String>) -> Result<(), Refusal> {
    if row.get(column).is_empty() {
        return Ok(());
    }
    Err(Refusal::new(
        Status::WRONG_VALUE,
        format!("{} takes no options", column.object.name),
    )
    .blame(column.object))
}
