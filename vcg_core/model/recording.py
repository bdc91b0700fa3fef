"""A recording: simultaneous leads in mV, and what its file says about them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import Any, Literal, cast

import numpy as np

from vcg_core.model.arguments import checked, convert, convert_fields
from vcg_core.model.arrays import Floats, Ints, read_only
from vcg_core.model.errors import ArgumentError, LeadError, VcgError
from vcg_core.model.pauses import PausedSamples
from vcg_core.model.samples import LongSamples, Samples, is_long, stretch
from vcg_core.model.tabular import Columns, Tabular, grid

Sex = Literal["female", "male"]


@dataclass(frozen=True, kw_only=True)
class Subject:
    """What the file says about the patient; a field is None if the file does not say.

    Attributes
    ----------
    identifier, age_years, sex
        The patient's ID, age, and "female" or "male".
    recorded_on
        An ISO 8601 date, with the time of day if it is known.
    """

    identifier: str | None = None
    age_years: float | None = None
    sex: Sex | None = None
    recorded_on: str | None = None

    def __post_init__(self) -> None:
        convert_fields(self, "age_years")


@dataclass(frozen=True, eq=False)
class StoredClasses(Tabular, facts="beats=sample", beats=grid("beat=#", "sample label")):
    """The file's own beat labels. They never influence detection.

    Attributes
    ----------
    sample, label
        The sample index and the label of each beat.
    """

    sample: Ints
    label: tuple[str, ...]


@dataclass(frozen=True)
class Statements:
    """What the file itself says about the ECG. It never influences a measure or a finding.

    Attributes
    ----------
    lines
        The recorder's or a reader's statements, or a header's diagnoses.
    measures
        The recorder's own "hr", "pr_int", "qrs_int", "qt_int", "qtc_fridericia" and the three
        "…_frontal_axis", in our units, as far as it states them. "qtc" is by its usual formula.
    """

    lines: tuple[str, ...] = ()
    measures: Mapping[str, float] = field(default_factory=dict, hash=False)


class _WholeSamples:
    """The descriptor of `samples_mv`: it accepts an array or `LongSamples`, and gives an array."""

    def __get__(self, recording: "Recording | None", owner: type | None = None) -> Floats:
        if recording is None:
            raise AttributeError  # tells `dataclass` that there is no default
        samples, attributes = recording.samples, vars(recording)
        if not isinstance(samples, LongSamples):
            return samples
        if "_loaded_mv" not in attributes:
            attributes["_loaded_mv"] = read_only(samples.load())
        return cast(Floats, attributes["_loaded_mv"])

    def __set__(self, recording: "Recording", samples: Samples) -> None:
        if not isinstance(samples, LongSamples):
            try:
                samples = read_only(np.asarray(samples, dtype=np.float64))
            except (TypeError, ValueError):
                raise ArgumentError(
                    "`samples_mv` must be an array of numbers, shaped (sample, lead); "
                    "use `read` to open a file."
                ) from None
        vars(recording)["_samples"] = samples


def lead_names(leads: Sequence[str]) -> tuple[str, ...]:
    """Accept a list of names, names separated by commas, or "XYZ"."""
    if isinstance(leads, str):
        is_axes = set(leads) <= set("XYZ")
        return tuple(leads) if is_axes else tuple(name.strip() for name in leads.split(","))
    return tuple(convert(leads, Sequence[str], "leads"))


def _sample_columns(recording: "Recording") -> Columns:
    leads = dict(zip(recording.leads, recording.read(0, recording.n_samples).T, strict=True))
    return {"time_s": np.arange(recording.n_samples) / recording.fs_hz, **leads}


@dataclass(frozen=True, eq=False, repr=False)
class Recording(
    Tabular, facts="leads duration_s fs_hz format", preview="summary", samples=_sample_columns
):
    """Simultaneous ECG leads, with what their file says about them.

    Attributes
    ----------
    samples_mv
        Read-only, shaped (sample, lead). A missing sample is NaN. If `is_long`, the first access
        loads the whole recording, as `dataclasses.replace` does; `read`, `excerpt` and `changed`
        do not.
    fs_hz
        The sampling rate.
    leads
        One unique name per column, such as "II", "V1" or "X".
    format, subject, warnings
        The name of the file's format, the patient's details, and the reader's warnings.
    assumed
        Which of "unit" and "leads" the file did not state, so that the reader guessed them.
    stored_beat_length
        The samples per beat of a beat array: a file of beats that are already cut out, which lie
        end to end in `samples_mv`. None for a continuous recording.
    stored_classes
        The beat labels that came with the file, if any.
    highpass_hz, lowpass_hz
        The cut-offs of the filters that the file says the recorder applied; None if it states
        none. If the leads differ, these are the narrowest.
    doubtful_leads
        The leads that the file marks as questionable, uncalibrated or test data.
    is_calibrated
        False if the file states no true gain, so that all voltages may be off by one factor.
    statements
        The file's own statements and measures.

    Raises
    ------
    VcgError
        If the samples are empty or do not match `leads`, a name repeats, or `fs_hz` is not above 0.
    """

    samples_mv: _WholeSamples = _WholeSamples()
    fs_hz: float  # type: ignore[misc]  # the field above has no default
    leads: tuple[str, ...]  # type: ignore[misc]
    _: KW_ONLY
    format: str = "array"
    subject: Subject = Subject()
    warnings: tuple[str, ...] = ()
    assumed: frozenset[str] = frozenset()
    stored_beat_length: int | None = None
    stored_classes: StoredClasses | None = None
    highpass_hz: float | None = None
    lowpass_hz: float | None = None
    doubtful_leads: tuple[str, ...] = ()
    is_calibrated: bool = True
    statements: Statements = field(default_factory=Statements)

    def __post_init__(self) -> None:
        convert_fields(self, "fs_hz", "subject")
        shape, leads = self.samples.shape, lead_names(self.leads)
        if len(shape) != 2 or shape[1] != len(leads):
            raise VcgError(
                f"Samples must be shaped (sample, lead) with {len(leads)} leads, "
                f"but their shape is {shape}."
            )
        if 0 in shape:
            raise VcgError("The recording has no samples.")
        if len(set(leads)) != len(leads):
            raise LeadError(f"Each lead needs a name of its own, but they are {', '.join(leads)}.")
        if not (math.isfinite(self.fs_hz) and self.fs_hz > 0):
            raise VcgError(f"The sampling rate must be above 0 Hz, but it is {self.fs_hz}.")
        object.__setattr__(self, "fs_hz", float(self.fs_hz))
        object.__setattr__(self, "leads", leads)

    def __repr__(self) -> str:
        return f"Recording({self.n_samples} samples of {self.leads} at {self.fs_hz:g} Hz)"

    @property
    def samples(self) -> Samples:
        """The samples without loading them: an array, or a `LongSamples` that reads on demand."""
        return cast(Samples, vars(self)["_samples"])

    @property
    def is_long(self) -> bool:
        """Whether it is too large to load whole; if so, use `read`, not `samples_mv` or `lead`."""
        if isinstance(self.samples, LongSamples):
            return True
        return self.stored_beat_length is None and is_long(self.n_samples, len(self.leads))

    @property
    def n_samples(self) -> int:
        """Samples per lead."""
        return len(self.samples)

    @property
    def duration_s(self) -> float:
        """Length in seconds."""
        return self.n_samples / self.fs_hz

    @property
    def stated_band(self) -> str | None:
        """The recorder's filters in words, such as "0.5–40 Hz"; None if the file states none."""
        if self.highpass_hz and self.lowpass_hz:
            return f"{self.highpass_hz:g}–{self.lowpass_hz:g} Hz"
        if self.highpass_hz:
            return f"high-pass {self.highpass_hz:g} Hz"
        return f"low-pass {self.lowpass_hz:g} Hz" if self.lowpass_hz else None

    def with_stated_band(self, band: str) -> str:
        """Add the recorder's filters, if it states any, to a description of later filters."""
        return f"{band}; recorder {self.stated_band}" if self.stated_band else band

    def without_pauses(self) -> "Recording":
        """Return a recording that is mostly pauses with these cut short, and any other as it is."""
        if isinstance(self.samples, PausedSamples):
            return self.changed(samples_mv=self.samples.short, stored_classes=None)
        return self

    def has(self, leads: Sequence[str]) -> bool:
        """Whether all of these leads are present."""
        return all(lead in self.leads for lead in lead_names(leads))

    def columns(self, leads: Sequence[str]) -> list[int]:
        """Return the column of each lead, or raise `LeadError` naming those that are absent."""
        leads = lead_names(leads)
        if missing := [lead for lead in leads if lead not in self.leads]:
            raise LeadError(
                f"This needs {', '.join(missing)}, but the recording has {', '.join(self.leads)}."
            )
        return [self.leads.index(lead) for lead in leads]

    def lead(self, name: str) -> Floats:
        """Return one whole lead in mV, read-only; raises `LeadError` if it is absent."""
        (column,) = self.columns([convert(name, str, "name")])
        if isinstance(self.samples, LongSamples):
            return read_only(self.read(0, self.n_samples, [name])[:, 0])
        return self.samples[:, column]

    def read(self, start: int, stop: int, leads: Sequence[str] | None = None) -> Floats:
        """Return samples `start` to `stop` (excluded) in mV, read-only, shaped (sample, lead).

        The range is clipped to the recording, and `leads` defaults to all. Raises `LeadError` if a
        lead is absent, and `ReadError` if a long recording's file has been removed or changed.
        """
        start, stop = convert(start, int, "start"), convert(stop, int, "stop")
        columns = None if leads is None else self.columns(leads)
        return read_only(stretch(self.samples, start, stop, columns))

    @checked
    def excerpt(self, start: int, stop: int) -> "Recording":
        """Return samples `start` to `stop` (excluded) as a new recording that is held in memory."""
        start, stop = max(start, 0), min(stop, self.n_samples)
        classes, length = self.stored_classes, self.stored_beat_length
        if classes is not None:
            rows = np.flatnonzero((classes.sample >= start) & (classes.sample < stop))
            labels = tuple(classes.label[row] for row in rows.tolist())
            classes = StoredClasses(classes.sample[rows] - start, labels)
        if length is not None and (start % length or stop % length):
            raise VcgError(f"A beat array can be cut only between beats, every {length} samples.")
        return self.changed(samples_mv=self.read(start, stop), stored_classes=classes)

    def changed(self, **changes: Any) -> "Recording":
        """Return a copy with some fields replaced; unlike `dataclasses.replace`, load nothing."""
        kept = {each.name: getattr(self, each.name) for each in fields(self)[1:]}
        return Recording(**{"samples_mv": self.samples, **kept, **changes})
