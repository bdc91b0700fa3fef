"""The rotation that best matches one loop to another."""

import numpy as np

from vcg_core.model.arrays import Floats

_TOLERANCE = 1e-12  # relative to the largest singular value


def best_rotation(first: Floats, second: Floats) -> Floats:
    """Return the proper rotation R with first ≈ R · second, on centred column vectors.

    This is Kabsch's method, sample by sample, on finite loops shaped (..., sample, 3). R is NaN
    where many rotations fit equally well, as they do for a straight line.
    """
    first = first - first.mean(axis=-2, keepdims=True)
    second = second - second.mean(axis=-2, keepdims=True)
    left, singular, right = np.linalg.svd(first.swapaxes(-1, -2) @ second)
    # Where the best match is a mirror image, reversing the weakest axis costs least.
    handedness = np.sign(np.linalg.det(left @ right))
    left[..., 2] *= handedness[..., None]
    unique = singular[..., 1] + handedness * singular[..., 2] > _TOLERANCE * singular[..., 0]
    return np.where(unique[..., None, None], left @ right, np.nan)


def rotation_angle_deg(rotation: Floats) -> Floats:
    """Return the angle, from 0 to 180, by which each matrix turns about its axis."""
    sine = np.linalg.norm(rotation - rotation.swapaxes(-1, -2), axis=(-2, -1)) / np.sqrt(8)
    cosine = (np.trace(rotation, axis1=-2, axis2=-1) - 1) / 2
    angle: Floats = np.degrees(np.arctan2(sine, cosine))
    return angle
