"""Angles of vectors and between them. X points left, Y to the feet and Z to the back."""

import numpy as np

from vcg_core.model.arrays import Floats


def azimuth_deg(vectors: Floats) -> Floats:
    """Return atan2(Z, X): 0 is left and +90 is back. A vector of no length gives NaN."""
    angle = np.degrees(np.arctan2(vectors[..., 2], vectors[..., 0]))
    return np.where(vectors.any(axis=-1), angle, np.nan)


def elevation_deg(vectors: Floats) -> Floats:
    """Return the angle from Y: 0 is the feet and 180 the head. A vector of no length gives NaN."""
    angle = np.degrees(np.arctan2(np.hypot(vectors[..., 0], vectors[..., 2]), vectors[..., 1]))
    return np.where(vectors.any(axis=-1), angle, np.nan)


def plane_angle_deg(normal: Floats, other: Floats) -> Floats:
    """Return the angle, from 0 to 90, between the planes that have these normals."""
    # An arc cosine would lose half of the digits near 0, where most beats lie.
    sine = np.linalg.norm(np.cross(normal, other), axis=-1)
    angle: Floats = np.degrees(np.arctan2(sine, np.abs((normal * other).sum(axis=-1))))
    return angle


def arc(start: Floats, end: Floats, n_points: int) -> Floats:
    """Return evenly spaced unit vectors from one unit vector to another, at most 90° away."""
    half_turns = np.arccos(np.clip(start @ end, 0, 1)) / np.pi
    share = np.linspace(0, 1, n_points)[:, None]
    # sinc keeps the weights finite where the two vectors coincide.
    weights = share * np.sinc(share * half_turns) / np.sinc(half_turns)
    points: Floats = weights[::-1] * start + weights * end
    return points
