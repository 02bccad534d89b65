-- A store in format 1. It never changes: every later release must open it.
CREATE TABLE row (
    entry TEXT NOT NULL, instance TEXT NOT NULL, note TEXT,
    PRIMARY KEY (entry, instance)
) STRICT, WITHOUT ROWID;
CREATE TABLE cell (
    entry TEXT NOT NULL, instance TEXT NOT NULL, object TEXT NOT NULL, value ANY NOT NULL,
    PRIMARY KEY (entry, instance, object),
    FOREIGN KEY (entry, instance) REFERENCES row ON DELETE CASCADE
) STRICT, WITHOUT ROWID;
INSERT INTO row VALUES ('DISMAN-PING-MIB-scalars', '0', NULL), ('pingCtlEntry', '1.97.1.98', NULL);
INSERT INTO cell VALUES
    ('DISMAN-PING-MIB-scalars', '0', 'pingMaxConcurrentRequests', 4000000000),
    ('pingCtlEntry', '1.97.1.98', 'pingCtlTargetAddress', x'c0000201'),
    ('pingCtlEntry', '1.97.1.98', 'pingCtlType', '1.3.6.1.2.1.80.3.4'),
    ('pingCtlEntry', '1.97.1.98', 'pingCtlRowStatus', 1);
PRAGMA user_version = 1;
