//! Reads and writes the log's file. The store makes its tables.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use mib::objects::probe_outage_ending::{COULD_NOT_RUN, LASTING};
use mib::objects::probe_outage_trace::{NOT_ASKED, SKIPPED};
use mib::standing::TestKind;
use rusqlite::{Connection, OptionalExtension, Result, Row, Transaction, params};
use rustc_hash::{FxHashMap, FxHashSet};
use tracing::error;

use super::coverage::{Run, Runs};
use super::{Finding, Outage};
use crate::subject::Subject;
use crate::wall_time::WallTime;

/// All that the file holds.
#[derive(Default)]
pub(super) struct Contents {
    pub outages: BTreeMap<[u32; 1], Outage>,
    pub last_index: u32,
    pub incomplete_until: WallTime,
    pub runs: Runs,
    pub watched: FxHashMap<i64, WallTime>,
}

/// Changes that are written together or not at all.
pub(super) struct Batch {
    pub outages: Vec<(u32, Outage)>,
    pub deleted: Vec<u32>,
    pub watched: Vec<(i64, Option<WallTime>)>,
    pub last_index: u32,
    pub incomplete_until: WallTime,
    /// The runs before the first are deleted.
    pub first_run: u32,
    pub runs: Vec<(u32, Run)>,
}

pub(super) fn read(connection: &Connection) -> Result<Contents> {
    let mut contents = Contents::default();
    let extent = connection.query_row("SELECT last_id, incomplete_until FROM extent", [], |row| {
        Ok((row.get(0)?, WallTime(row.get(1)?)))
    });
    (contents.last_index, contents.incomplete_until) = extent.optional()?.unwrap_or_default();

    let mut subjects = FxHashSet::default();
    let mut query = connection.prepare("SELECT * FROM outage ORDER BY id")?;
    let mut rows = query.query([])?;
    let mut skipped = 0;
    while let Some(row) = rows.next()? {
        if let Some((index, outage)) = read_outage(row, &mut subjects) {
            contents.last_index = contents.last_index.max(index);
            contents.outages.insert([index], outage);
        } else {
            skipped += 1;
        }
    }
    if skipped > 0 {
        error!("skipping {skipped} entries of the outage log that are not valid");
    }

    let mut query = connection.prepare("SELECT id, started, ended FROM run")?;
    let mut rows = query.query([])?;
    while let Some(row) = rows.next()? {
        let run = Run {
            start: WallTime(row.get(1)?),
            end: WallTime(row.get(2)?),
        };
        contents.runs.restore(row.get(0)?, run);
    }

    let mut query = connection.prepare("SELECT test, since FROM watched")?;
    let watched = query.query_map([], |row| Ok((row.get(0)?, WallTime(row.get(1)?))))?;
    contents.watched = watched.collect::<Result<_>>()?;
    Ok(contents)
}

/// The outages of one test share their subject, through `subjects`.
fn read_outage(row: &Row<'_>, subjects: &mut FxHashSet<Arc<Subject>>) -> Option<(u32, Outage)> {
    let index: u32 = row.get("id").ok()?;
    let subject = Arc::new(Subject {
        kind: TestKind::from_number(row.get("kind").ok()?)?,
        instance: row.get("instance").ok()?,
        owner: row.get("owner").ok()?,
        name: row.get("name").ok()?,
        group: row.get("test_group").ok()?,
        target: row.get("target").ok()?,
    });
    let subject = subjects.get(&subject).cloned().unwrap_or(subject);
    subjects.insert(Arc::clone(&subject));
    let length = Duration::from_millis(row.get::<_, i64>("length").ok()?.try_into().ok()?);
    let outage = Outage {
        subject,
        start: WallTime(row.get("started").ok()?),
        end: WallTime(row.get("ended").ok()?),
        length,
        ending: row.get("ending").ok()?,
        probes_lost: row.get("probes_lost").ok()?,
        cause: row.get("cause").ok()?,
        trace: Finding {
            outcome: row.get("trace").ok()?,
            last_hop: row.get::<_, String>("last_hop").ok()?.parse().ok(),
            ttl: row.get("last_hop_ttl").ok()?,
        },
        notifies: row.get("notifies").ok()?,
        is_announced: row.get("announced").ok()?,
        is_sequel: row.get("sequel").ok()?,
        stored_length: length,
        is_counted_lost: false,
        is_in_file: true,
    };
    let is_valid = index != 0
        && (LASTING..=COULD_NOT_RUN).contains(&outage.ending)
        && (NOT_ASKED..=SKIPPED).contains(&outage.trace.outcome);
    is_valid.then_some((index, outage))
}

pub(super) fn write(connection: &mut Connection, batch: &Batch) -> Result<()> {
    let transaction = connection.transaction()?;
    for index in &batch.deleted {
        let mut delete = transaction.prepare_cached("DELETE FROM outage WHERE id = ?")?;
        delete.execute([index])?;
    }
    for (index, outage) in &batch.outages {
        write_outage(&transaction, *index, outage)?;
    }
    for (test, since) in &batch.watched {
        match since {
            Some(since) => transaction
                .prepare_cached("REPLACE INTO watched VALUES (?, ?)")?
                .execute([*test, since.0])?,
            None => transaction
                .prepare_cached("DELETE FROM watched WHERE test = ?")?
                .execute([test])?,
        };
    }
    transaction.execute("DELETE FROM run WHERE id < ?", [batch.first_run])?;
    for (index, run) in &batch.runs {
        let values = params![index, run.start.0, run.end.0];
        transaction.execute("REPLACE INTO run VALUES (?, ?, ?)", values)?;
    }
    let extent = params![batch.last_index, batch.incomplete_until.0];
    transaction.execute("REPLACE INTO extent VALUES (1, ?, ?)", extent)?;
    transaction.commit()
}

fn write_outage(transaction: &Transaction<'_>, index: u32, outage: &Outage) -> Result<usize> {
    let sql =
        "REPLACE INTO outage VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)";
    let subject = &outage.subject;
    transaction.prepare_cached(sql)?.execute(params![
        index,
        subject.kind as i32,
        subject.instance,
        subject.owner,
        subject.name,
        subject.group,
        subject.target,
        outage.start.0,
        outage.end.0,
        outage.length.as_millis() as i64,
        outage.ending,
        outage.probes_lost,
        outage.cause,
        outage.trace.outcome,
        outage.trace.last_hop_text(),
        outage.trace.ttl,
        outage.notifies,
        outage.is_announced,
        outage.is_sequel,
    ])
}
