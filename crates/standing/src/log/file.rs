//! Reads and writes the log's file. The store makes its tables.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use mib::objects::probe_outage_ending::{COULD_NOT_RUN, LASTING};
use mib::objects::probe_outage_trace::{NOT_ASKED, SKIPPED};
use mib::standing::TestKind;
use rusqlite::{Connection, OptionalExtension, Result, Row, Transaction, params};
use rustc_hash::FxHashSet;
use tracing::error;

use super::incidents::IncidentLog;
use super::incidents::file::{self as incidents, IncidentBatch};
use super::measured::{Change, Ledger, Period};
use super::{Finding, Outage, format_2};
use crate::subject::{Subject, TestKey};
use crate::timeline::{LogTime, Run};

/// All that the file holds.
#[derive(Default)]
pub(super) struct Contents {
    pub outages: BTreeMap<[u32; 1], Outage>,
    pub last_index: u32,
    pub incomplete_until: LogTime,
    pub runs: BTreeMap<[u32; 1], Run>,
    pub ledger: Ledger,
    pub incidents: IncidentLog,
}

impl Contents {
    pub(super) fn latest(&self) -> LogTime {
        let of_runs = self.runs.values().map(|run| run.end);
        let of_outages = self.outages.values().map(|outage| outage.end);
        let of_tests = self.ledger.tests().values();
        let of_incidents = self.incidents.entries().values().map(|it| it.incident.end);
        let ends = of_runs.chain(of_outages).chain(of_incidents);
        let ends = ends.chain(of_tests.filter_map(|test| test.last_end()));
        ends.max().unwrap_or_default()
    }

    /// After a crash, a period ends with the last run, or where its test was last known to be down.
    fn close_periods(&mut self) {
        let last_run = self.runs.values().next_back();
        let run_end = last_run.map_or(Ledger::EVER, |run| run.end);
        for key in Vec::from_iter(self.ledger.tests().keys().copied()) {
            let last = self.ledger.entry(key).outages.back();
            let lasting = last.map(|index| &self.outages[&[*index]]);
            let lasting = lasting.filter(|outage| outage.is_lasting());
            let end = lasting.map_or(run_end, |outage| outage.end);
            self.ledger.close(key, end);
        }
    }
}

/// Changes that are written together or not at all.
pub(super) struct Batch {
    pub outages: Vec<(u32, Outage)>,
    pub deleted: Vec<u32>,
    pub tests: Vec<Change>,
    pub last_index: u32,
    pub incomplete_until: LogTime,
    /// These replace all runs from the first of them on.
    pub runs: Vec<(u32, Run)>,
    pub incidents: IncidentBatch,
    pub last_incident: u32,
}

/// The rows of one test share their subject.
#[derive(Default)]
pub(super) struct Subjects(FxHashSet<Arc<Subject>>);

impl Subjects {
    pub(super) fn read(&mut self, row: &Row<'_>) -> Option<Arc<Subject>> {
        let subject = Arc::new(Subject {
            kind: TestKind::from_number(row.get("kind").ok()?)?,
            instance: row.get("instance").ok()?,
            owner: row.get("owner").ok()?,
            name: row.get("name").ok()?,
            group: row.get("test_group").ok()?,
            target: row.get("target").ok()?,
        });
        let subject = self.0.get(&subject).cloned().unwrap_or(subject);
        self.0.insert(Arc::clone(&subject));
        Some(subject)
    }
}

pub(super) fn read(connection: &Connection) -> Result<Contents> {
    let mut contents = Contents::default();
    let extent = connection.query_row("SELECT * FROM extent", [], |row| {
        let incomplete_until = LogTime(row.get("incomplete_until")?);
        Ok((
            row.get("last_id")?,
            incomplete_until,
            row.get("last_incident")?,
        ))
    });
    let last_incident: u32;
    (
        contents.last_index,
        contents.incomplete_until,
        last_incident,
    ) = extent.optional()?.unwrap_or_default();
    let mut subjects = Subjects::default();
    read_outages(connection, &mut contents, &mut subjects)?;
    contents.incidents = incidents::read(connection, &mut subjects)?;
    contents.incidents.last_index = contents.incidents.last_index.max(last_incident);
    read_ledger(connection, &mut contents.ledger, &mut subjects)?;

    let mut is_format_2 = true;
    let mut query = connection.prepare("SELECT * FROM run")?;
    let mut rows = query.query([])?;
    while let Some(row) = rows.next()? {
        let clock_offset: Option<i64> = row.get("clock_offset")?;
        is_format_2 &= clock_offset.is_none();
        let (start, end) = (LogTime(row.get("started")?), LogTime(row.get("ended")?));
        let run = Run::new(start, end, clock_offset.unwrap_or(0));
        contents.runs.insert([row.get("id")?], run);
    }
    if is_format_2 {
        format_2::add_periods(&mut contents.ledger, &contents.outages, &contents.runs);
    }
    contents.close_periods();
    Ok(contents)
}

fn read_outages(
    connection: &Connection,
    contents: &mut Contents,
    subjects: &mut Subjects,
) -> Result<()> {
    let mut query = connection.prepare("SELECT * FROM outage ORDER BY id")?;
    let mut rows = query.query([])?;
    let mut skipped = 0;
    while let Some(row) = rows.next()? {
        if let Some((index, outage)) = read_outage(row, subjects) {
            contents.last_index = contents.last_index.max(index);
            let test = contents.ledger.entry(outage.key);
            test.outages.push_back(index);
            test.subject = Some(Arc::clone(&outage.subject));
            contents.outages.insert([index], outage);
        } else {
            skipped += 1;
        }
    }
    if skipped > 0 {
        error!("skipping {skipped} entries of the outage log that are not valid");
    }
    Ok(())
}

