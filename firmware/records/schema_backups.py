"""What backups and restores add to version 3 of the database."""

TABLES = ""
