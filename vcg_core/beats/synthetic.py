"""A synthetic recording from a moving dipole, with its truth known.

The dipole is a sum of smooth bumps, each along its own direction. A bump is exactly zero outside
its span, so every wave has an exact onset and end. Dower's lead vectors give the 12 leads.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.beats import Kind
from vcg_core.model.errors import VcgError
from vcg_core.model.leads import DERIVED_LIMB_WEIGHTS, INDEPENDENT_LEADS, TWELVE_LEADS, XYZ_LEADS
from vcg_core.model.recording import Recording, Subject
from vcg_core.preprocessing.transforms import FORWARD_DOWER

# A bump is its start, peak and end as shares of the wave, then its X, Y, Z in mV at the peak.
_SINUS_P = np.array(
    [
        [0.00, 0.34, 0.72, 0.030, 0.085, -0.045],  # right atrium
        [0.25, 0.64, 1.00, 0.070, 0.060, 0.035],  # left atrium
    ]
)
_ECTOPIC_P = np.array(
    [
        [0.00, 0.38, 0.75, 0.030, -0.070, -0.030],
        [0.25, 0.62, 1.00, 0.045, -0.050, 0.030],
    ]
)
_CONDUCTED_QRS = np.array(
    [
        [0.00, 0.15, 0.36, -0.14, -0.07, -0.17],  # septum
        [0.12, 0.35, 0.58, 0.55, 0.27, -0.36],  # front wall and apex
        [0.24, 0.47, 0.72, 0.85, 0.68, 0.17],  # free wall
        [0.38, 0.61, 0.86, 0.10, 0.27, 0.62],  # back wall
        [0.56, 0.76, 1.00, -0.24, -0.14, 0.27],  # base
    ]
)
_CONDUCTED_T = np.array(
    [
        [0.00, 0.52, 0.90, 0.050, 0.030, -0.075],  # ST segment
        [0.22, 0.64, 0.92, 0.110, 0.060, -0.125],
        [0.38, 0.74, 1.00, 0.210, 0.165, -0.015],
    ]
)
_VENTRICULAR_QRS = np.array(
    [
        [0.00, 0.26, 0.55, 0.22, -0.30, 0.22],
        [0.12, 0.42, 0.76, 0.30, -0.85, 0.85],
        [0.34, 0.62, 0.90, 0.85, -0.50, 0.45],
        [0.58, 0.80, 1.00, 0.36, -0.05, -0.06],
    ]
)
_VENTRICULAR_T = np.array(
    [
        [0.00, 0.48, 0.90, -0.10, 0.20, -0.24],
        [0.20, 0.64, 1.00, -0.28, 0.20, -0.14],
    ]
)
_BREATH_HZ = 0.23
_ECTOPIC_CYCLE = 30
_ECTOPIC_PLACES: dict[int, Kind] = {7: "ventricular", 16: "supraventricular", 25: "ventricular"}


@dataclass(frozen=True, eq=False, kw_only=True)
class Simulation:
    """A synthetic recording and its truth, with `sample`, `kind` and `markers` as in `Beats`."""

    recording: Recording
    sample: Ints
    kind: NDArray[np.str_]
    markers: Floats
    clean_xyz_mv: Floats


def example(seconds: float = 30.0, *, fs_hz: float = 1000.0, seed: int = 0) -> Recording:
    """Return sinus rhythm with a few ectopic beats, in 12 leads and X, Y, Z."""
    return simulate(seconds, fs_hz=fs_hz, seed=seed).recording


def simulate(
    seconds: float = 30.0,
    *,
    fs_hz: float = 1000.0,
    seed: int = 0,
    rate_bpm: float = 68.0,
    ectopics: bool = True,
    noise_mv: float = 0.004,
    wander_mv: float = 0.03,
) -> Simulation:
    """Return the example with its truth. Only beats that fit whole are drawn."""
    if not (0 < fs_hz < math.inf and 1 <= seconds * fs_hz < math.inf):
        raise VcgError(f"{seconds:g} s at {fs_hz:g} Hz hold no sample; both must be above 0.")
    if not 20 <= rate_bpm <= 300:
        raise VcgError(f"The heart rate must be from 20 to 300 a minute, but it is {rate_bpm:g}.")
    rhythm, disturbance = np.random.default_rng(seed).spawn(2)
    xyz_mv = np.zeros((round(seconds * fs_hz), 3))
    rr_s, breath_phase = 60 / rate_bpm, rhythm.uniform(0, 2 * np.pi)
    samples: list[int] = []
    kinds: list[Kind] = []
    markers: list[list[float]] = []
    due_s = 0.55
    while True:
        kind = _ECTOPIC_PLACES.get(len(kinds) % _ECTOPIC_CYCLE, "normal") if ectopics else "normal"
        onset_s = due_s if kind == "normal" else due_s - 0.34 * rr_s
        breath = math.sin(2 * np.pi * _BREATH_HZ * onset_s + breath_phase)
        drawn = _draw_beat(xyz_mv, fs_hz, kind, onset_s, rr_s, _posture(breath, rhythm))
        if drawn is None:
            break
        samples.append(drawn[0])
        markers.append(drawn[1])
        kinds.append(kind)
        # An atrial ectopic beat resets the sinus node; a ventricular one leaves it running.
        due_s = onset_s + 0.08 * rr_s if kind == "supraventricular" else due_s
        due_s += rr_s * (1 - 0.03 * breath + 0.01 * rhythm.standard_normal())
    recording = Recording(
        _leads(xyz_mv, fs_hz, noise_mv, wander_mv, disturbance),
        fs_hz,
        TWELVE_LEADS + XYZ_LEADS,
        format="synthetic",
        subject=Subject(identifier="Synthetic example"),
    )
    return Simulation(
        recording=recording,
        sample=np.array(samples, dtype=np.int64),
        kind=np.array(kinds, dtype=np.str_),
        markers=np.array(markers).reshape(-1, 6),
        clean_xyz_mv=xyz_mv,
    )


def _posture(breath: float, rng: np.random.Generator) -> Floats:
    """Return the matrix by which breathing turns and scales one beat (Cayley's rotation)."""
    x, y, z = np.radians(breath * np.array([1.0, -1.8, 2.6]) + rng.normal(0, 0.4, 3)) / 2
    skew = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return (1 - 0.03 * breath) * np.linalg.solve(np.eye(3) - skew, np.eye(3) + skew)


def _draw_beat(
    xyz_mv: Floats, fs_hz: float, kind: Kind, onset_s: float, rr_s: float, posture: Floats
) -> tuple[int, list[float]] | None:
    """Add one beat and return its R peak and markers, or None if it does not fit."""
    wide = kind == "ventricular"
    qrs_end_s = onset_s + (0.148 if wide else 0.094)
    t_end_s = onset_s + min(0.405 * min(rr_s, 1.5) ** 0.4, 0.7 * rr_s) + (0.04 if wide else 0)
    if (t_end_s + 0.05) * fs_hz >= len(xyz_mv):
        return None

    def draw(bumps: Floats, start_s: float, end_s: float) -> int:
        first, last = math.floor(start_s * fs_hz), math.ceil(end_s * fs_hz)
        share = ((np.arange(first, last + 1) / fs_hz - start_s) / (end_s - start_s))[:, None]
        start, peak, end = bumps[:, :3].T
        away = np.maximum((peak - share) / (peak - start), (share - peak) / (end - peak))
        wave_mv = np.cos(np.pi / 2 * np.minimum(away, 1)) ** 2 @ bumps[:, 3:] @ posture
        xyz_mv[first : last + 1] += wave_mv[: len(xyz_mv) - first]
        return first + int(np.argmax((wave_mv**2).sum(axis=1)))

    p_on_s = p_end_s = math.nan
    if not wide:
        hurry = min(1.0, rr_s / 0.7) ** 0.5
        p_on_s = onset_s - hurry * (0.160 if kind == "normal" else 0.140)
        p_end_s = p_on_s + hurry * (0.106 if kind == "normal" else 0.094)
        draw(_SINUS_P if kind == "normal" else _ECTOPIC_P, p_on_s, p_end_s)
    r_peak = draw(_VENTRICULAR_QRS if wide else _CONDUCTED_QRS, onset_s, qrs_end_s)
    t_peak = draw(_VENTRICULAR_T if wide else _CONDUCTED_T, qrs_end_s - 0.03, t_end_s)
    times_s = np.array([p_on_s, p_end_s, onset_s, qrs_end_s, t_peak / fs_hz, t_end_s])
    return r_peak, np.round(times_s * fs_hz).tolist()


def _leads(
    xyz_mv: Floats, fs_hz: float, noise_mv: float, wander_mv: float, rng: np.random.Generator
) -> Floats:
    leads = TWELVE_LEADS + XYZ_LEADS
    samples_mv = np.empty((len(xyz_mv), len(leads)), order="F")
    knots = np.arange(0, len(xyz_mv) + fs_hz / 10, fs_hz / 10)
    indices = np.arange(len(xyz_mv))
    vectors = np.hstack([FORWARD_DOWER, np.eye(3)]).T
    for name, vector in zip(INDEPENDENT_LEADS + XYZ_LEADS, vectors, strict=True):
        turns = np.outer(knots / fs_hz, rng.uniform(0.03, 0.14, 3)) + rng.random(3)
        drift_mv = wander_mv * np.sin(2 * np.pi * turns).mean(axis=1)
        lead_mv = xyz_mv @ vector + np.interp(indices, knots, drift_mv)
        samples_mv[:, leads.index(name)] = lead_mv + noise_mv * rng.standard_normal(len(indices))
    for name, weights in DERIVED_LIMB_WEIGHTS.items():
        samples_mv[:, leads.index(name)] = samples_mv[:, :2] @ weights
    return samples_mv
