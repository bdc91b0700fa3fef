"""A beat whose measures can be worked out on paper, and synthetic recordings with their beats."""

from dataclasses import replace
from functools import cache

import numpy as np

from core.analyses.made_loops import beats_of
from vcg_core.analyses import measure
from vcg_core.beats.finding import find_beats
from vcg_core.beats.synthetic import simulate
from vcg_core.model.beats import MARKERS
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.processing import Processing

MARKERS_MS = dict(zip(MARKERS, (100, 200, 260, 360, 560, 660), strict=True))
P_MV, QRS_MV, T_MV = np.array([[0.06, 0.08, 0], [1.2, 0.9, 0], [0, 0.3, -0.4]])


def triangles(fs_hz=1000.0):
    """P, QRS and T each go out along one vector and come straight back."""
    time_ms = np.arange(round(0.9 * fs_hz)) * 1000 / fs_hz
    corners_ms = ([100, 150, 200], [260, 300, 360], [360, 560, 660])
    sizes = np.array([np.interp(time_ms, each, [0, 1, 0]) for each in corners_ms])
    return sizes.T @ [P_MV, QRS_MV, T_MV]


def with_qrs(loop_mv):
    beat_mv = triangles()
    beat_mv[260:361] = loop_mv
    return beat_mv


def made(beats_mv, fs_hz=1000.0, leads=XYZ_LEADS, **markers_ms):
    beats = beats_of(np.array(beats_mv, ndmin=3), fs_hz, leads=leads)
    markers = np.array(list((MARKERS_MS | markers_ms).values()), dtype=float) * fs_hz / 1000
    return replace(
        beats,
        markers=beats.sample[:, None] + markers,
        average=replace(beats.average, markers=markers),
    )


def measured(*arguments, **markers_ms):
    beats = made(*arguments, **markers_ms)
    return measure.run(beats.signals, beats)


@cache
def found(seconds=10, processing=Processing(), **options):  # noqa: B008
    recording = simulate(seconds, **options).recording
    return recording, find_beats(recording, processing)


def with_leads(recording, leads):
    samples_mv = recording.samples_mv[:, recording.columns(leads)]
    return replace(recording, samples_mv=samples_mv, leads=leads)


def moved(beats, **shifts):
    markers = beats.average.markers + [shifts.get(name, 0) for name in MARKERS]
    return replace(beats, average=replace(beats.average, markers=markers))


def flags_of(result):
    return {flag.name: flag.keys for flag in result.flags}
