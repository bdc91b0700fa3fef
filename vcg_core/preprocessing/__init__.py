"""Filters, the isoelectric origin, and transforms from 12 leads to X, Y, Z."""
