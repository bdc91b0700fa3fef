"""A synthetic recording from a moving dipole, whose true beats and markers are known.

The dipole is a sum of smooth bumps, each along its own direction. A bump is exactly zero outside
its span, so every wave has an exact onset and end. Dower's lead vectors give the 12 leads.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import cycle

import numpy as np
from numpy.typing import NDArray

from vcg_core.model.arguments import checked
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.beats import Kind
from vcg_core.model.errors import VcgError
from vcg_core.model.leads import DERIVED_LIMB_WEIGHTS, INDEPENDENT_LEADS, TWELVE_LEADS, XYZ_LEADS
from vcg_core.model.recording import Recording, Subject
from vcg_core.model.samples import LongSamples, Samples
from vcg_core.model.tabular import Tabular, grid
from vcg_core.preprocessing.transforms import FORWARD_DOWER

# A bump is its start, peak and end as fractions of the wave, then its X, Y, Z in mV at the peak.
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
_ECTOPIC_CYCLE = 30  # beats, after which the pattern of ectopic beats repeats
_ECTOPIC_POSITIONS: dict[int, Kind] = {7: "ventricular", 16: "supraventricular", 25: "ventricular"}
_RATE_BPM, _NOISE_MV, _WANDER_MV = 68.0, 0.004, 0.03
_LEADS = TWELVE_LEADS + XYZ_LEADS
_VECTORS = dict(
    zip(INDEPENDENT_LEADS + XYZ_LEADS, np.hstack([FORWARD_DOWER, np.eye(3)]).T, strict=True)
)
_MAX_SAMPLES_IN_MEMORY = 1 << 22  # half a GB
_MAX_SECONDS = 31 * 86_400
_NOISE_BLOCK = 1 << 14


@dataclass(frozen=True, eq=False)
class _Beat:
    kind: Kind
    onset_s: float
    t_end_s: float
    breathing: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Simulation(Tabular, facts="beats=sample", beats=grid("beat=#", "sample kind")):
    """A synthetic recording and its ground truth.

    `sample`, `kind` and `markers` are as in `Beats`. `clean_xyz_mv` is the dipole without noise or
    baseline wander, shaped (sample, 3).
    """

    recording: Recording
    sample: Ints
    kind: NDArray[np.str_]
    markers: Floats
    clean_xyz_mv: Floats


@checked
def example(seconds: float = 30.0, *, fs_hz: float = 1000.0, seed: int = 0) -> Recording:
    """Return a synthetic sinus rhythm with a few ectopic beats, in 12 leads and X, Y, Z.

    Beyond four million samples the signal is generated as it is read. It then has the same beats as
    `simulate` gives, but different noise.

    Parameters
    ----------
    seconds, fs_hz
        The duration, at most 31 days, and the sampling rate. `VcgError` is raised unless both are
        positive.
    seed
        The same seed gives the same samples.
    """
    if seed < 0:
        raise VcgError(f"`seed` must be 0 or more, but it is {seed}.")
    count = _sample_count(seconds, fs_hz)
    if count <= _MAX_SAMPLES_IN_MEMORY:
        return simulate(seconds, fs_hz=fs_hz, seed=seed).recording
    return _recording(_LongExample(count, fs_hz, seed), fs_hz)


def simulate(
    seconds: float = 30.0,
    *,
    fs_hz: float = 1000.0,
    seed: int = 0,
    rate_bpm: float = _RATE_BPM,
    ectopics: bool = True,
    noise_mv: float = _NOISE_MV,
    wander_mv: float = _WANDER_MV,
) -> Simulation:
    """Return the recording of `example` with its ground truth. Only complete beats are drawn.

    Parameters
    ----------
    rate_bpm
        The mean heart rate, from 20 to 300.
    ectopics
        Whether every 30 beats include two ventricular beats and a supraventricular one.
    noise_mv, wander_mv
        The standard deviation of the white noise, and the largest baseline wander, in each lead.
    """
    count = _sample_count(seconds, fs_hz)
    if not 20 <= rate_bpm <= 300:
        raise VcgError(f"The heart rate must be from 20 to 300 a minute, but it is {rate_bpm:g}.")
    rhythm_rng, noise_rng = np.random.default_rng(seed).spawn(2)
    xyz_mv, rr_s = np.zeros((count, 3)), 60 / rate_bpm
    beats = list(_rhythm(count, fs_hz, rr_s, ectopics, rhythm_rng))
    drawn = [_draw_beat(xyz_mv, 0, fs_hz, beat, rr_s) for beat in beats]
    return Simulation(
        recording=_recording(_leads(xyz_mv, fs_hz, noise_mv, wander_mv, noise_rng), fs_hz),
        sample=np.array([sample for sample, _ in drawn], dtype=np.int64),
        kind=np.array([beat.kind for beat in beats], dtype=np.str_),
        markers=np.array([markers for _, markers in drawn]).reshape(-1, 6),
        clean_xyz_mv=xyz_mv,
    )


class _LongExample(LongSamples):
    """Stores only the rhythm. Noise is seeded by position, so any stretch can be made alone."""

    def __init__(self, count: int, fs_hz: float, seed: int) -> None:
        self.shape, self._fs_hz, self._seed = (count, len(_LEADS)), fs_hz, seed
        rhythm_rng, noise_rng = np.random.default_rng(seed).spawn(2)
        self._beats = list(_rhythm(count, fs_hz, 60 / _RATE_BPM, True, rhythm_rng))
        self._onsets_s = np.array([beat.onset_s for beat in self._beats])
        self._drifts = {name: _drift(noise_rng) for name in _VECTORS}

    def read(self, start: int, stop: int, columns: Sequence[int]) -> Floats:
        xyz_mv = np.zeros((stop - start, 3))
        reach_s = [start / self._fs_hz - 1, stop / self._fs_hz + 1]
        for beat in self._beats[slice(*np.searchsorted(self._onsets_s, reach_s))]:
            _draw_beat(xyz_mv, start, self._fs_hz, beat, 60 / _RATE_BPM)

        @cache
        def lead_mv(name: str) -> Floats:
            if name in DERIVED_LIMB_WEIGHTS:
                on_one, on_two = DERIVED_LIMB_WEIGHTS[name]
                return on_one * lead_mv("I") + on_two * lead_mv("II")
            drift_mv = _wander(self._drifts[name], _WANDER_MV, start, stop, self._fs_hz)
            noise_mv = _NOISE_MV * self._noise(name, start, stop)
            return np.asarray(xyz_mv @ _VECTORS[name] + drift_mv + noise_mv)

        stretch_mv = np.array([lead_mv(_LEADS[column]) for column in columns]).T
        lead_mv.cache_clear()  # it refers to itself, and would wait for the garbage collector
        return stretch_mv

    def _noise(self, name: str, start: int, stop: int) -> Floats:
        numbers = range(start // _NOISE_BLOCK, -(-stop // _NOISE_BLOCK))
        rngs = (np.random.default_rng([self._seed, _LEADS.index(name), at]) for at in numbers)
        blocks = [rng.standard_normal(_NOISE_BLOCK) for rng in rngs]
        return np.concatenate(blocks)[start % _NOISE_BLOCK :][: stop - start]


def _sample_count(seconds: float, fs_hz: float) -> int:
    if not (0 < fs_hz < math.inf and 1 <= seconds * fs_hz < math.inf):
        raise VcgError(f"{seconds:g} s at {fs_hz:g} Hz give no samples; both must be above 0.")
    if seconds > _MAX_SECONDS:
        raise VcgError(f"The example lasts at most {_MAX_SECONDS:,} s, which is 31 days.")
    return round(seconds * fs_hz)


def _recording(samples_mv: Samples, fs_hz: float) -> Recording:
    subject = Subject(identifier="Synthetic example")
    return Recording(samples_mv, fs_hz, _LEADS, format="synthetic", subject=subject)


def _rhythm(
    count: int, fs_hz: float, rr_s: float, ectopics: bool, rng: np.random.Generator
) -> Iterator[_Beat]:
    """Yield the beats that fit completely in `count` samples."""
    breath_phase, due_s = rng.uniform(0, 2 * np.pi), 0.55
    for position in cycle(range(_ECTOPIC_CYCLE)):
        kind = _ECTOPIC_POSITIONS.get(position, "normal") if ectopics else "normal"
        onset_s = due_s if kind == "normal" else due_s - 0.34 * rr_s
        t_end_s = onset_s + min(0.405 * min(rr_s, 1.5) ** 0.4, 0.7 * rr_s)
        t_end_s += 0.04 if kind == "ventricular" else 0
        if (t_end_s + 0.05) * fs_hz >= count:
            return
        breath = math.sin(2 * np.pi * _BREATH_HZ * onset_s + breath_phase)
        yield _Beat(kind, onset_s, t_end_s, _breathing_matrix(breath, rng))
        # An atrial ectopic beat resets the sinus node; a ventricular one leaves it running.
        due_s = onset_s + 0.08 * rr_s if kind == "supraventricular" else due_s
        due_s += rr_s * (1 - 0.03 * breath + 0.01 * rng.standard_normal())


def _breathing_matrix(breath: float, rng: np.random.Generator) -> Floats:
    """Return the matrix by which breathing rotates and scales one beat (Cayley transform)."""
    x, y, z = np.radians(breath * np.array([1.0, -1.8, 2.6]) + rng.normal(0, 0.4, 3)) / 2
    skew = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return (1 - 0.03 * breath) * np.linalg.solve(np.eye(3) - skew, np.eye(3) + skew)


def _draw_beat(
    xyz_mv: Floats, origin: int, fs_hz: float, beat: _Beat, rr_s: float
) -> tuple[int, list[float]]:
    """Add one beat to the samples from `origin` on, and return its R peak and markers."""
    kind, onset_s, t_end_s = beat.kind, beat.onset_s, beat.t_end_s
    wide = kind == "ventricular"
    qrs_end_s = onset_s + (0.148 if wide else 0.094)

    def draw(bumps: Floats, start_s: float, end_s: float) -> int:
        first, last = math.floor(start_s * fs_hz), math.ceil(end_s * fs_hz)
        phase = ((np.arange(first, last + 1) / fs_hz - start_s) / (end_s - start_s))[:, None]
        start, peak, end = bumps[:, :3].T
        distance = np.maximum((peak - phase) / (peak - start), (phase - peak) / (end - peak))
        wave_mv = np.cos(np.pi / 2 * np.minimum(distance, 1)) ** 2 @ bumps[:, 3:] @ beat.breathing
        target_mv = xyz_mv[max(0, first - origin) : max(0, last + 1 - origin)]
        target_mv += wave_mv[max(0, origin - first) :][: len(target_mv)]
        return first + int(np.argmax((wave_mv**2).sum(axis=1)))

    p_on_s = p_end_s = math.nan
    if not wide:
        shortening = min(1.0, rr_s / 0.7) ** 0.5
        p_on_s = onset_s - shortening * (0.160 if kind == "normal" else 0.140)
        p_end_s = p_on_s + shortening * (0.106 if kind == "normal" else 0.094)
        draw(_SINUS_P if kind == "normal" else _ECTOPIC_P, p_on_s, p_end_s)
    r_peak = draw(_VENTRICULAR_QRS if wide else _CONDUCTED_QRS, onset_s, qrs_end_s)
    t_peak = draw(_VENTRICULAR_T if wide else _CONDUCTED_T, qrs_end_s - 0.03, t_end_s)
    times_s = np.array([p_on_s, p_end_s, onset_s, qrs_end_s, t_peak / fs_hz, t_end_s])
    return r_peak, np.round(times_s * fs_hz).tolist()


def _leads(
    xyz_mv: Floats, fs_hz: float, noise_mv: float, wander_mv: float, rng: np.random.Generator
) -> Floats:
    count = len(xyz_mv)
    samples_mv = np.empty((count, len(_LEADS)), order="F")
    for name, vector in _VECTORS.items():
        lead_mv = xyz_mv @ vector + _wander(_drift(rng), wander_mv, 0, count, fs_hz)
        samples_mv[:, _LEADS.index(name)] = lead_mv + noise_mv * rng.standard_normal(count)
    for name, weights in DERIVED_LIMB_WEIGHTS.items():
        samples_mv[:, _LEADS.index(name)] = samples_mv[:, :2] @ weights
    return samples_mv


def _drift(rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Return the frequencies in Hz, and the phases in turns, of one lead's three slow waves."""
    return rng.uniform(0.03, 0.14, 3), rng.random(3)


def _wander(
    drift: tuple[Floats, Floats], size_mv: float, start: int, stop: int, fs_hz: float
) -> Floats:
    step = fs_hz / 10
    knots = np.arange(math.floor(start / step), math.ceil(stop / step) + 1) * step
    turns = np.outer(knots / fs_hz, drift[0]) + drift[1]
    knots_mv = size_mv * np.sin(2 * np.pi * turns).mean(axis=1)
    return np.asarray(np.interp(np.arange(start, stop), knots, knots_mv))
