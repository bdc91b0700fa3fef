"""The initial and terminal forces, the turning and the size of the loops, and the ST vector."""

import math
from dataclasses import replace

import numpy as np

from vcg_core.analyses.findings.lead_measures import Deflection, first_and_last_waves
from vcg_core.analyses.findings.measurement import Measurement, Measurements
from vcg_core.analyses.findings.result import StVector
from vcg_core.analyses.findings.waveform import STEP_MS, Waveform, n_samples
from vcg_core.geometry.directions import magnitude
from vcg_core.model.arrays import Floats

_View = tuple[str, tuple[str, ...]]  # the plane and the leads that show a measure best
_INFERIOR: _View = ("frontal", ("II", "III", "aVF"))
_ANTERIOR: _View = ("horizontal", ("V1", "V2", "V3"))
_LATERAL: _View = ("frontal", ("I", "aVL", "V6"))
_LEFT_CHEST: _View = ("horizontal", ("I", "V5", "V6"))
_BUNDLES: _View = ("horizontal", ("I", "V1", "V6"))
_DIRECTIONS = (("to the right", "to the left"), ("up", "down"), ("forward", "backward"))
_LEFT, _DOWN, _FORWARD = _DIRECTIONS[0][::-1], ("downward", "upward"), _DIRECTIONS[2]
_MIN_COMPONENT = 0.4  # of a vector's length, for its direction to be named
_TINY = 1e-9
_USUAL_T = np.array([0.75, 0.5, -0.433])  # a unit vector to the left, down and forward


def loop_measures(wave: Waveform) -> Measurements:
    """Return the measures of X, Y, Z; all are NaN without a loop."""
    if not wave.has_loop:
        blank = replace(wave, mv=np.zeros_like(wave.mv))
        return {key: one._replace(value=math.nan) for key, one in loop_measures(blank).items()}
    start, end, _ = first_and_last_waves(wave.xyz_mv[wave.onset : wave.j_point + 1])
    return (
        _initial_forces(wave, start) | _qrs_loop(wave) | _terminal_forces(wave, end) | _st_t(wave)
    )


def st_vector(wave: Waveform) -> StVector:
    """Return the vector from the PQ level to the J point."""
    xyz_mv = wave.xyz_mv[wave.junction]
    return StVector(
        origin_mv=wave.level_mv[-3:],
        xyz_mv=xyz_mv,
        magnitude_mv=float(magnitude(xyz_mv)),
        direction=direction_words(xyz_mv),
        time_ms=wave.junction * STEP_MS,
    )


def direction_words(xyz: Floats) -> str:
    """Name a vector's direction by its large components, the largest first."""
    axes = [
        at for at in np.argsort(-np.abs(xyz)) if abs(xyz[at]) >= _MIN_COMPONENT * magnitude(xyz)
    ]
    *others, last = (_DIRECTIONS[axis][int(xyz[axis] > 0)] for axis in axes)
    return f"{', '.join(others)} and {last}" if others else last


def _swept(loop_mv: Floats, across: int, along: int) -> Floats:
    """Return twice the area that the vector sweeps at each step, positive towards `along`."""
    one, other = loop_mv[:, across], loop_mv[:, along]
    return np.asarray(one[:-1] * other[1:] - other[:-1] * one[1:])


def _percent(part: float, whole: float) -> float:
    return float(100 * part / max(whole, _TINY))


