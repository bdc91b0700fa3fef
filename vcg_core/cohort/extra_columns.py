"""The groups of columns that a cohort's table gets only on request."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from vcg_core.analyses import measure
from vcg_core.clinical.ranges import KORS_KEYS
from vcg_core.geometry.directions import azimuth_deg, elevation_deg, plane_angle_deg
from vcg_core.io.measure_columns import COLUMNS, Column
from vcg_core.io.measure_tables import Cell
from vcg_core.model.beats import Beats
from vcg_core.model.choosing import select
from vcg_core.model.corrections import Corrections
from vcg_core.model.errors import VcgError
from vcg_core.model.processing import Processing
from vcg_core.model.recording import Recording


class Measured(NamedTuple):
    """All that is known of a recording once its median beat is measured."""

    recording: Recording
    beats: Beats
    processing: Processing
    corrections: Corrections
    result: measure.Result


class Group(NamedTuple):
    """A group of columns. Its keys all start with its name; a key without a value stays empty."""

    title: str
    columns: Callable[[], dict[str, Column]]
    values: Callable[[Measured], dict[str, Cell]]


_GEOMETRY = {  # title, unit, decimals and meaning
    "plane_normal_az": (
        "plane's normal, azimuth",
        "°",
        0,
        "The loop turns anticlockwise about it.",
    ),
    "plane_normal_el": ("plane's normal, elevation", "°", 0, "0° points to the feet."),
    "hea_spread_deg": (
        "HEA spread",
        "°",
        1,
        "The mean angle between the reliable sliding planes and the whole loop's plane.",
    ),
    "hea_reliable": ("HEA reliable steps", "%", 0, "The share of sliding planes that are defined."),
    "surface_r_squared": ("surface R²", "", 3, "How well the bilinear surface fits the loop."),
    "surface_twist": ("surface twist", "1/mV", 3, "The bilinear surface's coefficient b3."),
    "peaks": ("peaks", "", 0, "How many peaks the peak analysis finds in the vector magnitude."),
}


def _geometry_columns() -> dict[str, Column]:
    return {
        f"{wave.lower()}_{key}": Column(
            f"{wave} {title}", meaning, unit, "", decimals, f"{wave.lower()}loop_rmse"
        )
        for wave in ("QRS", "T")
        for key, (title, unit, decimals, meaning) in _GEOMETRY.items()
    }


def _geometry_values(measured: Measured) -> dict[str, Cell]:
    from vcg_core.analyses import hea, peaks, plane, surface

    beats, values = measured.beats, dict[str, Cell]()
    for wave in ("qrs", "t"):
        with suppress(VcgError):  # the row's reasons already say why there is no such loop
            chosen = select(beats, "median", wave)
            normal = plane.run(beats, chosen).axes[0, 2]
            values[f"{wave}_plane_normal_az"] = float(azimuth_deg(normal))
            values[f"{wave}_plane_normal_el"] = float(elevation_deg(normal))
            values[f"{wave}_peaks"] = int(peaks.run(beats, chosen).n_peaks[0])
            fitted = surface.run(beats, chosen)
            values[f"{wave}_surface_r_squared"] = float(fitted.r_squared[0])
            values[f"{wave}_surface_twist"] = float(fitted.coefficients[0, 3])
            sliding = hea.run(beats, chosen)
            values[f"{wave}_hea_reliable"] = 100 * float(sliding.reliable[0].mean())
            if len(normals := sliding.normal[0, sliding.reliable[0]]):
                values[f"{wave}_hea_spread_deg"] = float(plane_angle_deg(normals, normal).mean())
    return values


def _kors_columns() -> dict[str, Column]:
    return {key: replace(COLUMNS[key], title=f"{COLUMNS[key].title} by Kors") for key in KORS_KEYS}


def _kors_values(measured: Measured) -> dict[str, Cell]:
    result = measured.result
    values = result.measures if measured.beats.xyz_source == "kors" else result.kors or {}
    return {key: value for key in KORS_KEYS if isinstance(value := values.get(key), float)}


GROUPS = {
    "geometry": Group("Geometry of the median beat", _geometry_columns, _geometry_values),
    "kors": Group("Values by the Kors matrix", _kors_columns, _kors_values),
}


def in_order(names: Iterable[str]) -> tuple[str, ...]:
    """Return each group's name once, in the table's order; raise `VcgError` for an unknown one."""
    wanted = {names} if isinstance(names, str) else set(names)
    if unknown := wanted - GROUPS.keys():
        raise VcgError(f"There are no columns '{min(unknown)}'; choose among {', '.join(GROUPS)}.")
    return tuple(name for name in GROUPS if name in wanted)


def groups_of(keys: Iterable[str]) -> set[str]:
    """Return the groups that these columns belong to."""
    return {name for key in keys for name in GROUPS if key in _named(name, key)}


def _named(name: str, key: str) -> dict[str, Column]:
    return extra_columns((name,)) if key.startswith(f"{name}_") else {}


@cache
def extra_columns(names: tuple[str, ...]) -> dict[str, Column]:
    """Return the columns of these groups."""
    return {
        f"{name}_{key}": replace(column, group=GROUPS[name].title)
        for name in in_order(names)
        for key, column in GROUPS[name].columns().items()
    }


def extra_values(names: tuple[str, ...], measured: Measured) -> dict[str, Cell]:
    """Return a recording's value, or None, for each of `extra_columns`."""
    values: dict[str, Cell] = dict.fromkeys(extra_columns(names))
    for name in names:
        for key, value in GROUPS[name].values(measured).items():
            if value is not None and (isinstance(value, str) or np.isfinite(value)):
                values[f"{name}_{key}"] = value
    return values
