"""Who is compared with whom: a study's design, and its recordings sorted into patients."""

import re
from collections import defaultdict
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from vcg_core.clinical.catalogue import MAIN_KEYS
from vcg_core.cohort.study import directions
from vcg_core.cohort.table import Table
from vcg_core.io.spreadsheet import normalised, short_list
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.errors import VcgError
from vcg_core.model.tabular import Tabular

MAX_GROUPS = 12
_REFERENCE_NAME = re.compile(r"(healthy|controls?|normal|placebo|before|baseline|pre|no)\b")
_Real = TypeVar("_Real", np.float32, np.float64)
_Members = dict[str, dict[str, list[int]]]  # the recordings of each patient, by group


@dataclass(frozen=True, kw_only=True)
class Design:
    """What a study compares.

    Attributes
    ----------
    group
        The column that gives each recording's group.
    groups
        The groups to compare, the reference first. By default all, sorted, with a name such as
        "healthy", "control" or "before" first.
    measures
        The columns to test, or "all" for every measure; by default the main measures.
    adjust
        The columns to adjust for, such as "age" and "sex".
    paired
        Whether each patient is in every group, as before and after a treatment. That is also
        assumed if it holds for most patients.
    """

    group: str = ""
    groups: tuple[str, ...] = ()
    measures: tuple[str, ...] = MAIN_KEYS
    adjust: tuple[str, ...] = ()
    paired: bool = False

    def __post_init__(self) -> None:
        for name in ("groups", "measures", "adjust"):
            given = getattr(self, name)
            names = (given,) if isinstance(given, str) else map(str, given)
            object.__setattr__(self, name, tuple(dict.fromkeys(names)))

    def changed(self, **choices: Any) -> "Design":
        """Change fields. Another `group` drops the choices that belonged to the old one."""
        if unknown := choices.keys() - {one.name for one in fields(self)}:
            raise VcgError(f"A comparison has no option '{min(unknown)}'; see `Design`.")
        if (group := choices.get("group", self.group)) != self.group:
            adjust = tuple(key for key in self.adjust if key != group)
            choices = {"groups": (), "paired": False, "adjust": adjust} | choices
        return replace(self, **choices)


