"""The steps common to all readers: units, lead names, checks and size limits."""
