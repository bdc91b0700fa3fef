"""Finds long stretches without beats."""

import numpy as np

from vcg_core.beats.checks.fault import Fault
from vcg_core.model.beats import Beats
from vcg_core.model.recording import Recording
from vcg_core.preprocessing.gaps import pulses_and_flatlines

_MIN_STRETCH_S = 3.0
_MIN_RR_RATIO = 1.5  # to the median RR, so that a slow but steady rhythm passes
_MAX_RR_S = 4.0  # no rhythm is slower
_MAX_READ_S = 10.0


def check_beatless(recording: Recording, beats: Beats) -> tuple[Fault, ...]:
    """Describe the longest stretch without a beat, which may be at either end of the recording."""
    if recording.stored_beat_length is not None:
        return ()
    fs_hz = recording.fs_hz
    edges = np.concatenate([[0], beats.sample, [recording.n_samples]])
    lengths_s = np.diff(edges) / fs_hz
    if lengths_s.max() < _MIN_STRETCH_S:
        return ()
    usual_s = min(float(np.median(lengths_s[1:-1])), _MAX_RR_S) if len(beats) > 2 else 0
    if not (count := np.count_nonzero(lengths_s >= max(_MIN_STRETCH_S, _MIN_RR_RATIO * usual_s))):
        return ()
    start, end = edges[lengths_s.argmax() :][:2].tolist()
    samples_mv = recording.read(start, min(end, start + round(_MAX_READ_S * fs_hz)))
    _, flatlines = pulses_and_flatlines(samples_mv, fs_hz)
    if 2 * np.diff(flatlines).sum() >= len(samples_mv):
        cause = "the signal is flat or missing there"
    else:
        cause = "check whether that is a pause, ventricular fibrillation or noise"
    others = f", the longest of {count:,} such stretches" if count > 1 else ""
    sentence = (
        f"There are no beats from {start / fs_hz:,.1f} to {end / fs_hz:,.1f} s{others}; {cause}. "
        "The measures describe only the rest."
    )
    return (Fault("beatless", sentence),)
