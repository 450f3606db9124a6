"""What version 3 of the database has for sequences."""

TABLES = ""
