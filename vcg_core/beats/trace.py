"""The form in which every decision about beats sees a recording: one rate, no gaps."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.model.leads import DERIVED_LIMB_WEIGHTS
from vcg_core.preprocessing.gaps import bridge
from vcg_core.preprocessing.resampling import resample

Singles = NDArray[np.float32]

TRACE_HZ = 250.0

# In a cycle, samples and ticks come back into step: 36 and 25 of them at 360 Hz.
_LEAST_CYCLE_TICKS, _MOST_CYCLE_SAMPLES = 8, 160
_LEAST_CYCLES = 1000  # fewer do not repay the matrix
_BATCH_CYCLES = 1000  # few enough to stay in the cache


@dataclass(frozen=True, eq=False)
class Trace:
    """Leads at `TRACE_HZ`, shaped (lead, tick). A tick is one sample at that rate.

    Attributes
    ----------
    known
        Per tick, whether any lead was recorded there.
    row_ticks
        Set for a beat array, whose rows lie end to end and must not see each other.
    """

    leads_mv: Singles
    known: Bools
    row_ticks: int | None = None

    def around(self, ticks: Ints, before: int, after: int) -> Singles:
        """Return (beat, lead, before + after); past an end the last value is held."""
        length = self.leads_mv.shape[1]
        inside = len(ticks) and ticks.min() >= before and ticks.max() + after <= length
        if inside and self.row_ticks is None:
            windows = sliding_window_view(self.leads_mv, before + after, axis=1)
            return windows.transpose(1, 0, 2)[ticks - before]
        first, last = self.limits(ticks)
        indices = np.clip(ticks[:, None] + np.arange(-before, after), first[:, None], last[:, None])
        return np.ascontiguousarray(self.leads_mv.take(indices, axis=1).transpose(1, 0, 2))

    def limits(self, ticks: Ints) -> tuple[Ints, Ints]:
        """Return the first and the last tick that belong with each of `ticks`."""
        length = self.row_ticks or self.leads_mv.shape[1]
        first = np.clip(ticks, 0, self.leads_mv.shape[1] - 1) // length * length
        return first, first + length - 1


def telling_columns(samples_mv: Floats, leads: Sequence[str]) -> list[int]:
    """Return the columns that carry news: not flat, not missing, not a sum of I and II."""
    alive = {
        name: column
        for column, (name, lead_mv) in enumerate(zip(leads, samples_mv.T, strict=True))
        if np.fmax.reduce(lead_mv) > np.fmin.reduce(lead_mv)
    }
    repeats = DERIVED_LIMB_WEIGHTS if "I" in alive and "II" in alive else {}
    return [column for name, column in alive.items() if name not in repeats]


def make_trace(samples_mv: Floats, fs_hz: float) -> Trace:
    """Return the trace of leads shaped (sample, lead)."""
    count = int((len(samples_mv) - 1) / (fs_hz / TRACE_HZ)) + 1
    leads_mv = np.empty((samples_mv.shape[1], count), dtype=np.float32)
    missing = np.ones(len(samples_mv), dtype=bool)
    for lead_mv, ticks_mv in zip(samples_mv.T, leads_mv, strict=True):
        gaps = ~np.isfinite(lead_mv)
        missing &= gaps
        _resample_into(ticks_mv, bridge(lead_mv, gaps) if gaps.any() else lead_mv, fs_hz)
    known = np.ones(count, dtype=bool)
    if missing.any():
        known = ~missing[np.round(np.arange(count) * fs_hz / TRACE_HZ).astype(np.int64)]
    return Trace(leads_mv, known)


def _resample_into(result_mv: Singles, lead_mv: Floats, fs_hz: float) -> None:
    """Do what `resample` does, as a matrix product wherever samples and ticks keep step."""
    ratio = Fraction(float(fs_hz)) / Fraction(TRACE_HZ)
    repeats = -(-_LEAST_CYCLE_TICKS // ratio.denominator)
    samples, ticks = repeats * ratio.numerator, repeats * ratio.denominator
    cycles = len(lead_mv) // samples
    if samples > _MOST_CYCLE_SAMPLES or cycles < _LEAST_CYCLES:
        result_mv[:] = resample(lead_mv, fs_hz, TRACE_HZ)
        return
    first, matrix = _cycle_matrix(fs_hz, samples, ticks)
    windows_mv = sliding_window_view(lead_mv, len(matrix))[first::samples][: cycles - 2]
    result_mv[:ticks] = resample(lead_mv[: 2 * samples], fs_hz, TRACE_HZ)[:ticks]
    middle_mv, end_mv = result_mv[ticks : (cycles - 1) * ticks], result_mv[(cycles - 1) * ticks :]
    tail_mv = resample(lead_mv[(cycles - 2) * samples :], fs_hz, TRACE_HZ)[ticks:]
    # Rounding may lose or gain a tick that falls on the very last sample.
    end_mv[:] = np.append(tail_mv, lead_mv[-1])[: len(end_mv)]
    middle_mv = middle_mv.reshape(-1, ticks)
    for start in range(0, len(middle_mv), _BATCH_CYCLES):
        batch = slice(start, start + _BATCH_CYCLES)
        middle_mv[batch] = np.ascontiguousarray(windows_mv[batch]) @ matrix


@cache
def _cycle_matrix(fs_hz: float, samples: int, ticks: int) -> tuple[int, Floats]:
    """Return the first sample that bears on the second cycle, and the (sample, tick) weights."""
    answers = [resample(pulse, fs_hz, TRACE_HZ)[ticks : 2 * ticks] for pulse in np.eye(3 * samples)]
    used = np.flatnonzero(np.any(answers, axis=1))
    return int(used[0]), np.array(answers[used[0] : used[-1] + 1])


def make_row_trace(rows_mv: Floats, fs_hz: float) -> Trace:
    """Return the trace of a beat array shaped (beat, sample, lead)."""
    rows = [make_trace(row_mv, fs_hz) for row_mv in rows_mv]
    leads_mv = np.concatenate([row.leads_mv for row in rows], axis=1)
    return Trace(leads_mv, np.concatenate([row.known for row in rows]), len(rows[0].known))


def moving_mean(values: Singles, width: int) -> Singles:
    """Return the centred mean over an odd `width` along the last axis, holding the ends."""
    padding = [(0, 0)] * (values.ndim - 1) + [(width // 2 + 1, width // 2)]
    sums = np.cumsum(np.pad(values, padding, mode="edge"), axis=-1, dtype=np.float64)
    return ((sums[..., width:] - sums[..., :-width]) / width).astype(np.float32)