def _initial_forces(wave: Waveform, start: Deflection) -> Measurements:
    onset, qrs_mv = wave.onset, wave.xyz_mv[wave.onset : wave.j_point + 1]
    found = {}
    ends = np.where(start.depth_mv > 0, start.last, 0).tolist()
    for axis, (name, way, view) in enumerate(
        (
            ("right", "rightward", _LATERAL),
            ("up", "upward", _INFERIOR),
            ("front", "forward", _ANTERIOR),
        )
    ):
        where = ((onset, onset + (ends[axis] or n_samples(30))), *view)
        words = f"initial forces run {way} for {{}}"
        found[f"initial_{name}_ms"] = Measurement(start.duration_ms[axis], "ms", words, *where)
        words = f"initial forces reach {{}} {way}"
        found[f"initial_{name}_mv"] = Measurement(start.depth_mv[axis], "mV", words, *where)
    up_mv, where = qrs_mv[: ends[1] + 1], ((onset, onset + (ends[1] or n_samples(30))), *_INFERIOR)
    swept = _swept(up_mv, 0, 1)
    clockwise = _percent(swept[swept > 0].sum(), np.abs(swept).sum())
    of_down = min(_percent(start.depth_mv[1], qrs_mv[:, 1].max()), 999)
    for key, value, unit, words in (
        ("clockwise", clockwise, "%", "{} of the upward limb turns clockwise"),
        ("left_mv", up_mv[-1, 0], "mV", "the upward limb comes down {}"),
        ("ratio", of_down, "%", "the upward reach is {} of the downward"),
    ):
        found[f"initial_up_{key}"] = Measurement(
            float(value), unit, words, *where, _LEFT if key == "left_mv" else None
        )
    first = (wave.start, wave.start + n_samples(24))
    first_mv = wave.xyz_mv[first[0] : first[1] + 1].mean(axis=0)
    for key, value, ways, view in (
        ("early_down_mv", first_mv[1], _DOWN, _INFERIOR),
        ("early_front_mv", -first_mv[2], _FORWARD, _ANTERIOR),
    ):
        found[key] = Measurement(value, "mV", "the first 24 ms average {}", first, *view, ways)
    steps_mv = magnitude(qrs_mv[2:] - qrs_mv[:-2])
    rise = 1 + int(np.argmax(steps_mv >= steps_mv.max() / 2))
    words = "the slurred start takes {} to reach half of the loop's top speed"
    found["upstroke_ms"] = Measurement(
        rise * STEP_MS, "ms", words, (onset, onset + rise), *_LEFT_CHEST
    )
    return found


def _qrs_loop(wave: Waveform) -> Measurements:
    qrs, qrs_mv = (wave.onset, wave.j_point), wave.xyz_mv[wave.onset : wave.j_point + 1]
    frontal, horizontal = _swept(qrs_mv, 0, 1), _swept(qrs_mv, 0, 2)
    middle_mv = (qrs_mv[1:] + qrs_mv[:-1]) / 2
    largest_mv = qrs_mv[np.argmax(np.hypot(qrs_mv[:, 0], qrs_mv[:, 1]))]

    def share(swept: Floats, chosen: Floats) -> float:
        return _percent(np.abs(swept[chosen > 0]).sum(), np.abs(swept).sum())

    table = {
        "qrs_max_mv": (magnitude(qrs_mv).max(), "mV", "the largest QRS vector is {}", _LEFT_CHEST),
        "qrs_left_area": (
            qrs_mv[:, 0].sum() * STEP_MS,
            "mV·ms",
            "the leftward QRS area is {}",
            _LEFT_CHEST,
        ),
        "frontal_max_deg": (
            math.degrees(math.atan2(largest_mv[1], largest_mv[0])),
            "°",
            "the largest frontal vector points to {}",
            _INFERIOR,
        ),
        "frontal_clockwise": (
            share(frontal, frontal),
            "%",
            "{} of the frontal loop turns clockwise",
            _INFERIOR,
        ),
        "frontal_counterclockwise": (
            share(frontal, -frontal),
            "%",
            "{} of the frontal loop turns counter-clockwise",
            _INFERIOR,
        ),
        "horizontal_clockwise": (
            share(horizontal, -horizontal),
            "%",
            "{} of the horizontal loop turns clockwise",
            _BUNDLES,
        ),
        "area_up": (
            share(frontal, -middle_mv[:, 1]),
            "%",
            "{} of the frontal loop lies above the origin",
            _INFERIOR,
        ),
        "area_right": (
            share(horizontal, -middle_mv[:, 0]),
            "%",
            "{} of the horizontal loop lies to the right",
            _BUNDLES,
        ),
        "area_front": (
            share(horizontal, -middle_mv[:, 2]),
            "%",
            "{} of the horizontal loop lies in front",
            _ANTERIOR,
        ),
    }
    found = {
        key: Measurement(float(value), unit, words, qrs, *view)
        for key, (value, unit, words, view) in table.items()
    }
    path_mv = np.append(0, np.cumsum(magnitude(np.diff(qrs_mv, axis=0))))
    first, last = np.interp(path_mv[-1] * np.array([0.1, 0.9]), path_mv, np.arange(len(path_mv)))
    stretch = (wave.onset + round(first), wave.onset + round(last))
    words = "the loop takes {} for the middle four fifths of its path"
    found["qrs_middle_ms"] = Measurement((last - first) * STEP_MS, "ms", words, stretch, *_BUNDLES)
    inside = np.flatnonzero((qrs_mv[:, 0] > 0) & (qrs_mv[:, 2] > 0.1 * magnitude(qrs_mv).max()))
    stretch = (wave.onset + int(inside[0]), wave.onset + int(inside[-1])) if len(inside) else qrs
    words = "the loop dwells to the left and back for {}"
    found["left_back_ms"] = Measurement(len(inside) * STEP_MS, "ms", words, stretch, *_BUNDLES)
    return found


