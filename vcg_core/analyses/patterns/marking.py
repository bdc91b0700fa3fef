"""Assigns a pattern to every sample of every beat, and flags beats with an unusual sequence.

The thesis defines no such score. Patterns can depend on the beat number, so a beat is compared
with the patterns that the median beat would get if it had the same number.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from vcg_core.analyses import batching
from vcg_core.analyses.patterns.clustering import squared_distances
from vcg_core.analyses.patterns.model import PatternModel
from vcg_core.analyses.patterns.table import filter_thesis_band, resolve_lead, tabulate
from vcg_core.model.arguments import checked
from vcg_core.model.arrays import Bools, Floats, Ints, read_only
from vcg_core.model.beats import Beats
from vcg_core.model.errors import LeadError, SelectionError
from vcg_core.model.progress import Progress, stage
from vcg_core.model.selection import BeatId, Window
from vcg_core.model.tabular import Tabular, grid

# In units of `PatternModel.radius`: a sample deviates if its own pattern is nearer than the
# expected one by the margin, or if even the nearest centre is far.
_MARGIN_RADII, _FAR_RADII = 0.5, 3.0
_MIN_THRESHOLD_PERCENT = 10.0
_FENCE_IQR = 3  # Tukey's outer fence, in interquartile ranges
_MAX_WINDOW_RATIO = 1.25  # between the model's window length and the recording's


@dataclass(frozen=True, eq=False, kw_only=True)
class Marking(
    Tabular,
    facts="beats=score_percent threshold_percent",
    beats=grid("beat=#", "score_percent unusual"),
    samples=grid("beat=# time_ms", "pattern"),
):
    """The patterns of one recording. Row i of each array is beat number i + 1.

    Attributes
    ----------
    window, time_ms, lead
        The part of each beat that is marked, the time of its samples, and the 2D lead.
    pattern
        Shaped (beat, sample of `time_ms`), from 1; 0 in a beat with missing samples.
    median_pattern, mean_pattern
        The patterns of the two average beats, given the beat number of the recording's middle.
    score_percent
        The percentage of a beat's samples that clearly have another pattern than in the median
        beat, or are far from every pattern. NaN in a beat with missing samples.
    threshold_percent
        The dominant beats' upper quartile plus three interquartile ranges, and at least 10%.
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
        """A mask of the beats that score above the threshold."""
        return self.score_percent > self.threshold_percent

    def of(self, beats: Sequence[BeatId]) -> Ints:
        """Return the patterns of these beats, shaped (beat, sample)."""
        averages = {"median": self.median_pattern, "mean": self.mean_pattern}
        rows = [averages[one] if isinstance(one, str) else self.pattern[one - 1] for one in beats]
        return np.array(rows, dtype=np.int64).reshape(len(beats), len(self.time_ms))


@checked
def apply_model(
    model: PatternModel,
    beats: Beats,
    window: Window,
    lead: str | None = None,
    progress: Progress | None = None,
) -> Marking:
    """Assign a trained model's patterns to the `window` of every beat of a recording.

    Parameters
    ----------
    lead
        The lead to use in place of the model's 2D lead.

    Raises
    ------
    VcgError
        If a lead that the model needs is absent, or an average beat has missing samples.
    """
    progress = progress or Progress()
    if model.has_xyz:
        beats.cut([])  # refuses a recording without X, Y, Z
    elif lead is None and model.lead not in beats.signals.leads:
        raise LeadError(
            f"The model's patterns are those of lead {model.lead}, but this recording has "
            f"{', '.join(beats.signals.leads)}; name the lead that stands in for it."
        )
    lead = resolve_lead(beats, lead or model.lead)
    if model.thesis_band:
        beats = filter_thesis_band(beats, lead, stage(progress, 0, 0.2))
    marking = mark(model, beats, window, lead, stage(progress, 0.2, 1))
    warnings = list(marking.warnings)
    if "Beat" in model.columns:
        warnings.append(
            "The model's patterns depend on the beat's number, which means little in another "
            "recording; for comparing recordings, train one without the column Beat."
        )
    if not np.isclose(beats.fs_hz, model.fs_hz):
        warnings.append(
            f"The model was trained at {model.fs_hz:g} Hz and this recording has {beats.fs_hz:g} "
            "Hz; Sample_n is converted, but neighbours, steps and DTW counts are not."
        )
    if not 1 / _MAX_WINDOW_RATIO <= window.length_ms / model.window_ms <= _MAX_WINDOW_RATIO:
        warnings.append(
            f"The model was trained on a window of {model.window_ms:.0f} ms and this one has "
            f"{window.length_ms:.0f} ms, so its patterns may fall on other parts of the beat."
        )
    return replace(marking, warnings=tuple(warnings))


