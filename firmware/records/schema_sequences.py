"""What version 3 of the database has for sequences."""

TABLES = """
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
