"""Model files and setup files in TOML."""
