"""Recordings composed from a real median beat, in rhythms of which the databases have too few."""

import numpy as np

from training import common, rr_patterns
from vcg_core.beats.trace import TRACE_HZ
from vcg_core.model.beats import P_OFF, P_ON, QRS_OFF, QRS_ON, T_OFF
from vcg_core.model.leads import INDEPENDENT_LEADS
from vcg_core.model.recording import Recording

BEATS = 24


def flutter(beats, noise, rng):
    """Return flutter at a fixed or a changing ratio; `beats` must have all the median's markers."""
    cycle_ms = rng.uniform(185, 270)
    ratios = [(2,), (3,), (4,), (4,), (2, 3, 4), (2, 2, 2, 4), (3, 4, 4, 5)][rng.integers(7)]
    cycles = np.cumsum(rng.choice(ratios, BEATS))
    onsets_ms = cycles * cycle_ms + rng.normal(0, 4 + 12 * (len(ratios) > 1), BEATS)
    leads, leads_mv = _compose(beats, onsets_ms, np.zeros(BEATS), rng)
    turns = np.arange(leads_mv.shape[1]) * 1000 / TRACE_HZ / cycle_ms
    harmonics = np.arange(1, 4)[:, None]
    waves = np.exp(2j * np.pi * harmonics * turns) * rng.uniform(0.2, 0.5) ** (harmonics - 1)
    weights = rng.normal(size=(len(leads), 3)) + 1j * rng.normal(size=(len(leads), 3))
    return _recording(
        leads, leads_mv + (weights @ waves).real * rng.uniform(0.03, 0.08), noise, rng
    )


def without_flutter(beats, noise, rng):
    """Return one of `rr_patterns` with P waves that may be small, or a steady rhythm."""
    if rng.random() < 0.7:
        rr_ms, ectopic = rr_patterns.PATTERNS[rng.integers(len(rr_patterns.PATTERNS))](rng, BEATS)
        p_size = np.where(ectopic, rng.uniform(-1, 0.7), 1) * rng.uniform(0.4, 1)
    else:
        rr_ms = rr_patterns.sinus(rng, BEATS, 400 * np.exp(rng.uniform(0, 1.3)), 0.01)
        p_size = np.full(BEATS, rr_ms.mean() < 800 or rng.random() < 0.5)  # else junctional
    leads, leads_mv = _compose(beats, np.cumsum(rr_ms), p_size, rng)
    return _recording(leads, leads_mv, noise, rng)


def _compose(beats, onsets_ms, p_size, rng):
    leads = tuple(map(str, rng.permutation(INDEPENDENT_LEADS)[: rng.choice([1, 2, 2, 8])]))
    median_mv, at = beats.cut(["median"], leads=leads)[0].T, beats.average.markers
    step = beats.fs_hz / TRACE_HZ
    t_speed = (np.nanmedian(beats.rr_ms) / np.median(np.diff(onsets_ms))) ** 0.4
    qrst = np.append(
        np.arange(at[QRS_ON] - 2 * step, at[QRS_OFF], step),
        np.arange(at[QRS_OFF], at[T_OFF] + 8 * step, step * t_speed),
    )
    p_mv, qrst_mv = (
        _levelled(common.interpolate(np.nan_to_num(median_mv), each))
        for each in (np.arange(at[P_ON], at[P_OFF], step), qrst)
    )
    pr_ticks = round((at[QRS_ON] - at[P_ON]) / step * rng.choice([1, 1, 1.5]))
    ticks = np.round((onsets_ms - onsets_ms[0]) * TRACE_HZ / 1000).astype(int) + pr_ticks + 40
    leads_mv = np.zeros((len(leads), ticks[-1] + len(qrst) + 20))
    for tick, size in zip(ticks, p_size, strict=True):
        leads_mv[:, tick:][:, : len(qrst)] += qrst_mv * rng.normal(1, 0.03, (len(leads), 1))
        leads_mv[:, tick - pr_ticks :][:, : p_mv.shape[1]] += p_mv * size
    return leads, leads_mv


def _levelled(wave_mv):
    return wave_mv - np.linspace(wave_mv[:, 0], wave_mv[:, -1], wave_mv.shape[1], axis=1)


def _recording(leads, leads_mv, noise, rng):
    added = noise.draw(rng, rng.choice(["ma", "bw"]), *leads_mv.shape)
    return Recording((leads_mv + added * 0.05 * rng.random() ** 2).T, TRACE_HZ, leads)
