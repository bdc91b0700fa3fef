"""Descriptions of pictures in numpy arrays, which both renderers draw. No Qt."""
