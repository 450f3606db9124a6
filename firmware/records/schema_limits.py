"""What the clock and recovery add to version 3 of the database."""

TABLES = """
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
