"""Many recordings in, one table out; a bad file becomes a row with its error."""
