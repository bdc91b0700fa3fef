"""The `vcg` command: parses, calls the core, prints."""
