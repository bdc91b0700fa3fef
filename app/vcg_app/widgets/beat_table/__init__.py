"""The table of beats."""
