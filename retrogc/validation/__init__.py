"""An operational qualification: the standards' own tables, and simulated batches of known composition."""
