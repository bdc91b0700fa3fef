"""`vcg compare`: what changed between two recordings of one patient."""

import argparse
from typing import TYPE_CHECKING

from vcg_app.console import options
from vcg_app.console.inputs import (
    open_document,
)
from vcg_app.console.measures import add_all, columns, described, provenance_text, shown
from vcg_app.console.output import Result, for_each_file
from vcg_core.analyses import compare
from vcg_core.clinical.catalogue import CATALOGUE, MAIN_KEYS
from vcg_core.model.errors import VcgError

if TYPE_CHECKING:
    from vcg_app.state.document import Document

_SIDES = ("before", "after")
_LOOP_KEYS = ("rotation", "rotation_deg", "rms_before_mv", "rms_after_mv")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's options."""
    parser.add_argument("before", metavar="BEFORE", help="the earlier recording")
    parser.add_argument("after", metavar="AFTER", help="the later recording")
    add_all(parser)
    options.add_json(parser)
    options.add_corrections(parser)
    options.add_reading(parser)


def run(arguments: argparse.Namespace) -> int:
    """Compare the two; the one result stands under the later file's name."""
    return for_each_file(
        [arguments.after],
        arguments,
        lambda _: _compare(arguments),
        lambda result: _as_text(result, arguments.all),
    )


def _open(side: str, arguments: argparse.Namespace) -> "Document":
    file = getattr(arguments, side)
    try:
        return open_document(file, arguments)
    except VcgError as error:
        if side == "after":
            raise
        raise VcgError(f"The earlier recording, {file}, cannot be used: {error}") from error


def _compare(arguments: argparse.Namespace) -> Result:
    documents = [_open(side, arguments) for side in _SIDES]
    earlier, later = documents
    common = compare.common_processing(earlier.recording, later.recording, later.processing)
    alike = argparse.Namespace(**vars(arguments) | vars(common))
    warnings = []
    for at, side in enumerate(_SIDES):
        if documents[at].processing != common:
            documents[at] = _open(side, alike)
        warnings += [f"{side.capitalize()}: {warning}" for warning in documents[at].warnings]
    before, after = (compare.Measured(x.recording, x.beats, x.processing) for x in documents)
    found = compare.run(before, after)
    return {
        "before": {"file": arguments.before, **described(found.before)},
        "after": {"file": arguments.after, **described(found.after)},
        "differences": found.differences,
        "vectors": {name: each and _described(each) for name, each in found.vectors.items()},
        "days_between": found.days_between,
        **{key: found.loops and getattr(found.loops, key) for key in _LOOP_KEYS},
        "warnings": [*found.warnings, *warnings],
    }


def _described(change: compare.Difference) -> Result:
    names = ("title", "unit", "vector", "magnitude", "azimuth_deg", "elevation_deg", "threshold")
    return {name: getattr(change, name) for name in (*names, "exceeded")}


def _as_text(result: Result, everything: bool) -> str:
    lines = []
    for side in _SIDES:
        lines += [f"{side}: {result[side]['file']}", provenance_text(result[side]["provenance"])]
    if (days := result["days_between"]) is not None:
        lines.append(f"{24 * days:.1f} hours apart" if abs(days) < 2 else f"{days:.0f} days apart")
    keys = CATALOGUE if everything else MAIN_KEYS
    rows = [["measure", *_SIDES, "change", "unit"]]
    for key in keys:
        both = (shown(key, result[side]["measures"][key]) for side in _SIDES)
        change = shown(key, result["differences"][key], "+")
        rows.append([CATALOGUE[key].title, *both, change, CATALOGUE[key].unit])
    lines += ["", *columns(rows, range(1, 4))]
    if vectors := [_vector_row(each) for each in result["vectors"].values() if each]:
        heading = ["difference vector", "azimuth", "elevation", "size", "unit", "threshold"]
        lines += ["", *columns([heading, *vectors], range(1, 4))]
    if result["rotation_deg"] is not None:
        lines.append(
            f"\nThe QRS loop is turned by {result['rotation_deg']:.1f}°. The loops are "
            f"{result['rms_before_mv']:.3f} mV apart, and {result['rms_after_mv']:.3f} mV "
            "once that turn is undone."
        )
    for side in _SIDES:
        flags, reasons = result[side]["flags"], result[side]["reasons"]
        notes = [flag["sentence"] for flag in flags if not set(flag["keys"]).isdisjoint(keys)]
        notes += [reasons[key] for key in keys if key in reasons]
        lines += [f"{side}: {note}" for note in dict.fromkeys(notes)]
    return "\n".join(lines)


def _vector_row(change: Result) -> list[str]:
    angles = (shown("st_az", change[name]) for name in ("azimuth_deg", "elevation_deg"))
    size = shown("st_mag" if change["unit"] == "mV" else "svg_area_mag", change["magnitude"])
    limit = ""
    if change["threshold"] is not None:
        limit = f"{'above' if change['exceeded'] else 'within'} {change['threshold']:g}"
    return [change["title"], *angles, size, change["unit"], limit]
