"""The raw record of one run: an append-only file of checksummed blocks."""
