"""The beats of a recording: indices into it, cut on demand."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from vcg_core.model.arrays import Bools, Floats, Ints, read_only
from vcg_core.model.errors import LeadError, SelectionError
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.recording import Recording
from vcg_core.model.samples import windows
from vcg_core.model.selection import BeatId, Window

Kind = Literal["normal", "supraventricular", "ventricular", "paced", "other", "noisy"]
KINDS: tuple[Kind, ...] = get_args(Kind)
MARKERS = ("p_on", "p_off", "qrs_on", "qrs_off", "t_peak", "t_off")

BEAT_LENGTH_MS = 1500.0
BEAT_PEAK_MS = 500.0


@dataclass(frozen=True, eq=False, kw_only=True)
class AverageBeats:
    """The sample-wise median and mean of the dominant beats, each shaped (sample, lead).

    `markers` holds one sample of the beat for each name in `MARKERS`, NaN where there is none.
    """

    median_mv: Floats
    mean_mv: Floats
    markers: Floats

    def __post_init__(self) -> None:
        for name in ("median_mv", "mean_mv", "markers"):
            object.__setattr__(self, name, read_only(getattr(self, name)))


@dataclass(frozen=True, eq=False, kw_only=True)
class Beats:
    """Every beat of one recording. Row i of each array is beat number i + 1.

    Attributes
    ----------
    signals
        The filtered and zeroed leads that beats are cut from, with X, Y, Z where there are any.
    xyz_source
        "recorded", a transform's name, "assigned", or None without X, Y, Z.
    filter_band
        The filters behind `signals`, in words.
    sample
        Each beat's R peak, aligned with the other beats of its shape; ascending.
    kind
        One of `KINDS` per beat.
    dominant
        Which beats make up the median and the mean.
    markers
        Shaped (beat, marker), in samples of the recording, in the order of `MARKERS`. NaN where a
        wave is absent or cannot be bounded.
    offset_mv
        Shaped (beat, lead): the level taken off each beat as it is cut. None takes off nothing.
    stored_class
        The file's own label for each beat, "" where it has none; None if the file has no labels.
    shape
        A number that beats of one QRS shape share; None if the shapes are not known.
    length, peak_index
        Samples in a cut beat, and which of them is the R peak.
    average
        None without a dominant beat.
    """

    signals: Recording
    xyz_source: str | None
    filter_band: str
    sample: Ints
    kind: NDArray[np.str_]
    dominant: Bools
    markers: Floats
    length: int
    peak_index: int
    average: AverageBeats | None
    offset_mv: Floats | None = None
    stored_class: tuple[str, ...] | None = None
    warnings: tuple[str, ...] = ()
    shape: Ints | None = None

    def __post_init__(self) -> None:
        for name in ("sample", "kind", "dominant", "markers"):
            object.__setattr__(self, name, read_only(getattr(self, name)))

    def __len__(self) -> int:
        return len(self.sample)

    @property
    def fs_hz(self) -> float:
        """Sampling rate."""
        return self.signals.fs_hz

    @property
    def length_ms(self) -> float:
        """Length of a cut beat."""
        return self.length * 1000 / self.fs_hz

    @property
    def rr_ms(self) -> Floats:
        """Time since the beat before; NaN for the first, and in a beat array (it has no clock)."""
        if self.signals.stored_beat_length is not None:
            return np.full(len(self), np.nan)
        return np.diff(self.sample.astype(np.float64), prepend=np.nan) * 1000 / self.fs_hz

    def time_ms(self, window: Window | None = None) -> Floats:
        """Return the time from the beat's start of each sample that `cut` gives."""
        return self._indices(window) * 1000 / self.fs_hz

    def markers_ms(self, beat: BeatId) -> dict[str, float | None]:
        """Return one beat's markers in ms from its start."""
        if isinstance(beat, str):
            samples = self._average(beat).markers
        else:
            (row,) = self._rows([beat])
            samples = self.markers[row] - (self.sample[row] - self.peak_index)
        return {
            name: float(sample * 1000 / self.fs_hz) if np.isfinite(sample) else None
            for name, sample in zip(MARKERS, samples, strict=True)
        }

    def cut(
        self,
        beats: Sequence[BeatId],
        window: Window | None = None,
        leads: Sequence[str] = XYZ_LEADS,
    ) -> Floats:
        """Return mV shaped (beat, sample, lead); NaN where a beat reaches past the recording."""
        if tuple(leads) == XYZ_LEADS and not self.signals.has(XYZ_LEADS):
            raise LeadError(
                "Loops need X, Y, Z or the leads I, II and V1 to V6, "
                f"but this recording has {', '.join(self.signals.leads)}."
            )
        columns = self.signals.columns(leads)
        indices = self._indices(window)
        numbered = {at: beat for at, beat in enumerate(beats) if not isinstance(beat, str)}
        rows = self._rows(list(numbered.values()))
        if len(rows) == len(beats):
            return self._cut_rows(rows, indices, columns)
        cut_mv = np.empty((len(beats), len(indices), len(columns)))
        cut_mv[list(numbered)] = self._cut_rows(rows, indices, columns)
        for at, beat in enumerate(beats):
            if isinstance(beat, str):
                average = self._average(beat)
                whole_mv = average.median_mv if beat == "median" else average.mean_mv
                cut_mv[at] = whole_mv[indices][:, columns]
        return cut_mv

    def _cut_rows(self, rows: Ints, indices: Ints, columns: list[int]) -> Floats:
        starts = self.sample[rows] - self.peak_index + indices[0]
        cut_mv = windows(self.signals.samples, starts, len(indices), columns)
        if self.offset_mv is not None:
            cut_mv -= self.offset_mv[rows][:, None, columns]
        return cut_mv

    def _rows(self, numbers: Sequence[int]) -> Ints:
        for number in (min(numbers), max(numbers)) if len(numbers) else ():
            if not 1 <= number <= len(self):
                have = f"beats 1 to {len(self)}" if len(self) else "no beats"
                raise SelectionError(f"There is no beat {number}; this recording has {have}.")
        return np.asarray(numbers, dtype=np.int64) - 1

    def _average(self, name: str) -> AverageBeats:
        if name not in ("median", "mean"):
            raise SelectionError(f"A beat is a number, 'median' or 'mean', not {name!r}.")
        if self.average is None:
            raise SelectionError(f"There is no {name} beat, because no whole beat was found.")
        return self.average

    def _indices(self, window: Window | None) -> Ints:
        if window is None:
            return np.arange(self.length)
        samples = window.samples(self.fs_hz)
        if samples.start < 0 or samples.stop > self.length:
            raise SelectionError(
                f"The window from {window.start_ms:g} to {window.end_ms:g} ms does not fit "
                f"in a beat, which runs from 0 to {self.length_ms:g} ms."
            )
        if samples.stop <= samples.start:
            raise SelectionError(
                f"The window from {window.start_ms:g} to {window.end_ms:g} ms holds no sample "
                f"at {self.fs_hz:g} Hz; widen it."
            )
        return np.arange(samples.start, samples.stop)
