"""The step to version 3 of the database."""

_SEALS = """
CREATE TABLE seals (
    of_table TEXT NOT NULL,
    of_row INTEGER NOT NULL,
    seal INTEGER NOT NULL,
    PRIMARY KEY (of_table, of_row)
);
"""

_AFTER_A_RESTORE = """
CREATE TABLE used_revisions (
    first_result INTEGER NOT NULL,
    last_result INTEGER NOT NULL,
    number INTEGER NOT NULL,
    PRIMARY KEY (first_result, last_result, number)
);

CREATE TABLE recalls (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    channel TEXT NOT NULL,
    message_id TEXT NOT NULL,
    result_id INTEGER NOT NULL,
    revision INTEGER NOT NULL,
    queued_at TEXT NOT NULL,
    successor INTEGER,
    body BLOB NOT NULL
);
CREATE INDEX recalls_waiting ON recalls (successor, channel);
"""

_CLOCK_AND_RECOVERY = """
CREATE TABLE clock_readings (
    id INTEGER PRIMARY KEY,
    sequence INTEGER,
    boot_id TEXT NOT NULL,
    uptime_s INTEGER NOT NULL,
    time_s INTEGER NOT NULL,
    source TEXT NOT NULL
);
CREATE INDEX clock_readings_by_run ON clock_readings (sequence);

CREATE TABLE recovered_batches (
    id INTEGER PRIMARY KEY REFERENCES batches,
    calibration TEXT NOT NULL DEFAULT 'waiting'
);
INSERT INTO recovered_batches (id)
SELECT DISTINCT batch_id FROM runs
WHERE 'run ' || id IN (SELECT subject FROM audit WHERE action = 'run.recover');

CREATE TABLE recovered_methods (
    id INTEGER PRIMARY KEY REFERENCES methods,
    confirmed BOOLEAN NOT NULL DEFAULT 0,
    forgotten_after INTEGER
);
INSERT INTO recovered_methods (id)
SELECT DISTINCT method_id FROM batches WHERE id IN (SELECT id FROM recovered_batches);
"""

_RECORDING = """
ALTER TABLE batches ADD COLUMN recording BOOLEAN NOT NULL DEFAULT 0;
"""

_SEQUENCES = """
ALTER TABLE runs ADD COLUMN tray TEXT NOT NULL DEFAULT '';
ALTER TABLE runs ADD COLUMN comment TEXT NOT NULL DEFAULT '';
ALTER TABLE runs ADD COLUMN lot JSON TEXT;
ALTER TABLE runs ADD COLUMN redo_of INTEGER;
ALTER TABLE runs ADD COLUMN turn INTEGER;
ALTER TABLE runs ADD COLUMN dark_signal INTEGER;
CREATE INDEX runs_with_lots ON runs (batch_id) WHERE lot IS NOT NULL;
CREATE INDEX runs_redone ON runs (batch_id) WHERE redo_of IS NOT NULL;

ALTER TABLE batches ADD COLUMN has_new_runs BOOLEAN NOT NULL DEFAULT 0;
ALTER TABLE batches ADD COLUMN judged_through INTEGER NOT NULL DEFAULT 0;
ALTER TABLE batches ADD COLUMN queue_place INTEGER;
ALTER TABLE batches ADD COLUMN series_id INTEGER;
ALTER TABLE batches ADD COLUMN repeat JSON TEXT;
CREATE INDEX batches_with_new_runs ON batches (id) WHERE has_new_runs;
CREATE INDEX batches_waiting ON batches (queue_place) WHERE queue_place IS NOT NULL;
CREATE INDEX batches_by_series ON batches (series_id) WHERE series_id IS NOT NULL;

ALTER TABLE results ADD COLUMN settled BOOLEAN NOT NULL DEFAULT 0;

CREATE TABLE materials (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    method_id INTEGER NOT NULL REFERENCES methods,
    role TEXT NOT NULL,
    name TEXT NOT NULL,
    lot TEXT NOT NULL,
    expires TEXT,
    fields JSON TEXT NOT NULL,
    retired BOOLEAN NOT NULL DEFAULT 0,
    created_at TEXT NOT NULL,
    user TEXT NOT NULL
);

CREATE TABLE trend_points (
    result_id INTEGER PRIMARY KEY REFERENCES results,
    series_id INTEGER NOT NULL,
    sequence INTEGER NOT NULL,
    figures JSON TEXT NOT NULL
);
CREATE INDEX trend_points_in_order ON trend_points (series_id, sequence);
"""

VERSION_3 = _SEALS + _AFTER_A_RESTORE + _CLOCK_AND_RECOVERY + _RECORDING + _SEQUENCES
