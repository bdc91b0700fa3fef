"""A study's result, computed from a measured table."""

import os
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from vcg_core.clinical.catalogue import CATALOGUE
from vcg_core.cohort.study import statistics
from vcg_core.cohort.study.comparison import (
    Comparison,
    check_is_not_numbers,
    compare_measure,
    covariate_matrix,
    with_q_values,
)
from vcg_core.cohort.study.group_loops import ALPHA, GroupLoops, group_loops
from vcg_core.cohort.study.patients import Design, Patients, group_key, sort_into_patients
from vcg_core.cohort.table import Table
from vcg_core.cohort.tasks import Options
from vcg_core.io.spreadsheet import short_list
from vcg_core.model.errors import VcgError
from vcg_core.model.progress import Progress, stage
from vcg_core.model.tabular import Columns, TableOf, Tabular

_MIXED = {  # what differs, and how to make it the same
    "transform": ("sources of X, Y, Z", "Choose one transform for all."),
    "filters": ("filters", "Set the notch and the low-pass for all."),
    "origin": ("origins", "Choose the PQ origin for all."),
}


def _as_written(name: str) -> TableOf:
    def table(result: "Result") -> Columns:
        from vcg_core.cohort.study.outputs import lines_of  # which imports this module

        heading, *lines = [*lines_of(result, name)] or [[]]
        return {str(title): [line[at] for line in lines] for at, title in enumerate(heading)}

    return table


def _recording_columns(result: "Result") -> Columns:
    table = result.table
    return {
        key: table.column(key) if table.is_number(key) else table.texts(key)
        for key in table.columns
    }


