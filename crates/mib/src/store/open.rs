//! Opens the store's file, whatever state it and its disk are in.

use std::fs::{self, DirBuilder, File, OpenOptions, TryLockError};
use std::io;
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use rusqlite::ErrorCode::{DatabaseCorrupt, NotADatabase};
use rusqlite::{Connection, OpenFlags};
use tracing::error;

/// Step `n` takes the format from version `n` to `n + 1`. Released steps never change.
const MIGRATIONS: &[&str] = &["
    CREATE TABLE row (
        entry TEXT NOT NULL, instance TEXT NOT NULL, note TEXT,
        PRIMARY KEY (entry, instance)
    ) STRICT, WITHOUT ROWID;
    CREATE TABLE cell (
        entry TEXT NOT NULL, instance TEXT NOT NULL, object TEXT NOT NULL, value ANY NOT NULL,
        PRIMARY KEY (entry, instance, object),
        FOREIGN KEY (entry, instance) REFERENCES row ON DELETE CASCADE
    ) STRICT, WITHOUT ROWID;
"];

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
    #[error("its format is version {0}, from a newer snmp-probe; this one reads up to {known}", known = MIGRATIONS.len())]
    TooNew(u32),
}

/// With the lock on `directory`.
pub(crate) fn open(directory: &Path, path: &Path) -> Result<(Connection, File), Kind> {
    DirBuilder::new()
        .recursive(true)
        .mode(0o700)
        .create(directory)?;
    let lock = File::open(directory)?;
    lock.try_lock().map_err(|error| match error {
        TryLockError::WouldBlock => Kind::InUse,
        TryLockError::Error(error) => error.into(),
    })?;
    let connection = match for_writing(path) {
        Err(Kind::Io(error))
            if error.kind() == io::ErrorKind::ReadOnlyFilesystem && path.exists() =>
        {
            error!(
                "{} is on a read-only disk; SETs that would change it will fail",
                path.display()
            );
            for_reading(path)
        }
        Err(Kind::Damaged(fault)) => {
            let kept = set_aside(path)?;
            error!(
                "{} is damaged ({fault}); it is kept as {}",
                path.display(),
                kept.display()
            );
            for_writing(path)
        }
        opened => opened,
    };
    Ok((connection?, lock))
}

fn for_writing(path: &Path) -> Result<Connection, Kind> {
    // SQLite would make the file readable by all. Its side files copy this mode.
    OpenOptions::new()
        .append(true)
        .create(true)
        .mode(0o600)
        .open(path)?;
    let mut connection = Connection::open(path)?;
    let steps = inspect(&connection)?;
    // snmpd serves nobody during a SET, so another writer gets only a moment's patience.
    connection.execute_batch(
        "PRAGMA busy_timeout = 200; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;",
    )?;
    if !steps.is_empty() {
        let transaction = connection.transaction()?;
        steps
            .iter()
            .try_for_each(|step| transaction.execute_batch(step))?;
        transaction.pragma_update(None, "user_version", MIGRATIONS.len() as u32)?;
        transaction.commit()?;
    }
    Ok(connection)
}

fn for_reading(path: &Path) -> Result<Connection, Kind> {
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
    inspect(&connection).map(|_| connection)
}

/// The migrations that it needs.
fn inspect(connection: &Connection) -> Result<&'static [&'static str], Kind> {
    let as_damage = |error: rusqlite::Error| match error.sqlite_error_code() {
        Some(DatabaseCorrupt | NotADatabase) => Kind::Damaged(error.to_string()),
        _ => error.into(),
    };
    let version: u32 = connection
        .pragma_query_value(None, "user_version", |row| row.get(0))
        .map_err(as_damage)?;
    let steps = MIGRATIONS
        .get(version as usize..)
        .ok_or(Kind::TooNew(version))?;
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
    for suffix in ["-wal", "-shm", ""]
        .into_iter()
        .filter(|suffix| with_suffix(path, suffix).exists())
    {
        fs::rename(with_suffix(path, suffix), with_suffix(&kept, suffix))?;
    }
    Ok(kept)
}

fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}
