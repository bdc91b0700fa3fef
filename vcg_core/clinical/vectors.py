"""Peak, area and instantaneous vectors, and what is made of them.

The ventricular gradient is Wilson's (1934) in its spatial form, and the sum absolute integral is
Tereshchenko's (2010). Names and formulas are those of BRAVEHEART (Stabenau and Waks 2023), but for
`vm_tpeak_tend_jt_ratio`, which there depends on the padding of the beat, and for the speeds of
the T wave, which are searched from the J point on. P, instantaneous and in-plane vectors are added.
"""

import math

import numpy as np

from vcg_core.clinical._names import BETWEEN, INITIAL_MS, PLANES
from vcg_core.clinical.median import MedianBeat, Values
from vcg_core.geometry.directions import azimuth_deg, elevation_deg
from vcg_core.model.arrays import Floats

TERMINAL_MS = 40
ST_MS = 60
_BASELINE_MS = 30


def between_deg(one: Floats, other: Floats) -> Floats:
    """Return the angle between vectors, from 0 to 180; NaN if one has no length."""
    sine = np.linalg.norm(np.cross(one, other), axis=-1)
    angle = np.degrees(np.arctan2(sine, (one * other).sum(axis=-1)))
    return np.where(one.any(axis=-1) & other.any(axis=-1), angle, np.nan)


def largest(loops_mv: Floats) -> Floats:
    """Return the longest vector of each loop in (..., sample, axis)."""
    top = np.argmax((loops_mv**2).sum(axis=-1), axis=-1)
    return np.take_along_axis(loops_mv, top[..., None, None], axis=-2)[..., 0, :]


def named_vectors(beat: MedianBeat) -> dict[str, Floats]:
    """Return each vector that can be measured, by the stem of its keys; areas are in mV·ms."""
    found: dict[str, Floats] = {}
    for stem, wave in (("p", "p"), ("q", "qrs"), ("t", "t")):
        if beat.has("xyz", wave):
            loop_mv = beat.loop_mv(wave)
            found[f"{stem}_area"] = beat.area(loop_mv)
            found[f"{stem}_peak"] = beat.xyz_mv[beat.t_peak] if wave == "t" else largest(loop_mv)
    if beat.has("xyz", "t"):
        for kind in ("area", "peak"):
            found[f"svg_{kind}"] = found[f"q_{kind}"] + found[f"t_{kind}"]
    if beat.has("xyz", "qrs"):
        onset, end = beat.waves["qrs"]
        qrs_mv = beat.loop_mv("qrs")
        for time_ms in INITIAL_MS:
            found[f"qrs_{time_ms}ms"] = beat.at(beat.xyz_mv, onset, time_ms)
        found["qrs_terminal40"] = qrs_mv[-beat.count(TERMINAL_MS) - 1 :].mean(axis=0)
        found["st"], found["st60"] = qrs_mv[-1], beat.at(beat.xyz_mv, end, ST_MS)
        for plane, axes in PLANES.items():
            found[f"qrs_max_{plane}"] = largest(qrs_mv * np.isin(range(3), axes))
    return {stem: vector for stem, vector in found.items() if np.isfinite(vector).all()}


def polar(vectors: dict[str, Floats]) -> dict[str, float]:
    """Return the keys `_mag`, `_az` and `_el` of each vector."""
    rows = np.array(list(vectors.values())).reshape(-1, 3)
    parts = {
        "mag": np.linalg.norm(rows, axis=1),
        "az": azimuth_deg(rows),
        "el": elevation_deg(rows),
    }
    return {
        f"{stem}_{part}": value
        for part, column in parts.items()
        for stem, value in zip(vectors, column.tolist(), strict=True)
    }


def vector_measures(beat: MedianBeat) -> Values:
    """Return sizes, directions and components, and the angles between the vectors."""
    vectors = named_vectors(beat)
    values: Values = {}
    for plane, (zero, quarter) in PLANES.items():
        if (vector := vectors.pop(f"qrs_max_{plane}", None)) is not None:
            size_mv = values[f"qrs_max_{plane}_mag"] = math.hypot(*vector)
            angle = math.atan2(vector[quarter], vector[zero]) if size_mv else math.nan
            values[f"qrs_max_{plane}_deg"] = math.degrees(angle)
    values |= polar(vectors)
    for stem in {"q_area", "q_peak", "t_area", "t_peak"} & vectors.keys():
        keys = (f"{axis}{stem.capitalize()}" for axis in "XYZ")
        values.update(zip(keys, vectors[stem].tolist(), strict=True))
    if "svg_area" not in vectors:
        return values
    values.update(zip(("svg_x", "svg_y", "svg_z"), vectors["svg_area"].tolist(), strict=True))
    pairs = np.array([[vectors[stem] for stem in pair] for pair in BETWEEN.values()])
    pairs[[key.endswith("frontal") for key in BETWEEN], :, 2] = 0
    values.update(zip(BETWEEN, between_deg(pairs[:, 0], pairs[:, 1]).tolist(), strict=True))
    for kind in ("area", "peak"):
        qrs, t = vectors[f"q_{kind}"], vectors[f"t_{kind}"]
        values[f"{kind}_qrst_ratio"] = math.hypot(*qrs) / (math.hypot(*t) or math.nan)
        values[f"qrst_distance_{kind}"] = math.dist(qrs, t)
    return values


def integrals(beat: MedianBeat) -> Values:
    """Return the integrals that no change of direction cancels, and the level after the T wave."""
    if not beat.has("xyz", "qrs"):
        return {}
    size_mv = beat.leads_mv["VM"]
    values: Values = {f"{axis}_mid": 0.0 for axis in "XYZ"}
    values["VMQ_area"] = float(beat.area(size_mv[beat.span("qrs")]))
    if beat.has("t"):
        absolute = beat.area(np.abs(beat.loop_mv("qrst")))
        values.update(zip(("sai_x", "sai_y", "sai_z"), absolute.tolist(), strict=True))
        values["sai_qrst"] = float(absolute.sum())
        values["sai_vm"] = float(beat.area(size_mv[beat.span("qrst")]))
        values["VMT_area"] = float(beat.area(size_mv[beat.span("t")]))
        end = beat.waves["t"][1]
        if len(after_mv := size_mv[end : end + beat.count(_BASELINE_MS) + 1]) > 1:
            values["baseline"] = float(np.median(after_mv))
    return values


def speeds(beat: MedianBeat) -> Values:
    """Return how fast and how far the tip of the heart vector moves."""
    if not beat.has("xyz"):
        return {}
    steps_mv = np.linalg.norm(np.diff(beat.xyz_mv, axis=0), axis=1)  # step n leads to sample n + 1
    values: Values = {}
    for wave, (first, last) in beat.waves.items():
        values[f"vcg_length_{wave}"] = float(steps_mv[first:last].sum())
        if wave == "p":
            continue
        first -= wave == "t"  # the step into the J point belongs to both waves
        speed = steps_mv[first:last] / beat.step_ms
        stem = "speed" if wave == "qrst" else f"speed_{wave}"
        values[f"{stem}_med"] = float(np.median(speed))
        for name, at in (("max", int(speed.argmax())), ("min", int(speed.argmin()))):
            values[f"{stem}_{name}"] = float(speed[at])
            values[f"time_{stem}_{name}"] = (first + at + 0.5 - beat.waves["qrs"][0]) * beat.step_ms
    return values
