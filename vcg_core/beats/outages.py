"""Stretches of a Holter without a heart rhythm to be seen: flat, missing, or buried in noise."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vcg_core.model.arrays import Bools, Ints
from vcg_core.model.recording import Recording
from vcg_core.preprocessing.gaps import joined, overlapping

LEAST_RECORDING_S = 3600.0  # a shorter recording can be looked through by eye

_PAUSE_S = 4.0
_ISLAND_S = 10.0  # noise can mimic a rhythm for this long
_LEAST_OUTAGE_S = 30.0
_MOST_NAMED = 3


def outages(recording: Recording, sample: Ints, kind: NDArray[np.str_]) -> Ints:
    """Return (start, end) rows in which beats that are not noisy come only in short bursts."""
    fs_hz = recording.fs_hz
    if recording.duration_s < LEAST_RECORDING_S or recording.stored_beat_length is not None:
        return np.zeros((0, 2), dtype=np.int64)
    edges = np.concatenate([[0], np.sort(sample[kind != "noisy"]), [recording.n_samples]])
    rows = np.flatnonzero(np.diff(edges) > _PAUSE_S * fs_hz)
    reach = np.array([0, round(_ISLAND_S * fs_hz)])
    found = joined([np.column_stack([edges[rows], edges[rows + 1]]) + reach]) - reach
    return np.asarray(found[found[:, 1] - found[:, 0] >= _LEAST_OUTAGE_S * fs_hz])


def strays(stretches: Ints, held: Ints, sample: Ints) -> Bools:
    """Tell the beats in outages, and the two that bound one of noise, which may be noise too."""
    return inside(stretches + np.outer(~_mostly_in(stretches, held), [-1, 1]), sample)


def inside(stretches: Ints, places: Ints) -> Bools:
    """Tell which places lie strictly inside one of the ascending (start, end) rows."""
    begun = np.searchsorted(stretches[:, 0], places)
    return np.asarray(begun > np.searchsorted(stretches[:, 1], places, side="right"))


def outage_warnings(stretches: Ints, held: Ints, fs_hz: float) -> list[str]:
    """Say when the outages are; `held` has the stretches in which no lead moves."""
    said, flat = [], _mostly_in(stretches, held)
    if flat.any():
        when = _when(stretches[flat], fs_hz)
        said.append(f"The signal is flat or missing {when}, so there are no beats there.")
    if not flat.all():
        said.append(
            f"No clear rhythm was found {_when(stretches[~flat], fs_hz)}; look whether that is "
            "noise or the heart's own doing, since stray beats there are called noisy."
        )
    return said


def lead_warnings(
    leads: Sequence[str], gaps: Sequence[Ints], idle: Ints, fs_hz: float
) -> list[str]:
    """Say when some leads are missing for long while others go on; `gaps` has each lead's."""
    missing: dict[str, list[str]] = {}
    for lead, stretches in zip(leads, gaps, strict=True):
        long = stretches[stretches[:, 1] - stretches[:, 0] >= _LEAST_OUTAGE_S * fs_hz]
        if len(own := long[~_mostly_in(long, idle)]):
            missing.setdefault(_when(own, fs_hz), []).append(lead)
    return [
        f"There are no samples of {', '.join(names)} {when}." for when, names in missing.items()
    ]


def _mostly_in(stretches: Ints, others: Ints) -> Bools:
    shared = np.array([np.diff(overlapping(others, *each)).sum() for each in stretches.tolist()])
    return np.asarray(shared >= 0.9 * (stretches[:, 1] - stretches[:, 0]))


def _when(stretches: Ints, fs_hz: float) -> str:
    """Name the longest stretches by their time from the recording's start, and count the rest."""
    lengths = stretches[:, 1] - stretches[:, 0]
    ranked = np.argsort(-lengths, kind="stable")
    parts = [
        f"from {_clock(start / fs_hz)} to {_clock(end / fs_hz)}"
        for start, end in stretches[np.sort(ranked[:_MOST_NAMED])].tolist()
    ]
    if len(rest := ranked[_MOST_NAMED:]):
        parts.append(f"for {_clock(lengths[rest].sum() / fs_hz)} in {len(rest)} more stretch(es)")
    return f"{' and '.join(parts)} (h:min:s into the recording)"


def _clock(time_s: float) -> str:
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
