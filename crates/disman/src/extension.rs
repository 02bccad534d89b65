//! The control columns that SNMP-PROBE-MIB adds to pings and traces alike.

use std::net::IpAddr;
use std::time::Duration;

use measure::{Family, Interface, Options, Plan, Target};
use mib::objects::{inet_address_type, probe_family};
use mib::{Column, Columns, Proposal, Readiness, Refusal, Row, Status};
use outages::{Kind, Subject};

use crate::{Control, Host, Test, TestState, Tests};

/// Where one MIB has those columns.
pub struct Extension {
    /// The standard columns of the same row.
    pub control: Control,
    /// How the summary tells this MIB's tests from others.
    pub kind: Kind,
    /// The first part of the index, read-only.
    pub owner: Column<String>,
    /// The second part of the index, read-only.
    pub name: Column<String>,
    /// The target as text, read-only.
    pub target: Column<String>,
    /// A label for pollers.
    pub group: Column<String>,
    /// A ProbeFamily.
    pub family: Column<i32>,
    /// Overrides the standard time-out, unless it is 0.
    pub timeout_millis: Column<u32>,
    /// The name that the test follows its interface by.
    pub interface: Column<String>,
}

impl Extension {
    /// Refines the plan of the standard columns.
    pub fn plan(&self, row: &Row, mut plan: Plan) -> Plan {
        let millis = row.get(self.timeout_millis);
        if millis != 0 {
            plan.timeout = Duration::from_millis(millis.into());
        }

        let mut name = row.get(self.interface);
        if name.is_empty() {
            // A row of store format 1 has only an index.
            name = interface_name(self.interface_index(row)).unwrap_or_default();
        }
        if !name.is_empty() {
            // The name stands for the zones too, whose numbers may be out of date.
            plan.via.interface = Some(Interface::Name(name.into_bytes()));
            if let Target::Address(target) = &mut plan.target {
                target.zone = 0;
            }
            if let Some(source) = &mut plan.via.source {
                source.zone = 0;
            }
        }
        plan
    }

    /// For [`TestState::options`].
    pub fn options(&self, row: &Row) -> Options {
        let mut options = Options::default();
        options.family = family_of(row.get(self.family));
        options
    }

    /// Reviews the whole row: what [`Tests::review`] does, and these columns.
    pub fn review<T: TestState>(
        &self,
        tests: &Tests<T>,
        proposal: &mut Proposal<'_>,
    ) -> Result<Readiness, Refusal> {
        let zone_names = [self.control.target, self.control.source]
            .map(|columns| columns.take_zone_name(&mut proposal.row));
        let readiness = tests.review(proposal)?;
        self.name_interface(proposal, zone_names.into_iter().flatten())?;
        if proposal.will_be_active {
            self.review_family(&proposal.row)?;
        }
        if proposal.row.is_declared() {
            self.review_declared_zones(&proposal.row)?;
        }
        Ok(readiness)
    }

