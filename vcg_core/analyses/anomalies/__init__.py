"""Finds beats whose QRS is unlike a set of accepted beats, called "self", by negative selection.

After Markowska-Kaczmar and Kordas (section 4); see `negative_selection` for the departures. The
paper compares raw samples. Here a beat's vector holds its means over 8 ms steps, with each lead's
offset removed, normalised to length 1. Half the logarithm of its size is appended, since breathing
and posture change a normal beat's size more than its shape. Distances therefore have no unit: 0.35
between beats of equal size is a correlation of 0.94.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from vcg_core.analyses import batching
from vcg_core.analyses.anomalies import negative_selection
from vcg_core.analyses.anomalies.negative_selection import Repertoire
from vcg_core.analyses.params import MAX_TIME_MS, CheckedParams, option
from vcg_core.model.arguments import checked
from vcg_core.model.arrays import Bools, Floats, Ints, read_only
from vcg_core.model.beats import Beats
from vcg_core.model.choosing import choose_beats, choose_window
from vcg_core.model.errors import LeadError, SelectionError, VcgError
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.progress import Progress
from vcg_core.model.selection import BeatId, Window
from vcg_core.model.tabular import Tabular, grid

__all__ = ["THRESHOLD", "Model", "Params", "Result", "apply", "run"]

THRESHOLD = 1.0
_DEFAULT_SELF_BEATS = 100
_FEW_NORMAL = 10  # fewer normal beats, among ten times as many paced ones, are likely mislabelled
_MAX_SELF_BEATS = 2000  # every beat is compared with each of them
_STEP_MS = 8.0
_MARGINS_MS = (40.0, 60.0)  # before and after the median QRS, since an ectopic QRS is wider
_SIZE_WEIGHT = 0.5
_FLAT_MV = 1e-4  # RMS; below any recorder's resolution
_ONE_BEAT_WIDENING = 2.0  # of the tolerance, since one beat cannot show how normal beats vary
_MAX_ABNORMAL_FRACTION = 0.5
_COMPARISONS_PER_SAMPLE = 8  # these take about as long as cutting one sample


@dataclass(frozen=True, kw_only=True)
class Params(CheckedParams):
    """The options of `run`, each described by its help text. A bad value raises `VcgError`."""

    self_beats: str = option(
        "auto",
        "--self",
        "the accepted beats, such as 3,7,10-20, median or a kind; auto is the first 100 normal "
        "beats, and a single beat selects the one-beat variant",
    )
    leads: str = option(
        "auto",
        "--lead",
        "a lead or a list of leads, 3d, or all; auto is 3d where there are X, Y, Z, and else all",
    )
    window: str = option(
        "auto",
        "--window",
        "p, qrs, t, qrst, beat or START:END in ms; auto is the median QRS with 40 ms before and "
        "60 ms after it",
    )
    tolerance_percent: int = option(
        35,
        "--tolerance",
        "the allowed distance from accepted beats, in percent of beat size; one beat doubles it",
        minimum=1,
        maximum=200,
    )
    receptors: int = option(400, "--receptors", "the number of receptors", minimum=20, maximum=2000)
    seed: int = option(
        0, "--seed", "the seed of the random mutations", minimum=0, maximum=2**31 - 1
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Model(Tabular):
    """The accepted beats and their receptors, which can be stored and applied at any sampling rate.

    Attributes
    ----------
    leads, repertoire
        The leads that are compared, and the accepted beats in them with their receptors.
    start_ms, end_ms
        The window that is compared, relative to the R peak.
    steps
        The number of means per lead in a beat's vector.
    """

    KIND: ClassVar[str] = "anomalies"
    VERSION: ClassVar[int] = 1

    leads: tuple[str, ...]
    start_ms: float
    end_ms: float
    steps: int
    repertoire: Repertoire

    def __post_init__(self) -> None:
        if not (
            self.steps >= 2
            and self.repertoire.self_vectors.shape[1] == self.steps * len(self.leads) + 1
            and -MAX_TIME_MS < self.start_ms < self.end_ms < MAX_TIME_MS
        ):
            raise VcgError("The model's leads and window do not match its accepted beats.")

    @property
    def one_beat(self) -> bool:
        """Whether this is the paper's variant that learns from a single beat."""
        return bool(len(self.repertoire.detectors))


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(
    Tabular,
    facts="beats=score abnormal=abnormal_beats threshold",
    beats=grid("beat=#", "score abnormal by_receptor nearest_self"),
):
    """Every beat's score. Row i of each array is beat i + 1. A warning explains every NaN.

    Attributes
    ----------
    model, window
        The trained model, and the part of each beat that it compares.
    threshold
        The score above which a beat is abnormal.
    self_beats
        The beats that the model was trained on; empty if a stored model was applied.
    score, abnormal
        A beat is abnormal if its score is above `threshold`. A beat with a NaN score is not.
    by_receptor
        Whether a receptor matches the beat. Other abnormal beats are simply far from self.
    nearest_self
        The distance to the nearest accepted beat, in units of `model.repertoire.radius`, so that
        `threshold` also applies to it.
    points, self_points
        All beats and the accepted beats in the reduced space of `model.repertoire`, shaped (beat,
        coordinate): the principal axes of self in order, then the distance from those axes.
    """

    model: Model
    self_beats: tuple[BeatId, ...]
    window: Window
    score: Floats
    abnormal: Bools
    by_receptor: Bools
    nearest_self: Floats
    points: Floats
    self_points: Floats
    warnings: tuple[str, ...]
    threshold: float = THRESHOLD

    @property
    def abnormal_beats(self) -> Ints:
        """The numbers of the abnormal beats, the highest score first."""
        rows = np.flatnonzero(self.abnormal)
        return rows[np.argsort(-self.score[rows], kind="stable")] + 1

    @property
    def n_tested(self) -> int:
        """The number of beats that could be abnormal: those that have a score and are not self."""
        own = [beat - 1 for beat in self.self_beats if not isinstance(beat, str)]
        return int(np.isfinite(np.delete(self.score, own)).sum())


