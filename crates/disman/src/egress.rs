//! The target, source, interface, zone and family of a test of any kind.

use std::net::IpAddr;

use measure::{Address, Family, Interface, Kind, Method, ProbePlan, Target};
use mib::objects::{inet_address_type, probe_family};
use mib::standing::TestKind;
use mib::{Column, Proposal, Readiness, Refusal, Row, Status};

use crate::address::{AddressColumns, Host};

const DISAGREEMENT: &str = "the zones and the interface disagree";

/// The columns that say where a test's packets go, and how they leave this host.
#[non_exhaustive]
pub struct Egress {
    /// The far end, which for a sink is its sender.
    pub target: AddressColumns,
    pub(crate) source: Option<AddressColumns>,
    pub(crate) if_index: Option<Column<i32>>,
    pub(crate) interface: Column<String>,
    pub(crate) family: Option<Column<i32>>,
}

impl Egress {
    /// The columns that a row of this kind has.
    pub const fn of(kind: TestKind) -> Self {
        let columns = kind.columns();
        let (kind, address) = columns.target;
        Self {
            target: AddressColumns { kind, address },
            source: match columns.source {
                Some((kind, address)) => Some(AddressColumns { kind, address }),
                None => None,
            },
            if_index: columns.if_index,
            interface: columns.interface,
            family: columns.family,
        }
    }

    /// A plan that has the row's way out, and nothing else of it. `None` without a target.
    pub fn plan(&self, row: &Row, method: Method, kind: Kind) -> Option<ProbePlan> {
        let mut plan = ProbePlan::new(self.target.read(row)?.into_target(), method, kind);
        plan.family = self.family(row);
        plan.via.source = self.source(row);
        let index = self.interface_index(row);
        // A row of store format 1 has only an index.
        let Some(name) = self.interface(row).or_else(|| interface_name(index)) else {
            plan.via.interface = (index != 0).then_some(Interface::Index(index));
            return Some(plan);
        };
        // The name stands for the zones too, whose numbers may be out of date.
        plan.via.interface = Some(Interface::Name(name.into_bytes()));
        if let Target::Address(target) = &mut plan.target {
            target.zone = 0;
        }
        if let Some(source) = &mut plan.via.source {
            source.zone = 0;
        }
        Some(plan)
    }

    /// The address that packets come from, if the row names one.
    pub fn source(&self, row: &Row) -> Option<Address> {
        self.source?.read(row)?.address()
    }

    /// The family that the row limits its target to.
    pub fn family(&self, row: &Row) -> Option<Family> {
        family_of(row.get(self.family?))
    }

    /// The name that the row follows its interface by.
    pub fn interface(&self, row: &Row) -> Option<String> {
        Some(row.get(self.interface)).filter(|name| !name.is_empty())
    }

    /// The ifIndex or the zone that the row has, or 0.
    pub fn interface_index(&self, row: &Row) -> u32 {
        let zones = self.addresses(row).map(|(_, address)| address.zone);
        let mut indexes = [self.if_index(row)].into_iter().chain(zones);
        indexes.find(|index| *index != 0).unwrap_or(0)
    }

    /// The target as an operator would write it.
    pub fn target_text(&self, row: &Row) -> String {
        let Address { ip, zone } = match self.target.read(row) {
            None => return String::new(),
            Some(Host::Name(name)) => return name,
            Some(Host::Address(address)) => address,
        };
        match self.interface(row) {
            Some(name) if zone != 0 || is_link_local(ip) => format!("{ip}%{name}"),
            None if zone != 0 => format!("{ip}%{zone}"),
            _ => ip.to_string(),
        }
    }

