"""The folder that a study writes: its tables, its methods paragraph, and the study itself."""

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from vcg_core.cohort.resampled_loop import WAVES
from vcg_core.cohort.study.comparison import Comparison
from vcg_core.cohort.study.group_loops import GroupLoops
from vcg_core.cohort.study.result import Result
from vcg_core.cohort.study.saved import save_study
from vcg_core.cohort.table import Table
from vcg_core.io.assembly.faults import os_reason
from vcg_core.io.measure_tables import Cell, write_csv
from vcg_core.io.stored.atomic import atomic_path
from vcg_core.io.stored.header import STUDY_SUFFIX
from vcg_core.model.errors import WriteError
from vcg_core.model.progress import Progress

STUDY_NAME, JOURNAL_NAME, FIGURES_NAME = f"study{STUDY_SUFFIX}", "study.journal", "figures"
_NAMES = (
    *("recordings.csv", "recordings.beats.csv", "patients.csv", "groups.csv", "tests.csv"),
    *("loops.csv", "methods.md", FIGURES_NAME),
)
_Lines = Iterator[Sequence[Cell]]


def prepare_folder(folder: Path, table: Table) -> None:
    """Create the folder; raise `WriteError` if a file that no study wrote would be replaced."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        present = [folder / name for name in _NAMES if os.path.lexists(folder / name)]
        ours = any((folder / name).exists() for name in (STUDY_NAME, JOURNAL_NAME))
        inputs = [table.subjects.path] if table.subjects else []
        inputs += [Path(file) for file in table.files if file.endswith(_NAMES)]
        for path in present:
            if not ours or any(path.resolve() == one.resolve() for one in inputs):
                raise WriteError(f"The study would replace {path}; choose another folder.")
    except OSError as error:
        raise WriteError(
            f"The folder {folder} cannot be made ({os_reason(error)}); choose another."
        ) from error


def write_result(folder: Path, result: Result, progress: Progress | None = None) -> None:
    """Write all but the figures. What an earlier run left and this one lacks is removed."""
    prepare_folder(folder, result.table)
    save_study(folder / STUDY_NAME, result)
    with atomic_path(folder / "methods.md") as scratch:
        scratch.write_text(f"# Methods\n\n{result.methods}", encoding="utf-8")
        result.table.write(scratch.with_name("recordings.csv"), progress=progress)
        for name in ("patients", "groups", "tests", *["loops"] * bool(result.loops)):
            write_csv(scratch.with_name(f"{name}.csv"), lines_of(result, name))
        for name in ("loops.csv", "recordings.beats.csv", "recordings.beats.columns.csv"):
            (folder / name).unlink(missing_ok=True)


def lines_of(result: Result, name: str) -> _Lines:
    """Return the heading and the rows of the table "patients", "groups", "tests" or "loops"."""
    return {
        "patients": _patient_lines(result),
        "groups": _group_lines(result),
        "tests": _test_lines(result.tests),
        "loops": _loop_lines(result.loops) if result.loops else iter(()),
    }[name]


def _patient_lines(result: Result) -> _Lines:
    table, patients = result.table, result.patients
    tested = [test.measure for test in result.tests]
    keys = list(dict.fromkeys(("age", "sex", *result.design.adjust, *tested)))
    columns = [(patients.values if table.is_number(x) else patients.texts)(table, x) for x in keys]
    measures = table.measures_of(tested)
    yield ["patient", "group", "recordings", "flag_names", *keys]
    for at, rows in enumerate(patients.recordings):
        flags = {flag.name for row in rows for flag in table.entries[row].flags_on(measures)}
        values = (column[at] for column in columns)
        yield [
            *(patients.names[at], patients.groups[patients.group[at]], len(rows)),
            " ".join(sorted(flags)),
            *(x if isinstance(x, str) else None if math.isnan(x) else float(x) for x in values),
        ]


def _group_lines(result: Result) -> _Lines:
    yield [
        "group",
        "patients",
        "age_median",
        "age_q1",
        "age_q3",
        "female",
        "male",
        "age_p",
        "sex_p",
    ]
    for name, count in result.groups.items():
        ages = (result.age.median[name], *(result.age.quartiles[name] or (None, None)))
        yield [name, count, *ages, *result.sex[name].values(), result.age.p, result.sex_p]


def _test_lines(tests: Iterable[Comparison]) -> _Lines:
    for at, test in enumerate(tests):
        cells: dict[str, Cell] = {}
        for name, value in vars(test).items():
            if name == "n":
                for group, count in test.n.items():
                    low, high = test.quartiles[group] or (None, None)
                    cells |= {f"n {group}": count, f"median {group}": test.median[group]}
                    cells |= {f"q1 {group}": low, f"q3 {group}": high}
            elif name.endswith("_interval"):
                ends = (name.replace("interval", end) for end in ("low", "high"))
                cells |= dict(zip(ends, value or (None, None), strict=True))
            elif not isinstance(value, dict):
                cells[name] = value
        if not at:
            yield list(cells)
        yield list(cells.values())


def _loop_lines(loops: GroupLoops) -> _Lines:
    yield ["group", "wave", "percent", "x_mv", "y_mv", "z_mv", "sd_x_mv", "sd_y_mv", "sd_z_mv", "p"]
    for name, mean_mv, sd_mv in zip(loops.groups, loops.mean_mv, loops.sd_mv, strict=True):
        for wave, part in WAVES.items():
            for at in range(part.start, part.stop):
                percent = round(100 * (at - part.start) / (part.stop - part.start - 1), 2)
                values_mv = (round(float(x), 5) for x in (*mean_mv[at], *sd_mv[at]))
                yield [name, wave, percent, *values_mv, float(loops.p[at])]
