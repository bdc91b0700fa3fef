"""`vcg measure`: the median beat's measures, for files and folders."""

import argparse
import os
import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from vcg_app.cli import options
from vcg_app.cli.output import Result, for_each_file
from vcg_core.analyses import measure
from vcg_core.clinical.catalogue import CATALOGUE, MAIN
from vcg_core.clinical.ranges import Range, normal_range
from vcg_core.io.measure_tables import Row, check_target, is_measure_table, write_measures
from vcg_core.io.registry import list_recordings, refuse_overwriting
from vcg_core.model.errors import ReadError, VcgError
from vcg_core.model.recording import Subject


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's options."""
    parser.add_argument("paths", nargs="+", metavar="PATH", help="recordings, or folders to search")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="TABLE", help=".csv or .xlsx, with a row per file"
    )
    add_all(parser)
    options.add_json(parser)
    options.add_corrections(parser)
    options.add_reading(parser)


def add_all(parser: argparse.ArgumentParser) -> None:
    """Add --all."""
    parser.add_argument(
        "--all", action="store_true", help="print every measure; JSON and tables always hold all"
    )


def run(arguments: argparse.Namespace) -> int:
    """Measure each recording, and write the table if one is asked for."""
    files, unusable = _search(arguments.paths)
    rows: list[Row] = []

    def work(file: str) -> Result:
        try:
            if file in unusable:
                raise unusable[file]
            result = _measure(file, arguments)
        except Exception as error:
            rows.append(Row(file=file, error=_cause(error)))
            raise
        if arguments.output:
            rows.append(_row(file, result))
        return result

    def as_text(result: Result) -> str:
        if arguments.output:
            return f"{result['file']}: measured, flags: {len(result['flags'])}"
        return _as_text(result, arguments.all)

    try:
        if arguments.output:
            check_target(arguments.output)
            if arguments.output.exists() and not is_measure_table(arguments.output):
                for file in files:
                    refuse_overwriting(Path(file), arguments.output)
        status = for_each_file(files, arguments, work, as_text)
        if arguments.output:
            write_measures(arguments.output, rows)
            print(f"Wrote {arguments.output}", file=sys.stderr)
    except VcgError as error:
        if arguments.debug:
            raise
        print(error, file=sys.stderr)
        return 1
    return status


def described(found: measure.Result) -> Result:
    """Return a recording's measures as they appear in JSON."""
    return {
        "measures": found.measures,
        "flags": [asdict(flag) for flag in found.flags],
        "reasons": found.reasons,
        "provenance": found.provenance,
        "kors": found.kors,
    }


def shown(key: str, value: Any, sign: str = "") -> str:
    """Return a measure as text, with its decimals."""
    if isinstance(value, list):
        return ", ".join(shown(key, each) for each in value)
    if value is None or isinstance(value, str):
        return value or "-"
    return f"{value:{sign}z.{CATALOGUE[key].decimals}f}"


def columns(rows: Sequence[Sequence[str]], numbers: range) -> list[str]:
    """Align rows of text to the left, but the columns in `numbers` to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = [">" if at in numbers else "<" for at in range(len(widths))]
    return ["  ".join(map("{:{}{}}".format, row, sides, widths)).rstrip() for row in rows]


def provenance_text(provenance: dict[str, str]) -> str:
    """Return how the numbers were made, in one line."""
    return "; ".join(f"{name}: {value}" for name, value in provenance.items())


def _search(paths: Sequence[str]) -> tuple[list[str], dict[str, ReadError]]:
    """Replace each folder by its recordings; one that gives none stays, with its error."""
    files, unusable = [], {}
    for path in paths:
        found = [path]
        if os.path.isdir(path):  # noqa: PTH112  (never raises, unlike Path.is_dir)
            try:
                listed = [
                    each for each in list_recordings(Path(path)) if not is_measure_table(each)
                ]
                if not listed:
                    raise ReadError("This folder holds no recording; choose another.")
                found = list(map(str, listed))
            except ReadError as error:
                unusable[path] = error
        files += found
    return files, unusable


def _measure(file: str, arguments: argparse.Namespace) -> Result:
    document = options.open_beats(file, arguments)
    found = measure.run(document.recording, document.beats, document.processing)
    subject, source = document.recording.subject, found.provenance["transform"]
    return described(found) | {
        "ranges": _ranges(found, subject, source),
        "kors_ranges": found.kors and _ranges(found, subject, "kors", tuple(found.kors)),
        "warnings": list(document.warnings),
    }


def _ranges(
    found: measure.Result, subject: Subject, source: str, keys: Sequence[str] = tuple(CATALOGUE)
) -> dict[str, Result]:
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
    return {key: asdict(limits) for key, limits in ranges.items() if limits}


def _cause(error: Exception) -> str:
    if isinstance(error, VcgError):
        return str(error)
    return f"An unexpected {type(error).__name__} stopped the measuring of this file."


def _row(file: str, result: Result) -> Row:
    return Row(
        file=file,
        measures=result["measures"],
        provenance=result["provenance"],
        flags=[flag["sentence"] for flag in result["flags"]],
        warnings=result["warnings"],
        reasons=list(result["reasons"].values()),
    )


def _as_text(result: Result, everything: bool) -> str:
    rows = [("measure", "key", "value", "unit", "normal", "")]
    notes = {flag["sentence"]: flag["keys"] for flag in result["flags"]}
    used: list[str] = []
    for key in CATALOGUE if everything else MAIN:
        about = [sentence for sentence, keys in notes.items() if key in keys]
        about += [result["reasons"][key]] if key in result["reasons"] else []
        used += [sentence for sentence in about if sentence not in used]
        marks = "".join(f"[{used.index(sentence) + 1}]" for sentence in about)
        rows.append(_line(key, "", result["measures"], result["ranges"], marks))
        if key in (result["kors"] or ()):
            rows.append(_line(key, "  by Kors", result["kors"], result["kors_ranges"], marks))
    lines = [
        f"{result['file']}",
        provenance_text(result["provenance"]),
        *columns(rows, range(2, 3)),
    ]
    return "\n".join([*lines, *(f"[{at}] {sentence}" for at, sentence in enumerate(used, 1)), ""])


def _line(
    key: str, title: str, values: Result, ranges: Result, marks: str
) -> tuple[str, str, str, str, str, str]:
    entry, value, normal = CATALOGUE[key], values[key], ""
    if key in ranges:
        limits = Range(**ranges[key])
        low, high = shown(key, limits.low), shown(key, limits.high)
        normal = f"{low} to {high}"
        if limits.low is None or limits.high is None:
            normal = f"up to {high}" if limits.low is None else f"from {low}"
        if value is not None and not limits.holds(value):
            marks = f"outside {marks}"
    return title or entry.title, "" if title else key, shown(key, value), entry.unit, normal, marks
