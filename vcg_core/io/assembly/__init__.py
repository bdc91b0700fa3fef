"""What all readers share: units, lead names, checks and limits."""
