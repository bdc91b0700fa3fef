"""Filters for viewing leads (Artemov's thesis, 6.2). They never affect a measurement.

None delays the signal. The high-pass and low-pass are 2nd-order Butterworth filters run forwards
and backwards, so half of the amplitude passes at each corner frequency.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vcg_core.model.arrays import Bools, Floats
from vcg_core.model.errors import VcgError
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording
from vcg_core.preprocessing.gaps import interpolate_gaps

__all__ = ["PRESETS", "DisplayFilter", "apply"]

_ORDER = 2
_NOTCH_Q = 30
_MAX_TAPS = 15
_CANCELLER_BLOCK_S = 0.04
_RIDGE = 1e-6  # of the reference's power; neighbouring taps of a pure tone are not independent
_LIMITS = {
    "highpass_hz": ("high-pass corner", 0.01, 1000, "Hz"),
    "lowpass_hz": ("low-pass corner", 0.1, 10_000, "Hz"),
    "mains_hz": ("mains frequency", 10, 500, "Hz"),
    "memory_s": ("canceller's memory", 0.1, 60, "s"),
}


@dataclass(frozen=True, kw_only=True)
class DisplayFilter:
    """A band-pass, a notch and an adaptive noise canceller; by default each is off.

    Attributes
    ----------
    highpass_hz, lowpass_hz
        The corner frequencies, or None for no filter.
    notch_hz
        50, 60 or None.
    canceller
        The adaptation rule: "lms" (least mean squares), "rls" (recursive least squares) or "none".
    reference, mains_hz
        The lead that holds the interference; if None, a sine and a cosine of `mains_hz` are used.
    memory_s
        The canceller's time constant. A shorter one adapts faster, but removes more of the ECG.
    taps
        The number of neighbouring samples of the reference lead that are used, from 1 to 15.
    """

    highpass_hz: float | None = None
    lowpass_hz: float | None = None
    notch_hz: float | None = None
    canceller: Literal["none", "lms", "rls"] = "none"
    reference: str | None = None
    mains_hz: float = 50.0
    memory_s: float = 1.0
    taps: int = 5

    def __post_init__(self) -> None:
        for name, (title, low, high, unit) in _LIMITS.items():
            if (value := getattr(self, name)) is not None and not low <= value <= high:
                raise VcgError(
                    f"The {title} must be from {low:g} to {high:g} {unit}, but it is {value:g}."
                )
        if (self.highpass_hz or 0) >= (self.lowpass_hz or math.inf):
            raise VcgError(
                f"The band from {self.highpass_hz:g} to {self.lowpass_hz:g} Hz is empty; put the "
                "high-pass corner below the low-pass corner."
            )
        if self.notch_hz not in (None, 50, 60):
            raise VcgError(f"The notch is at 50 or 60 Hz, not {self.notch_hz}.")
        if self.canceller not in ("none", "lms", "rls"):
            raise VcgError(f"The canceller is none, lms or rls, not {self.canceller!r}.")
        if not (isinstance(self.taps, int) and 1 <= self.taps <= _MAX_TAPS):
            raise VcgError(f"The canceller has 1 to {_MAX_TAPS} taps, not {self.taps}.")

    @property
    def active(self) -> bool:
        """Whether anything is switched on."""
        return any((self.highpass_hz, self.lowpass_hz, self.notch_hz, self.canceller != "none"))

    @property
    def band(self) -> str:
        """A description of the filters, such as "0.5–40 Hz, 50 Hz notch"."""
        parts = []
        if self.highpass_hz and self.lowpass_hz:
            parts.append(f"{self.highpass_hz:g}–{self.lowpass_hz:g} Hz")
        elif corner_hz := self.highpass_hz or self.lowpass_hz:
            parts.append(f"{'above' if self.highpass_hz else 'below'} {corner_hz:g} Hz")
        if self.notch_hz:
            parts.append(f"{self.notch_hz:g} Hz notch")
        if self.canceller != "none":
            source = self.reference or f"{self.mains_hz:g} Hz mains"
            parts.append(f"{self.canceller.upper()} against {source}")
        return ", ".join(parts) or "unfiltered"


PRESETS = {
    "Diagnostic": DisplayFilter(highpass_hz=0.05, lowpass_hz=150.0),
    "Monitor": DisplayFilter(highpass_hz=0.5, lowpass_hz=40.0),
    "Pattern mining": DisplayFilter(highpass_hz=2.0, lowpass_hz=20.0),
}


def apply(
    recording: Recording,
    display_filter: DisplayFilter,
    leads: Sequence[str] | None = None,
    progress: Progress | None = None,
) -> Recording:
    """Return a recording of the leads after the canceller, the notch and the band-pass.

    Missing samples stay missing. The reference lead is not cancelled against itself, and a
    low-pass corner at or above half the sampling rate is ignored.

    Parameters
    ----------
    recording
        The result is held in memory, so pass an `excerpt` of a long recording.
    leads
        The names of the leads to filter and return; by default all.

    Raises
    ------
    VcgError
        If a lead is absent, or the sampling rate is too low for a frequency that is to be removed.
    """
    names = recording.leads if leads is None else tuple(dict.fromkeys(leads))
    chosen_mv = np.array(recording.read(0, recording.n_samples, names), order="F")
    sections = _sections(display_filter, recording.fs_hz)
    length = recording.stored_beat_length or recording.n_samples
    progress = progress or Progress()
    for column, name in enumerate(names if display_filter.active else ()):
        for start in range(0, recording.n_samples, length):  # a beat array is filtered by row
            progress.report((column + start / recording.n_samples) / len(names))
            rows = slice(start, start + length)
            missing = ~np.isfinite(chosen_mv[rows, column])
            lead_mv = interpolate_gaps(chosen_mv[rows, column], missing)
            if display_filter.canceller != "none" and name != display_filter.reference:
                lead_mv = _cancelled(lead_mv, missing, recording, rows, display_filter)
            for part, settling_s in sections:
                lead_mv = _zero_phase(lead_mv, part, round(settling_s * recording.fs_hz))
            chosen_mv[rows, column] = np.where(missing, np.nan, lead_mv)
    progress.report(1.0)
    return recording.changed(samples_mv=chosen_mv, leads=names)


def _cancelled(
    lead_mv: Floats, missing: Bools, recording: Recording, rows: slice, settings: DisplayFilter
) -> Floats:
    if settings.reference is None:
        _check_rate(settings.mains_hz, recording.fs_hz)
        phase = 2 * np.pi * settings.mains_hz / recording.fs_hz * np.arange(len(lead_mv))
        inputs, known = np.column_stack([np.cos(phase), np.sin(phase)]), ~missing
    else:
        reference_mv = recording.lead(settings.reference)[rows]
        gaps = ~np.isfinite(reference_mv)
        reference_mv, taps = interpolate_gaps(reference_mv, gaps), settings.taps
        ends = (taps // 2, (taps - 1) // 2)  # each sample's neighbours before and after it
        padded_mv = np.pad(reference_mv - reference_mv.mean(), ends, "reflect", reflect_type="odd")
        inputs = sliding_window_view(padded_mv, taps) * ~gaps[:, None]
        known = ~(missing | gaps)
    return _cancel(lead_mv, inputs, known, recording.fs_hz, settings.canceller, settings.memory_s)


def _sections(settings: DisplayFilter, fs_hz: float) -> list[tuple[Floats, float]]:
    """Return each filter's second-order sections, with the seconds that it takes to settle."""
    if not (settings.highpass_hz or settings.lowpass_hz or settings.notch_hz):
        return []
    from scipy.signal import butter, iirnotch

    sections = []
    if notch_hz := settings.notch_hz:
        _check_rate(notch_hz, fs_hz)
        sections.append((np.hstack(iirnotch(notch_hz, _NOTCH_Q, fs_hz))[None], 1.0))
    if high_hz := settings.highpass_hz:
        _check_rate(high_hz, fs_hz)
        sections.append((butter(_ORDER, high_hz, "highpass", fs=fs_hz, output="sos"), 2 / high_hz))
    if (low_hz := settings.lowpass_hz) and low_hz < fs_hz / 2:
        sections.append((butter(_ORDER, low_hz, "lowpass", fs=fs_hz, output="sos"), 2 / low_hz))
    return [(np.asarray(part, dtype=np.float64), settling_s) for part, settling_s in sections]


