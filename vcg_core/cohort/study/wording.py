"""A study's numbers as text, the same in the window, the command and Python."""

from collections.abc import Iterable

import numpy as np

from vcg_core.cohort.resampled_loop import WAVES
from vcg_core.cohort.study.comparison import SHARE, Comparison
from vcg_core.cohort.study.group_loops import GroupLoops
from vcg_core.cohort.study.result import Result

Entry = tuple[str, str]  # a value, and what stands beside or below it


def p_text(p: float | None) -> str:
    """Write a p value with two digits."""
    if p is None:
        return "–"
    return "<0.0001" if p < 1e-4 else f"{p:.3f}" if 0.045 <= p < 0.055 else f"{p:#.2g}"


def headings(result: Result) -> list[Entry]:
    """Return the headings of `entries`."""
    found = [("Measure", ""), *((name, f"n = {n:,}") for name, n in result.groups.items())]
    found += [("p", "q")] + [("Adj. p", "q")] * bool(result.design.adjust)
    if len(result.groups) > 2:
        return [*found, ("Rank η²", "95 % CI")]
    return [*found, ("Difference", "95 % CI"), ("AUROC", "95 % CI")]


def entries(result: Result, test: Comparison) -> list[Entry]:
    """Return a measure's row: each group's median and quartiles, the tests, and the effect."""
    decimals = result.table.columns[test.measure].decimals or 0
    if decimals and (sizes := [abs(x) for x in test.median.values() if x]):  # show two digits
        decimals = int(np.clip(1 - np.floor(np.log10(min(sizes))), decimals, decimals + 2))
    found = [(test.title, test.unit)]
    for name, count in result.groups.items():
        value, spread = _with_range(test.median[name], test.quartiles[name], decimals)
        found.append((value + f" (n = {test.n[name]:,})" * (0 < test.n[name] < count), spread))
    found.append((p_text(test.p), p_text(test.q)))
    if result.design.adjust:
        found.append((p_text(test.p_adjusted), p_text(test.q_adjusted)))
    effect_decimals = 2 if test.effect_name == SHARE else decimals
    found.append(_with_range(test.effect, test.effect_interval, effect_decimals))
    return found + [_with_range(test.auroc, test.auroc_interval, 2)] * (len(result.groups) == 2)


def baseline_text(result: Result) -> list[str]:
    """Return a line with each group's size, age and sex."""
    lines = []
    for name, count in result.groups.items():
        parts, sexes = [f"{count:,} patients"], result.sex[name]
        age, spread = _with_range(result.age.median[name], result.age.quartiles[name], 0)
        parts.append(f"age {age} ({spread})" if spread else "age unknown")
        known = sum(sexes.values())
        women = f"{sexes['female']:,}{f' of {known:,}' * (known < count)} female"
        lines.append(f"{name}: {', '.join([*parts, women if known else 'sex unknown'])}")
    return lines


def loops_text(loops: GroupLoops | None) -> str:
    """Say where along the loops the groups differ."""
    if loops is None:
        return "There are no group loops, since too few patients have X, Y, Z with a QRS and T."
    places = []
    for name, wave in zip(("the QRS", "ST-T"), WAVES.values(), strict=True):
        differs = loops.differs[wave]
        edges = np.flatnonzero(np.diff(differs, prepend=False, append=False)).reshape(-1, 2)
        shares = np.round(100 * (edges - (0, 1)) / (len(differs) - 1)).astype(int).tolist()
        spans = [f"{start}–{end} %" if end > start else f"{start} %" for start, end in shares]
        places += [f"{joined(spans)} of {name}"] if spans else []
    if not places:
        return f"The loops differ nowhere (lowest p = {p_text(float(loops.p.min()))})."
    return f"The loops differ at {', and at '.join(places)} (p < 0.05, not adjusted)."


def result_text(result: Result) -> str:
    """Return the groups, the table of tests with its notes, and where the loops differ."""
    rows = [[f"{top} ({more})" if more else top for top, more in headings(result)]]
    notes: list[str] = []
    for test in result.tests:
        (title, unit), *cells = entries(result, test)
        notes += [test.note] if test.note and test.note not in notes else []
        mark = f" [{notes.index(test.note) + 1}]" if test.note else ""
        rows.append([", ".join(filter(None, (title, unit))) + mark])
        rows[-1] += [top if more in ("", "–") else f"{top} ({more})" for top, more in cells]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    lines += [f"[{number}] {note}" for number, note in enumerate(notes, 1)]
    tests = joined(dict.fromkeys(test.test for test in result.tests if test.test))
    legend = f"Medians (quartiles); {tests or 'no'} test. {loops_text(result.loops)}"
    return "\n".join([*baseline_text(result), "", *lines, "", legend])


def joined(words: Iterable[str]) -> str:
    """Join words as in "a, b and c"."""
    *first, last = list(words) or [""]
    return f"{', '.join(first)} and {last}" if first else last


def _with_range(value: float | None, ends: tuple[float, float] | None, decimals: int) -> Entry:
    def text(number: float) -> str:
        return f"{number:z.{decimals}f}".replace("-", "−")

    if value is None:
        return "–", ""
    return text(value), (" to " if min(ends) < 0 else "–").join(map(text, ends)) if ends else ""
