"""What backups and restores add to version 3 of the database."""

TABLES = """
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
