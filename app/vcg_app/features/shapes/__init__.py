"""The beats, grouped by their shape."""
