"""What each analysis shows: a module for each name in the core's registry, and for two more tabs.

A module has `FIGURES` (key and title), `COLUMNS` (for the beat table, if any), and the
functions `headline`, `overlay`, `figure` and `table`, which take a `Showing`. Its overlay goes
into the window's view alone, unless it sets `IN_BOTH_VIEWS`.
"""
