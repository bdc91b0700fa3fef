"""The Cohort view: a folder's measures as a table and a plot."""
