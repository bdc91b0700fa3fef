"""`vcg analyze`: the geometry of loops. Its options come from the fields of each `Params`."""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import Field, asdict, fields
from typing import Any, get_args

import numpy as np

from vcg_app.cli import options
from vcg_app.cli.output import Result, for_each_file, progress_printer, table
from vcg_core.analyses import dtw, hea, peaks, plane, surface
from vcg_core.analyses.registry import ANALYSES
from vcg_core.model.choosing import select
from vcg_core.model.errors import VcgError
from vcg_core.model.progress import Progress
from vcg_core.model.selection import BeatId

_PLANE_PAIR = ("angle_deg", "rotation", "rotation_deg", "rms_before_mv", "rms_after_mv")
_HEA_STEPS = ("azimuth_deg", "elevation_deg", "error_mv", "reliable")
_HEA_HEART = ("heart_azimuth_deg", "heart_elevation_deg")
_HEA_GLOBAL = ("global_azimuth_deg", "global_elevation_deg", "frontal_axis_deg")
_DTW_KEYS = ("distance", "steps", "distance_per_step")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's options."""
    summaries = " ".join(f"{name}: {analysis.summary}" for name, analysis in ANALYSES.items())
    parser.add_argument("analysis", choices=ANALYSES, type=str.lower, help=summaries)
    parser.add_argument("files", nargs="+", metavar="FILE")
    options.add_json(parser)
    options.add_selection(parser)
    group = parser.add_argument_group("analyses")
    for flag, users in _flags().items():
        text = "; ".join(f"{name}: {_help(field)}" for name, field in users.items())
        group.add_argument(flag, dest=flag, default=None, help=text, **_parsing(users))
    group.add_argument(
        "--all-pairs", action="store_true", help="dtw: every beat against every other"
    )
    options.add_corrections(parser)
    options.add_reading(parser)
    parser.set_defaults(refuse=parser.error)


def run(arguments: argparse.Namespace) -> int:
    """Analyse each file."""
    params = _params(arguments)
    as_json, as_text = _LAYOUTS["pairs" if arguments.all_pairs else arguments.analysis]
    analyse = dtw.all_pairs if arguments.all_pairs else ANALYSES[arguments.analysis].load().run

    def work(file: str) -> Result:
        document = options.open_beats(file, arguments)
        found = document.beats
        found.cut([])  # a lack of X, Y, Z comes before any fault in the selection
        selection = select(found, arguments.beats or "normal", arguments.window or "qrs")
        result = analyse(found, selection, params, Progress(progress_printer(arguments.analysis)))
        return {
            "window_ms": [selection.window.start_ms, selection.window.end_ms],
            "xyz_source": found.xyz_source,
            "params": asdict(params),
            **as_json(result),
            "warnings": list(dict.fromkeys(document.warnings + result.warnings)),
        }

    def text(result: Result) -> str:
        start_ms, end_ms = result["window_ms"]
        title = f"{result['file']}: {arguments.analysis}, window {start_ms:g} to {end_ms:g} ms"
        return "\n\n".join([title, *as_text(result)])

    return for_each_file(arguments.files, arguments, work, text)


def _flags() -> dict[str, dict[str, Field[Any]]]:
    """Return the field behind each flag, for each analysis that has it."""
    flags: dict[str, dict[str, Field[Any]]] = {}
    for name, analysis in ANALYSES.items():
        for field in fields(analysis.load().Params):
            flags.setdefault(field.metadata["flag"], {})[name] = field
    return flags


def _help(field: Field[Any]) -> str:
    text: str = field.metadata["help"]
    if field.type is bool:
        return text
    return f"{text} (default: {'no limit' if field.default is None else field.default})"


def _parsing(users: dict[str, Field[Any]]) -> dict[str, Any]:
    field = next(iter(users.values()))
    if field.type is bool:
        return {"action": "store_true"}
    if isinstance(field.default, str):
        choices = dict.fromkeys(word for user in users.values() for word in get_args(user.type))
        return {"type": str.lower, "metavar": "|".join(choices)}
    return {"type": int, "metavar": "N"} if field.type is int else {"type": float, "metavar": "MS"}


