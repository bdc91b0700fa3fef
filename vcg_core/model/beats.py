"""The beats of a recording, kept as indices into it and cut out on demand."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Literal, cast, get_args

import numpy as np
from numpy.typing import NDArray

from vcg_core.model.arguments import convert
from vcg_core.model.arrays import Bools, Floats, Ints, read_only
from vcg_core.model.errors import LeadError, SelectionError
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.pauses import PausedSamples
from vcg_core.model.recording import Recording, lead_names
from vcg_core.model.samples import windows
from vcg_core.model.selection import BeatId, BeatsLike, Window, WindowLike
from vcg_core.model.tabular import Columns, Tabular

Kind = Literal["normal", "supraventricular", "ventricular", "paced", "other", "noisy"]
KINDS: tuple[Kind, ...] = get_args(Kind)
MARKERS = ("p_on", "p_off", "qrs_on", "qrs_off", "t_peak", "t_off")
P_ON, P_OFF, QRS_ON, QRS_OFF, T_PEAK, T_OFF = range(len(MARKERS))

BEAT_LENGTH_MS = 1500.0
BEAT_PEAK_MS = 500.0


@dataclass(frozen=True, eq=False, kw_only=True)
class AverageBeats(Tabular, facts="samples=median_mv"):
    """The sample-wise median and mean of the dominant beats.

    Attributes
    ----------
    median_mv, mean_mv
        Shaped (sample, lead), with the leads of `Beats.signals`.
    markers
        For each name in `MARKERS`, the sample counted from the beat's start; NaN if absent.
    uncertain, corrected
        The names of the markers that may be far from their true place, and of those set by hand.
    """

    median_mv: Floats
    mean_mv: Floats
    markers: Floats
    uncertain: tuple[str, ...] = ()
    corrected: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in ("median_mv", "mean_mv", "markers"):
            object.__setattr__(self, name, read_only(getattr(self, name)))


def _beat_columns(beats: "Beats") -> Columns:
    markers_ms = (beats.markers - beats.sample[:, None] + beats.peak_index) * 1000 / beats.fs_hz
    return {
        "beat": np.arange(1, len(beats) + 1),
        "time_s": beats.sample / beats.fs_hz,
        **{name: getattr(beats, name) for name in ("sample", "kind", "dominant", "rr_ms")},
        **{f"{name}_ms": column for name, column in zip(MARKERS, markers_ms.T, strict=True)},
    }


def _median_columns(beats: "Beats") -> Columns:
    leads = beats.signals.leads
    median_mv = beats.median_beat(leads=leads)
    return {"time_ms": beats.time_ms(), **dict(zip(leads, median_mv.T, strict=True))}


@dataclass(frozen=True, eq=False, kw_only=True)
class Beats(
    Tabular, facts="beats=sample fs_hz xyz_source", beats=_beat_columns, median=_median_columns
):
    """Every beat of one recording, as `find_beats` returns them.

    Beats are numbered from 1, so row i of each array is beat number i + 1.

    Attributes
    ----------
    signals
        The filtered leads, with the isoelectric level at zero and with X, Y, Z if available.
    xyz_source
        Where X, Y, Z come from: "recorded", a transform's name, "assigned" for `Processing.axes`,
        or None if there are none.
    filter_band
        A description of the filters that were applied to `signals`.
    sample
        The sample index of each R peak, ascending. Beats of one shape are aligned on it.
    kind
        Per beat: "normal", "supraventricular", "ventricular", "paced", "other" or "noisy".
    dominant
        Per beat, whether it goes into the median and mean beats.
    markers
        Sample indices into the recording, shaped (beat, 6): P onset and end, QRS onset and end,
        T peak and end. NaN where a wave is absent or its marker cannot be placed.
    length, peak_index
        The number of samples in a cut beat, and the index of the R peak among them.
    average
        The median and mean beats; None if no beat is dominant.
    offset_mv
        The level that `cut` subtracts, shaped (beat, lead); None unless the origin is "pq".
    stored_class
        The file's own label for each beat, "" where it has none; None if the file has no labels.
    warnings
        One sentence for each reason to distrust the beats or their median.
    shape
        Per beat, a number shared by the beats of one QRS shape; None if the shapes are not known.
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

    def _repr_html_(self) -> str:
        # Only a notebook asks for this. The page is the application's own scene, without Qt, so
        # this is the one place where the core reaches up to it.
        loops: str = import_module("vcg_app.export.web_page").inline_loops(self)
        return loops + Tabular._repr_html_(self)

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
        """The RR interval before each beat; NaN for the first of a strip, and in a beat array."""
        if self.signals.stored_beat_length is not None:
            return np.full(len(self), np.nan)
        rr_ms = np.diff(self.sample.astype(np.float64), prepend=np.nan) * 1000 / self.fs_hz
        if isinstance(paused := self.signals.samples, PausedSamples):
            firsts = np.searchsorted(self.sample, paused.strips()[:, 0])
            rr_ms[firsts[firsts < len(self)]] = np.nan
        return rr_ms

    def time_ms(self, window: WindowLike | None = None) -> Floats:
        """Return the time from the beat's start of each sample that `cut` gives."""
        return self._indices(window) * 1000 / self.fs_hz

    def markers_ms(self, beat: BeatId) -> dict[str, float | None]:
        """Return the markers of a beat number, "median" or "mean", in ms from the beat's start.

        The keys are "p_on", "p_off", "qrs_on", "qrs_off", "t_peak" and "t_off"; an absent marker is
        None. Raises `SelectionError` if the beat does not exist.
        """
        if isinstance(beat, str):
            samples = self._average(beat).markers
        else:
            (row,) = self._rows([convert(beat, int, "beat")])
            samples = self.markers[row] - (self.sample[row] - self.peak_index)
        return {
            name: float(sample * 1000 / self.fs_hz) if np.isfinite(sample) else None
            for name, sample in zip(MARKERS, samples, strict=True)
        }

    def cut(
        self,
        beats: BeatsLike,
        window: WindowLike | None = None,
        leads: Sequence[str] = XYZ_LEADS,
    ) -> Floats:
        """Cut beats out of `signals`, and return them in mV, shaped (beat, sample, lead).

        Samples beyond either end of the recording are NaN.

        Parameters
        ----------
        beats
            Beat numbers counted from 1, "median" or "mean", in the order wanted; or anything else
            that `select` takes.
        window
            The part of each beat, in any form that `select` takes; by default all of it.
        leads
            Lead names; by default X, Y, Z.

        Raises
        ------
        LeadError, SelectionError
            If a lead is absent; if a beat does not exist or the window does not fit in a beat.
        """
        if not isinstance(beats, list | tuple | range):
            from vcg_core.model.choosing import as_beats  # which imports this module

            beats = as_beats(self, beats)
        leads = lead_names(leads)
        if leads == XYZ_LEADS and not self.signals.has(XYZ_LEADS):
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

    def median_beat(
        self, window: WindowLike | None = None, leads: Sequence[str] = XYZ_LEADS
    ) -> Floats:
        """Return the median beat in mV, shaped (sample, lead), at the times of `time_ms`.

        `window` and `leads` are as in `cut`; `signals.leads` names all leads.
        """
        return np.asarray(self.cut(["median"], window, leads)[0])

    def _cut_rows(self, rows: Ints, indices: Ints, columns: list[int]) -> Floats:
        starts = self.sample[rows] - self.peak_index + indices[0]
        cut_mv = windows(self.signals.samples, starts, len(indices), columns)
        if self.offset_mv is not None:
            cut_mv -= self.offset_mv[rows][:, None, columns]
        return cut_mv

    def _rows(self, numbers: Sequence[int]) -> Ints:
        if not set(map(type, numbers)) <= {int}:
            numbers = convert(list(numbers), Sequence[int], "beats")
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

    def _indices(self, window: WindowLike | None) -> Ints:
        if window is None:
            return np.arange(self.length)
        window = cast(Window, convert(window, Window, "window", [self]))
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
