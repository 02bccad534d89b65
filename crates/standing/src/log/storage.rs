//! Brings the log's file up to date from a thread of its own, so that nothing waits for the disk.
//!
//! The thread has one batch at a time. What waits meanwhile is only marked in the log, so a slow or
//! full disk costs no memory.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use measure::model::{LogLimit, Shortage};
use mib::{Store, StoreError};
use rusqlite::Connection;
use tracing::{error, info};

use super::Log;
use super::file::{self, Batch};
use crate::timeline::LogTime;
use crate::wall_time::WallTime;

/// Copying this many takes the main thread a fraction of a millisecond.
const BATCH_ROWS: usize = 1000;
/// Changes are gathered for this long, to spare the disk.
const GAP: Duration = Duration::from_millis(250);
/// How often the file learns that the agent still runs.
const HEARTBEAT: Duration = Duration::from_secs(15);
const RETRY: Duration = Duration::from_secs(5);
/// How often a batch under way is looked after.
const CHECK: Duration = Duration::from_millis(20);
const CLOSING_PATIENCE: Duration = Duration::from_secs(3);
/// A test that begins or ceases to measure is in less of a hurry than an outage.
const PERIOD_GAP: Duration = Duration::from_secs(1);

type Written = (Batch, Result<(), FileError>);

