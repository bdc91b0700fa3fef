"""Loops whose geometry is known, and beats made of them."""

import numpy as np
from scipy.spatial.transform import Rotation

from vcg_core.model.arrays import read_only
from vcg_core.model.beats import AverageBeats, Beats
from vcg_core.model.recording import Recording
from vcg_core.model.selection import Selection, Window


def turn(axis, angle_deg):
    return Rotation.from_rotvec(angle_deg * np.divide(axis, np.linalg.norm(axis)), True).as_matrix()


POSTURE = turn([1, 2, 3], 50)


def ellipse(n=120):
    """Counter-clockwise about +Z, with half-axes 1 and 0.5, from the origin and back."""
    phase = 2 * np.pi * np.arange(n) / n
    return np.stack([1 - np.cos(phase), -0.5 * np.sin(phase), 0 * phase], axis=-1)


def twisted(n=120):
    """An ellipse that leaves its plane, in a general position."""
    loop = ellipse(n)
    loop[:, 2] = 0.2 * (loop[:, 0] - 1) * loop[:, 1] + 0.03 * (loop[:, 0] - 1) ** 3
    return (loop + np.array([0.1, 0.05, 0.02])) @ POSTURE.T


def line(n=120):
    return np.linspace(-1, 1, n)[:, None] * [0.3, 0.5, -0.7] + [0.1, 0.2, 0.3]


def with_gap(loop, value=np.nan):
    loop = loop.copy()
    loop[len(loop) // 2, 1] = value
    return loop


def walks(seed, *shape):
    return read_only(np.random.default_rng(seed).normal(0, 0.1, shape).cumsum(axis=-2))


def beats_of(loops, fs_hz=1000.0, *, median=None, leads=("X", "Y", "Z")):
    """Each loop is one whole beat, and all of it is QRS. The median defaults to the first."""
    loops = np.asarray(loops, dtype=float)
    count, length, _ = loops.shape
    median = loops[0] if median is None else median
    markers = np.array([np.nan, np.nan, 0, length - 1, np.nan, np.nan])
    starts = np.arange(count) * length
    return Beats(
        signals=Recording(loops.reshape(-1, len(leads)), fs_hz, leads, stored_beat_length=length),
        xyz_source="recorded",
        filter_band="as stored",
        sample=starts,
        kind=np.full(count, "normal"),
        dominant=np.ones(count, dtype=bool),
        markers=starts[:, None] + markers,
        length=length,
        peak_index=0,
        average=AverageBeats(median_mv=median, mean_mv=median, markers=markers),
    )


def everything(beats):
    return Selection(tuple(range(1, len(beats) + 1)), Window(0, beats.length_ms))


def analyse(module, loops, fs_hz=1000.0, *, median=None, window=None, **params):
    beats = beats_of(loops, fs_hz, median=median)
    selection = everything(beats)
    if window:
        selection = Selection(selection.beats, Window(*window))
    return module.run(beats, selection, module.Params(**params))
