"""The trace: the leads at one fixed rate and without gaps, on which beats are detected."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np

from vcg_core.model import quick
from vcg_core.model.arrays import Bools, Floats, Floats32, Ints
from vcg_core.model.leads import DERIVED_LIMB_WEIGHTS
from vcg_core.model.scratch import ScratchSamples
from vcg_core.preprocessing.gaps import interpolate_gaps
from vcg_core.preprocessing.resampling import resample

TRACE_HZ = 250.0
MIN_FS_HZ = 50.0  # no beats are sought below this sampling rate
MAX_MV = 1e6  # far beyond any ECG, and small enough to square in single precision

# A cycle is a whole number of both samples and ticks: 36 and 25 of them at 360 Hz.
_MIN_CYCLE_TICKS, _MAX_CYCLE_SAMPLES = 8, 160
_MIN_CYCLES = 1000  # with fewer, building the resampling matrix costs more than it saves
_MAX_AT_ONCE = 1 << 17  # samples of all leads
_BATCH_CYCLES = 1000  # few enough to stay in the cache


@dataclass(frozen=True, eq=False)
class Trace:
    """Leads at `TRACE_HZ`, shaped (lead, tick). A tick is one sample at that rate.

    Attributes
    ----------
    known
        Per tick, whether any lead was recorded there.
    row_ticks
        Set for a beat array, whose rows lie end to end and must be kept apart.
    """

    leads_mv: Floats32
    known: Bools
    row_ticks: int | None = None

    def around(self, ticks: Ints, before: int, after: int) -> Floats32:
        """Return windows shaped (beat, lead, before + after), padded with the edge values."""
        length = self.leads_mv.shape[1]
        inside = len(ticks) and ticks.min() >= before and ticks.max() + after <= length
        if inside and self.row_ticks is None:
            windows = quick.windows(self.leads_mv, before + after, axis=1)
            return windows.transpose(1, 0, 2)[ticks - before]
        indices = ticks[:, None] + np.arange(-before, after)
        if self.row_ticks is not None:
            indices = indices.clip(*(limit[:, None] for limit in self.limits(ticks)))
        return np.ascontiguousarray(self.leads_mv.take(indices, 1, mode="clip").transpose(1, 0, 2))

    def limits(self, ticks: Ints) -> tuple[Ints, Ints]:
        """Return the first and last tick of the recording, or of the row, that holds each tick."""
        length, first = self.leads_mv.shape[1], np.zeros_like(ticks)
        if self.row_ticks:
            length, first = self.row_ticks, ticks.clip(0, length - 1)
            first -= first % length
        return first, first + length - 1


@dataclass(frozen=True, eq=False)
class StoredTrace:
    """A `Trace` in a temporary file. `weights`, shaped (axis, lead), mixes the leads as read."""

    stored: ScratchSamples
    known: Bools
    weights: Floats32 | None = None
    row_ticks: None = None

    def around(self, ticks: Ints, before: int, after: int) -> Floats32:
        """Return windows shaped (beat, lead, before + after), padded with the edge values."""
        beats_mv = np.empty((len(ticks), self.stored.shape[1], before + after), dtype=np.float32)
        for rows, stored_mv in self.stored.gather(ticks - before, before + after):
            beats_mv[rows] = stored_mv.transpose(0, 2, 1)
        return beats_mv if self.weights is None else self.weights @ beats_mv

    def limits(self, ticks: Ints) -> tuple[Ints, Ints]:
        """Return the first and last tick of the recording, once for each tick."""
        return np.zeros_like(ticks), np.full_like(ticks, len(self.stored) - 1)

    def part(self, start: int, stop: int) -> Trace:
        """Load a stretch into memory."""
        leads_mv = self.stored.read(start, stop, range(self.stored.shape[1])).T
        return Trace(leads_mv.astype(np.float32), self.known[start:stop])


class BridgedTrace:
    """A trace that reads as a straight line across each span; a span is its first and last tick."""

    def __init__(self, trace: "AnyTrace", spans: Ints) -> None:
        """Look up the levels at the ends of `spans`, which is shaped (span, 2) and not empty."""
        self.known: Bools = trace.known
        self.row_ticks: int | None = trace.row_ticks
        self._trace: AnyTrace = trace
        self._spans = spans[np.argsort(spans[:, 0])]
        self._ends_mv = [trace.around(ends, 0, 1)[..., 0] for ends in self._spans.T]

    def around(self, ticks: Ints, before: int, after: int) -> Floats32:
        """Return windows shaped (beat, lead, before + after), padded with the edge values."""
        beats_mv = self._trace.around(ticks, before, after)
        first, last = (limit[:, None] for limit in self.limits(ticks))
        at = np.clip(ticks[:, None] + np.arange(-before, after), first, last)
        starts, ends = self._spans.T
        nearest = np.searchsorted(starts, at) - 1
        rows, columns = np.nonzero((nearest >= 0) & (at < ends[nearest]))
        span = nearest[rows, columns]
        done = ((at[rows, columns] - starts[span]) / (ends - starts)[span])[:, None]
        first_mv, last_mv = self._ends_mv
        beats_mv[rows, :, columns] = (1 - done) * first_mv[span] + done * last_mv[span]
        return beats_mv

    def limits(self, ticks: Ints) -> tuple[Ints, Ints]:
        """Return the first and last tick of the recording, or of the row, that holds each tick."""
        return self._trace.limits(ticks)


AnyTrace = Trace | StoredTrace | BridgedTrace


def independent_leads(samples_mv: Floats, leads: Sequence[str]) -> list[int]:
    """Return the columns of the leads that are not flat, missing, or derived from I and II."""
    varying = {
        name: column
        for column, (name, lead_mv) in enumerate(zip(leads, samples_mv.T, strict=True))
        if np.fmax.reduce(lead_mv) > np.fmin.reduce(lead_mv)
    }
    derived = DERIVED_LIMB_WEIGHTS if "I" in varying and "II" in varying else {}
    return [column for name, column in varying.items() if name not in derived]


def make_trace(samples_mv: Floats, fs_hz: float) -> Trace:
    """Return the trace of leads shaped (sample, lead)."""
    count = int((len(samples_mv) - 1) / (fs_hz / TRACE_HZ)) + 1
    if samples_mv.size <= _MAX_AT_ONCE and np.isfinite(samples_mv).all():
        at_once_mv = resample(samples_mv.T, fs_hz, TRACE_HZ).astype(np.float32)
        return Trace(at_once_mv, np.ones(count, dtype=bool))
    leads_mv = np.empty((samples_mv.shape[1], count), dtype=np.float32)
    missing = np.ones(len(samples_mv), dtype=bool)
    for lead_mv, ticks_mv in zip(samples_mv.T, leads_mv, strict=True):
        gaps = ~np.isfinite(lead_mv)
        missing &= gaps
        _resample_into(ticks_mv, interpolate_gaps(lead_mv, gaps) if gaps.any() else lead_mv, fs_hz)
    known = np.ones(count, dtype=bool)
    if missing.any():
        known = ~missing[np.round(np.arange(count) * fs_hz / TRACE_HZ).astype(np.int64)]
    return Trace(leads_mv, known)


def _resample_into(result_mv: Floats32, lead_mv: Floats, fs_hz: float) -> None:
    """Resample like `resample`, but as a quicker matrix product where the two rates allow it."""
    ratio = Fraction(float(fs_hz)) / Fraction(TRACE_HZ)
    repeats = -(-_MIN_CYCLE_TICKS // ratio.denominator)
    samples, ticks = repeats * ratio.numerator, repeats * ratio.denominator
    cycles = len(lead_mv) // samples
    if samples > _MAX_CYCLE_SAMPLES or cycles < _MIN_CYCLES:
        result_mv[:] = resample(lead_mv, fs_hz, TRACE_HZ)
        return
    first, matrix = _cycle_matrix(fs_hz, samples, ticks)
    windows_mv = quick.windows(lead_mv, len(matrix))[first::samples][: cycles - 2]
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
    """Return the first sample that affects the second cycle, and the (sample, tick) weights."""
    impulses = np.eye(3 * samples)
    responses = [resample(each, fs_hz, TRACE_HZ)[ticks : 2 * ticks] for each in impulses]
    used = np.flatnonzero(np.any(responses, axis=1))
    return int(used[0]), np.array(responses[used[0] : used[-1] + 1])


def moving_mean(values: Floats32, width: int) -> Floats32:
    """Return the centred mean over an odd `width` along the last axis, with edge padding."""
    return quick.correlate(quick.edge_padded(values, width // 2), np.full(width, 1 / width))