    /// Puts the addresses and the interface in normal form, and checks that one packet can have them.
    pub fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        let row = &mut proposal.row;
        let zone_names = Vec::from_iter(self.ends().filter_map(|end| end.take_zone_name(row)));
        let mut lacking = self.target.normalize(row)?.err();
        if let Some(source) = self.source {
            match source.normalize(row)? {
                Ok(Host::Name(_)) => return Err(source.refuse("must be an address, not a name")),
                Err(column) if column == source.kind.object => lacking = Some(column),
                Ok(Host::Address(_)) | Err(_) => {}
            }
        }
        self.name_interface(proposal, zone_names)?;
        if let Some(column) = lacking {
            return Ok(Readiness::Lacks(column));
        }
        if proposal.will_be_active {
            self.review_packet(&proposal.row)?;
        }
        Ok(Readiness::Ready)
    }

    fn ends(&self) -> impl Iterator<Item = AddressColumns> {
        [self.target].into_iter().chain(self.source)
    }

    /// Those of the two ends that are addresses.
    fn addresses(&self, row: &Row) -> impl Iterator<Item = (AddressColumns, Address)> {
        self.ends()
            .filter_map(|end| match end.read(row)?.into_target() {
                Target::Address(address) => Some((end, address)),
                Target::Name(_) => None,
            })
    }

    fn if_index(&self, row: &Row) -> u32 {
        self.if_index
            .map_or(0, |column| row.get(column).cast_unsigned())
    }

    fn has_zoned_type(&self, row: &Row) -> bool {
        let zoned = [inet_address_type::IPV4Z, inet_address_type::IPV6Z];
        self.ends().any(|end| zoned.contains(&row.get(end.kind)))
    }

    /// Keeps the interface's name in step with the row's ifIndex and zones.
    fn name_interface(
        &self,
        proposal: &mut Proposal<'_>,
        mut given: Vec<String>,
    ) -> Result<(), Refusal> {
        let refuse = |status, reason: &str| {
            let refusal = Refusal::new(status, reason).blame(self.interface.object);
            Err(refusal.blame(self.target.address.object))
        };
        let present = self.interface(&proposal.row);
        given.extend(present.clone().filter(|_| proposal.wrote(self.interface)));
        let index = self.interface_index(&proposal.row);
        let index_name = interface_name(index);

        let is_new_index = index != proposal.before.map_or(0, |row| self.interface_index(row));
        let has_lost_zone = proposal.before.is_some_and(|row| self.has_zoned_type(row))
            && !self.has_zoned_type(&proposal.row);
        let wrote_index = self.if_index.is_some_and(|column| proposal.wrote(column));
        let is_starting = proposal.will_be_active && !proposal.was_active() && present.is_none();
        let is_rewritten = proposal.wrote(self.interface) || (wrote_index && index_name.is_some());

        let name = if let Some(name) = given.first() {
            if !is_interface_name(name) {
                let reason = format!("{name:?} cannot be the name of an interface");
                return refuse(Status::WRONG_VALUE, &reason);
            }
            if given.iter().chain(&index_name).any(|other| other != name) {
                return refuse(Status::INCONSISTENT_VALUE, DISAGREEMENT);
            }
            Some(name.clone())
        } else if is_new_index || has_lost_zone || is_rewritten || is_starting {
            index_name
        } else {
            return Ok(());
        };
        if name != present {
            proposal.row.set(self.interface, name.unwrap_or_default());
        }
        Ok(())
    }

    /// The last step of [`review`](Self::review). A sink has no source, and is not held to it.
    pub fn review_packet(&self, row: &Row) -> Result<(), Refusal> {
        let (Some(source), Some(target)) = (self.source, self.target.read(row)) else {
            return Ok(());
        };
        let target = target.into_target();
        if let Err(mut refusal) = review_ends(&target, self.source(row), self.if_index(row)) {
            refusal = refusal.blame(source.address.object);
            if let Some(if_index) = self.if_index {
                refusal = refusal.blame(if_index.object);
            }
            return Err(refusal.blame(self.target.address.object));
        }
        for (end, Address { ip, .. }) in self.addresses(row) {
            if let Some((column, family)) = self.family.zip(self.family(row))
                && Family::of(ip) != family
            {
                let is_source = end.address.object == source.address.object;
                let role = if is_source { "source" } else { "target" };
                let reason = format!("the {role} {ip} is not of the test's family");
                return Err(Refusal::inconsistent(reason)
                    .blame(column.object)
                    .blame(end.address.object));
            }
        }
        // A manager learns of this mistake from the test's status. A file's author is told at once.
        if let Target::Address(Address { ip, .. }) = target
            && is_link_local(ip)
            && row.is_declared()
            && self.interface(row).is_none()
            && self.interface_index(row) == 0
        {
            let reason = format!("{ip} is link-local, and needs its interface, as in {ip}%eth0");
            let refusal = Refusal::inconsistent(reason).blame(self.target.address.object);
            return Err(refusal.tolerate_at_start());
        }
        Ok(())
    }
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
    let zones = target.iter().chain(&source).map(|address| address.zone);
    let mut zones = zones.chain([interface]).filter(|zone| *zone != 0);
    match zones.next() {
        Some(first) if zones.any(|zone| zone != first) => Err(Refusal::inconsistent(DISAGREEMENT)),
        _ => Ok(()),
    }
}

/// The family that a ProbeFamily value limits a test to.
pub(crate) fn family_of(number: i32) -> Option<Family> {
    match number {
        probe_family::IPV4 => Some(Family::Ipv4),
        probe_family::IPV6 => Some(Family::Ipv6),
        _ => None,
    }
}

/// Whether the address means nothing without an interface.
pub fn is_link_local(ip: IpAddr) -> bool {
    matches!(ip, IpAddr::V6(ip) if ip.is_unicast_link_local())
}

pub(crate) fn interface_name(index: u32) -> Option<String> {
    if index == 0 {
        return None;
    }
    String::from_utf8(Interface::name_of(index)?).ok()
}

/// Whether Linux would take this as an interface's name.
pub(crate) fn is_interface_name(name: &str) -> bool {
    const MAX_LEN: usize = 15;
    let is_barred =
        |letter: char| letter.is_whitespace() || letter.is_control() || "/:".contains(letter);
    name.len() <= MAX_LEN && !name.contains(is_barred)
}
