//! The row store, across restarts.

use rusqlite::Connection;
use tempfile::{TempDir, tempdir};

use crate::*;

fn store_v1(then: &str) -> TempDir {
    let directory = tempdir().unwrap();
    let connection = Connection::open(directory.path().join("rows.sqlite")).unwrap();
    connection
        .execute_batch(&format!("{}{then}", include_str!("store-v1.sql")))
        .unwrap();
    directory
}

fn refusal(directory: &TempDir) -> String {
    Store::open(directory.path()).err().unwrap().to_string()
}

#[test]
fn format_1_opens_whole() {
    let directory = store_v1("");
    let agent = agent_in(directory.path(), Tables::default());
    assert_eq!(
        get(&agent, PING_MAX_CONCURRENT_REQUESTS, &[0]),
        Some(4_000_000_000)
    );
    assert_eq!(
        get(&agent, PING_CTL_TARGET_ADDRESS, ROW),
        Some(vec![192, 0, 2, 1])
    );
    assert_eq!(
        get(&agent, PING_CTL_TYPE, ROW),
        Some(PING_TCP_CONNECTION_ATTEMPT.to_vec())
    );
    assert_eq!(
        get(&agent, PING_CTL_ROW_STATUS, ROW),
        Some(row_status::ACTIVE)
    );
}

fn version(directory: &TempDir) -> u32 {
    let connection = Connection::open(directory.path().join("rows.sqlite")).unwrap();
    connection
        .pragma_query_value(None, "user_version", |row| row.get(0))
        .unwrap()
}

/// A migration only appends to SQLite's write-ahead log, so a kill leaves a prefix of that.
#[test]
fn format_1_becomes_3_wherever_its_migration_is_cut_off() {
    let migrated = store_v1("PRAGMA journal_mode = WAL;");
    assert_eq!(version(&migrated), 1);
    let store = Store::open(migrated.path()).unwrap();
    let _log = store.log_opener()().unwrap();
    assert_eq!(version(&migrated), 3);

    for name in ["rows.sqlite", "outages.sqlite"] {
        let journal_name = format!("{name}-wal");
        let journal = std::fs::read(migrated.path().join(&journal_name)).unwrap();
        assert!(!journal.is_empty());
        for length in (0..journal.len()).step_by(2000).chain([journal.len()]) {
            let cut = store_v1("PRAGMA journal_mode = WAL;");
            std::fs::copy(migrated.path().join(name), cut.path().join(name)).unwrap();
            std::fs::write(cut.path().join(&journal_name), &journal[..length]).unwrap();

            let log = Store::open(cut.path()).unwrap().log_opener()().unwrap();
            let tables = log.query_row("SELECT count(*) FROM sqlite_schema", [], |row| row.get(0));
            assert_eq!(tables, Ok(8));
            let agent = agent_in(cut.path(), Tables::default());
            assert_eq!(
                get(&agent, PING_CTL_TARGET_ADDRESS, ROW),
                Some(vec![192, 0, 2, 1])
            );
            assert_eq!(version(&cut), 3);
        }
    }
}

#[test]
fn a_row_is_on_disk_at_commit_and_gone_from_there_after_undo() {
    for (is_undone, expected) in [(false, Some(9)), (true, Some(0))] {
        let directory = store_v1("");
        let mut agent = agent_in(directory.path(), Tables::default());
        agent
            .test(&[bind(PING_CTL_DATA_SIZE, ROW, 9)])
            .and_then(|()| agent.commit())
            .unwrap();
        if is_undone {
            agent.undo().unwrap();
        }
        drop(agent);
        assert_eq!(
            get(
                &agent_in(directory.path(), Tables::default()),
                PING_CTL_DATA_SIZE,
                ROW
            ),
            expected
        );
    }
}

#[test]
fn an_undo_brings_back_the_note() {
    let directory = store_v1("UPDATE row SET note = 'finished';");
    let mut agent = agent_in(directory.path(), Tables::default());
    agent
        .test(&[bind(PING_CTL_DATA_SIZE, ROW, 9)])
        .and_then(|()| agent.commit())
        .and_then(|()| agent.undo())
        .unwrap();
    let connection = Connection::open(directory.path().join("rows.sqlite")).unwrap();
    let note = connection.query_row(
        "SELECT note FROM row WHERE entry = 'pingCtlEntry'",
        [],
        |row| row.get(0),
    );
    assert_eq!(note, Ok("finished".to_owned()));
}

#[test]
fn a_row_that_makes_no_sense_is_skipped_and_kept() {
    let directory =
        store_v1("INSERT INTO cell VALUES ('pingCtlEntry', '1.97.1.98', 'pingCtlProbeCount', 99);");
    let agent = agent_in(directory.path(), Tables::default());
    assert_eq!(get(&agent, PING_CTL_ROW_STATUS, ROW), None);
    assert_eq!(
        get(&agent, PING_MAX_CONCURRENT_REQUESTS, &[0]),
        Some(4_000_000_000)
    );
    let connection = Connection::open(directory.path().join("rows.sqlite")).unwrap();
    assert_eq!(
        connection.query_row("SELECT count(*) FROM cell", [], |row| row.get(0)),
        Ok(5)
    );
}

#[test]
fn a_store_that_is_in_use_or_newer_is_refused() {
    let directory = store_v1("");
    let _first = Store::open(directory.path()).unwrap();
    assert!(refusal(&directory).contains("another snmp-probed"));

    assert!(refusal(&store_v1("PRAGMA user_version = 99;")).contains("version 99, from a newer"));
}

#[test]
fn each_damaged_store_is_kept_under_a_name_of_its_own() {
    let directory = store_v1("");
    let path = directory.path().join("rows.sqlite");
    let mut torn = std::fs::read(&path).unwrap();
    torn[4096..4200].fill(0xff);
    let damaged = [torn, b"rubbish ".repeat(1000)];
    for contents in &damaged {
        std::fs::write(&path, contents).unwrap();
        assert_eq!(
            get(
                &agent_in(directory.path(), Tables::default()),
                PING_CTL_ROW_STATUS,
                ROW
            ),
            None
        );
    }
    assert_eq!(
        [1, 2].map(
            |number| std::fs::read(path.with_extension(format!("sqlite.damaged-{number}")))
                .unwrap()
        ),
        damaged
    );
}