_DEFAULTS = Params()


@checked
def run(beats: Beats, params: Params = _DEFAULTS, progress: Progress | None = None) -> Result:
    """Train a model on the accepted beats, and score every beat with it.

    Raises
    ------
    VcgError
        If the beats, leads or window in `params` do not exist, or no accepted beat is usable.
    """
    (progress or Progress()).report(0.0)
    ids, warnings = _choose_self(beats, params.self_beats)
    window = _choose_window(beats, params.window)
    leads = _choose_leads(beats, params.leads, ids, window, warnings)
    n_samples = len(beats.time_ms(window))
    if n_samples < 2:
        raise SelectionError("A shape needs at least 2 samples, but the window holds 1; widen it.")
    steps = int(np.clip(round(window.length_ms / _STEP_MS), 2, n_samples))
    work = partial(_feature_vectors, beats, window, leads, steps)
    features = batching.map_in_chunks(ids, n_samples * len(leads), work, None)
    complete, flat = features["complete"], features["flat"]
    causes = {batching.MISSING: ~complete, "The signal is flat in {}": complete & flat}
    warnings += batching.explain_nan_rows(ids, causes, "there is nothing to learn from")
    usable = complete & ~flat
    peak_ms = beats.peak_index * 1000 / beats.fs_hz
    model = Model(
        leads=leads,
        start_ms=window.start_ms - peak_ms,
        end_ms=window.end_ms - peak_ms,
        steps=steps,
        repertoire=_train(features["vectors"][usable], params),
    )
    if model.repertoire.radius > params.tolerance_percent / 100 and not model.one_beat:
        warnings.append(
            "The accepted beats differ so much from each other that the tolerance was widened to "
            f"{model.repertoire.radius:.0%}; accept more uniform beats to see smaller differences."
        )
    kept = tuple(beat for beat, keep in zip(ids, usable, strict=True) if keep)
    return _score(beats, model, window, kept, warnings, progress)


@checked
def apply(beats: Beats, model: Model, progress: Progress | None = None) -> Result:
    """Score every beat with a stored model, which should come from the same person.

    Raises
    ------
    VcgError
        If there are no beats, or they lack the model's leads or window.
    """
    choose_beats(beats, "1")  # refuses a recording without beats
    peak_ms = beats.peak_index * 1000 / beats.fs_hz
    start_ms, end_ms = (round(peak_ms + time_ms, 9) for time_ms in (model.start_ms, model.end_ms))
    return _score(beats, model, Window(start_ms, end_ms), (), [], progress)


def _train(vectors: Floats, params: Params) -> Repertoire:
    radius = params.tolerance_percent / 100
    if len(vectors) > 1:
        return negative_selection.select(vectors, radius, params.receptors, params.seed)
    size_axis = np.append(np.zeros(vectors.shape[1] - 1), 1.0)
    return negative_selection.select_from_one(
        vectors[0], size_axis, _ONE_BEAT_WIDENING * radius, params.receptors, params.seed
    )


def _score(
    beats: Beats,
    model: Model,
    window: Window,
    self_beats: tuple[BeatId, ...],
    warnings: list[str],
    progress: Progress | None,
) -> Result:
    repertoire = model.repertoire

    def work(chunk: Sequence[BeatId]) -> batching.Columns:
        features = _feature_vectors(beats, window, model.leads, model.steps, chunk)
        vectors, complete = features["vectors"], features["complete"]
        points = repertoire.reduce(vectors)
        score, matched = repertoire.score(points)
        return {
            "complete": complete,
            "score": batching.nan_unless(score, complete),
            "abnormal": complete & (score > THRESHOLD),
            "by_receptor": complete & matched,
            "nearest_self": batching.nan_unless(repertoire.nearest_self(vectors), complete),
            "points": batching.nan_unless(points, complete),
        }

    ids = range(1, len(beats) + 1)
    comparisons = len(repertoire.self_vectors) + len(repertoire.receptors)
    effort = len(beats.time_ms(window)) * len(model.leads) + comparisons // _COMPARISONS_PER_SAMPLE
    columns = batching.map_in_chunks(ids, effort, work, progress)
    complete = columns.pop("complete")
    warnings += batching.explain_nan_rows(
        ids, {batching.MISSING: ~complete}, "there is no score", "choose another lead or window"
    )
    if set(self_beats) >= set((np.flatnonzero(complete) + 1).tolist()):
        warnings.append("Every beat is part of self, so none can be abnormal; accept fewer beats.")
    if (fraction := columns["abnormal"][complete].mean()) > _MAX_ABNORMAL_FRACTION:
        warnings.append(
            f"{fraction:.0%} of the beats are unlike self, so the accepted beats may not be "
            "typical of this recording."
        )
    return Result(
        model=model,
        self_beats=self_beats,
        window=window,
        self_points=read_only(repertoire.reduce(repertoire.self_vectors)),
        warnings=tuple(warnings),
        **columns,  # type: ignore[arg-type]
    )


