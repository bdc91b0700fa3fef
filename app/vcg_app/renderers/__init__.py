"""Draws frames: by OpenGL on screen, and by QPainter for exports and where OpenGL fails."""