    /// The read-only columns of a control row.
    pub fn columns<T: 'static>(&'static self) -> Columns<Test<T>> {
        Columns::<Test<T>>::default()
            .with(self.owner, |test| Some(index_part(&test.row, 0)))
            .with(self.name, |test| Some(index_part(&test.row, 1)))
            .with(self.target, |test| Some(self.target_text(&test.row)))
    }

    /// How the summary names the row's test. `None` unless that is a standing test: one that is
    /// enabled, repeats, and does not end with a manager's lease.
    pub fn standing(&self, row: &Row) -> Option<Subject> {
        let repeats = row.get(self.control.frequency) != 0;
        if !repeats || !self.control.is_enabled(row) || !row.is_active() || row.is_leased() {
            return None;
        }
        Some(Subject {
            kind: self.kind,
            instance: 0,
            owner: index_part(row, 0),
            name: index_part(row, 1),
            group: row.get(self.group),
            target: self.target_text(row),
        })
    }

    fn target_text(&self, row: &Row) -> String {
        let address = match self.control.target.read(row) {
            None => return String::new(),
            Some(Host::Name(name)) => return name,
            Some(Host::Address(address)) => address,
        };
        let interface = row.get(self.interface);
        if !interface.is_empty() && (address.zone != 0 || is_link_local(address.ip)) {
            format!("{}%{interface}", address.ip)
        } else if address.zone != 0 {
            format!("{}%{}", address.ip, address.zone)
        } else {
            address.ip.to_string()
        }
    }

    /// The ifIndex or zone that the row has, or 0.
    fn interface_index(&self, row: &Row) -> u32 {
        let if_index = row.get(self.control.if_index).cast_unsigned();
        if if_index != 0 {
            return if_index;
        }
        for columns in [self.control.target, self.control.source] {
            if let Some(Target::Address(address)) = columns.read(row).map(Host::into_target)
                && address.zone != 0
            {
                return address.zone;
            }
        }
        0
    }

    fn has_zoned_type(&self, row: &Row) -> bool {
        let zoned = [inet_address_type::IPV4Z, inet_address_type::IPV6Z];
        zoned.contains(&row.get(self.control.target.kind))
            || zoned.contains(&row.get(self.control.source.kind))
    }

    /// Keeps the interface's name in step with the row's ifIndex and zones.
    fn name_interface(
        &self,
        proposal: &mut Proposal<'_>,
        zone_names: impl Iterator<Item = String>,
    ) -> Result<(), Refusal> {
        let disagreement = || {
            Refusal::inconsistent("the zones and the interface disagree")
                .blame(self.interface.object)
                .blame(self.control.target.address.object)
        };
        let present = proposal.row.get(self.interface);
        let mut given =
            (proposal.wrote(self.interface) && !present.is_empty()).then(|| present.clone());
        for zone in zone_names {
            if *given.get_or_insert_with(|| zone.clone()) != zone {
                return Err(disagreement());
            }
        }

        let index = self.interface_index(&proposal.row);
        let index_name = interface_name(index);
        let is_new_index = index != proposal.before.map_or(0, |row| self.interface_index(row));
        let has_lost_zone = proposal.before.is_some_and(|row| self.has_zoned_type(row))
            && !self.has_zoned_type(&proposal.row);
        let is_rewritten = proposal.wrote(self.interface)
            || (proposal.wrote(self.control.if_index) && index_name.is_some());
        let name = match given {
            Some(name) if !is_interface_name(&name) => {
                let reason = format!("{name:?} cannot be the name of an interface");
                return Err(Refusal::new(Status::WRONG_VALUE, reason)
                    .blame(self.interface.object)
                    .blame(self.control.target.address.object));
            }
            Some(name) if index_name.as_ref().is_some_and(|other| *other != name) => {
                return Err(disagreement());
            }
            Some(name) => name,
            None if is_new_index || has_lost_zone || is_rewritten => index_name.unwrap_or_default(),
            None => return Ok(()),
        };
        if name != present {
            proposal.row.set(self.interface, name);
        }
        Ok(())
    }

    fn review_family(&self, row: &Row) -> Result<(), Refusal> {
        let Some(family) = family_of(row.get(self.family)) else {
            return Ok(());
        };
        for (role, columns) in [
            ("target", self.control.target),
            ("source", self.control.source),
        ] {
            if let Some(Target::Address(address)) = columns.read(row).map(Host::into_target)
                && Family::of(address.ip) != family
            {
                let reason = format!("the {role} {} is not of the test's family", address.ip);
                return Err(Refusal::inconsistent(reason)
                    .blame(self.family.object)
                    .blame(columns.address.object));
            }
        }
        Ok(())
    }

    /// A manager learns of this mistake from the test's status. A file's author is told at once.
    fn review_declared_zones(&self, row: &Row) -> Result<(), Refusal> {
        if let Some(Target::Address(target)) = self.control.target.read(row).map(Host::into_target)
            && is_link_local(target.ip)
            && row.get(self.interface).is_empty()
            && self.interface_index(row) == 0
        {
            let ip = target.ip;
            let reason = format!("{ip} is link-local, and needs its interface, as in {ip}%eth0");
            return Err(Refusal::inconsistent(reason).blame(self.control.target.address.object));
        }
        Ok(())
    }
}

/// The family that a ProbeFamily value limits a test to.
pub fn family_of(number: i32) -> Option<Family> {
    match number {
        probe_family::IPV4 => Some(Family::Ipv4),
        probe_family::IPV6 => Some(Family::Ipv6),
        _ => None,
    }
}

fn index_part(row: &Row, position: usize) -> String {
    row.get(Column::new(row.entry().index[position]))
}

/// Whether the address means nothing without an interface.
pub fn is_link_local(ip: IpAddr) -> bool {
    matches!(ip, IpAddr::V6(ip) if ip.is_unicast_link_local())
}

fn interface_name(index: u32) -> Option<String> {
    if index == 0 {
        return None;
    }
    String::from_utf8(Interface::name_of(index)?).ok()
}

/// Whether Linux would take this as an interface's name.
pub fn is_interface_name(name: &str) -> bool {
    const MAX_LEN: usize = 15;
    let is_barred =
        |letter: char| letter.is_whitespace() || letter.is_control() || "/:".contains(letter);
    name.len() <= MAX_LEN && !name.contains(is_barred)
}