def _feature_vectors(
    beats: Beats, window: Window, leads: Sequence[str], steps: int, ids: Sequence[BeatId]
) -> batching.Columns:
    cut_mv, complete = batching.cut_loops(beats, ids, window, leads)
    # A sample's weight is the fraction of a step that it covers, so any rate gives the same means.
    n_samples = cut_mv.shape[1]
    edges = np.linspace(0, n_samples, steps + 1)[:, None]
    weights = np.diff(np.clip(edges - np.arange(n_samples), 0, 1), axis=0) * steps / n_samples
    means_mv = weights @ cut_mv
    means_mv = (means_mv - means_mv.mean(axis=1, keepdims=True)).reshape(len(ids), -1)
    rms_mv = np.maximum(np.sqrt((means_mv**2).mean(axis=1)), _FLAT_MV)
    shapes = means_mv / (rms_mv[:, None] * np.sqrt(means_mv.shape[1]))
    vectors = np.column_stack([shapes, _SIZE_WEIGHT * np.log(rms_mv)])
    return {"vectors": vectors, "complete": complete, "flat": rms_mv <= _FLAT_MV}


def _is_auto(text: str) -> bool:
    return text.strip().lower() in ("auto", "")


def _choose_self(beats: Beats, text: str) -> tuple[tuple[BeatId, ...], list[str]]:
    if _is_auto(text):
        n_normal = np.count_nonzero(beats.kind == "normal")
        if n_normal >= min(_FEW_NORMAL, np.count_nonzero(beats.dominant) / _FEW_NORMAL):
            return choose_beats(beats, "normal")[:_DEFAULT_SELF_BEATS], []
        note = "Hardly any beat is normal, so self is the first beats of the dominant shape."
        return choose_beats(beats, "dominant")[:_DEFAULT_SELF_BEATS], [note]
    ids = choose_beats(beats, text)
    if len(ids) <= _MAX_SELF_BEATS:
        return ids, []
    note = f"Self is made of {_MAX_SELF_BEATS:,} evenly spaced beats of the {len(ids):,} accepted."
    rows = np.linspace(0, len(ids) - 1, _MAX_SELF_BEATS, dtype=int)
    return tuple(ids[row] for row in rows), [note]


def _choose_window(beats: Beats, text: str) -> Window:
    if not _is_auto(text):
        return choose_window(beats, text)
    qrs, (before_ms, after_ms) = choose_window(beats, "qrs"), _MARGINS_MS
    return Window(max(qrs.start_ms - before_ms, 0), min(qrs.end_ms + after_ms, beats.length_ms))


def _choose_leads(
    beats: Beats, text: str, ids: Sequence[BeatId], window: Window, warnings: list[str]
) -> tuple[str, ...]:
    present, word = beats.signals.leads, text.strip().lower()
    by_name = {lead.lower(): lead for lead in present} | {lead: lead for lead in present}
    if word in ("3d", "xyz") or (_is_auto(text) and beats.signals.has(XYZ_LEADS)):
        if not beats.signals.has(XYZ_LEADS):
            raise LeadError(
                f"There are no X, Y, Z for 3D; choose all or from {', '.join(present)}."
            )
        leads = list(XYZ_LEADS)
    elif word == "all" or _is_auto(text):
        derived = XYZ_LEADS if beats.xyz_source not in (None, "recorded") else ()
        leads = [lead for lead in present if lead not in derived]
    else:
        # A lead's own name may hold a comma.
        names = [text.strip()] if word in by_name else map(str.strip, text.split(","))
        named = [by_name.get(name) or by_name.get(name.lower(), name) for name in names]
        beats.signals.columns(named)
        return tuple(dict.fromkeys(named))
    cut_mv = beats.cut(ids[:_DEFAULT_SELF_BEATS], window, leads)
    recorded = np.asarray(np.isfinite(cut_mv).all(axis=1).any(axis=0))
    if recorded.all() or not recorded.any():
        return tuple(leads)
    absent = ", ".join(np.array(leads)[~recorded])
    warnings.append(f"The accepted beats have no samples in {absent}, which is left out.")
    return tuple(lead for lead, kept in zip(leads, recorded, strict=True) if kept)