@dataclass(frozen=True, eq=False, kw_only=True)
class Patients(Tabular, facts="groups patients=names"):
    """The patients in a comparison. In a paired one, each group lists them all in the same order.

    Attributes
    ----------
    paired
        Whether the same patients are in each group.
    groups
        The groups' names, the reference first.
    names, group, recordings
        For each patient: the name, the index of the group, and the numbers of the table's rows.
    """

    groups: tuple[str, ...]
    names: list[str]
    group: Ints
    recordings: list[list[int]]
    paired: bool
    warnings: tuple[str, ...]

    @cached_property
    def rows(self) -> Ints:
        """The table's rows that take part, patient after patient."""
        return np.array([row for rows in self.recordings for row in rows])

    @cached_property
    def owner(self) -> Ints:
        """The patient of each of `rows`."""
        return np.repeat(np.arange(len(self.names)), list(map(len, self.recordings)))

    @property
    def counts(self) -> dict[str, int]:
        """The number of patients in each group."""
        return dict(zip(self.groups, np.bincount(self.group).tolist(), strict=True))

    def values(self, table: Table, key: str) -> Floats:
        """Return each patient's median of a column; NaN if none of their recordings has a value."""
        values = table.column(key)[self.rows]
        known = np.isfinite(values)
        values, owner = values[known], self.owner[known]
        if circular := is_direction(table, key):
            values = directions.near_own_mean(values, owner)
        ordered = values[np.lexsort((values, owner))]
        counts = np.bincount(owner, minlength=len(self.names))
        medians, has = np.full(len(counts), np.nan), counts > 0
        starts, counts = (np.cumsum(counts) - counts)[has], counts[has]
        medians[has] = (ordered[starts + (counts - 1) // 2] + ordered[starts + counts // 2]) / 2
        return directions.near(medians) if circular else medians

    def texts(self, table: Table, key: str) -> list[str]:
        """Return each patient's first entry in a column of text."""
        texts = table.texts(key)
        return [next(filter(None, (texts[row] for row in rows)), "") for rows in self.recordings]

    def samples(self, values: NDArray[_Real]) -> list[NDArray[_Real]]:
        """Split values by group, without NaN. If paired, a patient needs a value in each."""
        split = [values[self.group == at] for at in range(len(self.groups))]
        known = [np.isfinite(part).all(axis=tuple(range(1, part.ndim))) for part in split]
        if self.paired:
            known = [np.all(known, axis=0)] * len(known)
        return [part[has] for part, has in zip(split, known, strict=True)]


def is_direction(table: Table, key: str) -> bool:
    """Whether a column needs circular statistics."""
    return table.columns[key].unit == "°" and directions.is_direction(key)


def group_key(table: Table, name: str) -> str:
    """Return the key of the column that gives the groups, preferring the subjects table's."""
    return (
        own
        if (own := f"subject_{name}") in table.subject_keys and name != "sex"
        else table.key_of(name)
    )


def group_names(table: Table, column: str) -> tuple[list[str], list[str]]:
    """Return each row's group, spelt one way, and the groups in their usual order."""
    spellings: dict[str, str] = {}
    texts = table.texts(group_key(table, column))
    labels = [spellings.setdefault(normalised(text), text) for text in texts]

    def place(name: str) -> tuple[bool, str]:
        padded = re.sub(r"\d+", lambda number: number[0].zfill(12), name)
        return not _REFERENCE_NAME.match(name), padded

    return labels, [spellings[name] for name in sorted(spellings, key=place) if name]


def sort_into_patients(table: Table, design: Design, *, measured: bool = True) -> Patients:
    """Sort the measured rows into groups and patients, or without `measured` all rows.

    Raises
    ------
    VcgError
        If a column or group is missing, a patient is in two groups of an unpaired study, or fewer
        than two groups have two patients.
    """
    labels, groups = group_names(table, design.group)
    if design.groups:
        groups = [_known_group(name, groups, design.group) for name in design.groups]
    members: _Members = {group: defaultdict(list) for group in groups}
    if len(members) > MAX_GROUPS:
        raise VcgError(
            f"The column '{design.group}' has {len(members):,} different values; choose at most "
            f"{MAX_GROUPS} of them as groups, or another column."
        )
    identified = "patient" in table.subject_keys
    typed = table.texts("patient") if identified else [""] * len(labels)
    spellings: dict[str, str] = {}
    left_out = defaultdict[str, list[int]](list)  # by the reason
    for row, label in enumerate(labels):
        entry = table.entries.get(row)
        if label and label not in members:
            continue
        if measured and (entry is None or entry.value("error")):
            left_out[str(entry.value("error")) if entry else "Not measured yet."].append(row)
        elif not label:
            left_out["No group is given."].append(row)
        else:
            name = typed[row] and spellings.setdefault(normalised(typed[row]), typed[row])
            members[label][name or table.names[row]].append(row)
    warnings = [f"Left out: {_rows_text(table, rows)}. {why}" for why, rows in left_out.items()]
    if not all(typed):
        warnings.append(
            "Each recording without a 'patient' counts as one patient; if a patient has several, "
            "the p values are too low."
        )
    paired = _pair(table, members, design.paired, warnings)
    _drop_small_groups(table, members, design.group, warnings)
    listed = [
        (name, at, patients[name])
        for at, patients in enumerate(members.values())
        for name in sorted(patients)  # so that the order of the rows changes no permutation
    ]
    return Patients(
        groups=tuple(members),
        names=[name for name, _, _ in listed],
        group=np.array([at for _, at, _ in listed]),
        recordings=[rows for _, _, rows in listed],
        paired=paired,
        warnings=tuple(warnings),
    )


def _known_group(name: str, groups: list[str], column: str) -> str:
    for group in groups:
        if normalised(group) == normalised(name):
            return group
    raise VcgError(f"No row has '{name}' as its {column}; the groups are {short_list(groups)}.")


def _pair(table: Table, members: _Members, wanted: bool, warnings: list[str]) -> bool:
    """Decide whether the study is paired, and if so leave out the patients who lack a group."""
    groups_of = defaultdict[str, list[str]](list)
    for group, patients in members.items():
        for name in patients:
            groups_of[name].append(group)
    complete = {name for name, groups in groups_of.items() if len(groups) == len(members) > 1}
    if not wanted and 2 * len(complete) <= len(groups_of):
        for name, groups in groups_of.items():
            if len(groups) > 1:
                places = (f"'{x}' ({table.row_name(members[x][name][0])})" for x in groups[:2])
                raise VcgError(
                    f"Patient {name} is in two groups, {' and '.join(places)}; correct one row, or "
                    "choose a paired comparison if these are before and after."
                )
        return False
    if len(complete) < 2:
        raise VcgError(
            "A paired comparison needs at least two patients who are in every group; check the "
            "column 'patient'."
        )
    if not wanted:  # patients who are numbered from 1 in each group would look the same
        warnings.append(
            "The same patients are in every group, so the tests are paired; if they are different "
            "people, give them different names."
        )
    left_out = []
    for patients in members.values():
        left_out += [row for name in patients.keys() - complete for row in patients.pop(name)]
    if left_out:
        rows = _rows_text(table, sorted(left_out))
        warnings.append(f"Patients who are not in every group are left out: {rows}.")
    return True


def _drop_small_groups(table: Table, members: _Members, column: str, warnings: list[str]) -> None:
    small = []
    for group, patients in list(members.items()):
        if len(patients) < 2:
            rows = [row for rows in members.pop(group).values() for row in rows]
            small.append(f"'{group}' ({table.row_name(rows[0]) if rows else 'none measured'})")
    if len(members) < 2:
        cause = f"there is only one patient or none in {short_list(small)}"
        if not small:
            cause = f"'{column}' gives {'only one' if members else 'none'}"
        raise VcgError(f"A comparison needs two groups of at least two patients, but {cause}.")
    if small:
        warnings.append(f"Groups of fewer than two patients are left out: {', '.join(small)}.")


def _rows_text(table: Table, rows: list[int]) -> str:
    return short_list([table.row_name(row) for row in rows])
