"""Stills and films, the same with or without a window."""
