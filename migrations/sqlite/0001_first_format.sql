-- Instants are microseconds since 1970-01-01T00:00Z. Dates are numbers such as 20260721.
-- A released migration is checksummed: add a new file, never edit this one.

CREATE TABLE sites (
    number           INTEGER PRIMARY KEY AUTOINCREMENT,
    id               TEXT NOT NULL UNIQUE,
    settings         TEXT NOT NULL,
    revision         INTEGER NOT NULL DEFAULT 0,
    weather_revision INTEGER NOT NULL DEFAULT 0,
    changes          TEXT NOT NULL DEFAULT '[]',
    newest_reading   INTEGER,
    newest_load      INTEGER,
    newest_weather   INTEGER,
    last_issue       INTEGER,
    learned_until    INTEGER,
    snapshot_until   INTEGER
) STRICT;

CREATE TABLE readings (
    site        INTEGER NOT NULL,
    time        INTEGER NOT NULL,
    load        REAL,
    temperature REAL,
    humidity    REAL,
    PRIMARY KEY (site, time)
) STRICT, WITHOUT ROWID;

CREATE TABLE weather_hours (
    site        INTEGER NOT NULL,
    time        INTEGER NOT NULL,
    issued      INTEGER NOT NULL,
    temperature REAL,
    humidity    REAL,
    PRIMARY KEY (site, time, issued)
) STRICT, WITHOUT ROWID;

CREATE TABLE weather_days (
    site            INTEGER NOT NULL,
    date            INTEGER NOT NULL,
    issued          INTEGER NOT NULL,
    temperature_max REAL NOT NULL,
    temperature_min REAL NOT NULL,
    PRIMARY KEY (site, date, issued)
) STRICT, WITHOUT ROWID;

CREATE TABLE exclusions (
    id     INTEGER PRIMARY KEY AUTOINCREMENT,
    site   INTEGER NOT NULL,
    since  INTEGER NOT NULL,
    until  INTEGER NOT NULL,
    reason TEXT NOT NULL
) STRICT;
CREATE INDEX exclusions_of_site ON exclusions (site, since);

-- The forecasts of record. `withdrawn` is 0, or when the clock that issued one proved to be ahead.
CREATE TABLE forecasts (
    site          INTEGER NOT NULL,
    date          INTEGER NOT NULL,
    lead          INTEGER NOT NULL,
    model         TEXT NOT NULL,
    withdrawn     INTEGER NOT NULL,
    issued        INTEGER NOT NULL,
    answered_by   TEXT NOT NULL,
    weather       TEXT NOT NULL,
    peak_time     INTEGER,
    peak          REAL NOT NULL,
    peak_lower    REAL NOT NULL,
    peak_upper    REAL NOT NULL,
    average       REAL NOT NULL,
    average_lower REAL NOT NULL,
    average_upper REAL NOT NULL,
    PRIMARY KEY (site, date, lead, model, withdrawn)
) STRICT, WITHOUT ROWID;

-- The rest is a cache of what learning found. `step` is the end of the day that was being
-- learned; a row counts only if that is no later than its site's `learned_until`.

CREATE TABLE learned_days (
    site    INTEGER NOT NULL,
    date    INTEGER NOT NULL,
    step    INTEGER NOT NULL,
    content BLOB NOT NULL,
    PRIMARY KEY (site, date)
) STRICT;
CREATE INDEX learned_days_by_step ON learned_days (site, step);

CREATE TABLE learned_flags (
    site INTEGER NOT NULL,
    step INTEGER NOT NULL,
    time INTEGER NOT NULL,
    flag TEXT NOT NULL,
    PRIMARY KEY (site, step, time)
) STRICT, WITHOUT ROWID;

CREATE TABLE snapshots (
    site    INTEGER NOT NULL,
    until   INTEGER NOT NULL,
    version TEXT NOT NULL,
    state   BLOB NOT NULL,
    PRIMARY KEY (site, until)
) STRICT;
