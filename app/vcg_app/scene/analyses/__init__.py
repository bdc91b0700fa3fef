"""What each analysis shows: one module for each name in the core's registry.

A module has `FIGURES` (key and title), `COLUMNS` (for the beat table, if any), and the
functions `headline`, `overlay`, `figure` and `table`, which take a `Showing`.
"""
