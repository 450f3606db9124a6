"""Keeping the records safe over the years: backup, restore, verification, recovery and logs."""
