"""The software version, which every result and report records."""

VERSION = "1.0.0"
