//! Opens a file of the store, whatever state it and its disk are in.

use std::fs::{self, DirBuilder, File, OpenOptions, TryLockError};
use std::io;
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use rusqlite::backup::Backup;
use rusqlite::{Connection, ErrorCode, OpenFlags};
use tracing::error;

use super::formats::Migrations;

/// A higher version is no release's, but comes of a damaged header.
const MAX_VERSION: i64 = 1000;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Kind {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error(transparent)]
    Sqlite(#[from] rusqlite::Error),
    #[error("the disk is full")]
    DiskFull,
    #[error("{0}")]
    Damaged(String),
    #[error("another snmp-probed is using this store")]
    InUse,
    #[error("its format is version {found}, from a newer snmp-probe; this one reads up to {known}")]
    TooNew { found: u32, known: usize },
}

impl Kind {
    /// Whether the file may be sound, on a disk that takes no writes.
    pub(super) fn is_of_disk(&self) -> bool {
        use ErrorCode::{CannotOpen, DiskFull, SystemIoFailure};
        use io::ErrorKind::{QuotaExceeded, ReadOnlyFilesystem, StorageFull};
        match self {
            Self::Io(error) => matches!(
                error.kind(),
                StorageFull | QuotaExceeded | ReadOnlyFilesystem
            ),
            Self::Sqlite(error) => matches!(
                error.sqlite_error_code(),
                Some(DiskFull | SystemIoFailure | CannotOpen)
            ),
            Self::DiskFull => true,
            Self::Damaged(_) | Self::InUse | Self::TooNew { .. } => false,
        }
    }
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
    let opened = match for_writing(path, migrations) {
        Err(Kind::Damaged(fault)) => {
            set_aside(path, &fault)?;
            for_writing(path, migrations)
        }
        opened => opened,
    };
    match opened {
        // SQLite calls it an I/O error if it cannot grow its side files.
        Err(error) if error.is_of_disk() && is_disk_full(path) => Err(Kind::DiskFull),
        opened => opened,
    }
}

/// A copy of the file in memory, in its latest format. Making it writes nothing to the disk.
pub(super) fn copy(path: &Path, migrations: Migrations) -> Result<Connection, Kind> {
    let mut copy = Connection::open_in_memory()?;
    if path.exists() {
        let file = for_reading(path)?;
        match inspect(&file, migrations) {
            Ok(_) => drop(Backup::new(&file, &mut copy)?.step(-1)?),
            Err(Kind::Damaged(fault)) => set_aside(path, &fault)?,
            Err(error) => return Err(error),
        }
    }
    let steps = inspect(&copy, migrations)?;
    migrate(&mut copy, steps, migrations.len())?;
    Ok(copy)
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
    migrate(&mut connection, steps, migrations.len()).map_err(as_damage)?;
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

fn for_reading(path: &Path) -> Result<Connection, Kind> {
    // Without a log, SQLite would try to make one. With one, it must not be told to ignore it, and
    // can keep the log's index in memory if it need not share the file.
    let options = if with_suffix(path, "-wal").exists() {
        "vfs=unix-none"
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
    connection.execute_batch("PRAGMA locking_mode = EXCLUSIVE")?;
    Ok(connection)
}

/// The migrations that it needs.
fn inspect(connection: &Connection, migrations: Migrations) -> Result<Migrations, Kind> {
    let version: i64 = connection
        .pragma_query_value(None, "user_version", |row| row.get(0))
        .map_err(as_damage)?;
    if !(0..=MAX_VERSION).contains(&version) {
        return Err(Kind::Damaged(format!("its version reads {version}")));
    }
    let steps = migrations.get(version as usize..).ok_or(Kind::TooNew {
        found: version as u32,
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

/// Our own statements fail with SQLite's general error only if the header misstates the contents.
fn as_damage(error: rusqlite::Error) -> Kind {
    use ErrorCode::{DatabaseCorrupt, NotADatabase, Unknown};
    let code = match &error {
        rusqlite::Error::SqlInputError { error, .. } => Some(error.code),
        _ => error.sqlite_error_code(),
    };
    match code {
        Some(DatabaseCorrupt | NotADatabase | Unknown) => Kind::Damaged(error.to_string()),
        _ => error.into(),
    }
}

/// Whether less is free than SQLite's side files take.
fn is_disk_full(path: &Path) -> bool {
    const SIDE_FILES_LEN: u64 = 64 << 10;
    let directory = path.with_file_name(".");
    free_space(&directory).is_some_and(|octets| octets < SIDE_FILES_LEN)
}

/// The octets that a user other than root may still write to the disk of `directory`.
pub fn free_space(directory: &Path) -> Option<u64> {
    let disk = nix::sys::statvfs::statvfs(directory).ok()?;
    if disk.files() > 0 && disk.files_available() == 0 {
        return Some(0);
    }
    let octets = u128::from(disk.blocks_available()) * u128::from(disk.fragment_size());
    Some(octets.try_into().unwrap_or(u64::MAX))
}

fn set_aside(path: &Path, fault: &str) -> io::Result<()> {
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
    error!(
        "{} is damaged ({fault}); it is kept as {}",
        path.display(),
        kept.display()
    );
    Ok(())
}

fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}
