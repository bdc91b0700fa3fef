"""The result of measuring one file of a cohort."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

from vcg_core.analyses import measure
from vcg_core.clinical.catalogue import MAIN_KEYS
from vcg_core.clinical.flags import Flag
from vcg_core.clinical.ranges import KORS_KEYS, RANGED_KEYS
from vcg_core.cohort.beat_rows import BeatRows, measure_beats
from vcg_core.cohort.extra_columns import Measured, extra_values
from vcg_core.cohort.resampled_loop import resampled_loop
from vcg_core.io.measure_tables import Cell, Row
from vcg_core.model.beats import Beats
from vcg_core.model.corrections import Corrections
from vcg_core.model.errors import VcgError
from vcg_core.model.processing import Processing
from vcg_core.model.recording import Recording, Subject
from vcg_core.model.tabular import Tabular, records

Ranges = dict[str, dict[str, Any]]


@dataclass(frozen=True, kw_only=True)
class Outcome(
    Tabular,
    facts="measures error",
    preview="main",
    measures=measure.measure_columns,
    main=partial(measure.measure_columns, keys=MAIN_KEYS),
    flags=records("flags", Flag),
):
    """One file's measures, or the error that prevented measuring it.

    Attributes
    ----------
    file
        The path as it was given.
    error
        A sentence if the file failed, and the other fields are then empty; otherwise None.
    measures, flags, reasons, provenance, kors
        As in `vcg_core.measure.Result`.
    ranges, kors_ranges
        By measure key, the fields of the normal `Range` for `measures` and for `kors`.
    corrections
        The number of manual corrections applied.
    age_years, sex
        As the recording states them.
    loop_mv
        The median beat's X, Y, Z at 60 even steps through the QRS and 40 through ST-T, or None.
    extra, beats
        The values of `Options.columns` by key, and with `Options.per_beat` a list for each column
        of the table by beat.
    """

    file: str = ""
    error: str | None = None
    measures: dict[str, measure.Measure] = field(default_factory=dict)
    flags: tuple[Flag, ...] = ()
    reasons: dict[str, str] = field(default_factory=dict)
    provenance: dict[str, str] = field(default_factory=dict)
    kors: dict[str, float | None] | None = None
    ranges: Ranges = field(default_factory=dict)
    kors_ranges: Ranges | None = None
    warnings: tuple[str, ...] = ()
    corrections: int = 0
    age_years: float | None = None
    sex: str | None = None
    loop_mv: list[list[float]] | None = None
    extra: dict[str, Cell] = field(default_factory=dict)
    beats: BeatRows | None = None

    @property
    def doubt(self) -> int | None:
        """A score for ordering the review, or None if the file failed.

        Each flag on each main measure, each missing main measure and each warning adds 1.
        """
        if self.error:
            return None
        flagged = sum(key in flag.keys for flag in self.flags for key in MAIN_KEYS)
        return flagged + sum(key in self.reasons for key in MAIN_KEYS) + len(self.warnings)

    def row(self) -> Row:
        """Return this outcome as a row for `write_measures`."""
        return Row(
            file=self.file,
            error=self.error,
            measures=self.measures,
            provenance=self.provenance,
            flags=[flag.sentence for flag in self.flags],
            flag_names=[flag.name for flag in self.flags],
            warnings=self.warnings,
            reasons=_group_reasons(self.reasons),
            doubt=self.doubt,
            corrections=None if self.error else self.corrections,
            age_years=self.age_years,
            sex=self.sex,
        )


def measure_recording(
    recording: Recording,
    beats: Beats,
    processing: Processing,
    corrections: Corrections,
    notes: tuple[str, ...] = (),
    bmi: float | None = None,
    *,
    columns: tuple[str, ...] = (),
    per_beat: bool = False,
) -> Outcome:
    """Measure beats that have had these `corrections`; `notes` are extra warnings."""
    result, subject = measure.run(recording, beats, processing), recording.subject
    return Outcome(
        measures=result.measures,
        flags=result.flags,
        reasons=result.reasons,
        provenance=result.provenance,
        kors=result.kors,
        ranges=_ranges(result, subject, bmi, of_kors=False),
        kors_ranges=_ranges(result, subject, bmi, of_kors=True) if result.kors else None,
        warnings=tuple(dict.fromkeys((*notes, *recording.warnings, *beats.warnings))),
        corrections=len(corrections),
        age_years=subject.age_years,
        sex=subject.sex,
        loop_mv=resampled_loop(beats),
        extra=extra_values(columns, Measured(recording, beats, processing, corrections, result)),
        beats=measure_beats(beats) if per_beat else None,
    )


def failed(error: Exception) -> Outcome:
    """Return the outcome of a file that raised `error`, without quoting the file's content."""
    if isinstance(error, VcgError):
        return Outcome(error=str(error))
    if isinstance(error, MemoryError):
        return Outcome(error="There was not enough memory for this recording; use fewer jobs.")
    return Outcome(
        error=f"An unexpected {type(error).__name__} stopped the measuring of this file; "
        "vcg measure --debug shows where."
    )


def _ranges(
    result: measure.Result, subject: Subject, bmi: float | None, *, of_kors: bool
) -> Ranges:
    age_years, sex = subject.age_years, subject.sex
    ranges = {
        key: result.limits(key, age_years=age_years, sex=sex, bmi=bmi, of_kors=of_kors)
        for key in (KORS_KEYS if of_kors else RANGED_KEYS)
    }
    return {key: dict(vars(limits)) for key, limits in ranges.items() if limits}


def _group_reasons(reasons: dict[str, str]) -> list[str]:
    """Return each distinct reason once, prefixed with the measures that it applies to."""
    keys: dict[str, list[str]] = {}
    for key, reason in reasons.items():
        keys.setdefault(reason, []).append(key)
    return [
        f"{first}{f' and {len(others)} more' if others else ''}: {reason}"
        for reason, (first, *others) in keys.items()
    ]
