"""One TOML file for each standard, named by its key."""