def _params(arguments: argparse.Namespace) -> Any:
    """Build the analysis's `Params`; an option that does not fit it is a wrong call."""
    name, values = arguments.analysis, {}
    if arguments.all_pairs and name != "dtw":
        arguments.refuse(f"--all-pairs belongs to dtw, not to {name}")
    for flag, users in _flags().items():
        if (value := getattr(arguments, flag)) is not None:
            if name not in users:
                arguments.refuse(f"{flag} belongs to {' and '.join(users)}, not to {name}")
            values[users[name].name] = value
    try:
        return ANALYSES[name].load().Params(**values)
    except VcgError as error:
        arguments.refuse(str(error))


def _rows(ids: Sequence[BeatId], **columns: Any) -> list[Result]:
    """Return an object for each beat; a vector or list that does not exist is one null."""
    return [
        {"beat": beat} | {key: _or_none(column[row]) for key, column in columns.items()}
        for row, beat in enumerate(ids)
    ]


def _or_none(value: Any) -> Any:
    return None if isinstance(value, np.ndarray) and np.isnan(value).all() else value


def _named(result: object, *names: str) -> Result:
    return {name: getattr(result, name) for name in names}


def _table(rows: Sequence[Result], *keys: str, **vectors: Sequence[str]) -> str:
    """Lay out some keys of each row, then each vector over the columns named for it."""
    header = [*keys, *(name for names in vectors.values() for name in names)]
    cells = (
        [row[key] for key in keys]
        + [part for key, names in vectors.items() for part in row[key] or [None] * len(names)]
        for row in rows
    )
    # Four decimals would show a small distance or volume as zero.
    return table(header, ([_small(cell) for cell in row] for row in cells))


def _small(cell: object) -> object:
    return f"{cell:.2e}" if isinstance(cell, float) and 1e-12 < abs(cell) < 1e-3 else cell


def _xyz(name: str, unit: str = "") -> list[str]:
    return [f"{name}{axis}{unit}" for axis in "xyz"]


def _plane_json(result: plane.Result) -> Result:
    own = ("centroid_mv", "normal", "rms_mv", "eigenvalues_mv2", "alpha_deg", "rotation_deg")
    found: Result = {"beats": _rows(result.beats, **_named(result, *own))}
    if len(result.beats) == 2:
        found |= dict.fromkeys(_PLANE_PAIR)
    if pair := result.pair:
        found |= _named(pair, *_PLANE_PAIR[2:])
        found |= {"angle_deg": pair.alpha_deg, "rotation": _or_none(pair.rotation)}
    return found


def _plane_text(result: Result) -> list[str]:
    keys = ("beat", "alpha_deg", "rotation_deg", "rms_mv")
    beats = _table(result["beats"], *keys, normal=_xyz("normal_"), centroid_mv=_xyz("", "_mv"))
    parts = [f"Planes and centroids; the angles are against the median beat\n{beats}"]
    if "angle_deg" in result:
        pair = _table([result], "angle_deg", *_PLANE_PAIR[2:])
        parts.append(f"The second beat against the first\n{pair}")
    if result.get("rotation"):
        parts.append(f"Rotation: first = R * second\n{table(_xyz(''), result['rotation'])}")
    return parts


def _hea_json(result: hea.Result) -> Result:
    whole = _named(result, "global_normal", *_HEA_GLOBAL)
    rows = _rows(result.beats, **whole)
    for row, beat in enumerate(rows):
        beat["time_ms"] = result.time_ms
        # Even a beat without normals keeps a list over the steps.
        beat["normal"] = result.normal[row] if result.defined[row] else [None] * len(result.time_ms)
        beat |= {key: getattr(result, key)[row] for key in _HEA_STEPS + _HEA_HEART}
    return {"beats": rows, "frontal_leads": result.frontal_leads}


def _hea_text(result: Result) -> list[str]:
    keys = ("time_ms", *_HEA_STEPS, *_HEA_HEART)
    steps = [
        dict(zip(keys, values, strict=True)) | {"beat": beat["beat"]}
        for beat in result["beats"]
        for values in zip(*(beat[key] for key in keys), strict=True)
    ]
    for step in steps:
        step |= {
            "time_ms": f"{step['time_ms']:.1f}",
            "reliable": "yes" if step["reliable"] else "no",
        }
    return [
        f"Local normals, and the heart vector\n{_table(steps, 'beat', *keys)}",
        f"Whole loops\n{_table(result['beats'], 'beat', *_HEA_GLOBAL)}",
    ]


