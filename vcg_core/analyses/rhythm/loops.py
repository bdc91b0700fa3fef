"""The loop over time: a running median of the usual beats, and the trends measured on it."""

from dataclasses import dataclass

import numpy as np

from vcg_core.analyses.rhythm.result import Episode
from vcg_core.geometry.directions import angle_between_deg, magnitude
from vcg_core.geometry.rotations import best_rotation, rotation_angle_deg
from vcg_core.model.arguments import checked
from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.model.beats import QRS_OFF, QRS_ON, T_OFF, Beats
from vcg_core.model.errors import SelectionError
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.progress import Progress
from vcg_core.model.tabular import Tabular

_MAX_STEPS = 360
_MEDIAN_BEATS, _MIN_BEATS = 15, 3
_REFERENCE_S, _REFERENCE_SHARE = 300.0, 0.25  # the first minutes, or this much of less
_MAX_SPREAD_S = 60.0  # the beats of one median lie this near to its step, or within that step
_BEFORE_MS, _AFTER_MS = 300.0, 700.0  # the R peak
_LOOP_HZ = 250.0  # faster recordings are thinned to between this rate and twice it
_PQ_MS, _ST_MS = (20.0, 4.0), 60.0  # before the QRS onset; after the J point
_STEPS_AT_ONCE = 24


@dataclass(frozen=True, eq=False, kw_only=True)
class LoopTrends(
    Tabular,
    facts="steps=sample trends=values",
    trends=lambda trends: {"sample": trends.sample, **trends.values},
):
    """The running median of the usual beats at evenly spaced steps; NaN where there are too few.

    Attributes
    ----------
    sample
        The place of each step in the recording.
    leads, time_ms
        X, Y, Z, or without them up to three recorded leads; and the time from the beat's start.
    loops_mv, reference_mv
        The medians, shaped (step, time, lead), with the PQ segment at zero; and the usual loop,
        which is their median over the first minutes.
    markers_ms
        QRS onset, QRS end and T end of each step, shaped (step, 3), from the beat's start.
    values, titles
        Each trend by its key, and its title and unit. Angles and vectors need X, Y, Z.
    """

    sample: Ints
    leads: tuple[str, ...]
    time_ms: Floats
    loops_mv: Floats
    reference_mv: Floats
    markers_ms: Floats
    values: dict[str, Floats]
    titles: dict[str, tuple[str, str]]

    def loop_at(self, sample: float) -> Floats:
        """Return the loop at any place, blended from the nearest steps that have one."""
        known = np.flatnonzero(np.isfinite(self.markers_ms[:, 0]))
        at = float(np.interp(sample, self.sample[known], np.arange(len(known))))
        before, after = self.loops_mv[known[[int(at), min(int(at) + 1, len(known) - 1)]]]
        return np.asarray(before + at % 1 * (after - before))


@checked
def beats_before(beats: Beats, episode: Episode, count: int = 5) -> tuple[int, ...]:
    """Return the numbers of the last `count` beats before an episode, noisy ones left out."""
    # The beat on which a pause starts is the last one before it.
    stop = int(np.searchsorted(beats.sample, episode.start + (episode.kind == "pause")))
    first = max(0, stop - 4 * count)
    rows = first + np.flatnonzero(beats.kind[first:stop] != "noisy")
    return tuple((rows[max(len(rows) - count, 0) :] + 1).tolist())


@checked
def loop_trends(beats: Beats, progress: Progress | None = None) -> LoopTrends:
    """Follow the loop through a recording.

    Each step is the median of the 15 nearest beats of the dominant kind, whatever their shape, so
    that a change of shape shows. Its markers are the medians of those beats' own.

    Raises
    ------
    SelectionError
        If there are fewer than three such beats close together.
    """
    progress = progress or Progress()
    leads = XYZ_LEADS if beats.signals.has(XYZ_LEADS) else beats.signals.leads[:3]
    sample, rows, usable = _steps(beats)
    ms_per_sample = 1000 / beats.fs_hz
    stride = max(1, int(beats.fs_hz / _LOOP_HZ))
    first = max(0, beats.peak_index - round(_BEFORE_MS / ms_per_sample))
    stop = min(beats.length, beats.peak_index + round(_AFTER_MS / ms_per_sample))
    time_ms = beats.time_ms()[first:stop:stride]
    starts = beats.sample - beats.peak_index
    markers = beats.markers[rows][..., [QRS_ON, QRS_OFF, T_OFF]] - starts[rows][..., None]
    markers_ms = _median(markers * ms_per_sample)
    markers_ms[~usable] = np.nan
    loops_mv = np.full((len(sample), len(time_ms), len(leads)), np.nan)
    steps = np.flatnonzero(usable)
    for done in range(0, len(steps), _STEPS_AT_ONCE):
        part = steps[done : done + _STEPS_AT_ONCE]
        cut_mv = beats.cut((rows[part].ravel() + 1).tolist(), leads=leads)[:, first:stop:stride]
        cut_mv = cut_mv.reshape(len(part), -1, *cut_mv.shape[1:])
        onset_ms = markers_ms[part, :1]
        in_pq = (time_ms >= onset_ms - _PQ_MS[0]) & (time_ms <= onset_ms - _PQ_MS[1])
        level_mv = _mean_where(cut_mv, in_pq[:, None, :, None], axis=2)
        loops_mv[part] = _median(cut_mv - level_mv[:, :, None])
        progress.report((done + len(part)) / len(steps))
    early = min(_REFERENCE_S * beats.fs_hz, _REFERENCE_SHARE * beats.signals.n_samples)
    steps = steps[sample[steps] <= sample[steps[0]] + early]
    reference_mv = _median(loops_mv[None, steps])[0]
    qrs_ms = np.median(markers_ms[steps, :2], axis=0)
    trends = _trends(loops_mv, reference_mv, qrs_ms, time_ms, markers_ms, leads)
    return LoopTrends(
        sample=sample,
        leads=leads,
        time_ms=time_ms,
        loops_mv=loops_mv,
        reference_mv=reference_mv,
        markers_ms=markers_ms,
        values={key: values for key, (_, _, values) in trends.items()},
        titles={key: (title, unit) for key, (title, unit, _) in trends.items()},
    )


