"""What became of one file of a cohort."""

from dataclasses import dataclass, field
from typing import Any

from vcg_core.analyses import measure
from vcg_core.clinical.catalogue import CATALOGUE, MAIN
from vcg_core.clinical.flags import Flag
from vcg_core.clinical.ranges import normal_range
from vcg_core.io.measure_tables import Row
from vcg_core.model.beats import Beats
from vcg_core.model.errors import VcgError
from vcg_core.model.processing import Processing
from vcg_core.model.recording import Recording, Subject

_Ranges = dict[str, dict[str, Any]]
# No other measure has normal limits, under any transform or origin.
_LIMITED = tuple(key for key in CATALOGUE if normal_range(key, xyz_source="kors", origin="flat"))


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """One file's measures as `vcg_core.analyses.measure` gives them, or its `error`.

    Attributes
    ----------
    ranges, kors_ranges
        The fields of each normal `Range` that applies to `measures` and to `kors`.
    corrections
        How many hand corrections were applied.
    """

    file: str = ""
    error: str | None = None
    measures: dict[str, measure.Measure] = field(default_factory=dict)
    flags: tuple[Flag, ...] = ()
    reasons: dict[str, str] = field(default_factory=dict)
    provenance: dict[str, str] = field(default_factory=dict)
    kors: dict[str, float | None] | None = None
    ranges: _Ranges = field(default_factory=dict)
    kors_ranges: _Ranges | None = None
    warnings: tuple[str, ...] = ()
    corrections: int = 0

    @property
    def doubt(self) -> int | None:
        """A rank for review: each flag on a main measure, missing main measure and warning is 1."""
        if self.error:
            return None
        flagged = sum(key in flag.keys for flag in self.flags for key in MAIN)
        return flagged + sum(key in self.reasons for key in MAIN) + len(self.warnings)

    def row(self) -> Row:
        """Return its row for `write_measures`."""
        return Row(
            file=self.file,
            error=self.error,
            measures=self.measures,
            provenance=self.provenance,
            flags=[flag.sentence for flag in self.flags],
            flag_names=[flag.name for flag in self.flags],
            warnings=self.warnings,
            reasons=_with_keys(self.reasons),
            doubt=self.doubt,
            corrections=None if self.error else self.corrections,
        )


def measured(
    recording: Recording,
    beats: Beats,
    processing: Processing,
    corrections: int = 0,
    notes: tuple[str, ...] = (),
) -> Outcome:
    """Measure beats that hold so many corrections; `notes` go before the other warnings."""
    found, subject = measure.run(recording, beats, processing), recording.subject
    return Outcome(
        measures=found.measures,
        flags=found.flags,
        reasons=found.reasons,
        provenance=found.provenance,
        kors=found.kors,
        ranges=_ranges(found, subject, found.provenance["transform"], _LIMITED),
        kors_ranges=_ranges(found, subject, "kors", tuple(found.kors)) if found.kors else None,
        warnings=tuple(dict.fromkeys((*notes, *recording.warnings, *beats.warnings))),
        corrections=corrections,
    )


def failed(error: Exception) -> Outcome:
    """Put any exception into one sentence, which quotes nothing from the file."""
    if isinstance(error, VcgError):
        return Outcome(error=str(error))
    if isinstance(error, MemoryError):
        return Outcome(error="There was not enough memory for this recording; use fewer jobs.")
    return Outcome(
        error=f"An unexpected {type(error).__name__} stopped the measuring of this file; "
        "vcg measure --debug shows where."
    )


def _ranges(found: measure.Result, subject: Subject, source: str, keys: tuple[str, ...]) -> _Ranges:
    rate_bpm = found.measures["hr"]
    ranges = {
        key: normal_range(
            key,
            age_years=subject.age_years,
            sex=subject.sex,
            hr_bpm=rate_bpm if isinstance(rate_bpm, float) else None,
            xyz_source=source,
            origin=found.provenance["origin"],
        )
        for key in keys
    }
    return {key: dict(vars(limits)) for key, limits in ranges.items() if limits}


def _with_keys(reasons: dict[str, str]) -> list[str]:
    """Start each cause with the measures that it explains, since it speaks of "this"."""
    keys: dict[str, list[str]] = {}
    for key, reason in reasons.items():
        keys.setdefault(reason, []).append(key)
    return [
        f"{first}{f' and {len(others)} more' if others else ''}: {reason}"
        for reason, (first, *others) in keys.items()
    ]
