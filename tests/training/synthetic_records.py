"""Random synthetic records for what the databases lack: extreme rates, blocks, tall T waves.

The leads are random mixtures of four source signals. A tick is one sample at 250 Hz.
"""

from dataclasses import dataclass

import numpy as np

from vcg_core.beats.trace import TRACE_HZ

LEADS = 8
TICKS = 3000
_SOURCES = 4
_RHYTHM_PROBABILITIES = {
    "sinus": 0.52,
    "fibrillation": 0.12,
    "flutter": 0.05,
    "junctional": 0.09,
    "dissociated": 0.08,
    "wenckebach": 0.08,
    "two_to_one": 0.06,
}


@dataclass(frozen=True)
class SyntheticRecord:
    leads_mv: np.ndarray  # (lead, tick)
    markers: np.ndarray  # (beat, 5) in ticks: P on and off (NaN if none), QRS on and off, T off


def log_uniform(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def _wave(rng, peaks, width, size, spread):
    """Return a random wave made of bumps, as a function from its phase (0 to 1) to the sources."""
    peaks = np.array(peaks) + rng.uniform(-0.04, 0.04, len(peaks))
    before, after = width * rng.uniform(0.8, 1.25, (2, len(peaks)))
    before, after = np.minimum(before, peaks), np.minimum(after, 1 - peaks)
    before[0], after[-1] = peaks[0], 1 - peaks[-1]
    vectors = rng.normal(size=_SOURCES) + spread * rng.normal(size=(len(peaks), _SOURCES))
    vectors *= np.reshape(size, (-1, 1)) / np.linalg.norm(vectors, axis=1, keepdims=True)
    power = rng.uniform(1.3, 2.2)

    def shape(phase):
        distance = np.maximum((peaks - phase[:, None]) / before, (phase[:, None] - peaks) / after)
        return np.abs(np.cos(np.pi / 2 * np.minimum(distance, 1))) ** power @ vectors

    return shape


def _random_qrst(rng, wide, rr_s):
    """Return a QRS and a T wave, the QRS duration and the QT interval, both in seconds."""
    width_s = rng.uniform(0.125, 0.21) if wide else rng.uniform(0.075, 0.125)
    width_s = min(width_s, 0.5 * rr_s)
    count = rng.integers(3, 7)
    sizes = np.hanning(count + 2)[1:-1] * rng.uniform(0.5, 1.2, count) + 0.05
    peaks = np.linspace(0.19, 0.79, count)
    qrs = _wave(rng, peaks, rng.uniform(0.18, 0.34), sizes, 0.8 if wide else 3)
    t_size = log_uniform(rng, 0.06, 0.5) if rng.random() < 0.8 else rng.uniform(0.5, 1.3)
    t_sizes = t_size * np.array([rng.uniform(0.1, 0.5), 0.5, 0.6])
    t = _wave(rng, [rng.uniform(0.2, 0.5), 0.6, rng.uniform(0.62, 0.75)], 0.36, t_sizes, 0.5)
    qt_s = rng.uniform(0.33, 0.52) * min(rr_s, 1.4) ** 0.42 + 0.5 * (width_s - 0.09)
    return qrs, t, width_s, max(min(qt_s, 0.92 * rr_s), width_s + 0.08)


def atrial_waves(rng, ticks, leads, flutter=False):
    """Fibrillation or flutter waves of about unit size, shaped (lead, tick)."""
    jitter = np.cumsum(rng.normal(size=(3, ticks)), axis=1) * (0.003 if flutter else 0.07)
    rate_hz = rng.uniform(3.8, 5.5) if flutter else rng.uniform(4.5, 8.5)
    phase = 2 * np.pi * rate_hz * np.arange(ticks) / TRACE_HZ + jitter + rng.uniform(0, 7, (3, 1))
    waves = np.sin(phase) + 0.4 * np.sin(2 * phase) + 0.15 * np.sin(3 * phase)
    return rng.normal(size=(leads, 3)) @ waves / 1.5


def random_record(rng):
    """Return 12 s of a random rhythm in eight leads, with the true markers."""
    rhythm = rng.choice(list(_RHYTHM_PROBABILITIES), p=list(_RHYTHM_PROBABILITIES.values()))
    slow = rhythm in ("dissociated", "two_to_one", "wenckebach")
    rr_s = 60 / log_uniform(rng, 26, 70 if slow else 260 if rng.random() < 0.5 else 120)
    shapes = [_random_qrst(rng, wide, rr_s) for wide in (rng.random() < 0.3, True, True)]
    p_wave = _wave(rng, [0.35, 0.65], 0.38, log_uniform(rng, 0.035, 0.17), 0.8)
    shortening = min(1, rr_s / 0.65) ** 0.5
    p_s = shortening * rng.uniform(0.085, 0.14)
    pr_s = p_s + shortening * log_uniform(rng, 0.015, 0.11 if rng.random() < 0.7 else 0.26)
    ectopic_fraction = rng.choice([0, 0, 0.15, 0.5]) if rr_s > 0.5 else 0
    sources = np.zeros((TICKS, _SOURCES))

    def draw(shape, start_s, length_s):
        ticks = np.arange(round(start_s * TRACE_HZ), round((start_s + length_s) * TRACE_HZ) + 1)
        ticks = ticks[(ticks >= 0) & (ticks < TICKS)]
        sources[ticks] += shape((ticks / TRACE_HZ - start_s) / length_s)

    markers, due_s, t_end_s = [], -rng.uniform(0, rr_s), -9.0
    while due_s < TICKS / TRACE_HZ + 0.5:
        ectopic = rng.random() < ectopic_fraction
        qrs, t, width_s, qt_s = shapes[rng.integers(1, 3) if ectopic else 0]
        onset_s = max(due_s - ectopic * rr_s * rng.uniform(0.15, 0.5), t_end_s - 0.04 * ectopic)
        draw(qrs, onset_s, width_s)
        draw(t, onset_s + 0.6 * width_s, qt_s - 0.6 * width_s)
        p_on_s, cycle_position = np.nan, len(markers) % 3
        if rhythm in ("sinus", "wenckebach", "two_to_one"):
            start_s = due_s - pr_s - (0.05 * cycle_position if rhythm == "wenckebach" else 0)
            draw(p_wave, start_s, p_s)
            p_on_s = start_s if not ectopic and start_s + 0.3 * p_s > t_end_s else np.nan
        t_end_s = onset_s + qt_s
        markers.append([p_on_s, p_on_s + p_s, onset_s, onset_s + width_s, t_end_s])
        if rhythm == "two_to_one":
            draw(p_wave, due_s - pr_s + rr_s / 2, p_s)
        if rhythm == "wenckebach" and cycle_position == 2:
            due_s += 0.8 * rr_s
            draw(p_wave, due_s - pr_s, p_s)
        due_s += rr_s * (
            rng.uniform(0.65, 1.5) if rhythm == "fibrillation" else rng.normal(1, 0.02)
        )
        due_s = max(due_s, t_end_s + 0.01, onset_s + 0.23)
    if rhythm == "dissociated":
        for start_s in np.arange(-rng.random(), TICKS / TRACE_HZ, rng.uniform(0.55, 0.95)):
            draw(p_wave, start_s, p_s)
    leads_mv = rng.normal(size=(LEADS, _SOURCES)) @ sources.T
    if rhythm in ("fibrillation", "flutter"):
        size_mv = log_uniform(rng, 0.04, 0.15) * (1 if rhythm == "flutter" else 0.4)
        leads_mv += size_mv * atrial_waves(rng, TICKS, LEADS, rhythm == "flutter")
    return SyntheticRecord(leads_mv.astype(np.float32), np.array(markers) * TRACE_HZ)
