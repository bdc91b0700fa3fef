"""The time plots."""
