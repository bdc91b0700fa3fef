"""The warnings that go with a set of beats."""

import numpy as np

from vcg_core.beats.markers import P_ON, QRS_OFF, QRS_ON, T_OFF
from vcg_core.beats.survey import LEAST_RATE_HZ, Survey
from vcg_core.model.arrays import Floats
from vcg_core.model.recording import Recording

_FEW_BEATS = 4
_COARSE_HZ = 200


def doubts(recording: Recording, found: Survey) -> list[str]:
    """Return a sentence for each reason not to take the beats or their median at face value."""
    fs_hz, count = recording.fs_hz, len(found.sample)
    if fs_hz < LEAST_RATE_HZ:
        return [
            f"No beats can be found at {fs_hz:g} Hz, because that takes at least "
            f"{LEAST_RATE_HZ:g} Hz; check the sampling rate."
        ]
    if not count:
        return ["No beats were found in this recording."]
    said = []
    if fs_hz < _COARSE_HZ:
        said.append(f"At {fs_hz:g} Hz the markers are coarse, and sharp peaks come out too low.")
    paced, noisy = (int(np.sum(found.kind == kind)) for kind in ("paced", "noisy"))
    if paced or found.spikes >= max(3, count / 4):
        said.append("There are pacing spikes; they stay in the signal, and so in the loops.")
    if noisy > max(2, count / 10):
        said.append(f"{noisy} of {count} beats are noisy, so beats may be missed or false.")
    if found.median_markers is None:
        return [*said, "There is no median beat, because no beat is both whole and clean."]
    return said + _median_doubts(recording, found, found.median_markers * 1000 / fs_hz)


def is_about_median(warning: str) -> bool:
    """Whether a sentence of `doubts` holds only for the median beat that was found."""
    return "median beat" in warning


def _median_doubts(recording: Recording, found: Survey, markers_ms: Floats) -> list[str]:
    said = []
    kept, count = int(found.dominant.sum()), len(found.sample)
    if kept < min(_FEW_BEATS, count) or kept < 0.4 * count:
        said.append(f"The median beat rests on only {kept} of {count} beats.")
    if (kind := found.kind[found.dominant][0]) != "normal":
        said.append(f"The median beat is made of {kind} beats, so normal limits do not apply.")
    if np.isnan(markers_ms[[QRS_ON, QRS_OFF]]).any():
        said.append("The QRS complex of the median beat cannot be bounded.")
    elif np.isnan(markers_ms[T_OFF]):
        said.append("The T wave of the median beat has no clear end.")
    if found.vague:
        said.append(f"Some bounds of the median beat are unsure: {', '.join(found.vague)}.")
    if recording.stored_beat_length is None and count > 2:
        rate_bpm = 60 * recording.fs_hz / np.median(np.diff(found.sample))
        wide = markers_ms[QRS_OFF] - markers_ms[QRS_ON] >= 120
        if kind == "normal" and wide and rate_bpm > 100 and np.isnan(markers_ms[P_ON]):
            said.append(
                "The usual beat is fast and wide and has no P wave, so the beats that are "
                "called normal may be ventricular."
            )
    return said
