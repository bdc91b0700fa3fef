"""The geometry behind a measure, so that it can be drawn on the median beat's loop."""

from dataclasses import dataclass

import numpy as np

from vcg_core.clinical.catalogue import ANGLES, CATALOGUE, COMPONENTS, VECTOR_TITLES, check_keys
from vcg_core.clinical.frontal_axis import axis_measures, frontal_leads
from vcg_core.clinical.median import MedianBeat, median_beat
from vcg_core.clinical.vectors import ST_MS, TERMINAL_MS, named_vectors
from vcg_core.geometry.planes import fit_planes, flip_towards
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import Beats

_NORMAL_SCALE = 0.6  # a normal's arrow, relative to the loop's peak vector
_FORWARD = np.array([0.0, 0.0, -1.0])
# The vectors to draw for each key that does not start with the stem of its vector.
_VECTORS_OF: dict[str, tuple[str, ...]] = {
    **ANGLES,
    **{key: (stem,) for stem, keys in COMPONENTS.items() for key in keys},
    **{key: ("t_peak",) for key in CATALOGUE if key.startswith("vm_tpeak")},
    **dict.fromkeys(("area_qrst_ratio", "qrst_distance_area"), ("q_area", "t_area")),
    **dict.fromkeys(("peak_qrst_ratio", "qrst_distance_peak"), ("q_peak", "t_peak")),
    **dict.fromkeys(("TCRT", "TCRT_angle"), ("q_peak", "t_peak")),
}
check_keys(_VECTORS_OF)


@dataclass(frozen=True, eq=False, kw_only=True)
class Depiction:
    """What to draw for one measure."""

    # Arrows from the origin, by title; there may be none. Area vectors share a scale that makes
    # the longest as long as the peak QRS vector. Axes and normals have a similar length.
    vectors_mv: dict[str, Floats]
    angle: bool  # whether the measure is the angle between the first two vectors
    start_ms: float  # the part of the median beat that it covers; for an instant both are equal
    end_ms: float


def depict(key: str, beats: Beats) -> Depiction | None:
    """Return what to draw for a measure; None if it has no geometry or cannot be measured."""
    check_keys([key])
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
    start_ms, end_ms = _span_ms(key, needs, beat)
    angle = key in ANGLES or key == "qrst_dihedral_ang"
    return Depiction(vectors_mv=vectors, angle=angle, start_ms=start_ms, end_ms=end_ms)


def _vectors(key: str, beats: Beats, beat: MedianBeat) -> dict[str, Floats] | None:
    if key.endswith("_frontal_axis"):
        leads = frontal_leads(beats)
        angle = axis_measures(beat, leads)[key] if leads and beat.has(*leads) else None
        if not isinstance(angle, float) or np.isnan(angle):
            return None
        direction = np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle)), 0])
        return {CATALOGUE[key].title: direction * _peak_mv(beat, key.split("_")[0])}
    if key == "qrst_dihedral_ang":
        return _normals(beat, ("qrs", "t"))
    if key.endswith("_loop_normal"):
        return _normals(beat, (key.split("_")[0],))
    stem = key.rpartition("_")[0]
    stems = list(_VECTORS_OF[key] if key in _VECTORS_OF else {stem} & VECTOR_TITLES.keys())
    if stems == ["svg_area"]:
        stems += ["q_area", "t_area"]
    by_stem = named_vectors(beat)
    vectors = np.array([by_stem[each] for each in stems]).reshape(-1, 3)
    if np.isnan(vectors).any():
        return None
    if key.endswith("_frontal"):
        vectors[:, 2] = 0
    if (areas := np.array([each.endswith("area") for each in stems])).any():
        longest = np.linalg.norm(vectors[areas], axis=1).max()
        vectors[areas] *= _peak_mv(beat, "p" if stem == "p_area" else "qrs") / (longest or 1)
    return {VECTOR_TITLES[each]: vector for each, vector in zip(stems, vectors, strict=True)}


def _normals(beat: MedianBeat, waves: tuple[str, ...]) -> dict[str, Floats] | None:
    normals, towards = {}, _FORWARD
    for wave in waves:
        plane = fit_planes(beat.loop_mv(wave))
        if not plane.defined:
            return None
        towards = flip_towards(plane.normal, towards)  # so that two normals show the acute angle
        normals[f"{wave.upper()} loop normal"] = _NORMAL_SCALE * _peak_mv(beat, waves[0]) * towards
    return normals


def _peak_mv(beat: MedianBeat, wave: str) -> float:
    return float(np.linalg.norm(beat.loop_mv(wave), axis=1).max())


def _span_ms(key: str, needs: tuple[str, ...], beat: MedianBeat) -> tuple[float, float]:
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
