"""Control, records and files. Internal."""
