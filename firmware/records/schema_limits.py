"""What sessions, the clock and recovery add to version 3 of the database."""

TABLES = ""
