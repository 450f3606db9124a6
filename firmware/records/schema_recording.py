"""What version 3 of the database has for recording."""

TABLES = """
ALTER TABLE batches ADD COLUMN recording BOOLEAN NOT NULL DEFAULT 0;
"""
