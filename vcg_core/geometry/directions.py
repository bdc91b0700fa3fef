"""Angles of vectors and between them. X points left, Y to the feet and Z to the back."""

import numpy as np

from vcg_core.model.arrays import Floats


def magnitude(vectors: Floats) -> Floats:
    """Return the length of each vector along the last axis."""
    return np.asarray(np.sqrt(np.einsum("...a,...a->...", vectors, vectors)))


def azimuth_deg(vectors: Floats) -> Floats:
    """Return atan2(Z, X): 0° points left and +90° to the back. A zero vector gives NaN."""
    angle = np.degrees(np.arctan2(vectors[..., 2], vectors[..., 0]))
    return np.where(vectors.any(axis=-1), angle, np.nan)


def elevation_deg(vectors: Floats) -> Floats:
    """Return the angle from Y: 0° points to the feet, 180° to the head. Zero gives NaN."""
    angle = np.degrees(np.arctan2(np.hypot(vectors[..., 0], vectors[..., 2]), vectors[..., 1]))
    return np.where(vectors.any(axis=-1), angle, np.nan)


def angle_between_deg(one: Floats, other: Floats) -> Floats:
    """Return the angle between vectors, from 0 to 180; NaN if one is zero."""
    sine = np.linalg.norm(np.cross(one, other), axis=-1)
    angle = np.degrees(np.arctan2(sine, (one * other).sum(axis=-1)))
    return np.where(one.any(axis=-1) & other.any(axis=-1), angle, np.nan)


def plane_angle_deg(normal: Floats, other: Floats) -> Floats:
    """Return the angle, from 0 to 90, between the planes that have these normals."""
    # An arc cosine would lose half of the precision near 0°, the usual angle between beats.
    sine = np.linalg.norm(np.cross(normal, other), axis=-1)
    angle: Floats = np.degrees(np.arctan2(sine, np.abs((normal * other).sum(axis=-1))))
    return angle


def arc(start: Floats, end: Floats, n_points: int) -> Floats:
    """Return evenly spaced unit vectors from one unit vector to another, at most 90° away."""
    half_turns = np.arccos(np.clip(start @ end, 0, 1)) / np.pi
    fraction = np.linspace(0, 1, n_points)[:, None]
    # sinc keeps the weights finite where the two vectors coincide.
    weights = fraction * np.sinc(fraction * half_turns) / np.sinc(half_turns)
    return np.asarray(weights[::-1] * start + weights * end)
