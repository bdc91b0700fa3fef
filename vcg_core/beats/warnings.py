"""Warnings about the beats that were found, and about their median beat."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from vcg_core.beats.annotation import BeatAnnotations
from vcg_core.beats.markers import BOUND_TITLES
from vcg_core.beats.trace import MIN_FS_HZ
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import P_ON, QRS_OFF, QRS_ON, T_OFF, AverageBeats
from vcg_core.model.leads import INDEPENDENT_LEADS, XYZ_LEADS
from vcg_core.model.recording import Recording
from vcg_core.preprocessing.transforms import TRANSFORM_MATRICES

SPIKE_WARNING = "There are pacing spikes; they stay in the signal, and so in the loops."

_MIN_DOMINANT_BEATS, _MIN_DOMINANT_FRACTION = 4, 0.4
_OPPOSED_CORRELATION = -0.5
_WRONG_WAY = {"X": "to the right", "Y": "to the head", "Z": "to the front"}
_COARSE_HZ = 200
_WIDE_QRS_MS, _TACHYCARDIA_BPM = 120, 100


def beat_warnings(recording: Recording, found: BeatAnnotations) -> list[str]:
    """Return one sentence for each reason to distrust the beats or their median."""
    fs_hz, count = recording.fs_hz, len(found.sample)
    if fs_hz < MIN_FS_HZ:
        return [
            f"No beats can be found at {fs_hz:g} Hz, because that takes at least "
            f"{MIN_FS_HZ:g} Hz; check the sampling rate."
        ]
    if not count:
        return ["No beats were found in this recording."]
    warnings = []
    if fs_hz < _COARSE_HZ:
        warnings.append(
            f"At {fs_hz:g} Hz the markers are coarse, and sharp peaks come out too low."
        )
    paced, noisy = (int(np.sum(found.kind == kind)) for kind in ("paced", "noisy"))
    if paced or found.n_spikes >= max(3, count / 4):
        warnings.append(SPIKE_WARNING)
    if noisy > max(2, count / 10):
        warnings.append(f"{noisy} of {count} beats are noisy, so beats may be missed or false.")
    if found.median_markers is None:
        return [*warnings, "There is no median beat, because no beat is both complete and clean."]
    return [*warnings, *_median_warnings(recording, found, found.median_markers * 1000 / fs_hz)]


def axis_sign_warnings(
    recording: Recording, source: str | None, leads: Sequence[str], average: AverageBeats | None
) -> list[str]:
    """Return a warning if a recorded axis runs against the one that the Kors matrix derives.

    `leads` are those of `average`, whose X, Y, Z come from `source`. These are the axes in use, so
    the warning ends once the sign is corrected.
    """
    if average is None or source not in ("recorded", "assigned"):
        return []
    if not recording.has(XYZ_LEADS + INDEPENDENT_LEADS):
        return []
    first, last = average.markers[[QRS_ON, QRS_OFF]]
    if not last > first + 1:
        return []
    qrs_mv = average.median_mv[int(first) : int(last) + 1].T
    qrs_mv = qrs_mv - qrs_mv.mean(axis=1, keepdims=True)
    used_mv = qrs_mv[[leads.index(lead) for lead in XYZ_LEADS]]
    derived_mv = TRANSFORM_MATRICES["kors"] @ qrs_mv[list(map(leads.index, INDEPENDENT_LEADS))]
    sizes = np.sqrt(np.vecdot(used_mv, used_mv) * np.vecdot(derived_mv, derived_mv))
    opposed = np.vecdot(used_mv, derived_mv) < _OPPOSED_CORRELATION * sizes
    if not opposed.any():
        return []
    names = list(compress(XYZ_LEADS, opposed))
    ways = " and ".join(f"{axis} seems to point {_WRONG_WAY[axis]}" for axis in names)
    axes = ",".join("-" * (axis in names) + axis for axis in XYZ_LEADS)
    way_out = f"assign the axes (--axes={axes})" if source == "recorded" else "change that sign"
    return [
        f"The sign of {' and '.join(names)} is opposite to what the 12 leads give: {ways}, which "
        f"mirrors the loops; if the 12 leads are right, {way_out} or use the Kors transform."
    ]


def is_about_median(warning: str) -> bool:
    """Whether a warning concerns the median beat, and so lapses when the median is replaced."""
    return "median beat" in warning


def kind_warnings(kind: str) -> tuple[str, ...]:
    """Return the warning for a median beat that is made of beats of this kind, if one is due."""
    warning = f"The median beat is made of {kind} beats, so normal limits do not apply."
    return () if kind == "normal" else (warning,)


def marker_warnings(markers: Floats, uncertain: Sequence[str]) -> list[str]:
    """Return the warnings about those of the median beat's markers that are missing or unsure."""
    warnings = []
    if np.isnan(markers[[QRS_ON, QRS_OFF]]).any():
        warnings.append("The QRS onset or end of the median beat could not be found.")
    elif np.isnan(markers[T_OFF]):
        warnings.append("The T wave of the median beat has no clear end.")
    if uncertain:
        titles = ", ".join(BOUND_TITLES[name] for name in uncertain)
        warnings.append(f"Some markers of the median beat are uncertain: {titles}.")
    return warnings


def _median_warnings(
    recording: Recording, found: BeatAnnotations, markers_ms: Floats
) -> Iterator[str]:
    kept, count = int(found.dominant.sum()), len(found.sample)
    if kept < min(_MIN_DOMINANT_BEATS, count) or kept < _MIN_DOMINANT_FRACTION * count:
        yield f"The median beat is based on only {kept} of {count} beats."
    yield from kind_warnings(kind := found.kind[found.dominant][0])
    yield from marker_warnings(markers_ms, found.uncertain)
    if recording.stored_beat_length is None and count > 2:
        rate_bpm = 60 * recording.fs_hz / np.median(np.diff(found.sample))
        wide = markers_ms[QRS_OFF] - markers_ms[QRS_ON] >= _WIDE_QRS_MS
        if kind == "normal" and wide and rate_bpm > _TACHYCARDIA_BPM and np.isnan(markers_ms[P_ON]):
            yield (
                "The usual beat is fast and wide and has no P wave, so the beats that are "
                "called normal may be ventricular."
            )
