"""Converts beats into training marks for the wave detector, and its QRS intervals into beats."""

import math
from dataclasses import replace

import numpy as np

from vcg_core.analyses.waves.voting import Votes
from vcg_core.beats.correcting import r_peak_near
from vcg_core.model.beats import Beats
from vcg_core.model.corrections import Corrections
from vcg_core.model.errors import SelectionError
from vcg_core.model.marks import Wave, WaveMark, t_onset, with_baseline_marks
from vcg_core.model.progress import Progress

_BEATS_PER_RUN, _MAX_RUNS = 10, 50  # runs of consecutive beats, spread over a long recording
_TOLERANCE_S = 0.06  # a beat's R peak, found in all leads, may lie just outside one lead's interval
_MIN_RR_S = 0.2


def delineated_marks(beats: Beats, lead: str) -> list[WaveMark]:
    """Mark in `lead` the delineated waves of up to 500 clean beats, and the gaps between them.

    Raises
    ------
    LeadError
        If the lead is absent.
    """
    beats.signals.columns([lead])
    rows = np.arange(len(beats))
    every = max(math.ceil(len(beats) / (_BEATS_PER_RUN * _MAX_RUNS)), 1)
    rows = rows[(rows // _BEATS_PER_RUN % every == 0) & (beats.kind != "noisy")]

    def mark(start: float, end: float, wave: Wave) -> WaveMark | None:
        return WaveMark(lead, round(start), round(end), wave) if start < end else None  # also NaN

    waves: list[WaveMark | None] = []
    for row, step in zip(rows, np.diff(rows, prepend=0), strict=True):
        p_on, p_off, qrs_on, qrs_off, t_peak, t_off = beats.markers[row].tolist()
        if step > 1 or beats.signals.stored_beat_length:
            waves.append(None)
        if not (math.isnan(p_on) and math.isnan(p_off)):
            waves.append(mark(p_on, p_off, "p_t"))
        waves += [mark(qrs_on, qrs_off, "qrs"), mark(t_onset(qrs_off, t_peak, t_off), t_off, "p_t")]
    return with_baseline_marks(waves, beats.fs_hz)


def as_corrections(
    beats: Beats,
    corrections: Corrections,
    votes: Votes,
    sensitivity: int | None = None,
    progress: Progress | None = None,
) -> Corrections:
    """Return `corrections`, extended so that the beats match the detected QRS intervals.

    A beat is kept if it lies in an interval or where the lead has no signal, and is otherwise
    deleted. An interval without a beat gets a new one.

    Parameters
    ----------
    beats, corrections
        The current beats, and the corrections that are already applied to them.
    sensitivity
        As for `Votes.intervals`.

    Raises
    ------
    SelectionError
        For a beat array, or if there is no QRS interval.
    """
    if beats.signals.stored_beat_length:
        raise SelectionError("A beat array has one beat in each row, so its beats cannot change.")
    intervals = votes.intervals("qrs", sensitivity)
    if not len(intervals):
        raise SelectionError("There is no QRS interval at this sensitivity; lower it.")
    tolerance, min_rr = _TOLERANCE_S * beats.fs_hz, _MIN_RR_S * beats.fs_hz
    first = np.searchsorted(beats.sample, intervals[:, 0] - tolerance)
    stop = np.searchsorted(beats.sample, intervals[:, 1] + tolerance, "right")
    rows = np.arange(len(beats))
    covered = np.searchsorted(first, rows, "right") > np.searchsorted(stop, rows, "right")
    stays = covered | ~votes.known[votes.step_at(beats.sample)]
    kept, removed = beats.sample[stays], set(beats.sample[~stays].tolist())
    added: list[int] = []
    middles = intervals[first == stop].sum(axis=1) // 2
    for number, middle in enumerate(middles.tolist()):
        if progress:
            progress.report(number / len(middles))
        sample = r_peak_near(beats, middle)
        near = np.searchsorted(kept, [sample - min_rr, sample + min_rr])
        if near[0] == near[1] and not (added and sample - added[-1] < min_rr):
            added.append(sample)
    return replace(
        corrections,
        deleted=(*corrections.deleted, *sorted(removed.difference(corrections.added))),
        added=(*(sample for sample in corrections.added if sample not in removed), *added),
        kinds=tuple(kind for kind in corrections.kinds if kind[0] not in removed),
        markers=tuple(marker for marker in corrections.markers if marker[0] not in removed),
    )
