"""Traces, batch files and reports, in and out."""
