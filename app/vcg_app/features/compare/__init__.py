"""What changed between two recordings of one patient."""
