"""The selected beats as loops: cut once, then sliced and thinned for each picture."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vcg_app.state.memory import recording_cache
from vcg_app.state.selection_edits import beat_set, count_numbered
from vcg_app.state.view_settings import Box
from vcg_app.state.workspace import AVERAGES, Workspace
from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.model.beats import MARKERS, Beats
from vcg_core.model.choosing import WAVE_MARKERS
from vcg_core.model.selection import BeatId, Window

MAX_LOOPS = 1000
SAMPLED_LOOPS = 300  # drawn of a larger selection, and of any in a long recording
FEW_LOOPS = 8  # up to here each loop has a colour of its own and a line in the legend
_BEFORE_P_MS, _AFTER_T_MS = 50.0, 70.0
_USUAL_SPAN_MS = (-250.0, 500.0)  # about the R peak, where the waves were not found
_MIN_BOX_MV = 0.02


@dataclass(frozen=True, eq=False)
class Loops:
    """Whole beats: the numbered ones first, then the averages."""

    beats: tuple[BeatId, ...]
    kinds: tuple[str, ...]  # "median" and "mean" for the averages
    fs_hz: float
    xyz_mv: Floats  # (loop, sample, 3)
    shown_mv: Floats  # the same, with P and T magnified where that is asked for
    markers_ms: dict[str, Floats]  # one time per loop, NaN where there is none

    @cached_property
    def time_ms(self) -> Floats:
        """The time of each sample from the beat's start."""
        return np.arange(self.xyz_mv.shape[1]) * 1000 / self.fs_hz

    @cached_property
    def n_numbered(self) -> int:
        """How many loops are single beats."""
        return sum(isinstance(beat, int) for beat in self.beats)

    @property
    def leading(self) -> list[int]:
        """The loops that get arrows, dots and labels: one or two beats, or else the last."""
        if self.n_numbered in (1, 2):
            return list(range(self.n_numbered))
        return [len(self.beats) - 1]

    @cached_property
    def sample_median_mv(self) -> Floats:
        """The sample-wise median of some hundred of the numbered loops, as shown."""
        some_mv = self.shown_mv[: self.n_numbered : max(self.n_numbered // 100, 1)]
        whole = np.isfinite(some_mv).all(axis=(1, 2))
        return np.asarray(np.median(some_mv[whole] if whole.any() else some_mv, axis=0))

    def in_wave(self, wave: str, rows: Ints, samples: Ints | slice) -> Bools:
        """Return (row, sample): whether it lies between the markers of "p", "qrs" or "t"."""
        first_ms, last_ms = (self.markers_ms[end][rows, None] for end in WAVE_MARKERS[wave])
        return (self.time_ms[samples] >= first_ms) & (self.time_ms[samples] <= last_ms)

    def box(self, samples: slice) -> Box:
        """Return a box around this stretch of every loop and around the origin."""
        low_mv, high_mv = (edge[samples] for edge in self._envelope_mv)
        low_mv, high_mv = np.fmin.reduce(low_mv, initial=0), np.fmax.reduce(high_mv, initial=0)
        sides_mv = high_mv - low_mv
        longest_mv = max(sides_mv.max(), _MIN_BOX_MV)
        # A flat loop still gets some depth, so that its shadows stand clear of it.
        half_mv = np.maximum(sides_mv, 0.45 * longest_mv) / 2 + 0.06 * longest_mv
        middle_mv = (low_mv + high_mv) / 2
        return Box(tuple((middle_mv - half_mv).tolist()), tuple((middle_mv + half_mv).tolist()))

    def thinned(self, samples: slice, count: int) -> Ints:
        """Return about `count` of these samples, denser where the loops bend, with both ends."""
        if samples.stop - samples.start <= count:
            return np.arange(samples.start, samples.stop)
        bend = self._cumulative_curvature[samples]
        picked = np.searchsorted(bend, np.linspace(bend[0], bend[-1], max(count, 2)))
        return np.unique(picked.clip(max=len(bend) - 1) + int(samples.start))

    def representative_rows(self, count: int) -> Ints:
        """Return the rows of at most `count` numbered beats: outliers, and an even spread."""
        if self.n_numbered <= count:
            return np.arange(self.n_numbered)
        even = np.linspace(0, self.n_numbered - 1, count - count // 3, dtype=np.int64)
        return np.union1d(self._outliers_first[: count // 3], even)

    @cached_property
    def _outliers_first(self) -> Ints:
        coarse_mv = np.nan_to_num(self.xyz_mv[: self.n_numbered, :: max(int(self.fs_hz // 100), 1)])
        middle = slice(coarse_mv.shape[1] // 4, coarse_mv.shape[1] // 2)  # without the neighbours
        away_mv = np.abs(coarse_mv[:, middle] - coarse_mv[:, middle].mean(axis=0))
        return np.argsort(-away_mv.max(axis=(1, 2), initial=0))

    @cached_property
    def _envelope_mv(self) -> tuple[Floats, Floats]:
        return np.fmin.reduce(self.shown_mv), np.fmax.reduce(self.shown_mv)

    @cached_property
    def _cumulative_curvature(self) -> Floats:
        # A chord's error grows with curvature times its length squared, hence the square root.
        lag = max(round(0.004 * self.fs_hz), 1)
        some = np.nan_to_num(self.shown_mv[:: max(len(self.beats) // 32, 1)])
        padded = np.pad(some, ((0, 0), (lag, lag), (0, 0)), mode="edge")
        curve = np.abs(padded[:, 2 * lag :] - 2 * some + padded[:, : -2 * lag]).mean(axis=(0, 2))
        weight = np.sqrt(np.maximum(curve - np.median(curve), 0))  # the median is mostly noise
        return np.cumsum(weight + 0.6 * weight.mean() + 1e-9)


def evenly_sampled(beats: tuple[BeatId, ...], max_count: int) -> tuple[BeatId, ...]:
    """Return at most `max_count` numbered beats, evenly spread, followed by mean and median."""
    averages = [name for name in reversed(AVERAGES) if name in beat_set(beats)]
    numbered = beats[len(averages) :]
    if not all(name in beats[: len(averages)] for name in averages):  # not in the table's order
        numbered = tuple(beat for beat in beats if isinstance(beat, int))
    if len(numbered) > max_count:
        numbered = tuple(
            numbered[at] for at in np.linspace(0, len(numbered) - 1, max_count, dtype=int)
        )
    return (*numbered, *averages)


@recording_cache(maxsize=4)
def loops_of(found: Beats, selected: tuple[BeatId, ...], magnify_p_t: float) -> Loops:
    """Cut the selected beats."""
    all_fit = count_numbered(selected) <= MAX_LOOPS and not found.signals.is_long
    beats = evenly_sampled(selected, MAX_LOOPS if all_fit else SAMPLED_LOOPS)
    xyz_mv = found.cut(beats)
    table_ms = np.array([list(found.markers_ms(beat).values()) for beat in beats], dtype=float)
    markers_ms = dict(zip(MARKERS, table_ms.T, strict=True))
    kinds = tuple(beat if isinstance(beat, str) else str(found.kind[beat - 1]) for beat in beats)
    shown_mv = magnified(xyz_mv, found.time_ms(), markers_ms, magnify_p_t)
    return Loops(beats, kinds, found.fs_hz, xyz_mv, shown_mv, markers_ms)


def magnified(
    xyz_mv: Floats, time_ms: Floats, markers_ms: dict[str, Floats], factor: float
) -> Floats:
    """Enlarge what lies outside the QRS of loops shaped (loop, sample, 3)."""
    if factor == 1:
        return xyz_mv
    outside = (time_ms[:, None] < markers_ms["qrs_on"]) | (time_ms[:, None] > markers_ms["qrs_off"])
    return xyz_mv * np.where(outside.T, factor, 1)[..., None]


def visible_span(found: Beats, workspace: Workspace) -> Window:
    """Return the typed bounds of the beat plot, or else from before the P wave to after the T."""
    if workspace.plots.bounds:
        return workspace.plots.bounds
    peak_ms = found.peak_index * 1000 / found.fs_hz
    start_ms, end_ms = (peak_ms + offset_ms for offset_ms in _USUAL_SPAN_MS)
    if found.average:
        markers_ms = found.markers_ms("median")
        if markers_ms["p_on"] is not None:
            start_ms = markers_ms["p_on"] - _BEFORE_P_MS
        if markers_ms["t_off"] is not None:
            end_ms = markers_ms["t_off"] + _AFTER_T_MS
    for pin in workspace.pins:
        own_ms = pin.beat.markers_beside(found)
        start_ms = float(np.fmin(start_ms, own_ms["p_on"] - _BEFORE_P_MS))
        end_ms = float(np.fmax(end_ms, own_ms["t_off"] + _AFTER_T_MS))
    return Window(max(round(start_ms, -1), 0), min(round(end_ms, -1), found.length_ms))


def time_zero_ms(found: Beats, workspace: Workspace) -> float:
    """Return the time in the beat that is shown as 0: its start, or the median's QRS onset."""
    wanted = workspace.plots.from_qrs_onset and found.average
    return (found.markers_ms("median")["qrs_on"] or 0.0) if wanted else 0.0


def whole_span(found: Beats, workspace: Workspace) -> Window:
    """Return the visible span, widened where the window reaches beyond it."""
    span, window = visible_span(found, workspace), workspace.selection.window
    return Window(min(span.start_ms, window.start_ms), max(span.end_ms, window.end_ms))


def few_selected(workspace: Workspace) -> list[int]:
    """Return the numbers of the selected beats, or none if there are more than `FEW_LOOPS`."""
    few = [beat for beat in workspace.selection.beats[: FEW_LOOPS + 3] if isinstance(beat, int)]
    return few if len(few) <= FEW_LOOPS else []


def beat_name(beat: BeatId) -> str:
    """Return "beat 7" or "median beat"."""
    return f"{beat} beat" if isinstance(beat, str) else f"beat {beat}"
