"""Outages: stretches of a Holter recording that are flat, missing or too noisy to show a rhythm."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from vcg_core.model.arrays import Bools, Ints
from vcg_core.model.pauses import PausedSamples
from vcg_core.model.recording import Recording
from vcg_core.preprocessing.gaps import clip_stretches, merge_stretches

MIN_RECORDING_S = 3600.0  # a shorter recording can be looked through by eye

_MIN_PAUSE_S = 4.0
_MAX_BURST_S = 10.0  # noise can mimic a rhythm for this long
_MIN_OUTAGE_S = 30.0
_MAX_LISTED = 3  # stretches whose times a warning gives


def outages(recording: Recording, sample: Ints, kind: NDArray[np.str_]) -> Ints:
    """Return (start, end) rows in which beats that are not noisy come only in short bursts."""
    fs_hz = recording.fs_hz
    is_cut = recording.stored_beat_length is not None or isinstance(
        recording.samples, PausedSamples
    )
    if recording.duration_s < MIN_RECORDING_S or is_cut:  # a short strip is no burst of noise
        return np.zeros((0, 2), dtype=np.int64)
    edges = np.concatenate([[0], np.sort(sample[kind != "noisy"]), [recording.n_samples]])
    rows = np.flatnonzero(np.diff(edges) > _MIN_PAUSE_S * fs_hz)
    reach = np.array([0, round(_MAX_BURST_S * fs_hz)])
    found = merge_stretches([np.column_stack([edges[rows], edges[rows + 1]]) + reach]) - reach
    return np.asarray(found[found[:, 1] - found[:, 0] >= _MIN_OUTAGE_S * fs_hz])


def in_outage(stretches: Ints, flatlines: Ints, sample: Ints) -> Bools:
    """Mark the beats in outages, and those at both edges of a noisy one, which may be noise too."""
    return inside(stretches + np.outer(~_mostly_in(stretches, flatlines), [-1, 1]), sample)


def inside(stretches: Ints, samples: Ints) -> Bools:
    """Mark the `samples` that lie strictly inside one of the ascending (start, end) rows."""
    begun = np.searchsorted(stretches[:, 0], samples)
    return np.asarray(begun > np.searchsorted(stretches[:, 1], samples, side="right"))


def outage_warnings(stretches: Ints, flatlines: Ints, fs_hz: float) -> Iterator[str]:
    """Yield warnings with the times of the flat outages, and of the noisy ones."""
    flat = _mostly_in(stretches, flatlines)
    if flat.any():
        when = _format_stretches(stretches[flat], fs_hz)
        yield f"The signal is flat or missing {when}, so there are no beats there."
    if not flat.all():
        when = _format_stretches(stretches[~flat], fs_hz)
        yield (
            f"No clear rhythm was found {when}; check whether that is noise or an arrhythmia, "
            "because isolated beats there are labelled noisy."
        )


def lead_warnings(
    leads: Sequence[str], gaps: Sequence[Ints], idle: Ints, fs_hz: float
) -> list[str]:
    """Return warnings for leads that have long `gaps` while the other leads continue."""
    missing: dict[str, list[str]] = {}
    for lead, stretches in zip(leads, gaps, strict=True):
        long = stretches[stretches[:, 1] - stretches[:, 0] >= _MIN_OUTAGE_S * fs_hz]
        if len(own := long[~_mostly_in(long, idle)]):
            missing.setdefault(_format_stretches(own, fs_hz), []).append(lead)
    return [
        f"There are no samples of {', '.join(names)} {when}." for when, names in missing.items()
    ]


def _mostly_in(stretches: Ints, others: Ints) -> Bools:
    shared = np.array([np.diff(clip_stretches(others, *each)).sum() for each in stretches.tolist()])
    return np.asarray(shared >= 0.9 * (stretches[:, 1] - stretches[:, 0]))


def _format_stretches(stretches: Ints, fs_hz: float) -> str:
    """Describe the longest stretches by their times, and the others by count and total length."""
    lengths = stretches[:, 1] - stretches[:, 0]
    ranked = np.argsort(-lengths, kind="stable")
    parts = [
        f"from {_hms(start / fs_hz)} to {_hms(end / fs_hz)}"
        for start, end in stretches[np.sort(ranked[:_MAX_LISTED])].tolist()
    ]
    if len(rest := ranked[_MAX_LISTED:]):
        parts.append(f"for {_hms(lengths[rest].sum() / fs_hz)} in {len(rest)} more stretch(es)")
    return f"{' and '.join(parts)} (h:min:s into the recording)"


def _hms(time_s: float) -> str:
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
