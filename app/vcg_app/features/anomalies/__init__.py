"""Scores every beat against beats that the user accepts as normal."""