def _steps(beats: Beats) -> tuple[Ints, Ints, Bools]:
    """Return each step's sample, the rows of its beats, and whether they are near enough."""
    kind = beats.kind[beats.dominant.argmax()] if beats.dominant.any() else "normal"
    marked = np.isfinite(beats.markers[:, [QRS_ON, QRS_OFF]]).all(axis=1)
    rows = np.flatnonzero((beats.kind == kind) & marked)
    at, n_samples = beats.sample[rows], beats.signals.n_samples
    if len(rows) >= _MIN_BEATS:
        width = min(_MEDIAN_BEATS, max(_MIN_BEATS, len(rows) // 4 | 1))
        count = min(_MAX_STEPS, len(rows))
        sample = np.linspace(0, n_samples - 1, 2 * count + 1)[1::2].astype(np.int64)
        first = np.clip(np.searchsorted(at, sample) - width // 2, 0, len(rows) - width)
        near = first[:, None] + np.arange(width)
        distance = np.median(np.abs(at[near] - sample[:, None]), axis=1)
        usable = distance <= max(_MAX_SPREAD_S * beats.fs_hz, n_samples / count) / 2
        if usable.any():
            return sample, rows[near], usable
    raise SelectionError("Trends of the loop need at least three usual beats close together.")


def _trends(
    loops_mv: Floats,
    reference_mv: Floats,
    reference_qrs_ms: Floats,
    time_ms: Floats,
    markers_ms: Floats,
    leads: tuple[str, ...],
) -> dict[str, tuple[str, str, Floats]]:
    onset_ms, j_ms, end_ms = markers_ms.T[..., None]
    step_ms = time_ms[1] - time_ms[0]
    st_mv = _mean_where(loops_mv, (np.abs(time_ms - j_ms - _ST_MS) <= step_ms)[..., None], axis=1)
    trends = {}
    if leads == XYZ_LEADS:
        qrs, t = (
            step_ms * np.sum(loops_mv, axis=1, where=((time_ms > a) & (time_ms <= b))[..., None])
            for a, b in ((onset_ms, j_ms), (j_ms, end_ms))
        )
        t[~(end_ms[:, 0] <= time_ms[-1])] = np.nan
        in_qrs = (time_ms >= reference_qrs_ms[0]) & (time_ms <= reference_qrs_ms[1])
        known = np.isfinite(loops_mv[:, in_qrs] + reference_mv[in_qrs]).all(axis=(1, 2))
        turn_deg = np.full(len(loops_mv), np.nan)
        if known.any() and in_qrs.any():
            rotation = best_rotation(reference_mv[in_qrs], loops_mv[known][:, in_qrs])
            turn_deg[known] = rotation_angle_deg(rotation)
        trends = {
            "qrs_turn_deg": ("Turn of the QRS loop", "°", turn_deg),
            "qrst_angle_deg": ("QRS-T angle", "°", angle_between_deg(qrs, t)),
            "gradient_mv_ms": ("Ventricular gradient", "mV·ms", magnitude(qrs + t)),
            "st_mv": ("ST vector", "mV", magnitude(st_mv)),
        }
    else:
        for lead, level_mv in zip(leads, st_mv.T, strict=True):
            trends[f"st_{lead}_mv"] = (f"ST level in {lead}", "mV", level_mv)
    return trends | {
        "qt_ms": ("QT", "ms", (end_ms - onset_ms)[:, 0]),
        "qrs_ms": ("QRS duration", "ms", (j_ms - onset_ms)[:, 0]),
    }


def _median(values: Floats) -> Floats:
    """Return the median over axis 1; NaN where more than half of the values are."""
    ordered, count = np.sort(values, axis=1), np.isfinite(values).sum(axis=1, keepdims=True)
    low, high = (np.take_along_axis(ordered, at // 2, 1) for at in (count - 1, count))
    return np.asarray(np.where(2 * count >= values.shape[1], (low + high) / 2, np.nan)[:, 0])


def _mean_where(values: Floats, chosen: Bools, axis: int) -> Floats:
    count = chosen.sum(axis=axis)
    return np.asarray(np.sum(values, axis=axis, where=chosen) / np.where(count, count, np.nan))
