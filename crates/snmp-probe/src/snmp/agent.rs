//! Reads and writes of rows.

use std::net::SocketAddr;

use anyhow::Result;
use mib::{Column, FromValue, Object, Oid, Value};

use super::host_objects::SYS_NAME;
use super::own_rows::OwnRows;
use super::session::{Session, Wanted};
use super::{Contact, Record, Walk, errors, text_of};
use crate::interrupt;

/// An interrupt does not end a read of this many requests, so that a ping can still sum up.
const UNINTERRUPTED_REQUESTS: usize = 32;

/// An agent that has answered.
pub(crate) struct Agent {
    pub(super) session: Session,
    pub(super) own_rows: OwnRows,
}

/// A value for a column, in whichever row it is written to.
#[derive(Clone)]
pub(crate) struct Assignment {
    object: &'static Object,
    value: Value,
}

/// The assignment of `value` to `column`.
pub(crate) fn put<T: FromValue>(column: Column<T>, value: T) -> Assignment {
    Assignment {
        object: column.object,
        value: value.to_value(),
    }
}

/// A row's index, and the columns to read of it.
pub(crate) type RowRequest<'a> = (&'a [u32], &'a [&'static Object]);

impl Agent {
    /// Fails if no address answers, or if the credentials are refused.
    pub(crate) async fn connect(contact: &Contact) -> Result<Self> {
        Ok(Self {
            session: contact.establish().await?,
            own_rows: OwnRows::default(),
        })
    }

    /// The one that answered.
    pub(crate) fn address(&self) -> SocketAddr {
        self.session.address()
    }

    /// How many datagrams have been sent to it.
    pub(crate) fn requests(&self) -> usize {
        self.session.traffic.requests()
    }

    /// Whether reads have had to become small.
    pub(crate) fn loses_large_answers(&self) -> bool {
        self.session.loses_large_answers()
    }

    /// False over SNMPv1.
    pub(crate) fn has_counter64(&self) -> bool {
        !self.session.is_v1()
    }

    /// What its host calls itself, or else its address.
    pub(crate) async fn system_name(&self) -> Result<String> {
        let mut walks = [Walk::new(SYS_NAME, &[])];
        self.advance(&mut walks, 1).await?;
        let name = walks[0].found.first().and_then(|(_, value)| text_of(value));
        Ok(name
            .filter(|name| !name.is_empty())
            .unwrap_or(self.address().ip().to_string()))
    }

    /// Some columns of one row.
    pub(crate) async fn get(&self, index: &[u32], columns: &[&'static Object]) -> Result<Record> {
        Ok(self.get_rows(&[(index, columns)]).await?.remove(0))
    }

    /// One record for each index, in their order.
    pub(crate) async fn get_all(
        &self,
        indexes: &[Oid],
        columns: &[&'static Object],
    ) -> Result<Vec<Record>> {
        let rows = Vec::from_iter(indexes.iter().map(|index| (index.as_slice(), columns)));
        self.get_rows(&rows).await
    }

    /// One record for each of `rows`, which may be of different tables. A row is divided among
    /// requests only if it does not fit one, so its cells are of one moment.
    pub(crate) async fn get_rows(&self, rows: &[RowRequest<'_>]) -> Result<Vec<Record>> {
        let mut records = Vec::with_capacity(rows.len());
        let mut requests = 0;
        while records.len() < rows.len() {
            if requests >= UNINTERRUPTED_REQUESTS {
                interrupt::check()?;
            }
            let batch = &rows[records.len()..];
            let batch = &batch[..self.session.rows_that_fit(batch)];
            let mut cells = Vec::new();
            for (index, columns) in batch {
                cells.extend(columns.iter().map(|column| Wanted::new(column, index)));
            }

            let mut values = self.session.get(&cells).await?.into_iter();
            for (index, columns) in batch {
                let row = columns.iter().zip(&mut values);
                records.push(Record {
                    index: index.to_vec(),
                    cells: row
                        .filter_map(|(column, value)| Some((*column, value?)))
                        .collect(),
                });
            }
            requests += 1;
        }
        Ok(records)
    }

    /// The rows that have the first of `columns`. Columns that were walked side by side could tear a new row.
    pub(crate) async fn table(
        &self,
        prefix: &[u32],
        columns: &[&'static Object],
    ) -> Result<Vec<Record>> {
        let indexes = self.indexes(Walk::new(columns[0].oid, prefix)).await?;
        self.get_all(&indexes, columns).await
    }

    /// Writes some columns of one row.
    pub(crate) async fn set(&self, index: &[u32], assignments: &[Assignment]) -> Result<()> {
        self.set_rows(&[(index, assignments)]).await
    }

    /// Writes several rows in one SET, and so all of them or none.
    pub(super) async fn set_rows(&self, rows: &[(&[u32], &[Assignment])]) -> Result<()> {
        let mut varbinds = Vec::new();
        let mut objects = Vec::new();
        for (index, assignments) in rows {
            for Assignment { object, value } in *assignments {
                varbinds.push(([object.oid, index].concat(), value.clone()));
                objects.push(*object);
            }
        }
        let answer = self.session.set(varbinds).await;
        answer.map_err(|error| errors::explain_set(error, &objects))
    }
}
