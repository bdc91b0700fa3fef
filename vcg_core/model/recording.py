"""A recording: simultaneous leads in mV, and what its file says about them."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np

from vcg_core.model.arrays import Floats, Ints, read_only
from vcg_core.model.errors import LeadError, VcgError

Sex = Literal["female", "male"]


@dataclass(frozen=True, kw_only=True)
class Subject:
    """Whose recording this is, as far as the file says."""

    identifier: str | None = None
    age_years: float | None = None
    sex: Sex | None = None
    recorded_on: str | None = None  # ISO 8601 date, with the time of day where it is known


@dataclass(frozen=True, eq=False)
class StoredClasses:
    """Beat labels that came with the file. They are shown, and never steer detection."""

    sample: Ints
    label: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Recording:
    """Leads sampled together.

    Attributes
    ----------
    samples_mv
        Read-only, shaped (sample, lead). A missing sample is NaN.
    leads
        One unique name per column.
    assumed
        Which of "unit" and "leads" the file did not state, so that the reader guessed them.
    stored_beat_length
        Set for a beat array, whose beats lie end to end in `samples_mv`, each this many samples.
    """

    samples_mv: Floats
    fs_hz: float
    leads: tuple[str, ...]
    _: KW_ONLY
    format: str = "array"
    subject: Subject = Subject()
    warnings: tuple[str, ...] = ()
    assumed: frozenset[str] = frozenset()
    stored_beat_length: int | None = None
    stored_classes: StoredClasses | None = None

    def __post_init__(self) -> None:
        samples_mv = np.asarray(self.samples_mv, dtype=np.float64)
        leads = tuple(self.leads)
        if samples_mv.ndim != 2 or samples_mv.shape[1] != len(leads):
            raise VcgError(
                f"Samples must be shaped (sample, lead) with {len(leads)} leads, "
                f"but their shape is {samples_mv.shape}."
            )
        if samples_mv.size == 0:
            raise VcgError("The recording has no samples.")
        if len(set(leads)) != len(leads):
            raise LeadError(f"Each lead needs a name of its own, but they are {', '.join(leads)}.")
        if not (math.isfinite(self.fs_hz) and self.fs_hz > 0):
            raise VcgError(f"The sampling rate must be above 0 Hz, but it is {self.fs_hz}.")
        object.__setattr__(self, "samples_mv", read_only(samples_mv))
        object.__setattr__(self, "fs_hz", float(self.fs_hz))
        object.__setattr__(self, "leads", leads)

    @property
    def n_samples(self) -> int:
        """Samples per lead."""
        return len(self.samples_mv)

    @property
    def duration_s(self) -> float:
        """Length in seconds."""
        return self.n_samples / self.fs_hz

    def has(self, leads: Sequence[str]) -> bool:
        """Whether all of these leads are present."""
        return all(lead in self.leads for lead in leads)

    def columns(self, leads: Sequence[str]) -> list[int]:
        """Return the column of each lead, or raise `LeadError` naming those that are absent."""
        if missing := [lead for lead in leads if lead not in self.leads]:
            raise LeadError(
                f"This needs {', '.join(missing)}, but the recording has {', '.join(self.leads)}."
            )
        return [self.leads.index(lead) for lead in leads]

    def lead(self, name: str) -> Floats:
        """Return one lead in mV."""
        return self.samples_mv[:, self.columns([name])[0]]
