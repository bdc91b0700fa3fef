"""The form in which every decision about beats sees a recording: one rate, no gaps."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.model.leads import DERIVED_LIMB_WEIGHTS
from vcg_core.preprocessing.gaps import bridge
from vcg_core.preprocessing.resampling import resample

Singles = NDArray[np.float32]

TRACE_HZ = 250.0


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
    missing = ~np.isfinite(samples_mv)
    leads_mv = np.array(
        [
            resample(bridge(lead_mv, gaps), fs_hz, TRACE_HZ)
            for lead_mv, gaps in zip(samples_mv.T, missing.T, strict=True)
        ],
        dtype=np.float32,
    )
    nearest = np.round(np.arange(leads_mv.shape[1]) * fs_hz / TRACE_HZ).astype(np.int64)
    return Trace(leads_mv, ~np.all(missing[nearest], axis=1))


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
