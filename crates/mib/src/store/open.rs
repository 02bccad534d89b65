//! Opens a file of the store, whatever state it and its disk are in.

use std::fs::{self, DirBuilder, File, OpenOptions, TryLockError};
use std::io;
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use rusqlite::ErrorCode::{DatabaseCorrupt, DiskFull, NotADatabase};
use rusqlite::{Connection, OpenFlags};
use tracing::error;

use super::formats::Migrations;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Kind {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error(transparent)]
    Sqlite(#[from] rusqlite::Error),
    #[error("{0}")]
    Damaged(String),
    #[error("another snmp-probed is using this store")]
    InUse,
    #[error("its format is version {found}, from a newer snmp-probe; this one reads up to {known}")]
    TooNew { found: u32, known: usize },
}

/// Makes `directory` if need be. It is ours for as long as the result is kept.
pub(super) fn lock(directory: &Path) -> Result<File, Kind> {
    DirBuilder::new()
        .recursive(true)
        .mode(0o700)
        .create(directory)?;
    let lock = File::open(directory)?;
    lock.try_lock().map_err(|error| match error {
        TryLockError::WouldBlock => Kind::InUse,
        TryLockError::Error(error) => error.into(),
    })?;
    Ok(lock)
}

/// Opens the file in its latest format. A damaged one is set aside.
pub(super) fn open(path: &Path, migrations: Migrations) -> Result<Connection, Kind> {
    match for_writing(path, migrations) {
        Err(Kind::Io(error))
            if error.kind() == io::ErrorKind::ReadOnlyFilesystem && path.exists() =>
        {
            error!(
                "{} is on a read-only disk; changes to it will fail",
                path.display()
            );
            for_reading(path, migrations)
        }
        Err(Kind::Damaged(fault)) => {
            let kept = set_aside(path)?;
            error!(
                "{} is damaged ({fault}); it is kept as {}",
                path.display(),
                kept.display()
            );
            for_writing(path, migrations)
        }
        opened => opened,
    }
}

fn for_writing(path: &Path, migrations: Migrations) -> Result<Connection, Kind> {
    // SQLite would make the file readable by all. Its side files copy this mode.
    OpenOptions::new()
        .append(true)
        .create(true)
        .mode(0o600)
        .open(path)?;
    let mut connection = Connection::open(path)?;
    let steps = inspect(&connection, migrations)?;
    // snmpd serves nobody during a SET, so another writer gets only a moment's patience.
    connection.execute_batch(
        "PRAGMA busy_timeout = 200; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;",
    )?;
    let Err(error) = migrate(&mut connection, steps, migrations.len()) else {
        return Ok(connection);
    };
    let changes_tables = steps.iter().any(|step| !step.is_empty());
    if changes_tables || error.sqlite_error_code() != Some(DiskFull) {
        return Err(error.into());
    }
    error!("{} keeps its old version for now: {error}", path.display());
    Ok(connection)
}

/// One transaction, so that a crash leaves either the old version or the new.
fn migrate(connection: &mut Connection, steps: Migrations, version: usize) -> rusqlite::Result<()> {
    if steps.is_empty() {
        return Ok(());
    }
    let transaction = connection.transaction()?;
    for step in steps {
        transaction.execute_batch(step)?;
    }
    transaction.pragma_update(None, "user_version", version as u32)?;
    transaction.commit()
}

fn for_reading(path: &Path, migrations: Migrations) -> Result<Connection, Kind> {
    // Without a log, SQLite would try to make one. With one, it must not be told to ignore it.
    let options = if with_suffix(path, "-wal").exists() {
        "mode=ro"
    } else {
        "immutable=1"
    };
    let escaped: String = path
        .as_os_str()
        .as_encoded_bytes()
        .iter()
        .map(|octet| format!("%{octet:02x}"))
        .collect();
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    let connection = Connection::open_with_flags(format!("file:{escaped}?{options}"), flags)?;
    inspect(&connection, migrations).map(|_| connection)
}

/// The migrations that it needs.
fn inspect(connection: &Connection, migrations: Migrations) -> Result<Migrations, Kind> {
    let as_damage = |error: rusqlite::Error| match error.sqlite_error_code() {
        Some(DatabaseCorrupt | NotADatabase) => Kind::Damaged(error.to_string()),
        _ => error.into(),
    };
    let version: u32 = connection
        .pragma_query_value(None, "user_version", |row| row.get(0))
        .map_err(as_damage)?;
    let steps = migrations.get(version as usize..).ok_or(Kind::TooNew {
        found: version,
        known: migrations.len(),
    })?;
    let verdict: String = connection
        .query_row("PRAGMA quick_check(1)", [], |row| row.get(0))
        .map_err(as_damage)?;
    if verdict == "ok" {
        Ok(steps)
    } else {
        Err(Kind::Damaged(verdict.replace('\n', " ")))
    }
}

fn set_aside(path: &Path) -> io::Result<PathBuf> {
    let mut names = (1..=u16::MAX).map(|number| with_suffix(path, &format!(".damaged-{number}")));
    let kept = names
        .find(|name| !name.exists())
        .ok_or(io::ErrorKind::AlreadyExists)?;
    for suffix in ["-wal", "-shm", ""] {
        let file = with_suffix(path, suffix);
        if file.exists() {
            fs::rename(file, with_suffix(&kept, suffix))?;
        }
    }
    Ok(kept)
}

fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}
