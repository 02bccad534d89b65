//! Keeps nonVolatile rows and writable scalars in SQLite. docs/configuration.md has the format.

mod formats;
mod open;

use std::fs::File;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rusqlite::types::{Value as Sql, ValueRef};
use rusqlite::{Connection, Transaction, params};
use subagent::{Dotted, Value};
use tracing::error;

use crate::{Entry, Object, Row, Syntax};
use formats::Migrations;
use open::Kind;
pub use open::free_space;

const FILE_NAME: &str = "rows.sqlite";
const LOG_FILE_NAME: &str = "outages.sqlite";
const HISTORY_DIRECTORY_NAME: &str = "history";

/// Why a file of the store cannot be used. Its text begins with the file's path.
#[derive(Debug, thiserror::Error)]
#[error("{}: {kind}", path.display())]
pub struct StoreError {
    path: PathBuf,
    kind: Kind,
}

impl StoreError {
    fn at(path: &Path, kind: Kind) -> Self {
        let path = path.to_owned();
        Self { path, kind }
    }
}

/// The state directory, which it keeps locked against a second daemon.
pub struct Store {
    connection: Connection,
    /// The disk took no writes at the start, so `connection` is to a copy in memory.
    is_copy: bool,
    path: PathBuf,
    _lock: File,
}

/// A row's old and new state. Either may be absent, or not one to store.
pub(crate) type Replacement<'a> = (Option<&'a Row>, Option<&'a Row>);

impl Store {
    /// Opens the store in `directory`, making either if need be. On a full or read-only disk it can
    /// still be read, and each write tries the disk again.
    pub fn open(directory: &Path) -> Result<Self, StoreError> {
        let path = directory.join(FILE_NAME);
        let lock = open::lock(directory).map_err(|kind| StoreError::at(&path, kind))?;
        let (connection, is_copy) = open_or_copy(&path, formats::ROWS)?;
        Ok(Self {
            connection,
            is_copy,
            path,
            _lock: lock,
        })
    }

    /// A function that opens the outage log's file, with its tables made. Any thread may call it,
    /// and call it again if the disk was full.
    pub fn log_opener(&self) -> impl Fn() -> Result<Connection, StoreError> + Send + use<> {
        let path = self.path.with_file_name(LOG_FILE_NAME);
        move || open::open(&path, formats::OUTAGES).map_err(|kind| StoreError::at(&path, kind))
    }

    /// Where the files of history belong. It may not exist yet.
    pub fn history_directory(&self) -> PathBuf {
        self.path.with_file_name(HISTORY_DIRECTORY_NAME)
    }

    /// The outage log in its latest format, also from a disk that takes no writes.
    pub fn log_for_reading(&self) -> Result<Connection, StoreError> {
        let path = self.path.with_file_name(LOG_FILE_NAME);
        open_or_copy(&path, formats::OUTAGES).map(|(connection, _)| connection)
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
        let mut loaded = Vec::new();
        let mut found = instances.query([entry.name])?;
        while let Some(stored) = found.next()? {
            let instance: String = stored.get(0)?;
            match self.load_row(entry, &instance)? {
                Ok(row) => loaded.push((row, stored.get(1)?)),
                Err(part) => self.skip(entry, &instance, &part),
            }
        }
        Ok(loaded)
    }

    /// The inner error names the part of the row that is not valid.
    fn load_row(
        &self,
        entry: &'static Entry,
        instance: &str,
    ) -> rusqlite::Result<Result<Row, String>> {
        let Some(index) = parse_arcs(instance).filter(|arcs| entry.decode_index(arcs).is_some())
        else {
            return Ok(Err("its index".to_owned()));
        };
        let mut row = Row::new(entry, index.into());
        let sql = "SELECT object, value FROM cell WHERE entry = ? AND instance = ?";
        let mut query = self.connection.prepare_cached(sql)?;
        let mut cells = query.query([entry.name, instance])?;
        while let Some(cell) = cells.next()? {
            let name = cell.get_ref(0)?.as_str()?;
            let stored = cell.get_ref(1)?;
            if let Some(column) = entry.columns.iter().find(|column| column.name == name)
                && let Some(value) = from_sql(column, stored)
            {
                row.put(column, value);
            } else {
                return Ok(Err(format!("{name:?}")));
            }
        }
        if !entry.is_scalars() && row.status().is_none() {
            return Ok(Err("its status".to_owned()));
        }
        Ok(Ok(row))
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
        if self.is_copy {
            let opened = open::open(&self.path, formats::ROWS);
            self.connection = opened.map_err(|kind| StoreError::at(&self.path, kind))?;
            self.is_copy = false;
        }
        let result = self.connection.transaction().and_then(|transaction| {
            for item in items {
                write_item(&transaction, item)?;
            }
            transaction.commit()
        });
        result.map_err(|error| self.error(error))
    }

    fn error(&self, error: rusqlite::Error) -> StoreError {
        StoreError::at(&self.path, error.into())
    }
}

/// Also says whether it is a copy.
fn open_or_copy(path: &Path, migrations: Migrations) -> Result<(Connection, bool), StoreError> {
    let opened = match open::open(path, migrations) {
        Ok(connection) => Ok((connection, false)),
        Err(fault) if fault.is_of_disk() => {
            error!(
                "{} cannot be written: {fault}. Tests run all the same",
                path.display()
            );
            open::copy(path, migrations).map(|copy| (copy, true))
        }
        Err(fault) => Err(fault),
    };
    opened.map_err(|kind| StoreError::at(path, kind))
}

fn insert(transaction: &Transaction<'_>, row: &Row) -> rusqlite::Result<()> {
    let entry = row.entry().name;
    let instance = instance(row);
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
