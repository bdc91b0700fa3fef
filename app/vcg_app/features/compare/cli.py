"""`vcg compare`: what changed between two recordings of one patient."""

import argparse
from functools import partial

from vcg_app.console import options
from vcg_app.console.inputs import open_document
from vcg_app.console.layout import attributes
from vcg_app.console.measures import align_columns, format_measure, measures_json, provenance_text
from vcg_app.console.output import Result, for_each_file
from vcg_app.state.document import Document
from vcg_core.analyses import compare
from vcg_core.clinical.catalogue import CATALOGUE, MAIN_KEYS
from vcg_core.model.errors import VcgError

_SIDES = ("before", "after")
_VECTOR_KEYS = (
    *("title", "unit", "vector", "magnitude", "azimuth_deg", "elevation_deg"),
    *("threshold", "exceeded"),
)
_LOOP_KEYS = ("rotation", "rotation_deg", "rms_before_mv", "rms_after_mv")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's options."""
    parser.add_argument("before", metavar="BEFORE", help="the earlier recording")
    parser.add_argument("after", metavar="AFTER", help="the later recording")
    options.add_all(parser)
    options.add_common(parser)


def run(arguments: argparse.Namespace) -> int:
    """Compare the two; the single result is printed under the later file's name."""
    as_text = partial(_as_text, everything=arguments.all)
    return for_each_file([arguments.after], arguments, lambda _: _compare(arguments), as_text)


def _open(side: str, arguments: argparse.Namespace) -> Document:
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
    vectors = {name: one and attributes(one, *_VECTOR_KEYS) for name, one in found.vectors.items()}
    return {
        "before": {"file": arguments.before, **measures_json(found.before)},
        "after": {"file": arguments.after, **measures_json(found.after)},
        "differences": found.differences,
        "vectors": vectors,
        "days_between": found.days_between,
        **{key: found.loops and getattr(found.loops, key) for key in _LOOP_KEYS},
        "warnings": [*found.warnings, *warnings],
    }


def _as_text(result: Result, everything: bool) -> str:
    lines = []
    for side in _SIDES:
        lines += [f"{side}: {result[side]['file']}", provenance_text(result[side]["provenance"])]
    if (days := result["days_between"]) is not None:
        lines.append(f"{24 * days:.1f} hours apart" if abs(days) < 2 else f"{days:.0f} days apart")
    keys = CATALOGUE if everything else MAIN_KEYS
    rows = [["measure", *_SIDES, "change", "unit", ""]]
    for key in keys:
        both = (format_measure(key, result[side]["measures"][key]) for side in _SIDES)
        change = format_measure(key, result["differences"][key], "+")
        large = "large" * compare.is_large_change(key, result["differences"][key])
        rows.append([CATALOGUE[key].title, *both, change, CATALOGUE[key].unit, large])
    lines += ["", *align_columns(rows, range(1, 4))]
    if vectors := [_vector_row(each) for each in result["vectors"].values() if each]:
        heading = ["difference vector", "azimuth", "elevation", "size", "unit", "threshold"]
        lines += ["", *align_columns([heading, *vectors], range(1, 4))]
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
    angles = (format_measure("st_az", change[name]) for name in ("azimuth_deg", "elevation_deg"))
    same_unit = "st_mag" if change["unit"] == "mV" else "svg_area_mag"  # gives the decimals
    size = format_measure(same_unit, change["magnitude"])
    limit = ""
    if change["threshold"] is not None:
        limit = f"{'above' if change['exceeded'] else 'within'} {change['threshold']:g}"
    return [change["title"], *angles, size, change["unit"], limit]
