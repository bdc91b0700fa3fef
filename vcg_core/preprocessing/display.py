"""Filters for looking at leads (Artemov's thesis, 6.2). No measure ever passes through them.

None delays the signal. The band's edges are 2nd-order Butterworth filters run in both directions,
so half of the amplitude passes at each corner.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from vcg_core.model.arrays import Bools, Floats
from vcg_core.model.errors import VcgError
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording
from vcg_core.preprocessing._cancellers import cancel, delay_line, mains_pair
from vcg_core.preprocessing.gaps import bridge

__all__ = ["PRESETS", "DisplayFilter", "apply"]

_ORDER = 2
_NOTCH_Q = 30
_MOST_TAPS = 15
_LIMITS = {
    "highpass_hz": ("high-pass corner", 0.01, 1000, "Hz"),
    "lowpass_hz": ("low-pass corner", 0.1, 10_000, "Hz"),
    "mains_hz": ("mains frequency", 10, 500, "Hz"),
    "memory_s": ("canceller's memory", 0.1, 60, "s"),
}


@dataclass(frozen=True, kw_only=True)
class DisplayFilter:
    """A band, a notch and an adaptive canceller; by default each is off.

    Attributes
    ----------
    notch_hz
        50, 60 or None.
    reference
        The lead that holds the disturbance; None synthesises a sine and a cosine of `mains_hz`.
    memory_s
        The time constant with which the canceller follows a change. A shorter one also takes
        more of the ECG away.
    taps
        How many neighbouring samples of a reference lead are weighed, from 1 to 15.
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
        for name, (title, least, most, unit) in _LIMITS.items():
            if (value := getattr(self, name)) is not None and not least <= value <= most:
                raise VcgError(
                    f"The {title} must be from {least:g} to {most:g} {unit}, but it is {value:g}."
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
        if not (isinstance(self.taps, int) and 1 <= self.taps <= _MOST_TAPS):
            raise VcgError(f"The canceller has 1 to {_MOST_TAPS} taps, not {self.taps}.")

    @property
    def active(self) -> bool:
        """Whether anything is switched on."""
        return any((self.highpass_hz, self.lowpass_hz, self.notch_hz, self.canceller != "none"))

    @property
    def band(self) -> str:
        """The filters in words."""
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
    """Return `leads`, by default all, after the canceller, the band and the notch.

    Missing samples stay missing. The reference lead is not cancelled against itself, and a
    low-pass corner at or above half the rate has nothing to remove. The result is in memory, so
    give an `excerpt` of a long recording.

    Raises
    ------
    VcgError
        If a lead is absent, or the rate is too low for a frequency that is to be removed.
    """
    names = recording.leads if leads is None else tuple(dict.fromkeys(leads))
    chosen_mv = np.array(recording.read(0, recording.n_samples, names), order="F")
    sections = _sections(display_filter, recording.fs_hz)
    length = recording.stored_beat_length or recording.n_samples
    progress = progress or Progress()
    for column, name in enumerate(names if display_filter.active else ()):
        for start in range(0, recording.n_samples, length):  # stored beats must not see each other
            progress.report((column + start / recording.n_samples) / len(names))
            rows = slice(start, start + length)
            missing = ~np.isfinite(chosen_mv[rows, column])
            lead_mv = bridge(chosen_mv[rows, column], missing)
            if display_filter.canceller != "none" and name != display_filter.reference:
                lead_mv = _cancelled(lead_mv, missing, recording, rows, display_filter)
            for part, settling_s in sections:
                lead_mv = _both_ways(lead_mv, part, round(settling_s * recording.fs_hz))
            chosen_mv[rows, column] = np.where(missing, np.nan, lead_mv)
    progress.report(1.0)
    return recording.changed(samples_mv=chosen_mv, leads=names)


def _cancelled(
    lead_mv: Floats, missing: Bools, recording: Recording, rows: slice, chosen: DisplayFilter
) -> Floats:
    if chosen.reference is None:
        _check_rate(chosen.mains_hz, recording.fs_hz)
        inputs, known = mains_pair(len(lead_mv), recording.fs_hz, chosen.mains_hz), ~missing
    else:
        reference_mv = recording.lead(chosen.reference)[rows]
        gaps = ~np.isfinite(reference_mv)
        inputs = delay_line(bridge(reference_mv, gaps), chosen.taps) * ~gaps[:, None]
        known = ~(missing | gaps)
    return cancel(lead_mv, inputs, known, recording.fs_hz, chosen.canceller, chosen.memory_s)


def _sections(chosen: DisplayFilter, fs_hz: float) -> list[tuple[Floats, float]]:
    """Return each filter's second-order sections, with the seconds that it takes to settle."""
    if not (chosen.highpass_hz or chosen.lowpass_hz or chosen.notch_hz):
        return []
    from scipy.signal import butter, iirnotch

    sections = []
    if notch_hz := chosen.notch_hz:
        _check_rate(notch_hz, fs_hz)
        sections.append((np.hstack(iirnotch(notch_hz, _NOTCH_Q, fs_hz))[None], 1.0))
    if high_hz := chosen.highpass_hz:
        _check_rate(high_hz, fs_hz)
        sections.append((butter(_ORDER, high_hz, "highpass", fs=fs_hz, output="sos"), 2 / high_hz))
    if (low_hz := chosen.lowpass_hz) and low_hz < fs_hz / 2:
        sections.append((butter(_ORDER, low_hz, "lowpass", fs=fs_hz, output="sos"), 2 / low_hz))
    return [(np.asarray(part, dtype=np.float64), settling_s) for part, settling_s in sections]


def _both_ways(lead_mv: Floats, sections: Floats, settling: int) -> Floats:
    from scipy.signal import sosfiltfilt

    # A mirror keeps the level; scipy's default would hinge the baseline on the very first sample.
    padded_mv = np.pad(lead_mv, settling, mode="symmetric")
    return np.asarray(sosfiltfilt(sections, padded_mv, padlen=0)[settling:][: len(lead_mv)])


def _check_rate(frequency_hz: float, fs_hz: float) -> None:
    if frequency_hz >= fs_hz / 2:
        raise VcgError(
            f"A recording at {fs_hz:g} Hz holds nothing at {frequency_hz:g} Hz; switch that filter "
            f"off, or choose a frequency below {fs_hz / 2:g} Hz."
        )
