//! Reads and writes.

use std::cell::RefCell;

use anyhow::{Result, bail, ensure};
use async_snmp::{Oid, UdpClient, Value};
use mib::{Column, FromValue, Object};

use super::own_rows::OwnRow;
use super::{Record, errors};
use crate::interrupt;

/// More than the largest table that the daemon's defaults allow. It ends the walk of an agent that never does.
const MAX_ROWS: usize = 500_000;
/// Keeps the answer to a read of small cells within an Ethernet frame or two.
pub(super) const CELLS_PER_REQUEST: usize = 32;

pub(crate) struct Agent {
    pub(super) client: UdpClient,
    pub(super) own_rows: RefCell<Vec<OwnRow>>,
}

#[derive(Clone)]
pub(crate) struct Assignment {
    pub(super) object: &'static Object,
    value: Value,
}

pub(crate) fn put<T: FromValue>(column: Column<T>, value: T) -> Assignment {
    let value = match value.to_value() {
        mib::Value::Integer(number) => Value::Integer(number),
        mib::Value::Gauge32(number) => Value::Gauge32(number),
        mib::Value::Octets(octets) => Value::OctetString(octets.into()),
        mib::Value::Oid(arcs) => Value::ObjectIdentifier(Oid::new(arcs)),
        other => unreachable!("no writable column holds {other:?}"),
    };
    Assignment {
        object: column.object,
        value,
    }
}

fn instance(column: &[u32], index: &[u32]) -> Oid {
    Oid::new(column.iter().chain(index).copied())
}

impl Agent {
    pub(crate) fn address(&self) -> std::net::SocketAddr {
        self.client.peer_addr()
    }

    pub(crate) async fn get(&self, index: &[u32], columns: &[&'static Object]) -> Result<Record> {
        Ok(self.get_batch(&[index.to_vec()], columns).await?.remove(0))
    }

    /// One record for each index, in their order.
    pub(crate) async fn get_all(
        &self,
        indexes: &[Vec<u32>],
        columns: &[&'static Object],
    ) -> Result<Vec<Record>> {
        let mut records = Vec::with_capacity(indexes.len());
        // A row is never split over two requests, so its cells are of one moment.
        for batch in indexes.chunks((CELLS_PER_REQUEST / columns.len()).max(1)) {
            if !records.is_empty() {
                interrupt::check()?;
            }
            records.extend(self.get_batch(batch, columns).await?);
        }
        Ok(records)
    }

    async fn get_batch(
        &self,
        indexes: &[Vec<u32>],
        columns: &[&'static Object],
    ) -> Result<Vec<Record>> {
        let names = Vec::from_iter(
            indexes
                .iter()
                .flat_map(|index| columns.iter().map(|column| instance(column.oid, index))),
        );
        let answer = self
            .client
            .get_many(&names)
            .await
            .map_err(|error| errors::explain(*error))?
            .varbinds;
        ensure!(
            answer.iter().map(|varbind| &varbind.oid).eq(&names),
            "the agent answered with other objects than were asked for"
        );
        let mut values = answer.into_iter().map(|varbind| varbind.value);
        let record = |index: &Vec<u32>| Record {
            index: index.clone(),
            cells: columns.iter().copied().zip(&mut values).collect(),
        };
        Ok(indexes.iter().map(record).collect())
    }

    /// Gives `visit` the instances of `column` whose index begins with `prefix`, until it returns false.
    pub(crate) async fn walk(
        &self,
        column: &[u32],
        prefix: &[u32],
        mut visit: impl FnMut(&[u32], Value) -> bool,
    ) -> Result<()> {
        let subtree = instance(column, prefix);
        let (mut last, mut count) = (subtree.clone(), 0);
        while count < MAX_ROWS {
            // What lies past the end is fetched too, so a short table is asked for in short steps.
            let repetitions = count.clamp(4, CELLS_PER_REQUEST) as u32;
            let answer = self
                .client
                .get_bulk(std::slice::from_ref(&last), 0, repetitions)
                .await;
            let varbinds = answer.map_err(|error| errors::explain(*error))?;
            ensure!(
                !varbinds.is_empty(),
                "the agent answered a walk with nothing"
            );
            for varbind in varbinds {
                if varbind.value.is_exception() || !varbind.oid.starts_with(&subtree) {
                    return Ok(());
                }
                ensure!(
                    varbind.oid.arcs() > last.arcs(),
                    "the agent's OIDs do not increase after {last}"
                );
                if !visit(&varbind.oid.arcs()[column.len()..], varbind.value) {
                    return Ok(());
                }
                (last, count) = (varbind.oid, count + 1);
            }
            // A short walk is finished, so that an interrupted ping can still sum up.
            if count > CELLS_PER_REQUEST {
                interrupt::check()?;
            }
        }
        bail!("the agent has more than {MAX_ROWS} rows under {subtree}")
    }

    /// The indexes that begin with `prefix`, of the rows that have `column`.
    pub(crate) async fn indexes(&self, column: &Object, prefix: &[u32]) -> Result<Vec<Vec<u32>>> {
        let mut indexes = Vec::new();
        self.walk(column.oid, prefix, |index, _| {
            indexes.push(index.to_vec());
            true
        })
        .await?;
        Ok(indexes)
    }

    /// The rows that have the first of `columns`. Columns that were walked side by side could tear a new row.
    pub(crate) async fn table(
        &self,
        prefix: &[u32],
        columns: &[&'static Object],
    ) -> Result<Vec<Record>> {
        self.get_all(&self.indexes(columns[0], prefix).await?, columns)
            .await
    }

    /// Whether we can see anything below `subtree`.
    pub(crate) async fn shows(&self, subtree: &[u32]) -> Result<bool> {
        let mut is_shown = false;
        self.walk(subtree, &[], |_, _| {
            is_shown = true;
            false
        })
        .await?;
        Ok(is_shown)
    }

    pub(crate) async fn set(&self, index: &[u32], assignments: &[Assignment]) -> Result<()> {
        let varbinds = Vec::from_iter(
            assignments
                .iter()
                .map(|it| (instance(it.object.oid, index), it.value.clone())),
        );
        let answer = self.client.set_many(&varbinds).await;
        answer
            .map(drop)
            .map_err(|error| errors::explain_set(*error, assignments))
    }
}
