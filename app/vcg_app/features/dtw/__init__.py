"""Dynamic time warping of beats."""
