//! Keeps nonVolatile rows and writable scalars in SQLite. docs/configuration.md has the format.

mod open;

use std::fs::File;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rusqlite::types::{Value as Sql, ValueRef};
use rusqlite::{Connection, Transaction, params};
use subagent::{Dotted, Value};
use tracing::error;

use crate::{Entry, Object, Row, Syntax};
use open::Kind;

const FILE_NAME: &str = "rows.sqlite";

#[derive(Debug, thiserror::Error)]
#[error("{}: {kind}", path.display())]
pub struct StoreError {
    path: PathBuf,
    kind: Kind,
}

pub struct Store {
    connection: Connection,
    path: PathBuf,
    _lock: File,
}

/// A row's old and new state. Either may be absent, or not one to store.
pub(crate) type Replacement<'a> = (Option<&'a Row>, Option<&'a Row>);

impl Store {
    /// Opens the store in `directory`, making either if need be.
    pub fn open(directory: &Path) -> Result<Self, StoreError> {
        let path = directory.join(FILE_NAME);
        match open::open(directory, &path) {
            Ok((connection, lock)) => Ok(Self {
                connection,
                path,
                _lock: lock,
            }),
            Err(kind) => Err(StoreError { path, kind }),
        }
    }

    /// The stored rows of `entry`, with their notes. One that makes no sense is reported and left
    /// in the file.
    pub(crate) fn load(
        &self,
        entry: &'static Entry,
    ) -> Result<Vec<(Row, Option<String>)>, StoreError> {
        self.try_load(entry).map_err(|error| self.error(error))
    }

    fn try_load(&self, entry: &'static Entry) -> rusqlite::Result<Vec<(Row, Option<String>)>> {
        let mut instances = self
            .connection
            .prepare("SELECT instance, note FROM row WHERE entry = ?")?;
        let mut cells = self
            .connection
            .prepare("SELECT object, value FROM cell WHERE entry = ? AND instance = ?")?;
        let mut loaded = Vec::new();
        for stored in instances.query_map([entry.name], |row| {
            Ok((row.get::<_, String>(0)?, row.get(1)?))
        })? {
            let (instance, note) = stored?;
            let index = parse_arcs(&instance).filter(|arcs| entry.decode_index(arcs).is_some());
            let mut row = index
                .map(|arcs| Row::new(entry, arcs.into()))
                .ok_or("its index".to_owned());
            let mut found = cells.query([entry.name, &instance])?;
            while let (Some(cell), Ok(filling)) = (found.next()?, &mut row) {
                let (name, value) = (cell.get_ref(0)?.as_str()?, cell.get_ref(1)?);
                let column = entry.columns.iter().find(|column| column.name == name);
                match column.and_then(|column| Some((column, from_sql(column, value)?))) {
                    Some((column, value)) => filling.put(column, value),
                    None => row = Err(format!("{name:?}")),
                }
            }
            match row {
                Ok(row) if !entry.is_scalars() && row.status().is_none() => {
                    self.skip(entry, &instance, "its status")
                }
                Ok(row) => loaded.push((row, note)),
                Err(part) => self.skip(entry, &instance, &part),
            }
        }
        Ok(loaded)
    }

    fn skip(&self, entry: &Entry, instance: &str, part: &str) {
        error!(
            "{}: skipping {} {instance:?}, as {part} is not valid",
            self.path.display(),
            entry.name
        );
    }

    /// Makes all the replacements or none. They are on disk when this returns.
    pub(crate) fn replace<'a>(
        &mut self,
        rows: impl Iterator<Item = Replacement<'a>>,
    ) -> Result<(), StoreError> {
        let durable = |row: Option<&'a Row>| row.filter(|row| row.is_durable());
        let rows = rows
            .map(|(old, new)| (durable(old), durable(new)))
            .filter(|pair| *pair != (None, None));
        self.write(rows, |transaction, (old, new)| {
            // Also for a new row, which may take the place of one that was skipped at the start.
            if let Some(row) = old.or(new) {
                let sql = "DELETE FROM row WHERE entry = ? AND instance = ?";
                transaction
                    .prepare_cached(sql)?
                    .execute([row.entry().name, &instance(row)])?;
            }
            new.map_or(Ok(()), |row| insert(transaction, row))
        })
    }

    pub(crate) fn note(&self, row: &Row) -> Option<String> {
        let mut query = self
            .connection
            .prepare_cached("SELECT note FROM row WHERE entry = ? AND instance = ?")
            .ok()?;
        query
            .query_row([row.entry().name, &instance(row)], |found| found.get(0))
            .ok()
    }

    pub(crate) fn annotate(&mut self, notes: &[(Rc<Row>, String)]) -> Result<(), StoreError> {
        self.write(notes.iter(), |transaction, (row, note)| {
            let sql = "UPDATE row SET note = ? WHERE entry = ? AND instance = ?";
            transaction
                .prepare_cached(sql)?
                .execute([note.as_str(), row.entry().name, &instance(row)])
                .map(drop)
        })
    }

    fn write<T>(
        &mut self,
        items: impl Iterator<Item = T>,
        write_item: impl Fn(&Transaction<'_>, T) -> rusqlite::Result<()>,
    ) -> Result<(), StoreError> {
        let mut items = items.peekable();
        if items.peek().is_none() {
            return Ok(());
        }
        let result = self.connection.transaction().and_then(|transaction| {
            items.try_for_each(|item| write_item(&transaction, item))?;
            transaction.commit()
        });
        result.map_err(|error| self.error(error))
    }

    fn error(&self, error: rusqlite::Error) -> StoreError {
        StoreError {
            path: self.path.clone(),
            kind: error.into(),
        }
    }
}

fn insert(transaction: &Transaction<'_>, row: &Row) -> rusqlite::Result<()> {
    let (entry, instance) = (row.entry().name, instance(row));
    transaction
        .prepare_cached("INSERT INTO row VALUES (?, ?, NULL)")?
        .execute([entry, &instance])?;
    let mut insert_cell = transaction.prepare_cached("INSERT INTO cell VALUES (?, ?, ?, ?)")?;
    for (column, value) in row
        .cells()
        .iter()
        .filter(|(column, _)| column.syntax != Syntax::TestAndIncr)
    {
        insert_cell.execute(params![entry, instance, column.name, to_sql(value)])?;
    }
    Ok(())
}

fn instance(row: &Row) -> String {
    Dotted(row.index()).to_string()
}

fn parse_arcs(dotted: &str) -> Option<Vec<u32>> {
    dotted
        .split_terminator('.')
        .map(|arc| arc.parse().ok())
        .collect()
}

fn to_sql(value: &Value) -> Sql {
    match value {
        Value::Integer(number) => Sql::Integer((*number).into()),
        Value::Gauge32(number) => Sql::Integer((*number).into()),
        Value::Octets(octets) => Sql::Blob(octets.clone()),
        Value::Oid(oid) => Sql::Text(Dotted(oid).to_string()),
        // No writable object has another type. If one comes, NOT NULL fails its first SET.
        _ => Sql::Null,
    }
}

fn from_sql(column: &Object, value: ValueRef<'_>) -> Option<Value> {
    let value = match value {
        ValueRef::Integer(number) => column.number(number)?,
        ValueRef::Blob(octets) => Value::Octets(octets.to_vec()),
        ValueRef::Text(dotted) => Value::Oid(parse_arcs(str::from_utf8(dotted).ok()?)?),
        ValueRef::Null | ValueRef::Real(_) => return None,
    };
    column.check(&value).is_ok().then_some(value)
}
