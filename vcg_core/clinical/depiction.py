"""The geometry behind a measure, so that it can be drawn on the median beat's loop."""

from dataclasses import dataclass

import numpy as np

from vcg_core.clinical._names import BETWEEN, VECTOR_TITLES
from vcg_core.clinical.catalogue import CATALOGUE
from vcg_core.clinical.frontal_axis import axis_measures, frontal_leads
from vcg_core.clinical.median import MedianBeat, median_beat
from vcg_core.clinical.vectors import ST_MS, TERMINAL_MS, named_vectors
from vcg_core.geometry.planes import facing, fit_planes
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import Beats

__all__ = ["Depiction", "depict"]

_FORWARD = np.array([0.0, 0.0, -1.0])
_PAIRS = {
    "area_qrst_ratio": ("q_area", "t_area"),
    "peak_qrst_ratio": ("q_peak", "t_peak"),
    "qrst_distance_area": ("q_area", "t_area"),
    "qrst_distance_peak": ("q_peak", "t_peak"),
    "TCRT": ("q_peak", "t_peak"),
    "TCRT_angle": ("q_peak", "t_peak"),
}
_COMPONENTS = {
    **{f"svg_{axis}": "svg_area" for axis in "xyz"},
    **{
        f"{axis}{stem.capitalize()}": stem
        for axis in "XYZ"
        for stem in ("q_area", "q_peak", "t_area", "t_peak")
    },
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Depiction:
    """What to draw for one measure.

    Attributes
    ----------
    vectors_mv
        By title, each from the origin; there may be none. Area vectors share one scale, which
        makes the longest as long as the peak QRS vector. Axes and normals have a like length.
    angle
        Whether the measure is the angle between the first two vectors.
    start_ms, end_ms
        The first and the last time of the median beat that it covers; the same for an instant.
    """

    vectors_mv: dict[str, Floats]
    angle: bool
    start_ms: float
    end_ms: float


def depict(key: str, beats: Beats) -> Depiction | None:
    """Return the geometry of a key of `CATALOGUE`; None if it has none, or a part is lacking."""
    needs = CATALOGUE[key].needs
    if {"p", "qrs", "t"}.isdisjoint(needs):
        return None
    with np.errstate(all="ignore"):
        beat = median_beat(beats)
        if not beat.has("xyz", *needs):
            return None
        vectors = _vectors(key, beats, beat)
    if vectors is None:
        return None
    start_ms, end_ms = _stretch_ms(key, needs, beat)
    angle = key in BETWEEN or key == "qrst_dihedral_ang"
    return Depiction(vectors_mv=vectors, angle=angle, start_ms=start_ms, end_ms=end_ms)


def _vectors(key: str, beats: Beats, beat: MedianBeat) -> dict[str, Floats] | None:
    if key.endswith("_frontal_axis"):
        angle = axis_measures(beat, frontal_leads(beats)).get(key)
        if not (isinstance(angle, float) and np.isfinite(angle)):
            return None
        way = np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle)), 0])
        return {CATALOGUE[key].title: way * _reach_mv(beat, key.split("_")[0])}
    if key == "qrst_dihedral_ang":
        return _normals(beat, ("qrs", "t"))
    if key.endswith("_loop_normal"):
        return _normals(beat, (key.split("_")[0],))
    stem = "t_peak" if key.startswith("vm_tpeak") else _COMPONENTS.get(key, key.rpartition("_")[0])
    stems = list(BETWEEN.get(key) or _PAIRS.get(key) or {stem} & VECTOR_TITLES.keys())
    if stems == ["svg_area"]:
        stems += ["q_area", "t_area"]
    found = named_vectors(beat)
    if not all(each in found for each in stems):
        return None
    vectors = np.array([found[each] for each in stems]).reshape(-1, 3)
    if key.endswith("_frontal"):
        vectors[:, 2] = 0
    if (areas := np.array([each.endswith("area") for each in stems])).any():
        longest = np.linalg.norm(vectors[areas], axis=1).max()
        vectors[areas] *= _reach_mv(beat, "p" if stem == "p_area" else "qrs") / (longest or 1)
    return {VECTOR_TITLES[each]: vector for each, vector in zip(stems, vectors, strict=True)}


def _normals(beat: MedianBeat, waves: tuple[str, ...]) -> dict[str, Floats] | None:
    normals, towards = {}, _FORWARD
    for wave in waves:
        plane = fit_planes(beat.loop_mv(wave))
        if not plane.defined:
            return None
        towards = facing(plane.normal, towards)  # so that two normals show the acute angle
        normals[f"{wave.upper()} loop normal"] = 0.6 * _reach_mv(beat, waves[0]) * towards
    return normals


def _reach_mv(beat: MedianBeat, wave: str) -> float:
    return float(np.linalg.norm(beat.loop_mv(wave), axis=1).max())


def _stretch_ms(key: str, needs: tuple[str, ...], beat: MedianBeat) -> tuple[float, float]:
    bounds = [at for wave in ("p", "qrs", "t") if wave in needs for at in beat.waves[wave]]
    start_ms, end_ms = min(bounds) * beat.step_ms, max(bounds) * beat.step_ms
    if key == "pr_int":
        return start_ms, beat.waves["qrs"][0] * beat.step_ms
    if key == "vm_tpeak_time":
        return start_ms, beat.t_peak * beat.step_ms
    if key == "vm_tpeak_tend_abs_diff":
        return beat.t_peak * beat.step_ms, end_ms
    if key.startswith("st_") or key.endswith("_jpt"):
        return end_ms, end_ms
    if key.startswith("st60_") or key.endswith("_jpt60"):
        return end_ms, end_ms + ST_MS
    if key.startswith("qrs_terminal"):
        return max(start_ms, end_ms - TERMINAL_MS), end_ms
    if key.startswith("qrs_") and key[4:6].isdigit():
        return start_ms, start_ms + int(key[4:6])
    return start_ms, end_ms
