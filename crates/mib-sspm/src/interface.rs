//! The column that names a row's interface, which outlasts ifIndexes and zones.

use disman::{AddressColumns, Host, is_interface_name, is_link_local};
use measure::{Address, Interface, Target};
use mib::{Column, Proposal, Refusal, Row};

use crate::columns::{refuse, refuse_value, text};

/// The columns in which a row can say which interface it means.
pub(crate) struct InterfaceColumns {
    pub name: Column<String>,
    pub if_index: Option<Column<i32>>,
    /// The first is the row's subject.
    pub addresses: &'static [AddressColumns],
}

impl InterfaceColumns {
    /// Moves a zone that is written as a name, as in `fe80::1%eth0`, to the name's column.
    pub(crate) fn take_zone_names(&self, row: &mut Row) -> Result<(), Refusal> {
        for columns in self.addresses {
            let Some(zone) = columns.take_zone_name(row) else {
                continue;
            };
            if text(row, self.name).is_some_and(|name| name != zone) {
                return Err(columns.refuse("has another zone than the interface"));
            }
            row.set(self.name, zone);
        }
        let name = row.get(self.name);
        if !is_interface_name(&name) {
            let complaint = format!("cannot be {name:?}, which is no name of an interface");
            return Err(refuse_value(self.name, complaint));
        }
        Ok(())
    }

    /// Forgets the name of an index or a zone that the SET replaces. Call it before the row is read.
    pub(crate) fn forget_replaced(&self, proposal: &mut Proposal<'_>) {
        let Some(before) = proposal.before else {
            return;
        };
        let had_index = self.index(before) != 0;
        let is_replaced = self.index(before) != self.index(&proposal.row);
        if had_index && is_replaced && !proposal.wrote(self.name) {
            proposal.row.set(self.name, String::new());
        }
    }

    /// Notes the name that the row's index or zone has now, so that it still holds after a restart.
    pub(crate) fn remember(&self, proposal: &mut Proposal<'_>) -> Result<(), Refusal> {
        let Some(present) = Interface::name_of(self.index(&proposal.row)) else {
            return Ok(());
        };
        match (text(&proposal.row, self.name), String::from_utf8(present)) {
            (None, Ok(present)) => proposal.row.set(self.name, present),
            (Some(name), Ok(present)) if name != present && proposal.wrote(self.name) => {
                let complaint =
                    format!("is {name}, but the index or the zone is that of {present}");
                return Err(refuse(self.name, complaint));
            }
            _ => {}
        }
        Ok(())
    }

    /// The row's subject as an operator would write it.
    pub(crate) fn address_text(&self, row: &Row) -> String {
        let Address { ip, zone } = match self.addresses[0].read(row) {
            None => return String::new(),
            Some(Host::Name(name)) => return name,
            Some(Host::Address(address)) => address,
        };
        match text(row, self.name) {
            Some(name) if zone != 0 || is_link_local(ip) => format!("{ip}%{name}"),
            None if zone != 0 => format!("{ip}%{zone}"),
            _ => ip.to_string(),
        }
    }

    /// The ifIndex or the zone that the row has, or 0.
    pub(crate) fn index(&self, row: &Row) -> u32 {
        let mut index = self
            .if_index
            .map_or(0, |column| row.get(column).cast_unsigned());
        for columns in self.addresses {
            if let Some(Target::Address(address)) = columns.read(row).map(Host::into_target) {
                index = index.max(address.zone);
            }
        }
        index
    }
}
