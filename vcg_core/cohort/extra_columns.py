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
from vcg_core.model.beats import Beats, Kind
from vcg_core.model.choosing import select
from vcg_core.model.corrections import Corrections
from vcg_core.model.episodes import EpisodeKind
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


_COUNTED_BEATS: tuple[Kind, ...] = ("supraventricular", "ventricular", "paced")
_COUNTED_EPISODES: tuple[EpisodeKind, ...] = ("pause", "supraventricular_run", "ventricular_run")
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


def _findings_columns() -> dict[str, Column]:
    from vcg_core.analyses.findings import CODES

    outside = "Over 1 is outside the limits of the normal loop."
    return {
        "verdict": Column("Verdict", "normal, borderline, abnormal or unreadable."),
        "codes": Column("Findings", "The codes that are stated, less those rejected by hand."),
        "normal_distance": Column("Distance from the normal loop", outside, decimals=2),
        **{
            code: Column(f"{entry.title}, score", "From 0 to 1; stated from 0.5.", decimals=2)
            for code, entry in CODES.items()
        },
    }


def _findings_values(measured: Measured) -> dict[str, Cell]:
    from vcg_core.analyses import findings

    recording, beats, processing, corrections, result = measured
    read = findings.run(recording, beats, processing, measured=result, corrections=corrections)
    stated = (x.code for x in read.findings if (x.code, "rejected") not in corrections.findings)
    return {
        "verdict": read.verdict,
        "codes": " ".join(stated) or None,
        "normal_distance": read.normal.distance if read.normal else None,
        **{code: read.scores[code] for code in findings.CODES},
    }


def _rhythm_columns() -> dict[str, Column]:
    from vcg_core.analyses.rhythm.variability import HRV_TITLES

    return {
        "summary": Column("Rhythm summary", "The rhythm in words, or why it is not assessed."),
        **{
            f"hr_{key}": Column(f"{title} heart rate", meaning, "bpm", decimals=0)
            for key, title, meaning in (
                ("mean", "Mean", "Over the readable part of the recording."),
                ("min", "Lowest", "Over 10 s."),
                ("max", "Highest", "Over 10 s."),
            )
        },
        "af_burden": Column("AF burden", "Of the readable time.", "%", decimals=1),
        **{
            f"{kind}_share": Column(f"{kind.capitalize()} beats", "Of all beats.", "%", decimals=1)
            for kind in _COUNTED_BEATS
        },
        **{
            f"{kind}s": Column(f"{kind.replace('_', ' ').capitalize()}s", "How many.", decimals=0)
            for kind in _COUNTED_EPISODES
        },
        **{
            key: Column(title, "Heart rate variability, from the NN intervals.", unit, decimals=1)
            for key, (title, unit) in HRV_TITLES.items()
        },
    }


def _rhythm_values(measured: Measured) -> dict[str, Cell]:
    from vcg_core.analyses import rhythm

    try:
        found = rhythm.run(measured.recording, measured.beats, corrections=measured.corrections)
    except VcgError as error:  # a beat array has no rhythm, but its other columns stand
        return {"summary": str(error)}
    if found.refusal:  # a count of zero would pass for a normal rhythm
        return {"summary": found.refusal}
    summary, rate = found.summary, found.summary.heart_rate
    return {
        "summary": " ".join(found.sentences),
        **({"hr_mean": rate.mean, "hr_min": rate.min, "hr_max": rate.max} if rate else {}),
        "af_burden": summary.af_burden,
        **{f"{kind}_share": summary.shares[kind] for kind in _COUNTED_BEATS},
        **{f"{kind}s": len(found.of_kind(kind)) for kind in _COUNTED_EPISODES},
        **found.hrv.values,
    }


GROUPS = {
    "geometry": Group("Geometry of the median beat", _geometry_columns, _geometry_values),
    "findings": Group("Findings", _findings_columns, _findings_values),
    "rhythm": Group("Rhythm summary", _rhythm_columns, _rhythm_values),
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
    prefixes = {key.lower(): key.lower().partition("_")[0] for key in keys}
    return {
        name for key, name in prefixes.items() if name in GROUPS and key in extra_columns((name,))
    }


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
                values[f"{name}_{key}"] = value.item() if isinstance(value, np.generic) else value
    return values