def _zero_phase(lead_mv: Floats, sections: Floats, settling: int) -> Floats:
    from scipy.signal import sosfiltfilt

    # Even padding keeps the level; scipy's odd padding would tie the baseline to the first sample.
    padded_mv = np.pad(lead_mv, settling, mode="symmetric")
    return np.asarray(sosfiltfilt(sections, padded_mv, padlen=0)[settling:][: len(lead_mv)])


def _check_rate(frequency_hz: float, fs_hz: float) -> None:
    if frequency_hz >= fs_hz / 2:
        raise VcgError(
            f"A recording at {fs_hz:g} Hz holds nothing at {frequency_hz:g} Hz; switch that filter "
            f"off, or choose a frequency below {fs_hz / 2:g} Hz."
        )


def _cancel(
    lead_mv: Floats, inputs: Floats, known: Bools, fs_hz: float, rule: str, memory_s: float
) -> Floats:
    """Subtract the adaptively weighted sum of `inputs`; only `known` samples update the weights.

    This departs from Widrow's cancellers (1975) in two ways. The weights are updated once per short
    block and interpolated, which makes half an hour of signal quick. And they adapt both forwards
    and backwards in time, so that nothing is delayed and the first beats are as clean as the rest.
    """
    block, count = max(1, round(_CANCELLER_BLOCK_S * fs_hz)), len(lead_mv)
    if not known.any():
        return lead_mv
    padding = (0, -count % block)
    blocks = np.pad(inputs * known[:, None], (padding, (0, 0))).reshape(-1, block, inputs.shape[1])
    target_mv = np.pad(lead_mv - lead_mv[known].mean(), padding).reshape(-1, block, 1)
    power, cross = (blocks.swapaxes(1, 2) @ each for each in (blocks, target_mv))
    if not power.any():
        return lead_mv
    rate = -np.expm1(-block / fs_hz / memory_s)
    weights = (_lms if rule == "lms" else _rls)(power, cross[..., 0], rate)
    centres, samples = np.arange(len(weights)) * block + (block - 1) / 2, np.arange(count)
    clean_mv = lead_mv.copy()
    for column, weight in zip(inputs.T, weights.T, strict=True):
        clean_mv -= column * np.interp(samples, centres, weight)
    return clean_mv


