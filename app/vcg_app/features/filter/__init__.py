"""The display filter for the rhythm strip and the 12-lead view."""
