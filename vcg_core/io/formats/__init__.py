"""A module or folder for each file format. A reader returns a `Source`: the numbers as stored."""
