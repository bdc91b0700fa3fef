"""A folder for each feature, with all that the application knows of it; see `registry`."""
