"""Peak, area and instantaneous vectors, with their angles, integrals and speeds.

The ventricular gradient is Wilson's (1934) in its spatial form, and the sum absolute integral is
Tereshchenko's (2010). Names and formulas follow BRAVEHEART (Stabenau and Waks 2023), except that
`vm_tpeak_tend_jt_ratio` does not depend on the padding of the beat, and that the T wave's speeds
are searched from the J point on. The P, instantaneous and in-plane vectors are additions.
"""

import math

import numpy as np

from vcg_core.clinical.catalogue import ANGLES, COMPONENTS, INITIAL_MS, PLANES
from vcg_core.clinical.median import MedianBeat, Values
from vcg_core.geometry.directions import angle_between_deg, azimuth_deg, elevation_deg
from vcg_core.model import quick
from vcg_core.model.arrays import Floats

TERMINAL_MS = 40  # the end of the QRS that gives the terminal vector
ST_MS = 60  # after the J point
_BASELINE_MS = 30  # after T end


def peak_vectors(loops_mv: Floats) -> Floats:
    """Return the longest vector of each loop in (..., sample, axis)."""
    peak = np.argmax((loops_mv**2).sum(axis=-1), axis=-1)
    return np.take_along_axis(loops_mv, peak[..., None, None], axis=-2)[..., 0, :]


def named_vectors(beat: MedianBeat) -> dict[str, Floats]:
    """Return the vectors of the waves that the beat has, by the stem of their keys.

    Areas are in mV·ms and the others in mV. A vector that lacks a sample is all NaN.
    """
    vectors: dict[str, Floats] = {}
    for stem, wave in (("p", "p"), ("q", "qrs"), ("t", "t")):
        if beat.has("xyz", wave):
            vectors[f"{stem}_area"] = beat.area(beat.loop_mv(wave))
            if wave != "t":
                vectors[f"{stem}_peak"] = peak_vectors(beat.loop_mv(wave))
    if beat.has("xyz", "t"):
        vectors["t_peak"] = beat.xyz_mv[beat.t_peak]
        for kind in ("area", "peak"):
            vectors[f"svg_{kind}"] = vectors[f"q_{kind}"] + vectors[f"t_{kind}"]
    if beat.has("xyz", "qrs"):
        onset, end = beat.waves["qrs"]
        qrs_mv = beat.loop_mv("qrs")
        for time_ms in INITIAL_MS:
            vectors[f"qrs_{time_ms}ms"] = beat.value_at(beat.xyz_mv, onset, time_ms)
        vectors["qrs_terminal40"] = qrs_mv[-beat.n_samples(TERMINAL_MS) - 1 :].mean(axis=0)
        vectors["st"], vectors["st60"] = qrs_mv[-1], beat.value_at(beat.xyz_mv, end, ST_MS)
        for plane, axes in PLANES.items():
            vectors[f"qrs_max_{plane}"] = peak_vectors(qrs_mv * np.isin(range(3), axes))
    return {stem: v if np.isfinite(v).all() else np.full(3, np.nan) for stem, v in vectors.items()}


def polar(vectors: dict[str, Floats]) -> dict[str, float]:
    """Return the magnitude, azimuth and elevation of each vector, as `_mag`, `_az` and `_el`."""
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
    """Return the vectors' magnitudes, directions and components, and the angles between them."""
    vectors = named_vectors(beat)
    values: Values = {}
    for plane, (at_0_deg, at_90_deg) in PLANES.items():
        if beat.has("xyz", "qrs"):
            vector = vectors.pop(f"qrs_max_{plane}")
            magnitude_mv = values[f"qrs_max_{plane}_mag"] = math.hypot(*vector)
            angle = math.atan2(vector[at_90_deg], vector[at_0_deg]) if magnitude_mv else math.nan
            values[f"qrs_max_{plane}_deg"] = math.degrees(angle)
    values |= polar(vectors)
    for stem in COMPONENTS.keys() & vectors.keys():
        values.update(zip(COMPONENTS[stem], vectors[stem].tolist(), strict=True))
    if not beat.has("xyz", "t"):
        return values
    pairs = np.array([[vectors[stem] for stem in pair] for pair in ANGLES.values()])
    pairs[[key.endswith("frontal") for key in ANGLES], :, 2] = 0
    angles_deg = angle_between_deg(pairs[:, 0], pairs[:, 1])
    values.update(zip(ANGLES, angles_deg.tolist(), strict=True))
    for kind in ("area", "peak"):
        qrs, t = vectors[f"q_{kind}"], vectors[f"t_{kind}"]
        values[f"{kind}_qrst_ratio"] = math.hypot(*qrs) / (math.hypot(*t) or math.nan)
        values[f"qrst_distance_{kind}"] = math.dist(qrs, t)
    return values


def integral_measures(beat: MedianBeat) -> Values:
    """Return the absolute and magnitude integrals, and the level after the T wave."""
    if not beat.has("xyz", "qrs"):
        return {}
    magnitude_mv = beat.leads_mv["VM"]
    values: Values = {f"{axis}_mid": 0.0 for axis in "XYZ"}
    values["VMQ_area"] = float(beat.area(magnitude_mv[beat.span("qrs")]))
    if beat.has("t"):
        absolute = beat.area(np.abs(beat.loop_mv("qrst")))
        values.update(zip(("sai_x", "sai_y", "sai_z"), absolute.tolist(), strict=True))
        values["sai_qrst"] = float(absolute.sum())
        values["sai_vm"] = float(beat.area(magnitude_mv[beat.span("qrst")]))
        values["VMT_area"] = float(beat.area(magnitude_mv[beat.span("t")]))
        end = beat.waves["t"][1]
        after_mv = magnitude_mv[end : end + beat.n_samples(_BASELINE_MS) + 1]
        values["baseline"] = float(quick.median(after_mv)) if len(after_mv) > 1 else math.nan
    return values


def speed_measures(beat: MedianBeat) -> Values:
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
        values[f"{stem}_med"] = float(quick.median(speed))
        for name, at in (("max", int(speed.argmax())), ("min", int(speed.argmin()))):
            values[f"{stem}_{name}"] = float(speed[at])
            values[f"time_{stem}_{name}"] = (first + at + 0.5 - beat.waves["qrs"][0]) * beat.step_ms
    return values
