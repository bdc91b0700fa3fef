"""The neural wave detector."""
