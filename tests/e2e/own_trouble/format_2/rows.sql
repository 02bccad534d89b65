BEGIN TRANSACTION;
CREATE TABLE cell (
        entry TEXT NOT NULL, instance TEXT NOT NULL, object TEXT NOT NULL, value ANY NOT NULL,
        PRIMARY KEY (entry, instance, object),
        FOREIGN KEY (entry, instance) REFERENCES row ON DELETE CASCADE
    ) STRICT, WITHOUT ROWID;
INSERT INTO "cell" VALUES('pingCtlEntry','3.110.111.99.6.115.116.111.114.101.100','pingCtlAdminStatus',1);
INSERT INTO "cell" VALUES('pingCtlEntry','3.110.111.99.6.115.116.111.114.101.100','pingCtlFrequency',5);
INSERT INTO "cell" VALUES('pingCtlEntry','3.110.111.99.6.115.116.111.114.101.100','pingCtlRowStatus',1);
INSERT INTO "cell" VALUES('pingCtlEntry','3.110.111.99.6.115.116.111.114.101.100','pingCtlTargetAddress',X'7F000001');
INSERT INTO "cell" VALUES('pingCtlEntry','3.110.111.99.6.115.116.111.114.101.100','pingCtlTargetAddressType',1);
CREATE TABLE row (
        entry TEXT NOT NULL, instance TEXT NOT NULL, note TEXT,
        PRIMARY KEY (entry, instance)
    ) STRICT, WITHOUT ROWID;
INSERT INTO "row" VALUES('pingCtlEntry','3.110.111.99.6.115.116.111.114.101.100',NULL);
COMMIT;
PRAGMA user_version = 2;
