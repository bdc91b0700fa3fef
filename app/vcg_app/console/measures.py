"""Measures as JSON and as text, for `vcg measure` and `vcg compare`."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from vcg_app.console.output import Result
from vcg_core.analyses import measure
from vcg_core.clinical.catalogue import CATALOGUE, MAIN_KEYS
from vcg_core.clinical.ranges import Range, is_outside

if TYPE_CHECKING:
    from vcg_core.cohort import Outcome


def measures_json(found: "measure.Result | Outcome") -> Result:
    """Return a recording's measures as they appear in JSON."""
    return {
        "measures": found.measures,
        "flags": [asdict(flag) for flag in found.flags],
        "reasons": found.reasons,
        "provenance": found.provenance,
        "kors": found.kors,
    }


def format_measure(key: str, value: Any, sign: str = "") -> str:
    """Return a measure as text, with its decimals."""
    if isinstance(value, list):
        return ", ".join(format_measure(key, each) for each in value)
    if value is None or isinstance(value, str):
        return value or "-"
    return f"{value:{sign}z.{CATALOGUE[key].decimals}f}"


def align_columns(rows: Sequence[Sequence[str]], numbers: range) -> list[str]:
    """Align rows of text to the left, but the columns in `numbers` to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = [">" if at in numbers else "<" for at in range(len(widths))]
    return ["  ".join(map("{:{}{}}".format, row, sides, widths)).rstrip() for row in rows]


def provenance_text(provenance: dict[str, str]) -> str:
    """Return how the numbers were made, in one line."""
    return "; ".join(f"{name}: {value}" for name, value in provenance.items())


def measures_text(result: Result, everything: bool) -> str:
    """Return one recording's main measures, or all, with their normal ranges and flags."""
    rows: list[tuple[str, ...]] = [("measure", "key", "value", "unit", "normal", "")]
    notes = {flag["sentence"]: flag["keys"] for flag in result["flags"]}
    used: list[str] = []
    for key in CATALOGUE if everything else MAIN_KEYS:
        about = [sentence for sentence, keys in notes.items() if key in keys]
        about += [result["reasons"][key]] if key in result["reasons"] else []
        used += [sentence for sentence in about if sentence not in used]
        marks = "".join(f"[{used.index(sentence) + 1}]" for sentence in about)
        rows.append(_row(key, "", result["measures"], result["ranges"], marks))
        if key in (result["kors"] or ()):
            rows.append(_row(key, "  by Kors", result["kors"], result["kors_ranges"], marks))
    corrected = {"hand corrections": result["corrections"]} if result["corrections"] else {}
    heading = [result["file"], provenance_text(result["provenance"] | corrected)]
    footnotes = (f"[{number}] {sentence}" for number, sentence in enumerate(used, 1))
    return "\n".join([*heading, *align_columns(rows, range(2, 3)), *footnotes, ""])


def _row(key: str, title: str, values: Result, ranges: Result, marks: str) -> tuple[str, ...]:
    entry, value, normal = CATALOGUE[key], values[key], ""
    if key in ranges:
        limits = Range(**ranges[key])
        low, high = format_measure(key, limits.low), format_measure(key, limits.high)
        normal = f"{low} to {high}"
        if limits.low is None or limits.high is None:
            normal = f"up to {high}" if limits.low is None else f"from {low}"
        if value is not None and is_outside(key, value, limits):
            marks = f"outside {marks}"
    return (
        title or entry.title,
        "" if title else key,
        format_measure(key, value),
        entry.unit,
        normal,
        marks,
    )
