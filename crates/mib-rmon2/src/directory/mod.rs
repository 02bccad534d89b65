//! The protocol directory: which protocols are told apart.

mod built_in;
mod catalog;
mod port;
mod protocol;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use mib::objects::protocol_dir_host_config::{NOT_SUPPORTED, SUPPORTED_ON};
use mib::objects::protocol_dir_type::{ADDRESS_RECOGNITION_CAPABLE, EXTENSIBLE};
use mib::objects::*;
use mib::{
    Bits, Change, Column, Columns, Context, Proposal, Readiness, Refusal, Row, Status, Table, View,
};

use crate::address::Family;
use crate::{MONITOR_OWNER, Rmon2Mib};
pub(crate) use catalog::Catalog;
use catalog::Listed;
pub use port::{MAX_PORTS, Port, PortError};
use protocol::FIRST_SPARE_LOCAL_INDEX;
pub(crate) use protocol::Protocol;
pub use protocol::Transport;

/// How many rows managers can add.
const MAX_MANAGERS_ROWS: usize = 1024;
/// Whether addresses are mapped, and counted by host and by conversation. They share their labels.
const ADDRESS_COLUMNS: [Column<i32>; 3] = [
    PROTOCOL_DIR_ADDRESS_MAP_CONFIG,
    PROTOCOL_DIR_HOST_CONFIG,
    PROTOCOL_DIR_MATRIX_CONFIG,
];

pub(crate) struct Directory {
    /// The built-in protocols and the configured ports, with their names.
    configured: BTreeMap<Protocol, String>,
    rows: Table<DirectoryRow>,
    catalog: Arc<Catalog>,
    /// Those that have been active, and so have had their usual protocolDirLocalIndex.
    ever_active: BTreeSet<Protocol>,
    next_spare_index: u32,
    last_change: Instant,
    /// Since when the declared rows may differ from `configured`.
    declarations_due: Option<Instant>,
}

struct DirectoryRow {
    protocol: Protocol,
    row: Rc<Row>,
}

impl Directory {
    pub(crate) fn new(ports: &[Port], now: Instant) -> Self {
        let mut directory = Self {
            configured: BTreeMap::new(),
            rows: Table::new(),
            catalog: Arc::new(Catalog::new(Vec::new())),
            ever_active: BTreeSet::new(),
            next_spare_index: FIRST_SPARE_LOCAL_INDEX,
            last_change: now,
            declarations_due: None,
        };
        directory.set_ports(ports, now);
        directory
    }

    pub(crate) fn catalog(&self) -> &Arc<Catalog> {
        &self.catalog
    }

    pub(crate) fn set_ports(&mut self, ports: &[Port], now: Instant) {
        self.configured = built_in::protocols();
        for port in ports.iter().take(MAX_PORTS) {
            for family in Family::ALL {
                self.configured.insert(
                    Protocol::Port(family, port.transport, port.number),
                    built_in::port_name(family, port.transport, &port.name),
                );
            }
        }
        self.declarations_due = Some(now);
        self.update_catalog(now);
    }

    pub(crate) fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        let Some(Protocol::Port(family, transport, port)) =
            Protocol::of_index(proposal.row.index())
        else {
            let reason = "only a port can be added, below TCP or UDP over any link layer";
            return Err(Refusal::new(Status::INCONSISTENT_NAME, reason));
        };
        if proposal.before.is_none() && self.managers_rows(proposal.earlier) >= MAX_MANAGERS_ROWS {
            let reason = format!("managers have added {MAX_MANAGERS_ROWS} ports already");
            return Err(Refusal::new(Status::RESOURCE_UNAVAILABLE, reason));
        }