def _lms(power: Floats, cross: Floats, rate: float) -> Floats:
    """Return each block's weights by LMS, normalised by the reference's power for stability."""
    count, taps = cross.shape
    traces = np.trace(power, axis1=1, axis2=2)
    gain = 1 / np.maximum(traces.mean() / taps / rate, traces)
    keep, add = np.eye(taps) - gain[:, None, None] * power, gain[:, None] * cross
    weights, current = np.empty((2, count, taps)), np.zeros(taps)
    lead_in = min(count, round(10 / rate))
    for side, rows in ((1, range(lead_in)[::-1]), (0, range(count)), (1, range(count)[::-1])):
        for row in rows:
            current = weights[side, row] = keep[row] @ current + add[row]
    return np.asarray(weights.mean(axis=0))


def _rls(power: Floats, cross: Floats, rate: float) -> Floats:
    """Return each block's least-squares weights, with RLS's forgetting in both time directions."""
    from scipy.signal import lfilter

    def exponential_sums(sums: Floats) -> Floats:
        past, future = (lfilter([1], [1, rate - 1], each, axis=0) for each in (sums, sums[::-1]))
        return np.asarray(past + future[::-1] - sums, dtype=np.float64)

    power = exponential_sums(power)
    power += np.eye(cross.shape[1]) * _RIDGE * np.trace(power, axis1=1, axis2=2).mean()
    weights = np.linalg.solve(power, exponential_sums(cross)[..., None])
    return np.asarray(weights[..., 0], np.float64)
