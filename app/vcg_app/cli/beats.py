"""`vcg beats`: every beat with its kind and wave bounds, in samples of the recording."""

import argparse
import math

from vcg_app.console import options
from vcg_app.console.inputs import open_document
from vcg_app.console.output import Result, for_each_file, table
from vcg_core.model.beats import MARKERS

_COLUMNS = ("beat", "sample", "kind", *MARKERS)
_SHAPE_COLUMNS = ("shape", "count", "kind", "is_rest", "beats")
_MAX_LISTED_BEATS = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's options."""
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument(
        "--shapes", action="store_true", help="group the beats by shape, and list the groups"
    )
    options.add_common(parser)


def run(arguments: argparse.Namespace) -> int:
    """List the beats of each file."""
    return for_each_file(arguments.files, arguments, lambda file: _beats(file, arguments), _as_text)


def _beats(file: str, arguments: argparse.Namespace) -> Result:
    document = open_document(file, arguments)
    found = document.beats
    beats = []
    for number, (sample, kind, markers) in enumerate(
        zip(found.sample.tolist(), found.kind.tolist(), found.markers.tolist(), strict=True), 1
    ):
        whole = (round(marker) if math.isfinite(marker) else None for marker in markers)
        beats.append(dict(zip(_COLUMNS, (number, sample, kind, *whole), strict=True)))
    result: Result = {"fs_hz": found.fs_hz, "beats": beats, "warnings": document.warnings}
    if arguments.shapes:
        from vcg_core.beats.grouping import shape_groups

        result["shapes"] = []
        for number, group in enumerate(shape_groups(found), 1):
            numbers = group.numbers.tolist()
            facts = (number, len(numbers), group.kind, group.is_rest, numbers)
            result["shapes"].append(dict(zip(_SHAPE_COLUMNS, facts, strict=True)))
            for beat in numbers:
                beats[beat - 1]["shape"] = number
    return result


def _shape_row(group: Result) -> list[object]:
    first = ", ".join(map(str, group["beats"][:_MAX_LISTED_BEATS]))
    more = ", ..." if group["count"] > _MAX_LISTED_BEATS else ""
    name = "rest" if group["is_rest"] else group["shape"]
    return [name, group["count"], group["kind"], first + more]


def _as_text(result: Result) -> str:
    if "shapes" in result:
        header = ("shape", "count", "commonest kind", "beats")
        groups = table(header, map(_shape_row, result["shapes"]))
        return f"{result['file']}: {len(result['beats'])} beats, by shape\n{groups}"
    rows = ([beat[column] for column in _COLUMNS] for beat in result["beats"])
    return (
        f"{result['file']}: {len(result['beats'])} beats; positions are samples from 0 "
        f"at {result['fs_hz']:g} Hz\n{table(_COLUMNS, rows)}"
    )
