"""Statistics of directions in degrees, for which 179° and −179° are neighbours."""

import math
import re

import numpy as np

from vcg_core.cohort.study.statistics import Estimate, ranks
from vcg_core.model.arrays import Floats, Ints

_DIRECTION_KEY = re.compile(r".*_az|.*_frontal_axis|qrs_max_.*_deg")
_MAX_REACH_RAD = math.pi / 2  # beyond this, a mean direction is too uncertain for an interval


def is_direction(key: str) -> bool:
    """Whether a measure goes all round the circle. Elevations and angles between vectors do not."""
    return bool(_DIRECTION_KEY.fullmatch(key))


def near(angles_deg: Floats | float, centre_deg: Floats | float = 0.0) -> Floats:
    """Add whole turns to each angle until it is within 180° of the centre."""
    return np.asarray(angles_deg - 360 * np.round((angles_deg - centre_deg) / 360))


def mean_direction(angles_deg: Floats) -> float:
    """Return the direction of the sum of the angles' unit vectors."""
    return float(np.angle(np.exp(1j * np.radians(angles_deg)).sum(), deg=True))


def near_own_mean(angles_deg: Floats, owner: Ints) -> Floats:
    """Put each angle within 180° of the mean direction of all that have the same owner."""
    sines, cosines = (np.bincount(owner, part(np.radians(angles_deg))) for part in (np.sin, np.cos))
    return near(angles_deg, np.degrees(np.arctan2(sines, cosines))[owner])


def quartiles(angles_deg: Floats) -> Floats:
    """Return the three quartiles, on the circle cut open opposite the mean direction.

    The median is within ±180°. The other two lie to either side of it, and so may pass ±180°.
    """
    found = np.quantile(near(angles_deg, mean_direction(angles_deg)), (0.25, 0.5, 0.75))
    return np.asarray(found + (near(found[1]) - found[1]))


def uniform_scores(angles_deg: Floats) -> Floats:
    """Space the angles evenly round the circle in their order, and return cosine and sine."""
    turns = 2 * np.pi * ranks(angles_deg % 360) / len(angles_deg)
    return np.column_stack([np.cos(turns), np.sin(turns)])


def turn_between(first_deg: Floats, second_deg: Floats) -> Estimate:
    """Return the turn from the first mean direction to the second, with a large-sample interval."""
    turn_deg = float(near(mean_direction(second_deg) - mean_direction(first_deg)))
    variance = 0.0
    for angles_deg in (first_deg, second_deg):
        away = np.radians(angles_deg - mean_direction(angles_deg))
        variance += (
            (np.sin(away) ** 2).mean() / max(np.cos(away).mean(), 1e-9) ** 2 / (len(away) - 1)
        )
    if (reach := 1.96 * math.sqrt(variance)) > _MAX_REACH_RAD:
        return Estimate(turn_deg, None)
    return Estimate(turn_deg, (turn_deg - math.degrees(reach), turn_deg + math.degrees(reach)))
