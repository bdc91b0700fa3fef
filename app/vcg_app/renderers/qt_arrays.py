"""Moved to `vcg_app.renderers.painter`."""

from vcg_app.renderers.painter import draw_segments, polygon

__all__ = ["draw_segments", "polygon"]
