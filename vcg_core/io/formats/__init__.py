"""A module or package for each file format. Each reader returns a `Source` of raw samples."""
