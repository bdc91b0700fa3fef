"""A statistical shape model of normal loops, and the normal loop that is nearest to a patient's.

Each wave is resampled to a fixed number of instants. The length of each vector is then compressed,
so that the small initial forces count as much as the peak. Normal loops fill an ellipsoid in that
space; `tests/training/normal_loop.py` fits it.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vcg_core.analyses.findings.loop_measures import direction_words
from vcg_core.analyses.findings.result import NormalLoop
from vcg_core.analyses.findings.waveform import STEP_MS, Waveform
from vcg_core.geometry.directions import magnitude
from vcg_core.model.arrays import Floats

P_INSTANTS, QRS_INSTANTS, T_INSTANTS = 12, 32, 20
MAIN_MODES = 12  # with all of them, the nearest normal loop could imitate an infarct
_KNEE_MV = 0.03  # lengths are kept below this, and logarithmic above
_DURATION_WEIGHT = 18.0  # gives the QRS's slowness about a tenth of the variance
_SHRINKAGES = np.append(0, np.geomspace(1e-3, 1e3, 61))
_STRETCHES = (
    ("the start of the QRS", slice(1, 10)),
    ("the middle of the QRS", slice(10, 21)),
    ("the end of the QRS", slice(21, QRS_INSTANTS)),
    ("the ST segment", slice(QRS_INSTANTS, QRS_INSTANTS + 7)),
    ("the T loop", slice(QRS_INSTANTS + 7, QRS_INSTANTS + T_INSTANTS - 1)),
)


class ShapeModel(NamedTuple):
    """The normal shapes of one part of the beat: "p", or "qrst"."""

    mean: Floats
    typical: Floats  # like the mean, but with the median length at each instant
    modes: Floats  # (mode, coordinate), orthonormal
    variances: Floats  # along each mode
    noise: Floats  # a variance that is added in every direction
    radius: Floats  # the squared length, in SDs along the main modes, of an ordinary normal shape
    max_distance: Floats  # of normal shapes that were left out of the fit
    max_departure: Floats  # the same at each instant

    def distance(self, shape: Floats) -> float:
        """Return a shape's Mahalanobis distance from the mean."""
        centred = shape - self.mean
        along = self.modes @ centred
        across = max(float(centred @ centred - along @ along), 0.0)
        return float(
            np.sqrt(np.sum(along**2 / (self.variances + self.noise)) + across / self.noise)
        )

    def nearest(self, shape: Floats) -> Floats:
        """Return the nearest point of the ellipsoid that ordinary normal shapes fill."""
        modes, variances = self.modes[:MAIN_MODES], self.variances[:MAIN_MODES]
        shrunk = modes @ (shape - self.mean) * variances / (variances + _SHRINKAGES[:, None])
        inside = np.sum(shrunk**2 / variances, axis=1) <= self.radius
        return np.asarray(self.mean + shrunk[np.argmax(inside) if inside.any() else -1] @ modes)

    def departure(self, shape: Floats, nearest: Floats) -> Floats:
        """Return the distance between two shapes at each instant, smoothed over three."""
        apart = magnitude(_vectors(shape - nearest))
        apart = np.concatenate([apart[:1], apart, apart[-1:]])
        return np.asarray((apart[:-2] + 2 * apart[1:-1] + apart[2:]) / 4)


def shape_models(arrays: Mapping[str, Floats]) -> dict[str, ShapeModel]:
    """Return the model of each part, from the arrays of the weights file."""
    return {
        part: ShapeModel(*(arrays[f"{part}_{field}"] for field in ShapeModel._fields))
        for part in ("p", "qrst")
    }


def shapes_of(wave: Waveform, qrs_middle_ms: float) -> dict[str, Floats]:
    """Return the coordinates of each part that the beat has."""
    shapes = {}
    for part, instants in _instants(wave).items():
        loop_mv = _interpolated(instants, wave.xyz_mv)
        loop_mv -= _origin_mv(wave, part)
        lengths_mv = np.maximum(magnitude(loop_mv), 1e-9)[:, None]
        shape = (loop_mv / lengths_mv * np.arcsinh(lengths_mv / _KNEE_MV)).ravel()
        if part == "qrst":
            shape = np.append(shape, _DURATION_WEIGHT * np.log(max(qrs_middle_ms, STEP_MS)))
        if np.isfinite(shape).all():
            shapes[part] = shape
    return shapes