fn read_ledger(
    connection: &Connection,
    ledger: &mut Ledger,
    subjects: &mut Subjects,
) -> Result<()> {
    let mut query = connection.prepare("SELECT * FROM known")?;
    let mut rows = query.query([])?;
    while let Some(row) = rows.next()? {
        ledger.entry(row.get::<_, i64>("test")?.into()).subject = subjects.read(row);
    }

    let mut query = connection.prepare("SELECT * FROM measured ORDER BY test, started")?;
    let mut rows = query.query([])?;
    while let Some(row) = rows.next()? {
        let test = ledger.entry(row.get::<_, i64>("test")?.into());
        let start = LogTime(row.get("started")?);
        let Some(end) = row.get("ended")? else {
            test.open_since = Some(start);
            continue;
        };
        let gaps = row.get::<_, i64>("gaps")?.try_into().unwrap_or(0);
        test.periods.push(Period {
            gaps: Duration::from_millis(gaps),
            ..Period::from(start..LogTime(end))
        });
    }

    let mut query = connection.prepare("SELECT * FROM watched")?;
    let mut rows = query.query([])?;
    while let Some(row) = rows.next()? {
        let test = ledger.entry(row.get::<_, i64>("test")?.into());
        test.watched_since = Some(LogTime(row.get("since")?));
    }
    Ok(())
}

fn read_outage(row: &Row<'_>, subjects: &mut Subjects) -> Option<(u32, Outage)> {
    let index: u32 = row.get("id").ok()?;
    let subject = subjects.read(row)?;
    let length = Duration::from_millis(row.get::<_, i64>("length").ok()?.try_into().ok()?);
    let key: Option<i64> = row.get("test").ok()?;
    let outage = Outage {
        key: key.map_or_else(|| subject.key_with_instance(), TestKey::from),
        subject,
        start: LogTime(row.get("started").ok()?),
        end: LogTime(row.get("ended").ok()?),
        length,
        ending: row.get("ending").ok()?,
        probes_lost: row.get("probes_lost").ok()?,
        cause: row.get("cause").ok()?,
        trace: Finding {
            outcome: row.get("trace").ok()?,
            last_hop: row.get::<_, String>("last_hop").ok()?.parse().ok(),
            ttl: row.get("last_hop_ttl").ok()?,
        },
        incident: row.get("incident").ok()?,
        was_at_probe: row.get("at_probe").ok()?,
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
    for change in &batch.tests {
        write_test(&transaction, change)?;
    }
    if let Some((first, _)) = batch.runs.first() {
        transaction.execute("DELETE FROM run WHERE id >= ?", [first])?;
    }
    for (index, run) in &batch.runs {
        let mut insert = transaction.prepare_cached("INSERT INTO run VALUES (?, ?, ?, ?)")?;
        insert.execute(params![index, run.start.0, run.end.0, run.clock_offset])?;
    }
    incidents::write(&transaction, &batch.incidents)?;
    let extent = params![
        batch.last_index,
        batch.incomplete_until.0,
        batch.last_incident
    ];
    transaction.execute("REPLACE INTO extent VALUES (1, ?, ?, ?)", extent)?;
    transaction.commit()
}

fn write_test(transaction: &Transaction<'_>, change: &Change) -> Result<usize> {
    let key = i64::from(change.key);
    write_subject(transaction, key, change.subject.as_deref())?;
    let sql = "DELETE FROM measured WHERE test = ? AND (started >= ? OR ended IS NULL)";
    transaction
        .prepare_cached(sql)?
        .execute([key, change.from.0])?;
    let mut insert = transaction.prepare_cached("REPLACE INTO measured VALUES (?, ?, ?, ?)")?;
    for period in &change.periods {
        let gaps = period.gaps.as_millis() as i64;
        insert.execute([key, period.start.0, period.end.0, gaps])?;
    }
    if let Some(start) = change.open_since {
        insert.execute([Some(key), Some(start.0), None, Some(0)])?;
    }
    match change.watched_since {
        Some(since) => transaction
            .prepare_cached("REPLACE INTO watched VALUES (?, ?)")?
            .execute([key, since.0]),
        None => transaction
            .prepare_cached("DELETE FROM watched WHERE test = ?")?
            .execute([key]),
    }
}

fn write_subject(
    transaction: &Transaction<'_>,
    key: i64,
    subject: Option<&Subject>,
) -> Result<usize> {
    let Some(Subject {
        kind,
        instance,
        owner,
        name,
        group,
        target,
    }) = subject
    else {
        return transaction
            .prepare_cached("DELETE FROM known WHERE test = ?")?
            .execute([key]);
    };
    // The key follows from the other columns, and a row that stays as it is costs no write.
    let sql = "INSERT INTO known VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7) ON CONFLICT DO
               UPDATE SET instance = ?3, test_group = ?6 WHERE instance != ?3 OR test_group != ?6";
    let values = params![key, *kind as i32, instance, owner, name, group, target];
    transaction.prepare_cached(sql)?.execute(values)
}

fn write_outage(transaction: &Transaction<'_>, index: u32, outage: &Outage) -> Result<usize> {
    let sql = "REPLACE INTO outage VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)";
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
        i64::from(outage.key),
        outage.incident,
        outage.was_at_probe,
    ])
}