        let name = built_in::port_name(family, transport, &port.to_string());
        proposal.row.start_at(PROTOCOL_DIR_DESCR, name.into_bytes());
        proposal.row.start_strings_empty();
        if !port::is_printable(&proposal.row.get(PROTOCOL_DIR_DESCR)) {
            let reason = "protocolDirDescr must be printable ASCII";
            return Err(Refusal::new(Status::WRONG_VALUE, reason).blame(PROTOCOL_DIR_DESCR.object));
        }
        for column in ADDRESS_COLUMNS {
            proposal.row.start_at(column, NOT_SUPPORTED);
            if proposal.row.get(column) != NOT_SUPPORTED {
                return Err(Refusal::inconsistent("a port has no addresses").blame(column.object));
            }
        }
        proposal.freeze_while_active(&[PROTOCOL_DIR_OWNER.object])?;
        Ok(Readiness::Ready)
    }

    pub(crate) fn apply(&mut self, change: &Change, now: Instant) {
        let Some(protocol) = Protocol::of_index(&change.index) else {
            return;
        };
        if let Some(row) = &change.row {
            let row = Rc::clone(row);
            let index = Rc::clone(&change.index);
            self.rows.insert(index, DirectoryRow { protocol, row });
        } else {
            self.rows.remove(&change.index);
            // The configuration may have the same port.
            self.declarations_due = Some(now);
        }
        // The catalog has had the declared rows since they were configured.
        if change.row.as_ref().is_none_or(|row| !row.is_declared()) {
            self.last_change = now;
            self.update_catalog(now);
        }
    }

    /// Gives each configured protocol a row, unless a manager's is in its place.
    pub(crate) fn poll(&mut self, context: &mut Context<'_>) {
        if self.declarations_due.take().is_none() {
            return;
        }
        self.rows.retain(|_, known| {
            let stays = !known.row.is_declared() || self.configured.contains_key(&known.protocol);
            if !stays {
                context.remove(Rc::clone(&known.row));
            }
            stays
        });
        for (protocol, name) in &self.configured {
            let wanted = declared_row(*protocol, name);
            let present = self.rows.get(wanted.index());
            if present.is_none_or(|known| known.row.is_declared() && *known.row != wanted) {
                context.declare(wanted);
            }
        }
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.declarations_due
    }

    /// With those that the same SET has created so far.
    fn managers_rows(&self, earlier: &[Change]) -> usize {
        let present = self.rows.values().filter(|known| !known.row.is_declared());
        let created = earlier.iter().filter(|change| {
            change.entry == PROTOCOL_DIR_ENTRY
                && change.row.is_some()
                && !self.rows.contains_key(&change.index)
        });
        present.count() + created.count()
    }

    fn update_catalog(&mut self, now: Instant) {
        let mut active = self.configured.clone();
        for DirectoryRow { protocol, row } in self.rows.values() {
            if row.is_declared() {
                continue;
            }
            if row.is_active() {
                let name = String::from_utf8_lossy(&row.get(PROTOCOL_DIR_DESCR)).into_owned();
                active.insert(*protocol, name);
            } else {
                active.remove(protocol);
            }
        }
        let mut protocols = Vec::new();
        for (protocol, name) in active {
            protocols.push(Listed {
                protocol,
                local_index: self.assign_local_index(protocol),
                name,
            });
        }
        if protocols != self.catalog.protocols() {
            self.catalog = Arc::new(Catalog::new(protocols));
            self.last_change = now;
        }
    }

    fn assign_local_index(&mut self, protocol: Protocol) -> u32 {
        if let Some(present) = self.local_index(protocol) {
            return present;
        }
        if self.ever_active.insert(protocol) {
            return protocol.local_index();
        }
        // RFC 4502: a protocol that comes back gets a number that has not been used.
        let spare = self.next_spare_index;
        self.next_spare_index = if spare < i32::MAX as u32 {
            spare + 1
        } else {
            FIRST_SPARE_LOCAL_INDEX
        };
        spare
    }

    /// `None` unless it is active.
    fn local_index(&self, protocol: Protocol) -> Option<u32> {
        let position = self.catalog.position_of(protocol)?;
        Some(self.catalog.protocols()[position].local_index)
    }
}

fn declared_row(protocol: Protocol, name: &str) -> Row {
    let counts_addresses = if protocol.has_addresses() {
        SUPPORTED_ON
    } else {
        NOT_SUPPORTED
    };
    Row::declared(PROTOCOL_DIR_ENTRY, &protocol.index())
        .with(PROTOCOL_DIR_DESCR, name.into())
        .with(PROTOCOL_DIR_ADDRESS_MAP_CONFIG, NOT_SUPPORTED)
        .with(PROTOCOL_DIR_HOST_CONFIG, counts_addresses)
        .with(PROTOCOL_DIR_MATRIX_CONFIG, counts_addresses)
        .with(PROTOCOL_DIR_OWNER, MONITOR_OWNER.into())
}

struct Shown {
    protocol: Protocol,
    local_index: Option<u32>,
}

pub(crate) fn declare(view: &mut View<Rmon2Mib>) {
    view.scalars(
        Columns::<Rmon2Mib>::default().with(PROTOCOL_DIR_LAST_CHANGE, |mib| {
            Some(mib.directory.last_change)
        }),
    );
    let columns = Columns::<Shown>::default()
        .with(PROTOCOL_DIR_LOCAL_INDEX, |row| {
            Some(row.local_index?.cast_signed())
        })
        .with(PROTOCOL_DIR_TYPE, |row| {
            Some(if row.protocol.is_extensible() {
                Bits::of(&[EXTENSIBLE])
            } else if row.protocol.has_addresses() {
                Bits::of(&[ADDRESS_RECOGNITION_CAPABLE])
            } else {
                Bits::default()
            })
        });
    view.table(columns, |mib, cursor, cell| {
        cursor.within(&mib.directory.rows, |cursor, known| {
            let shown = Shown {
                protocol: known.protocol,
                local_index: mib.directory.local_index(known.protocol),
            };
            cell(cursor, &shown)
        })
    });
}
