"""The database's tables, as the steps that build them.

A released step never changes: a new format is a new step at the end. The version is the number of steps applied.
No table is WITHOUT ROWID, because the SQLite 3.40 of Raspberry Pi OS Bookworm finds damage in sound ones.
"""

from firmware.records.schema_3 import VERSION_3

_VERSION_1 = """
CREATE TABLE settings (
    key TEXT PRIMARY KEY,
    value JSON TEXT NOT NULL
);

CREATE TABLE users (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    folded_name TEXT NOT NULL UNIQUE,
    role TEXT NOT NULL,
    password_hash TEXT NOT NULL,
    disabled BOOLEAN NOT NULL DEFAULT 0
);

CREATE TABLE tokens (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    user_id INTEGER NOT NULL REFERENCES users,
    name TEXT NOT NULL,
    token_hash TEXT NOT NULL UNIQUE,
    created_at TEXT NOT NULL
);

CREATE TABLE methods (
    id INTEGER PRIMARY KEY,
    preset TEXT UNIQUE,
    version INTEGER NOT NULL,
    archived BOOLEAN NOT NULL DEFAULT 0
);

CREATE TABLE method_versions (
    method_id INTEGER NOT NULL REFERENCES methods,
    version INTEGER NOT NULL,
    method JSON TEXT NOT NULL,
    created_at TEXT NOT NULL,
    user TEXT NOT NULL,
    PRIMARY KEY (method_id, version)
);

CREATE TABLE batches (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    uid TEXT NOT NULL UNIQUE,
    name TEXT NOT NULL,
    method_id INTEGER NOT NULL,
    method_version INTEGER NOT NULL,
    settings JSON TEXT NOT NULL,
    state TEXT NOT NULL,
    manual BOOLEAN NOT NULL,
    operator TEXT NOT NULL,
    created_at TEXT NOT NULL,
    control_id TEXT NOT NULL DEFAULT '',
    pause_reason TEXT NOT NULL DEFAULT '',
    needs_analysis BOOLEAN NOT NULL DEFAULT 0,
    problem TEXT NOT NULL DEFAULT '',
    checks JSON TEXT NOT NULL DEFAULT '[]',
    calibration_id INTEGER REFERENCES calibrations,
    refutes_calibration BOOLEAN NOT NULL DEFAULT 0,
    FOREIGN KEY (method_id, method_version) REFERENCES method_versions
);
CREATE INDEX batches_by_state ON batches (state);
CREATE INDEX batches_to_analyse ON batches (id) WHERE needs_analysis;
CREATE INDEX batches_refuting ON batches (calibration_id) WHERE refutes_calibration;

CREATE TABLE runs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    uid TEXT NOT NULL,
    batch_id INTEGER NOT NULL REFERENCES batches,
    position INTEGER NOT NULL,
    role TEXT NOT NULL,
    fields JSON TEXT NOT NULL,
    vial TEXT NOT NULL DEFAULT '',
    state TEXT NOT NULL,
    excluded BOOLEAN NOT NULL DEFAULT 0,
    sequence INTEGER UNIQUE,
    operator TEXT NOT NULL DEFAULT '',
    started_at TEXT,
    clock TEXT NOT NULL DEFAULT 'unsynchronised',
    source TEXT NOT NULL DEFAULT 'instrument',
    source_file TEXT NOT NULL DEFAULT '',
    simulated BOOLEAN NOT NULL DEFAULT 0,
    slices INTEGER NOT NULL DEFAULT 0,
    sha256 TEXT NOT NULL DEFAULT '',
    notes JSON TEXT NOT NULL DEFAULT '[]'
);
CREATE INDEX runs_by_batch ON runs (batch_id, position);
CREATE INDEX runs_active ON runs (id) WHERE state = 'active';

CREATE TABLE run_views (
    run_id INTEGER PRIMARY KEY REFERENCES runs,
    body BLOB NOT NULL
);

CREATE TABLE calibrations (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    method_id INTEGER NOT NULL REFERENCES methods,
    batch_id INTEGER NOT NULL REFERENCES batches,
    sequence INTEGER NOT NULL,
    made_at TEXT NOT NULL,
    simulated BOOLEAN NOT NULL,
    passed BOOLEAN NOT NULL,
    body BLOB NOT NULL
);
CREATE INDEX calibrations_by_method ON calibrations (method_id, simulated, sequence);
CREATE INDEX calibrations_by_batch ON calibrations (batch_id);

CREATE TABLE verdicts (
    batch_id INTEGER NOT NULL REFERENCES batches,
    check_id TEXT NOT NULL,
    method_id INTEGER NOT NULL,
    method_version INTEGER NOT NULL,
    simulated BOOLEAN NOT NULL,
    sequence INTEGER NOT NULL,
    passed BOOLEAN NOT NULL,
    PRIMARY KEY (batch_id, check_id)
);

CREATE TABLE column_changes (
    after_sequence INTEGER PRIMARY KEY
);

CREATE TABLE results (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    batch_id INTEGER NOT NULL REFERENCES batches,
    method_id INTEGER NOT NULL REFERENCES methods,
    name TEXT NOT NULL,
    role TEXT NOT NULL,
    search_text TEXT NOT NULL,
    revision INTEGER NOT NULL,
    fingerprint TEXT NOT NULL,
    sequence INTEGER NOT NULL,
    injected_at TEXT NOT NULL,
    simulated BOOLEAN NOT NULL,
    passed BOOLEAN NOT NULL,
    approved BOOLEAN NOT NULL DEFAULT 0,
    withdrawn BOOLEAN NOT NULL DEFAULT 0,
    notes INTEGER NOT NULL,
    headline JSON TEXT NOT NULL,
    UNIQUE (batch_id, role, name)
);
CREATE INDEX results_in_order ON results (sequence);

CREATE TABLE revisions (
    result_id INTEGER NOT NULL REFERENCES results,
    number INTEGER NOT NULL,
    uid TEXT NOT NULL,
    created_at TEXT NOT NULL,
    user TEXT NOT NULL,
    reason TEXT NOT NULL,
    approved_by TEXT,
    approved_at TEXT,
    body BLOB NOT NULL,
    PRIMARY KEY (result_id, number)
);
CREATE TRIGGER revisions_never_change BEFORE UPDATE OF body, user, reason, created_at ON revisions
BEGIN SELECT RAISE(ABORT, 'a result revision never changes'); END;
CREATE TRIGGER revisions_stay BEFORE DELETE ON revisions
BEGIN SELECT RAISE(ABORT, 'a result revision is never deleted'); END;

CREATE TABLE chart_points (
    method_id INTEGER NOT NULL,
    simulated BOOLEAN NOT NULL,
    name TEXT NOT NULL,
    key TEXT NOT NULL,
    sequence INTEGER NOT NULL,
    result_id INTEGER NOT NULL REFERENCES results,
    label TEXT NOT NULL,
    value REAL NOT NULL,
    expected REAL NOT NULL,
    PRIMARY KEY (method_id, simulated, name, key, expected, sequence, result_id)
);
CREATE INDEX chart_points_by_result ON chart_points (result_id);

CREATE TABLE announcements (
    result_id INTEGER NOT NULL REFERENCES results,
    event TEXT NOT NULL,
    revision INTEGER NOT NULL,
    PRIMARY KEY (result_id, event)
);

CREATE TABLE outbox (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    channel TEXT NOT NULL,
    event TEXT NOT NULL,
    message_id TEXT NOT NULL,
    result_id INTEGER NOT NULL REFERENCES results,
    revision INTEGER NOT NULL,
    queued_at TEXT NOT NULL
);

CREATE TABLE audit (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    at TEXT NOT NULL,
    user TEXT NOT NULL,
    action TEXT NOT NULL,
    subject TEXT NOT NULL,
    old TEXT NOT NULL,
    new TEXT NOT NULL,
    reason TEXT NOT NULL,
    hash TEXT NOT NULL
);
CREATE INDEX audit_by_subject ON audit (subject);
CREATE TRIGGER audit_never_changes BEFORE UPDATE ON audit
BEGIN SELECT RAISE(ABORT, 'the audit trail is append-only'); END;
CREATE TRIGGER audit_stays BEFORE DELETE ON audit
BEGIN SELECT RAISE(ABORT, 'the audit trail is append-only'); END;
"""

_COLUMN_ENTRIES = """
CREATE TABLE column_entries (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    after_sequence INTEGER NOT NULL,
    event TEXT NOT NULL,
    name TEXT NOT NULL,
    max_c REAL,
    confirmed BOOLEAN NOT NULL,
    at TEXT NOT NULL,
    user TEXT NOT NULL,
    reason TEXT NOT NULL
);
"""

MIGRATIONS = (_VERSION_1, _COLUMN_ENTRIES, VERSION_3)
SCHEMA_VERSION = len(MIGRATIONS)
