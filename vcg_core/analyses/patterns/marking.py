"""Gives every sample of every beat its pattern, and flags the beats with an unusual sequence.

The thesis ends at the coloured plots, so the score is ours. Patterns may depend on the beat's
number; each beat is therefore held against the patterns that the median beat would have in its
place, and not against those of other beats.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from vcg_core.analyses import _loops
from vcg_core.analyses.patterns.clustering import squared_distances
from vcg_core.analyses.patterns.model import PatternModel
from vcg_core.analyses.patterns.table import in_thesis_band, lead_of, tabulate
from vcg_core.beats.stages import stage
from vcg_core.model.arrays import Bools, Floats, Ints, read_only
from vcg_core.model.beats import Beats
from vcg_core.model.errors import LeadError, SelectionError
from vcg_core.model.progress import Progress
from vcg_core.model.selection import BeatId, Window

_CLEAR_RADII = 0.5  # by which a sample must be nearer to its own pattern than to the expected one
_LEAST_PERCENT = 10.0
_FENCE = 3  # Tukey's outer fence, in interquartile ranges
_FAR_RADII = 3.0  # from the nearest centre
_OTHER_LENGTH = 1.25


@dataclass(frozen=True, eq=False, kw_only=True)
class Marking:
    """The patterns of one recording. Row i of each array is beat number i + 1.

    Attributes
    ----------
    pattern
        Shaped (beat, sample of the window), from 1; 0 in a beat with missing samples.
    median_pattern, mean_pattern
        Of the two average beats, placed in the middle of the recording.
    score_percent
        The share of a beat's samples that lie clearly in another pattern than the median beat's
        would, or far from every pattern; NaN in a beat with missing samples.
    threshold_percent
        Three interquartile ranges above the dominant beats' upper quartile, and at least 10%.
    """

    window: Window
    time_ms: Floats
    lead: str
    pattern: NDArray[np.int8]
    median_pattern: Ints
    mean_pattern: Ints
    score_percent: Floats
    threshold_percent: float
    warnings: tuple[str, ...]

    @property
    def unusual(self) -> Bools:
        """Which beats score above the threshold."""
        return self.score_percent > self.threshold_percent

    def of(self, beats: Sequence[BeatId]) -> Ints:
        """Return the patterns of these beats, shaped (beat, sample)."""
        averages = {"median": self.median_pattern, "mean": self.mean_pattern}
        rows = [averages[at] if isinstance(at, str) else self.pattern[at - 1] for at in beats]
        return np.array(rows, dtype=np.int64).reshape(len(beats), len(self.time_ms))


def apply_model(
    model: PatternModel,
    beats: Beats,
    window: Window,
    lead: str | None = None,
    progress: Progress | None = None,
) -> Marking:
    """Mark a recording with saved patterns; `lead` stands in for the model's own 2D lead."""
    progress = progress or Progress()
    if model.has_xyz:
        beats.cut([])  # refuses a recording without X, Y, Z
    elif lead is None and model.lead not in beats.signals.leads:
        raise LeadError(
            f"The model's patterns are those of lead {model.lead}, but this recording has "
            f"{', '.join(beats.signals.leads)}; name the lead that stands in for it."
        )
    lead = lead_of(beats, lead or model.lead)
    if model.thesis_band:
        beats = in_thesis_band(beats, lead, stage(progress, 0, 0.2))
    marking = mark(model, beats, window, lead, stage(progress, 0.2, 1))
    doubts = []
    if "Beat" in model.columns:
        doubts.append(
            "The model's patterns depend on the beat's number, which means little in another "
            "recording; for comparing recordings, train one without the column Beat."
        )
    if not np.isclose(beats.fs_hz, model.fs_hz):
        doubts.append(
            f"The model was trained at {model.fs_hz:g} Hz and this recording has {beats.fs_hz:g} "
            "Hz; Sample_n is converted, but neighbours, steps and DTW counts are not."
        )
    if not 1 / _OTHER_LENGTH <= window.length_ms / model.window_ms <= _OTHER_LENGTH:
        doubts.append(
            f"The model was trained on a window of {model.window_ms:.0f} ms and this one has "
            f"{window.length_ms:.0f} ms, so its patterns may fall on other parts of the beat."
        )
    return replace(marking, warnings=(*marking.warnings, *doubts))


def mark(
    model: PatternModel, beats: Beats, window: Window, lead: str, progress: Progress
) -> Marking:
    """Mark beats that are filtered as the model's were."""
    cut = partial(tabulate, beats, window, lead, model.columns, has_xyz=model.has_xyz)
    averages, complete = cut(["median", "mean"])
    if not complete.all():
        raise SelectionError(
            "Samples are missing in the median beat, so no beat can be compared with it; "
            "choose another window or lead."
        )
    n_samples = len(averages.time_ms)
    middle = np.full((2, n_samples), (len(beats) + 1) / 2)
    average_rows = model.scaled(replace(averages, columns={**averages.columns, "Beat": middle}))
    median_rows = average_rows[:n_samples]

    def work(chunk: Sequence[BeatId]) -> _loops.Columns:
        table, whole = cut(chunk)
        rows, expected_rows = model.scaled(table), np.tile(median_rows, (len(chunk), 1))
        if "Beat" in model.columns:
            at = model.columns.index("Beat")
            expected_rows[:, at] = rows[:, at]
        squares = squared_distances(rows, model.centres)
        expected = model.pattern_of_centre == model.patterns(expected_rows)[:, None]
        to_own = np.sqrt(squares.min(axis=1)).reshape(len(chunk), -1)
        to_expected = np.sqrt(squares.min(axis=1, where=expected, initial=np.inf))
        astray = to_expected.reshape(to_own.shape) - to_own > _CLEAR_RADII * model.radius
        astray |= to_own > _FAR_RADII * model.radius  # its nearest pattern is then no fit at all
        return {
            "pattern": (model.patterns(rows).reshape(to_own.shape) * whole[:, None]).astype("i1"),
            "score": _loops.blank(100 * astray.mean(axis=1), whole),
            "distance": np.sqrt((to_own**2).mean(axis=1)),
            "whole": whole,
        }

    ids = range(1, len(beats) + 1)
    found = _loops.gather(ids, n_samples * max(1, len(model.centres) // 8), work, progress)
    warnings = _loops.explain_blanks(ids, {_loops.MISSING: ~found["whole"]}, "there is no pattern")
    usual = found["whole"] & (beats.dominant if beats.dominant[found["whole"]].any() else True)
    if np.median(found["distance"][usual]) > _FAR_RADII * model.radius > 0:
        warnings.append(
            "The dominant beats lie far from every pattern, so their patterns and scores say "
            "little; find patterns in these beats themselves."
        )
    lower, upper = np.percentile(found["score"][usual], (25, 75))
    median_pattern, mean_pattern = model.patterns(average_rows).reshape(2, -1)
    return Marking(
        window=window,
        time_ms=averages.time_ms,
        lead=lead,
        pattern=found["pattern"],
        median_pattern=read_only(median_pattern),
        mean_pattern=read_only(mean_pattern),
        score_percent=found["score"],
        threshold_percent=max(_LEAST_PERCENT, float(upper + _FENCE * (upper - lower))),
        warnings=tuple(warnings),
    )
