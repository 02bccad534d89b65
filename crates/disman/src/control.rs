//! The control columns that pingCtlTable and traceRouteCtlTable have in common.

use std::num::NonZeroU8;
use std::time::Duration;

use measure::{Address, Failure, Interface, Kind, Method, Plan, Target, TargetPolicy, Via};
use mib::objects::ping_ctl_admin_status;
use mib::{Column, Proposal, Readiness, Refusal, Row, Status};

use crate::{AddressColumns, Host};

/// Where one MIB has the columns that RFC 4560 gives both.
pub struct Control {
    /// The scalar MaxConcurrentRequests.
    pub max_concurrent: Column<u32>,
    /// What is probed.
    pub target: AddressColumns,
    /// The address that probes come from. It may be empty.
    pub source: AddressColumns,
    /// The interface that probes leave by, or 0.
    pub if_index: Column<i32>,
    /// Whether to use no gateway.
    pub bypass_routes: Column<bool>,
    /// The whole TOS or traffic class octet.
    pub ds_field: Column<u32>,
    /// In octets.
    pub data_size: Column<u32>,
    /// In seconds.
    pub timeout: Column<u32>,
    /// The seconds between tests, or 0 for a single one.
    pub frequency: Column<u32>,
    /// Starts and stops the test.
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

    /// Traceroute numbers its AdminStatus as ping does.
    pub(crate) fn is_enabled(&self, row: &Row) -> bool {
        row.get(self.admin_status) == ping_ctl_admin_status::ENABLED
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
        // A manager learns of these from the test's status. A file's author is told at once.
        if proposal.row.is_declared()
            && let Target::Address(address) = target
            && let Err(failure) = policy.check(address.ip)
        {
            let reason = format!("{} cannot be probed: {failure}", address.ip);
            return Err(Refusal::inconsistent(reason).blame(self.target.address.object));
        }
        if proposal.will_be_active {
            let interface = proposal.row.get(self.if_index).cast_unsigned();
            review_ends(&target, source, interface).map_err(|refusal| {
                refusal
                    .blame(self.source.address.object)
                    .blame(self.if_index.object)
                    .blame(self.target.address.object)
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
    if let (Some(target), Some(source)) = (target, source)
        && target.ip.is_ipv4() != source.canonical().ip.is_ipv4()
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