def compare_with_normal(
    wave: Waveform, qrs_middle_ms: float, time_ms: Floats, models: Mapping[str, ShapeModel]
) -> NormalLoop:
    """Compare a loop with the model; the arrays of the result have a row for each `time_ms`."""
    samples, level_mv = time_ms / STEP_MS, wave.level_mv[-3:]
    drawn = np.full((len(samples), 10), np.nan)  # the loop, the nearest, the typical, the departure
    distances, place = {}, ""
    shapes, instants = shapes_of(wave, qrs_middle_ms), _instants(wave)
    for part, shape in shapes.items():
        model, at = models[part], instants[part]
        nearest = model.nearest(shape)
        departure = model.departure(shape, nearest) / model.max_departure
        distances[part] = model.distance(shape) / float(model.max_distance)
        rows = (samples >= at[0] - 0.5) & (samples <= at[-1] + 0.5)
        origin_mv = level_mv + _origin_mv(wave, part)
        drawn[rows, :3] = level_mv + _interpolated(samples[rows], wave.xyz_mv)
        both_mv = np.hstack([_in_mv(nearest), _in_mv(model.typical)])
        drawn[rows, 3:9] = np.tile(origin_mv, 2) + _curve(samples[rows], at, both_mv)
        drawn[rows, 9] = np.interp(samples[rows], at, departure)
        if part == "qrst":
            name, stretch = max(_STRETCHES, key=lambda each: departure[each[1]].mean())
            way = direction_words(_vectors(shape - nearest)[stretch].mean(axis=0))
            place = f"{name}, which lies further {way} than normal"
    distance = max(distances.values())
    if distance <= 1:
        sentence = "The loop is within the range of 95 % of normal loops."
    else:
        place = place if distances["qrst"] == distance else "the P loop"
        sentence = f"The loop is outside the normal range; it departs most in {place}."
    return NormalLoop(
        loop_mv=drawn[:, :3],
        nearest_mv=drawn[:, 3:6],
        typical_mv=drawn[:, 6:9],
        departure=drawn[:, 9],
        distance=distance,
        outside=distance > 1,
        sentence=sentence,
    )


def _instants(wave: Waveform) -> dict[str, Floats]:
    qrs = np.linspace(wave.onset, wave.j_point, QRS_INSTANTS)
    instants = {"qrst": np.append(qrs, np.linspace(wave.j_point, wave.t_end, T_INSTANTS + 1)[1:])}
    return ({"p": np.linspace(*wave.p, P_INSTANTS)} if wave.p else {}) | instants


def _origin_mv(wave: Waveform, part: str) -> Floats:
    return wave.xyz_mv[wave.p[0]] if wave.p and part == "p" else np.zeros(3)


def _vectors(shape: Floats) -> Floats:
    return shape[: len(shape) // 3 * 3].reshape(-1, 3)


def _in_mv(shape: Floats) -> Floats:
    vectors = _vectors(shape)
    lengths = np.maximum(magnitude(vectors), 1e-9)[:, None]
    return np.asarray(vectors / lengths * np.sinh(lengths) * _KNEE_MV)


def _interpolated(at: Floats, xyz: Floats) -> Floats:
    before = np.minimum(at.astype(int), len(xyz) - 2)
    return np.asarray(xyz[before] + (at - before)[:, None] * (xyz[before + 1] - xyz[before]))


def _curve(at: Floats, known_at: Floats, xyz: Floats) -> Floats:
    """Follow the points with a cubic B-spline, which rounds off their corners."""
    index = np.interp(at, known_at, np.arange(len(known_at)))
    near = index.astype(int)[:, None] + np.arange(-1, 3)
    apart = np.abs(index[:, None] - near)
    weights = (np.maximum(2 - apart, 0) ** 3 - 4 * np.maximum(1 - apart, 0) ** 3) / 6
    return np.asarray((weights[:, None] @ xyz[np.clip(near, 0, len(xyz) - 1)])[:, 0])