def _terminal_forces(wave: Waveform, end: Deflection) -> Measurements:
    onset = wave.onset
    late = (max(onset, wave.j_point - n_samples(40)), wave.j_point)
    stretch = (onset + int(end.first[0]), wave.j_point) if end.depth_mv[0] > 0 else late
    late_mv = wave.xyz_mv[late[0] : late[1] + 1].mean(axis=0)
    return {
        "terminal_right_ms": Measurement(
            end.duration_ms[0], "ms", "terminal forces run rightward for {}", stretch, *_BUNDLES
        ),
        "terminal_front_mv": Measurement(
            -late_mv[2], "mV", "the last 40 ms lie {}", late, *_BUNDLES, _FORWARD
        ),
    }


def _st_t(wave: Waveform) -> Measurements:
    first = max(wave.j_point + n_samples(60), (2 * wave.j_point + wave.t_end) // 3)
    t, t_mv = (first, wave.t_end), wave.xyz_mv[first : wave.t_end + 1]
    peak_mv = t_mv[np.argmax(magnitude(t_mv))]
    size_mv = float(magnitude(peak_mv))
    axis = peak_mv / max(size_mv, _TINY)
    centred_mv = t_mv - t_mv.mean(axis=0)
    spreads = np.sqrt(np.abs(np.linalg.eigvalsh(centred_mv.T @ centred_mv)))
    qrs_mv = float(magnitude(wave.xyz_mv[wave.onset : wave.j_point + 1]).max())
    table = {
        "t_max_mv": (size_mv, "mV", "the largest T vector is {}"),
        "t_left_mv": (peak_mv[0], "mV", "the T loop reaches {}"),
        "t_front_mv": (-peak_mv[2], "mV", "the T loop reaches {}"),
        "t_of_qrs": (_percent(size_mv, qrs_mv), "%", "the T loop is {} of the QRS loop's length"),
        "t_width": (
            _percent(spreads[1], spreads[2]),
            "%",
            "the T loop's width is {} of its length",
        ),
        "t_turn_deg": (
            math.degrees(math.acos(np.clip(axis @ _USUAL_T, -1, 1))),
            "°",
            "the T loop is turned {} from its usual direction",
        ),
    }
    ways = {"t_left_mv": _LEFT, "t_front_mv": _FORWARD}
    return {
        key: Measurement(float(value), unit, words, t, *_LEFT_CHEST, ways.get(key))
        for key, (value, unit, words) in table.items()
    }
