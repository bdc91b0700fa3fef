"""Moved to `vcg_app.export.stills`."""

from vcg_app.export.stills import MAX_SIDE_PX, MIN_SIDE_PX, Layout, figure_image, require_loops

__all__ = ["MAX_SIDE_PX", "MIN_SIDE_PX", "Layout", "figure_image", "require_loops"]