def _surface_json(result: surface.Result) -> Result:
    own = _named(result, "coefficients", "covariance", "r_squared", "origin_mv", "axes")
    formulas = [result.formula(row) for row in range(len(result.beats))]
    return {"variables": result.variables, "beats": _rows(result.beats, **own, formula=formulas)}


def _surface_text(result: Result) -> list[str]:
    u, v, height = result["variables"]
    beats = _table(result["beats"], "beat", "r_squared", coefficients=("b0", "b1", "b2", "b3"))
    return [f"{height} = b0 + b1*{u} + b2*{v} + b3*{u}*{v}, in mV\n{beats}"]


def _peaks_json(result: peaks.Result) -> Result:
    keys = ("time_ms", "value_mv", "xyz_mv", "cloud")
    found = [
        [{key: getattr(result, f"peak_{key}")[row, rank] for key in keys} for rank in range(count)]
        if result.defined[row]
        else None
        for row, count in enumerate(result.n_peaks)
    ]
    return {
        "beats": _rows(result.beats, peaks=found, displacement_mv=result.displacement_mv),
        "clouds": [{"cloud": at} | asdict(cloud) for at, cloud in enumerate(result.clouds)],
    }


def _peaks_text(result: Result) -> list[str]:
    none = dict.fromkeys(("time_ms", "value_mv", "cloud", "xyz_mv"))
    rows = [beat | peak for beat in result["beats"] for peak in beat["peaks"] or [none]]
    found = _table(rows, "beat", "cloud", "time_ms", "value_mv", xyz_mv=_xyz("", "_mv"))
    keys = ("cloud", "n_peaks", "time_ms", "rms_radius_mv", "hull_volume_mv3")
    clouds = _table(result["clouds"], *keys, centre_mv=_xyz("", "_mv"))
    return [f"Peaks\n{found}", f"Clouds and their centres\n{clouds}"]


def _dtw_json(result: dtw.Result) -> Result:
    def measures(found: dtw.Pair | dtw.ToMedian) -> Result:
        values = (found.distance_mv2, found.steps, found.distance_per_step_mv2)
        return dict(zip(_DTW_KEYS, values, strict=True))

    found: Result = {}
    if pair := result.pair:
        found = {"pair": pair.beats, **measures(pair), "path": pair.path, "warped": pair.warped_mv}
    if result.to_median:
        columns = measures(result.to_median)
        columns["steps"] = [steps or None for steps in columns["steps"]]
        found["beats"] = _rows(result.beats, **columns)
    return found


def _dtw_text(result: Result) -> list[str]:
    if "beats" in result:
        beats = _table(result["beats"], "beat", *_DTW_KEYS)
        return [f"Against the median beat, {_dtw_unit(result)}\n{beats}"]
    first, second = result["pair"]
    return [f"Beat {first} against {second}, {_dtw_unit(result)}\n{_table([result], *_DTW_KEYS)}"]


def _pairs_json(result: dtw.AllPairs) -> Result:
    return {"beats": _rows(result.beats), "distances": result.distance_mv2}


def _pairs_text(result: Result) -> list[str]:
    rows = [
        beat | {"distances": distances}
        for beat, distances in zip(result["beats"], result["distances"], strict=True)
    ]
    matrix = _table(rows, "beat", distances=[str(row["beat"]) for row in rows])
    return [f"All pairs, {_dtw_unit(result)}\n{matrix}"]


def _dtw_unit(result: Result) -> str:
    return "standardised" if result["params"]["standardise"] else "in mV²"


_LAYOUTS: dict[str, tuple[Callable[[Any], Result], Callable[[Result], list[str]]]] = {
    "plane": (_plane_json, _plane_text),
    "hea": (_hea_json, _hea_text),
    "surface": (_surface_json, _surface_text),
    "peaks": (_peaks_json, _peaks_text),
    "dtw": (_dtw_json, _dtw_text),
    "pairs": (_pairs_json, _pairs_text),
}