def mark(
    model: PatternModel, beats: Beats, window: Window, lead: str, progress: Progress
) -> Marking:
    """Assign patterns to beats that are already filtered like the model's training data."""
    cut = partial(tabulate, beats, window, lead, model.columns, has_xyz=model.has_xyz)
    averages, complete = cut(["median", "mean"])
    if not complete.all():
        raise SelectionError(batching.NO_REFERENCE.format("the median beat", "window or lead"))
    n_samples = len(averages.time_ms)
    middle = np.full((2, n_samples), (len(beats) + 1) / 2)
    average_rows = model.scaled(replace(averages, columns={**averages.columns, "Beat": middle}))
    median_rows = average_rows[:n_samples]

    def work(chunk: Sequence[BeatId]) -> batching.Columns:
        table, complete = cut(chunk)
        rows, expected_rows = model.scaled(table), np.tile(median_rows, (len(chunk), 1))
        if "Beat" in model.columns:
            index = model.columns.index("Beat")
            expected_rows[:, index] = rows[:, index]
        squares = squared_distances(rows, model.centres)
        expected = model.pattern_of_centre == model.patterns(expected_rows)[:, None]
        to_nearest = np.sqrt(squares.min(axis=1)).reshape(len(chunk), -1)
        to_expected = np.sqrt(squares.min(axis=1, where=expected, initial=np.inf))
        deviates = to_expected.reshape(to_nearest.shape) - to_nearest > _MARGIN_RADII * model.radius
        deviates |= to_nearest > _FAR_RADII * model.radius
        pattern = model.patterns(rows).reshape(to_nearest.shape) * complete[:, None]
        return {
            "pattern": pattern.astype(np.int8),
            "score": batching.nan_unless(100 * deviates.mean(axis=1), complete),
            "distance": np.sqrt((to_nearest**2).mean(axis=1)),
            "complete": complete,
        }

    ids = range(1, len(beats) + 1)
    cost = n_samples * max(1, len(model.centres) // 8)
    columns = batching.map_in_chunks(ids, cost, work, progress)
    complete = columns["complete"]
    warnings = batching.explain_nan_rows(ids, {batching.MISSING: ~complete}, "there is no pattern")
    reference = complete & beats.dominant if beats.dominant[complete].any() else complete
    if np.median(columns["distance"][reference]) > _FAR_RADII * model.radius > 0:
        warnings.append(
            "The dominant beats lie far from every pattern, so their patterns and scores say "
            "little; find patterns in these beats themselves."
        )
    lower, upper = np.percentile(columns["score"][reference], (25, 75))
    median_pattern, mean_pattern = model.patterns(average_rows).reshape(2, -1)
    return Marking(
        window=window,
        time_ms=averages.time_ms,
        lead=lead,
        pattern=columns["pattern"],
        median_pattern=read_only(median_pattern),
        mean_pattern=read_only(mean_pattern),
        score_percent=columns["score"],
        threshold_percent=max(_MIN_THRESHOLD_PERCENT, float(upper + _FENCE_IQR * (upper - lower))),
        warnings=tuple(warnings),
    )
