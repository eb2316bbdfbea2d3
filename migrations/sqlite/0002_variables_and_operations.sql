-- Instants and durations are in microseconds. This only adds, so no table is rewritten.
-- A released migration is checksummed: add a new file, never edit this one.

-- The fingerprint of the learning code that made a site's `learned_days` and `learned_flags`.
-- `learned_until` counts only for that code, so nothing that format 1 cached is served again.
ALTER TABLE sites ADD COLUMN learned_by TEXT NOT NULL DEFAULT '';

ALTER TABLE readings ADD COLUMN irradiance REAL;
ALTER TABLE readings ADD COLUMN wind REAL;
ALTER TABLE readings ADD COLUMN cloud REAL;
-- How long the interval is that starts at `time`. Null for a sample, and where it is not known.
ALTER TABLE readings ADD COLUMN duration INTEGER;
-- What an energy register showed, for a meter that reports that in place of load.
ALTER TABLE readings ADD COLUMN register REAL;

ALTER TABLE weather_hours ADD COLUMN irradiance REAL;
ALTER TABLE weather_hours ADD COLUMN wind REAL;
ALTER TABLE weather_hours ADD COLUMN cloud REAL;

-- The day's hours with their bands, packed. Null in a forecast that was issued without them.
ALTER TABLE forecasts ADD COLUMN hours BLOB;
-- The ids of the adjustments that applied, as a JSON list, and the model's own values.
-- All are null where none applied.
ALTER TABLE forecasts ADD COLUMN adjustments TEXT;
ALTER TABLE forecasts ADD COLUMN unadjusted_peak REAL;
ALTER TABLE forecasts ADD COLUMN unadjusted_average REAL;
ALTER TABLE forecasts ADD COLUMN unadjusted_hours BLOB;

-- Says that an issue's rows from `since` up to `until` came from the weather feed, and for which
-- place. `kind` is 'forecast' or 'history'. Weather that no row here covers counts as posted.
CREATE TABLE weather_fetches (
    site      INTEGER NOT NULL,
    issued    INTEGER NOT NULL,
    since     INTEGER NOT NULL,
    until     INTEGER NOT NULL,
    kind      TEXT NOT NULL,
    latitude  REAL NOT NULL,
    longitude REAL NOT NULL,
    PRIMARY KEY (site, issued, since)
) STRICT, WITHOUT ROWID;

-- A row for each site of an import. The rows of one import share the instant `imported`.
-- `old_settings` is null if the import created the site.
CREATE TABLE imports (
    id           INTEGER PRIMARY KEY AUTOINCREMENT,
    site         INTEGER NOT NULL,
    imported     INTEGER NOT NULL,
    author       TEXT,
    summary      TEXT NOT NULL,
    old_settings TEXT,
    undone       INTEGER
) STRICT;
CREATE INDEX imports_of_site ON imports (site, imported);

-- What it takes to undo an import: the keys that it wrote and the values that it overwrote,
-- packed in parts of bounded size.
CREATE TABLE import_changes (
    site    INTEGER NOT NULL,
    import  INTEGER NOT NULL,
    part    INTEGER NOT NULL,
    content BLOB NOT NULL,
    PRIMARY KEY (site, import, part)
) STRICT;

-- `kind` is 'override' or 'event', and `operation` is 'add', 'multiply' or 'set'. A lasting change
-- has no `until`. A withdrawn adjustment stays on record. Who acted is null where nobody signs in.
CREATE TABLE adjustments (
    id           INTEGER PRIMARY KEY AUTOINCREMENT,
    site         INTEGER NOT NULL,
    kind         TEXT NOT NULL,
    since        INTEGER NOT NULL,
    until        INTEGER,
    operation    TEXT NOT NULL,
    amount       REAL NOT NULL,
    reason       TEXT NOT NULL,
    created      INTEGER NOT NULL,
    created_by   TEXT,
    withdrawn    INTEGER,
    withdrawn_by TEXT
) STRICT;
CREATE INDEX adjustments_of_site ON adjustments (site, since);

-- Forecasts of load that others made. Every issue is kept.
CREATE TABLE outside_forecasts (
    site   INTEGER NOT NULL,
    source TEXT NOT NULL,
    time   INTEGER NOT NULL,
    issued INTEGER NOT NULL,
    load   REAL NOT NULL,
    PRIMARY KEY (site, source, time, issued)
) STRICT, WITHOUT ROWID;

-- The key admits each event once for each webhook, whichever daemon sees it. `webhook` is a name,
-- since an address may hold a secret. A daemon claims an attempt by moving `next_attempt` on,
-- and clears it when the event is delivered or given up.
CREATE TABLE webhook_deliveries (
    site         INTEGER NOT NULL,
    event        TEXT NOT NULL,
    webhook      TEXT NOT NULL,
    created      INTEGER NOT NULL,
    payload      TEXT NOT NULL,
    attempts     INTEGER NOT NULL DEFAULT 0,
    next_attempt INTEGER,
    delivered    INTEGER,
    last_error   TEXT,
    PRIMARY KEY (site, event, webhook)
) STRICT;
CREATE INDEX webhook_deliveries_due ON webhook_deliveries (next_attempt)
    WHERE next_attempt IS NOT NULL;

-- A cache of each site's figures and warnings as JSON, for an overview of sites that are not in
-- memory. It was made at `computed`, from the site's `revision`, by the code `learned_by`.
CREATE TABLE site_summaries (
    site       INTEGER PRIMARY KEY,
    revision   INTEGER NOT NULL,
    computed   INTEGER NOT NULL,
    learned_by TEXT NOT NULL,
    content    TEXT NOT NULL
) STRICT;
