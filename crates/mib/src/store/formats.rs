//! The tables of the store's two files. docs/configuration.md and docs/outages.md describe them.

/// Step `n` takes a file from version `n` to `n + 1`. Released steps never change.
pub(super) type Migrations = &'static [&'static str];

/// `rows.sqlite`, whose version is that of the whole store.
pub(super) const ROWS: Migrations = &[
    "
    CREATE TABLE row (
        entry TEXT NOT NULL, instance TEXT NOT NULL, note TEXT,
        PRIMARY KEY (entry, instance)
    ) STRICT, WITHOUT ROWID;
    CREATE TABLE cell (
        entry TEXT NOT NULL, instance TEXT NOT NULL, object TEXT NOT NULL, value ANY NOT NULL,
        PRIMARY KEY (entry, instance, object),
        FOREIGN KEY (entry, instance) REFERENCES row ON DELETE CASCADE
    ) STRICT, WITHOUT ROWID;
    ",
    // Version 2 has the outage log beside this file, and cells that version 1 does not know. An
    // older daemon should refuse it, rather than skip the rows that have them.
    "",
    // Version 3 has an outage log that an older daemon would misread.
    "",
];

/// `outages.sqlite`. It is a file of its own, so that no SET waits for the log's writes.
pub(super) const OUTAGES: Migrations = &[
    "
    CREATE TABLE outage (
        id INTEGER PRIMARY KEY,
        kind INTEGER NOT NULL, instance INTEGER NOT NULL,
        owner TEXT NOT NULL, name TEXT NOT NULL, test_group TEXT NOT NULL, target TEXT NOT NULL,
        started INTEGER NOT NULL, ended INTEGER NOT NULL, length INTEGER NOT NULL,
        ending INTEGER NOT NULL, probes_lost INTEGER NOT NULL, cause TEXT NOT NULL,
        trace INTEGER NOT NULL, last_hop TEXT NOT NULL, last_hop_ttl INTEGER NOT NULL,
        notifies INTEGER NOT NULL, announced INTEGER NOT NULL, sequel INTEGER NOT NULL
    ) STRICT;
    CREATE TABLE run (
        id INTEGER PRIMARY KEY, started INTEGER NOT NULL, ended INTEGER NOT NULL
    ) STRICT;
    CREATE TABLE watched (test INTEGER PRIMARY KEY, since INTEGER NOT NULL) STRICT;
    CREATE TABLE extent (
        id INTEGER PRIMARY KEY, last_id INTEGER NOT NULL, incomplete_until INTEGER NOT NULL
    ) STRICT;
",
    "
    ALTER TABLE outage ADD COLUMN test INTEGER;
    ALTER TABLE run ADD COLUMN clock_offset INTEGER;
    CREATE TABLE measured (
        test INTEGER NOT NULL, started INTEGER NOT NULL, ended INTEGER, gaps INTEGER NOT NULL,
        PRIMARY KEY (test, started)
    ) STRICT, WITHOUT ROWID;
    -- A clock that was set back has left these too short.
    UPDATE outage SET ended = started + length WHERE ended < started + length - 100;
",
    "
    ALTER TABLE outage ADD COLUMN incident INTEGER;
    ALTER TABLE extent ADD COLUMN last_incident INTEGER NOT NULL DEFAULT 0;
    CREATE TABLE incident (
        id INTEGER PRIMARY KEY, started INTEGER NOT NULL, ended INTEGER NOT NULL,
        ending INTEGER NOT NULL, merged_into INTEGER,
        problem INTEGER NOT NULL, who TEXT NOT NULL, cause TEXT NOT NULL, place INTEGER NOT NULL,
        last_good TEXT, last_good_ttl INTEGER, last_good_name TEXT NOT NULL,
        first_bad TEXT, first_bad_ttl INTEGER, first_bad_name TEXT NOT NULL,
        established INTEGER NOT NULL, notifies INTEGER NOT NULL, announced INTEGER NOT NULL
    ) STRICT;
    CREATE TABLE incident_test (
        incident INTEGER NOT NULL, position INTEGER NOT NULL,
        kind INTEGER NOT NULL, instance INTEGER NOT NULL,
        owner TEXT NOT NULL, name TEXT NOT NULL, test_group TEXT NOT NULL, target TEXT NOT NULL,
        PRIMARY KEY (incident, position)
    ) STRICT, WITHOUT ROWID;
",
    "
    ALTER TABLE outage ADD COLUMN at_probe INTEGER NOT NULL DEFAULT 0;
    CREATE TABLE known (
        test INTEGER PRIMARY KEY, kind INTEGER NOT NULL, instance INTEGER NOT NULL,
        owner TEXT NOT NULL, name TEXT NOT NULL, test_group TEXT NOT NULL, target TEXT NOT NULL
    ) STRICT;
",
];
