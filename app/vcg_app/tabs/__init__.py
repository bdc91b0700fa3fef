"""The analysis tabs. They are built from the registry of analyses, and compute nothing."""
