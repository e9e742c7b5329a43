-- A capture of format version 1. Never edit this file: captures like it exist, and must open for ever.
PRAGMA application_id = 1162037327;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE axis (fs REAL NOT NULL, t0 REAL NOT NULL, samples INTEGER NOT NULL);
INSERT INTO "axis" VALUES(30000000.0,4.0e-05,4);
CREATE TABLE capture (
    created REAL NOT NULL,
    software TEXT NOT NULL,
    planned_lines INTEGER NOT NULL,
    settings TEXT NOT NULL
);
INSERT INTO "capture" VALUES(1.79774819474067449566e+09,'echobench 0.1.0',4,'version = 1

[scope]
address = "TCPIP0::127.0.0.1::5025::SOCKET"

[run]
lines = "5:7"
gate = "40us:40.1us"
frames = 2
');
CREATE TABLE detail (section TEXT NOT NULL, name TEXT NOT NULL, value TEXT NOT NULL);
INSERT INTO "detail" VALUES('Scope','Identity','ACME,S1,42,1.0');
CREATE TABLE event (time REAL NOT NULL, message TEXT NOT NULL);
INSERT INTO "event" VALUES(1.79774819474785208699e+09,'Resumed.');
CREATE TABLE line_store (
    id INTEGER PRIMARY KEY,
    frame INTEGER NOT NULL,
    line INTEGER NOT NULL,
    x REAL,
    taken REAL,
    t0 REAL NOT NULL,
    scale REAL NOT NULL,
    offset REAL NOT NULL,
    averages INTEGER NOT NULL,
    clipped INTEGER NOT NULL,
    dtype TEXT NOT NULL,
    checksum INTEGER NOT NULL,
    codes BLOB NOT NULL
);
INSERT INTO "line_store" VALUES(0,-1,-1,NULL,NULL,0.0,0.0,0.0,0,0,'',0,zeroblob(4040));
INSERT INTO "line_store" VALUES(1,0,5,0.00375,1700000000.0,4.0e-05,0.5,1.0,1,1,'<i2',2948440404,X'FEFF00000A007F00');
INSERT INTO "line_store" VALUES(2,0,6,0.0045,1700000001.0,3.99666666666666713873e-05,2.0,0.0,4,0,'<f4',2661543491,X'000010410000C03F00001040000040C000008040');
INSERT INTO "line_store" VALUES(3,1,5,0.00375,NULL,4.0e-05,1.0,0.0,1,0,'<f8',850974137,X'9A9999999999B93F9A9999999999C93F333333333333D33F9A9999999999D93F');
CREATE TABLE note (text TEXT NOT NULL);
INSERT INTO "note" VALUES('4 % agar, 20 °C');
CREATE TABLE state (writing INTEGER NOT NULL);
INSERT INTO "state" VALUES(0);
CREATE TABLE warning (message TEXT NOT NULL);
INSERT INTO "warning" VALUES('The water was cold.');
CREATE UNIQUE INDEX line_by_place ON line_store (frame, line);
CREATE INDEX clipped_line ON line_store (frame) WHERE clipped;
CREATE VIEW line AS SELECT * FROM line_store WHERE frame >= 0;
COMMIT;
