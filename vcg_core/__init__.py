"""Vectorcardiography on numpy arrays, without a window."""