#[derive(Debug, thiserror::Error)]
enum FileError {
    #[error(transparent)]
    Open(#[from] StoreError),
    #[error(transparent)]
    Sqlite(#[from] rusqlite::Error),
    #[error("it has entries that could not be read at the start; restart")]
    Unread,
}

pub(crate) struct Storage {
    batches: Sender<Batch>,
    written: Receiver<Written>,
    is_writing: bool,
    is_failing: bool,
    /// The earliest time for the next batch, or for a look at the present one.
    not_before: Instant,
    last_batch: Instant,
    failure_lines: LogLimit,
}

impl Storage {
    /// The log that `store` holds, and its storage if it can have one. Its clock goes on from
    /// `history_end` at the earliest, so that no minute of history comes twice.
    pub(crate) fn open(store: &Store, history_end: LogTime, now: Instant) -> (Option<Self>, Log) {
        let read = || Ok::<_, FileError>(file::read(&store.log_for_reading()?)?);
        let contents = read().inspect_err(|error| error!("cannot read the outage log: {error}"));
        let was_read = contents.is_ok();
        let log = Log::resume(
            contents.unwrap_or_default(),
            history_end,
            now,
            WallTime::of(now),
        );

        let open = store.log_opener();
        let open = move || {
            let connection = open()?;
            if !was_read && !file::read(&connection)?.runs.is_empty() {
                return Err(FileError::Unread);
            }
            Ok(connection)
        };
        // A failure is told by the first write, which tries again.
        let mut connection = open().ok();
        let is_failing = connection.is_none();
        let (batches, to_write) = channel();
        let (results, written) = channel();
        let thread = std::thread::Builder::new().name("outage-log".to_owned());
        let spawned = thread.spawn(move || {
            for batch in to_write {
                let result = write(&mut connection, &open, &batch);
                // Nobody listens once the agent has stopped.
                let _ = results.send((batch, result));
            }
            // `close` takes the end of the results to mean that the file is closed.
            drop(connection);
            drop(results);
        });
        if let Err(error) = spawned {
            Shortage::Threads.count();
            error!("the outage log will not be stored, for want of a thread: {error}");
            return (None, log);
        }
        let storage = Self {
            batches,
            written,
            is_writing: false,
            is_failing,
            not_before: now,
            last_batch: now,
            failure_lines: LogLimit::default(),
        };
        (Some(storage), log)
    }

    /// Without standing tests there is no heartbeat, and the disk is left alone.
    pub(crate) fn deadline(&self, log: &Log, has_tests: bool) -> Option<Instant> {
        if self.is_writing || has_changes(log) {
            return Some(self.not_before);
        }
        if log.ledger.has_changes() {
            return Some(self.not_before.max(self.last_batch + PERIOD_GAP));
        }
        has_tests.then(|| self.not_before.max(self.last_batch + HEARTBEAT))
    }

    pub(crate) fn poll(&mut self, log: &mut Log, has_tests: bool, now: Instant) {
        if self.deadline(log, has_tests).is_none_or(|due| due > now) {
            return;
        }
        if !self.is_writing {
            self.send(log, now);
        } else if let Ok(written) = self.written.try_recv() {
            self.take(written, log, now);
        } else {
            self.not_before = now + CHECK;
        }
    }

    /// Outages that last stay so in the file, as after a crash. The next start ends them.
    pub(crate) fn close(mut self, log: &mut Log, now: Instant) {
        let give_up = Instant::now() + CLOSING_PATIENCE;
        let mut has_sent = false;
        loop {
            if self.is_writing {
                let patience = give_up.saturating_duration_since(Instant::now());
                let Ok(written) = self.written.recv_timeout(patience) else {
                    error!("stopping before the outage log has been written");
                    return;
                };
                self.take(written, log, now);
            }
            if has_sent && (self.is_failing || !has_changes(log)) {
                break;
            }
            self.send(log, now);
            has_sent = true;
        }
        // SQLite removes its side files as it closes, unless the process exits first.
        drop(self.batches);
        let patience = give_up.saturating_duration_since(Instant::now());
        let _ = self.written.recv_timeout(patience);
    }

    fn send(&mut self, log: &mut Log, now: Instant) {
        self.is_writing = self.batches.send(take_batch(log)).is_ok();
        self.last_batch = now;
        self.not_before = now + CHECK;
    }

    fn take(&mut self, (batch, result): Written, log: &mut Log, now: Instant) {
        self.is_writing = false;
        let was_failing = std::mem::replace(&mut self.is_failing, result.is_err());
        if let Err(error) = result {
            if let Some(held_back) = self.failure_lines.admit(now) {
                error!(held_back, "cannot write the outage log: {error}");
            }
            take_back(batch, log);
            self.not_before = now + RETRY;
            return;
        }

        if was_failing {
            info!("the outage log is being written again");
        }
        log.incidents.note_written(batch.incidents);
        for (index, _) in batch.outages {
            match log.outages.get_mut(&[index]) {
                Some(outage) => outage.is_in_file = true,
                None => log.undeleted.push(index),
            }
        }
        let is_behind = log.unwritten.len() >= BATCH_ROWS;
        self.not_before = if is_behind { now } else { now + GAP };
    }
}

fn has_changes(log: &Log) -> bool {
    !(log.unwritten.is_empty() && log.undeleted.is_empty()) || log.incidents.has_changes()
}

pub(super) fn take_batch(log: &mut Log) -> Batch {
    let has_new_run = std::mem::take(&mut log.timeline.has_new_run);
    let runs = log.timeline.runs();
    let written_runs = if has_new_run { 0 } else { runs.len() - 1 };
    let runs = runs.iter().skip(written_runs);
    let mut batch = Batch {
        outages: Vec::new(),
        deleted: std::mem::take(&mut log.undeleted),
        tests: log.ledger.take_changes(),
        last_index: log.last_index,
        incomplete_until: log.incomplete_until,
        runs: runs.map(|([index], run)| (*index, *run)).collect(),
        incidents: log.incidents.take_batch(BATCH_ROWS),
        last_incident: log.incidents.last_index,
    };
    while batch.outages.len() < BATCH_ROWS
        && let Some(index) = log.unwritten.pop_first()
    {
        if let Some(outage) = log.outages.get_mut(&[index]) {
            outage.stored_length = outage.length;
            batch.outages.push((index, outage.clone()));
        }
    }
    batch
}

/// Marks a failed batch for another try, and counts the outages that the file lacks.
fn take_back(batch: Batch, log: &mut Log) {
    log.undeleted.extend(batch.deleted);
    log.incidents.take_back(batch.incidents);
    log.timeline.has_new_run = true;
    for change in batch.tests {
        log.ledger.mark_unwritten(change.key, change.from);
    }
    for (index, _) in batch.outages {
        if log.outages.contains_key(&[index]) {
            log.unwritten.insert(index);
        }
    }
    for index in &log.unwritten {
        if let Some(outage) = log.outages.get_mut(&[*index])
            && !outage.is_counted_lost
        {
            outage.is_counted_lost = true;
            log.lost += 1;
        }
    }
}

/// Runs on the log's thread. A file that could not be opened at the start is tried again here.
fn write(
    connection: &mut Option<Connection>,
    open: &impl Fn() -> Result<Connection, FileError>,
    batch: &Batch,
) -> Result<(), FileError> {
    let connection = match connection {
        Some(connection) => connection,
        None => connection.insert(open()?),
    };
    Ok(file::write(connection, batch)?)
}
