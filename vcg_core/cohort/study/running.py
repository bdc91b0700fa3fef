"""From a subjects table or a saved study to its result."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from vcg_core.cohort.extra_columns import groups_of
from vcg_core.cohort.journal import Journal
from vcg_core.cohort.runner import measure_cohort
from vcg_core.cohort.study.comparison import covariate_matrix
from vcg_core.cohort.study.patients import Design, group_key, sort_into_patients
from vcg_core.cohort.study.result import Result, check_design, compare
from vcg_core.cohort.study.saved import SavedStudy, is_study, load_study
from vcg_core.cohort.table import Entry, Table
from vcg_core.cohort.tasks import Options
from vcg_core.cohort.workers import Workers
from vcg_core.io.subjects_table import read_subjects
from vcg_core.model.arguments import checked
from vcg_core.model.errors import VcgError
from vcg_core.model.progress import Progress, stage

_PathLike = str | os.PathLike[str]
_Names = str | Sequence[str] | None


@dataclass(frozen=True, eq=False)
class Plan:
    """A study that is checked as far as it can be before any recording is measured."""

    table: Table
    design: Design
    options: Options
    saved: SavedStudy | None

    def run(self, workers: Workers | None, journal: Journal | None, progress: Progress) -> Result:
        """Measure the recordings, and compare the groups."""
        table, options = self.table, self.options.for_subjects(self.table.subjects)
        measuring = stage(progress, 0, 0.97)
        outcomes = measure_cohort(
            table.files, options, workers=workers, journal=journal, progress=measuring
        )
        for number, outcome in enumerate(outcomes):
            table.put(Entry.of(number, outcome, table.extra))
        if all(entry.value("error") for entry in table.entries.values()):
            raise VcgError(
                f"No recording could be measured. {table.names[0]}: {table.value(0, 'error')}"
            )
        result = compare(table, self.design, options, stage(progress, 0.97, 1))
        return self.saved.checked(result) if self.saved else result


def plan(path: _PathLike, folder: _PathLike | None = None, **choices: Any) -> Plan:
    """Read a subjects table or a saved study. `choices` are fields of `Design` and of `Options`."""
    saved = load_study(Path(path)) if is_study(Path(path)) else None
    design, options = (saved.design, saved.options) if saved else (Design(), Options())
    if unknown := choices.keys() - {one.name for one in (*fields(Design), *fields(Options))}:
        raise VcgError(f"A study has no option '{min(unknown)}'; see `Design` and `Options`.")
    if choices.get("corrections"):
        choices["corrections"] = Path(choices["corrections"])
    given, measuring = (
        {x.name: choices[x.name] for x in fields(one) if choices.get(x.name) is not None}
        for one in (design, options)
    )
    options = replace(options, **measuring)
    design = design.changed(**given)
    needed = groups_of((design.group, *design.measures, *design.adjust))
    options = replace(options, columns=(*options.columns, *needed))
    options.processing()  # refuses a wrong filter once, and not for every file
    if saved:
        path, folder = saved.subjects, folder or saved.folder
    subjects = read_subjects(path, folder)
    table = Table(subjects.folder, subjects.files, options.columns, subjects)
    if not design.group:
        headings = ", ".join([*(key for key in table.subject_keys if key != "patient"), "sex"])
        raise VcgError(
            f"Name the column that gives the groups; {subjects.path.name} has {headings}."
        )
    _, adjust = check_design(table, design)
    if group_key(table, design.group) in table.subject_keys:
        patients = sort_into_patients(table, design, measured=False)
        if typed := [key for key in adjust if key in table.subject_keys]:
            covariate_matrix(table, patients, typed)
    return Plan(table, design, options, saved)


@checked
def run(
    table: _PathLike,
    group: str | None = None,
    *,
    measures: _Names = None,
    adjust: _Names = None,
    groups: _Names = None,
    paired: bool | None = None,
    folder: _PathLike | None = None,
    workers: Workers | None = None,
    journal: Journal | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """Measure the recordings of a subjects table, and compare its groups.

    Parameters
    ----------
    table
        A CSV or xlsx table with a `file` column, a folder that holds `labels.csv`, or a saved study
        (.vcgs), whose choices apply unless they are given here.
    group, measures, adjust, groups, paired
        What is compared; see `Design`.
    folder
        Where the recordings are; by default beside the table.
    workers, journal, progress
        As for `measure_cohort`.
    **options
        Fields of `Options`, such as `transform="kors"` or `notch=50`. They apply to all recordings.

    Raises
    ------
    VcgError
        If the table, a column or the groups cannot be used; the message names the row. A recording
        that is missing or cannot be measured only gives a warning.
    """
    design = {"measures": measures, "adjust": adjust, "groups": groups, "paired": paired}
    planned = plan(table, folder, group=group, **design, **options)
    return planned.run(workers, journal, progress or Progress())