def _main_columns(result: "Result") -> Columns:
    """Return the columns of the tests that fit on a screen."""
    columns = _as_written("tests")(result)
    medians = (f"median {group}" for group in result.groups)
    names = ("title", "unit", *medians, "p", "q", "p_adjusted", "auroc", "flagged", "note")
    return {
        name: columns[name] for name in names if any(x not in (None, "") for x in columns[name])
    }


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result(
    Tabular,
    facts="groups patients=patients.names tests",
    preview="main",
    tests=_as_written("tests"),
    main=_main_columns,
    groups=_as_written("groups"),
    patients=_as_written("patients"),
    recordings=_recording_columns,
    loops=_as_written("loops"),
):
    """The comparison of a study's groups. `print` shows it as a table.

    Attributes
    ----------
    tests
        A `Comparison` for each measure.
    age, sex, sex_p
        The groups' ages compared like a measure; by group, the number of "female" and "male"
        patients; and the p of those numbers.
    loops
        The groups' mean loops; None if too few recordings have X, Y, Z.
    warnings
        One sentence for each recording that is left out and each reason for doubt.
    table, patients, design, options
        The recordings' rows, their sorting into patients, and the settings that were used.
    """

    tests: tuple[Comparison, ...]
    age: Comparison
    sex: dict[str, dict[str, int]]
    sex_p: float | None
    loops: GroupLoops | None
    warnings: tuple[str, ...]
    table: Table
    patients: Patients
    design: Design
    options: Options = field(default_factory=Options)

    @property
    def groups(self) -> dict[str, int]:
        """The number of patients in each group, the reference first."""
        return self.patients.counts

    @cached_property
    def methods(self) -> str:
        """A methods paragraph in Markdown, written from the settings that were used."""
        from vcg_core.cohort.study.methods import methods_text

        return methods_text(self)

    def regroup(self, **design: Any) -> "Result":
        """Compare again with other fields of `Design`, without measuring again."""
        return compare(self.table, self.design.changed(**design), self.options)

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write the tables, `methods.md` and the saved study into a folder, which is created."""
        from vcg_core.cohort.study.outputs import write_result

        write_result(Path(folder), self)

    def __repr__(self) -> str:
        groups = ", ".join(f"{name} {count}" for name, count in self.groups.items())
        return f"<study of {groups}: {len(self.tests)} measures, {len(self.warnings)} warnings>"

    def __str__(self) -> str:
        from vcg_core.cohort.study.wording import result_text

        return "\n".join([result_text(self), *(f"Warning: {one}" for one in self.warnings)])


def check_design(table: Table, design: Design) -> tuple[list[str], list[str]]:
    """Return the keys to test and to adjust for; raise `VcgError` if one cannot be used."""
    keys = [] if "all" in design.measures else list(map(table.key_of, design.measures))
    if "all" in design.measures:
        keys = [
            key
            for key, column in table.columns.items()
            if table.is_number(key) and column.group not in ("Quality", "Recording")
            if key not in table.subject_keys
        ]
    for key in keys:
        if not table.is_number(key):
            if key in table.subject_keys:
                check_is_not_numbers(table, key)
            raise VcgError(f"The column '{key}' holds text, so it cannot be tested; leave it out.")
    if not keys:
        raise VcgError("No measure is chosen; name at least one.")
    adjust = list(dict.fromkeys(map(table.key_of, design.adjust)))
    if group_key(table, design.group) in adjust:
        raise VcgError(f"'{design.group}' gives the groups, so it cannot also be adjusted for.")
    return list(dict.fromkeys(keys)), adjust


def compare(
    table: Table, design: Design, options: Options, progress: Progress | None = None
) -> Result:
    """Compare the groups of a table that was measured with `options`."""
    progress = progress or Progress()
    keys, adjust = check_design(table, design)
    patients = sort_into_patients(table, design)
    subjects = table.subjects
    warnings = [*(subjects.unmatched + subjects.warnings if subjects else ()), *patients.warnings]
    if adjust and patients.paired:
        warnings.append("Nothing is adjusted for, since each patient is their own control.")
        adjust = []
    covariates = covariate_matrix(table, patients, adjust) if adjust else None
    if covariates is not None and len(lacking := np.flatnonzero(np.isnan(covariates).any(axis=1))):
        rows = short_list([table.row_name(patients.recordings[at][0]) for at in lacking])
        warnings.append(
            f"The adjusted tests leave out patients without {' or '.join(adjust)}: {rows}."
        )
    flagged = _flag_counts(table, patients, keys)
    tests = []
    for done, key in enumerate(keys):
        progress.report(0.7 * done / len(keys))
        tests.append(
            replace(compare_measure(table, patients, key, covariates), flagged=flagged[key])
        )
    sexes = np.array(patients.texts(table, "sex"))
    counts = np.array(
        [np.bincount(patients.group, sexes == sex) for sex in ("female", "male")], dtype=np.int64
    ).T
    result = Result(
        tests=with_q_values(tests),
        age=compare_measure(table, patients, "age"),
        sex={
            name: {"female": female, "male": male}
            for name, (female, male) in zip(patients.groups, counts.tolist(), strict=True)
        },
        sex_p=statistics.counts_test(counts)
        if counts.any(axis=1).all() and not patients.paired
        else None,
        loops=group_loops(table, patients, stage(progress, 0.7, 1)),
        warnings=(),
        table=table,
        patients=patients,
        design=replace(
            design,
            group=group_key(table, design.group),
            measures=("all",) if "all" in design.measures else tuple(keys),
            adjust=tuple(adjust),
        ),
        options=options,
    )
    first = [*_imbalances(result), *_mixed_processing(table, patients)]
    return replace(result, warnings=(*first, *warnings, *_flag_warning(table, patients, keys)))


def processing_counts(table: Table, patients: Patients, key: str) -> list[tuple[str, int]]:
    """Return each value of a provenance column with its number of recordings, commonest first."""
    return Counter(str(table.value(row, key)) for row in patients.rows.tolist()).most_common()


def _flag_counts(table: Table, patients: Patients, keys: list[str]) -> dict[str, int]:
    """Count the flagged recordings of each column; most rows have the same few sets of flags."""
    entries = (table.entries[row] for row in patients.rows.tolist())
    sets = Counter(frozenset(flag.keys for flag in entry.flags) for entry in entries)
    counts = Counter[str | None]()
    for touched, count in sets.items():
        counts.update(dict.fromkeys(CATALOGUE.keys() & frozenset[str]().union(*touched), count))
    return {key: counts[table.columns[key].measure] for key in keys}


def _imbalances(result: Result) -> list[str]:
    design, warnings = result.design, []
    for key, p in (("age", result.age.p), ("sex", result.sex_p)):
        compared = group_key(result.table, design.group) == key
        if p is not None and p < ALPHA and not (compared or result.patients.paired):
            medians = " and ".join(
                f"{years:.0f}" for years in result.age.median.values() if years is not None
            )
            advice = "go by the adjusted p" if key in design.adjust else "adjust for it"
            detail = f" (medians {medians} years)" * (key == "age")
            warnings.append(
                f"The groups differ in {key}{detail}, which may explain other differences; "
                f"{advice}."
            )
    return warnings


def _mixed_processing(table: Table, patients: Patients) -> list[str]:
    warnings = []
    for key, (plural, advice) in _MIXED.items():
        if len(counts := processing_counts(table, patients, key)) > 1:
            kinds = short_list([f"{count:,} with '{text}'" for text, count in counts])
            warnings.append(f"The recordings have different {plural}: {kinds}. {advice}")
    return warnings


def _flag_warning(table: Table, patients: Patients, keys: list[str]) -> list[str]:
    measures = table.measures_of(keys)
    flags = [table.entries[row].flags_on(measures) for row in patients.rows.tolist()]
    if not (count := sum(map(bool, flags))):
        return []
    names = Counter(name for own in flags for name in sorted({flag.name for flag in own}))
    kinds = short_list([f"{name} {times:,}" for name, times in names.most_common()])
    return [
        f"Flags touch these measures in {count:,} of {len(flags):,} recordings ({kinds}), which "
        "are compared like the others; review them."
    ]
