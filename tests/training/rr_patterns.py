"""Random RR patterns that are irregular without being fibrillation, and that the databases lack."""

import numpy as np


def sinus(rng, count, rr_ms, swing=None):
    """Return sinus intervals that follow the breathing and drift."""
    swing = rng.uniform(0.005, 0.05) if swing is None else swing
    breaths = np.cumsum(rng.normal(1, 0.25, count)) * rr_ms / rng.uniform(3000, 9000)
    drift = np.cumsum(rng.normal(0, 0.006, count)) + rng.normal(0, 0.008 + swing / 6, count)
    return rr_ms * np.exp(swing * np.sin(2 * np.pi * (breaths + rng.random())) + drift)


def sinus_arrhythmia(rng, count):
    """Like the other patterns, return the RR interval before each beat, and which are ectopic."""
    return sinus(rng, count, rng.uniform(700, 1300), rng.uniform(0.06, 0.2)), np.zeros(count, bool)


def dropped_beats(rng, count):
    """Type II second-degree block, or sinus pauses: the beats that remain are not early."""
    rr_ms, kind = sinus(rng, count, rng.uniform(600, 1050)), rng.integers(3)
    dropped = rng.random(count) < rng.uniform(0.03, 0.3)
    if kind == 1:  # spells of 2:1 block
        dropped = np.cumsum(rng.random(count) < rng.choice([0.015, 0.08])) % 2 == 1
    if kind == 2:
        dropped = (rng.random(count) < 0.04) * rng.uniform(0.5, 3, count)
    return rr_ms * (1 + dropped), np.zeros(count, bool)


def wenckebach(rng, count):
    """Type I second-degree block."""
    return wenckebach_with_delays(rng, count)[0], np.zeros(count, bool)


def wenckebach_with_delays(rng, count):
    """Return the RR intervals, and the growth of each PR interval, in ever smaller steps."""
    shortest = rng.integers(2, 4)
    firsts = np.cumsum(np.append(0, rng.integers(shortest, shortest + rng.integers(1, 5), count)))
    since = np.arange(count) - firsts[firsts.searchsorted(np.arange(count), "right") - 1]
    delay_ms = rng.uniform(80, 220) * (1 - 0.5**since)
    rr_ms = sinus(rng, count, rng.uniform(650, 1050), 0.01) * (1 + (since == 0))
    return rr_ms + np.diff(delay_ms, prepend=0), delay_ms


def atrial_runs(rng, count):
    """Single atrial beats and runs of them, in a sinus rhythm of any rate."""
    sinus_ms = 550 * np.exp(rng.uniform(0, 0.9))
    coupling_ms = max(330, sinus_ms * rng.uniform(0.45, 0.8))
    longest = rng.choice([1, 1, 1, 3, 8, 30])
    return _with_runs(
        rng, count, sinus_ms, coupling_ms, rng.choice([1, 1, 2, 4, 6, 12]), longest, 0.08
    )


def sick_sinus(rng, count):
    """A slow sinus node that pauses, and atrial runs that outnumber its beats."""
    sinus_ms, coupling_ms = rng.uniform(1400, 2200), rng.uniform(520, 860)
    return _with_runs(rng, count, sinus_ms, coupling_ms, rng.choice([1, 2, 3]), 14, 0.25)


def paroxysms(rng, count):
    """Supraventricular tachycardias that start and end abruptly."""
    coupling_ms = rng.uniform(310, 520)
    sinus_ms = coupling_ms * rng.uniform(1.45, 2.4)
    return _with_runs(
        rng, count, sinus_ms, coupling_ms, count // 2, rng.choice([40, 200]), 0.15, 0.02
    )


def exercise(rng, count):
    """A sinus rhythm that speeds up and slows down by as much, but gradually."""
    turns = np.arange(count) / rng.uniform(40, 300) + rng.random()
    rr_ms = sinus(rng, count, rng.uniform(520, 800))
    rr_ms *= np.exp(rng.uniform(0.1, 0.35) * np.sin(2 * np.pi * turns))
    return rr_ms, np.zeros(count, bool)


def arousals(rng, count):
    """A slow sinus rhythm that quickens within a few beats, as on waking, and settles again."""
    awake = np.cumsum(rng.random(count) < rng.uniform(0.01, 0.05)) % 2
    lag = np.exp(-np.arange(count) / rng.uniform(1, 4))
    quickening = rng.uniform(0.2, 0.45) * np.convolve(awake, lag / lag.sum())[:count]
    return sinus(rng, count, rng.uniform(850, 1350)) * np.exp(-quickening), np.zeros(count, bool)


def _with_runs(rng, count, sinus_ms, coupling_ms, longest_sinus, longest_run, pause, jitter=0.07):
    rr_ms, ectopic = sinus(rng, count, sinus_ms), np.zeros(count, bool)
    start, jitter, mean_run = (
        rng.integers(max(4, longest_sinus)),
        jitter * rng.uniform(0.2, 1),
        rng.uniform(0.2, 0.5),
    )
    while start < count:
        stop = start + min(longest_run, rng.geometric(min(1, 1 / (mean_run * longest_run))))
        length = len(rr_ms[start:stop])
        rr_ms[start:stop] = coupling_ms * np.exp(rng.normal(0, jitter, length))
        ectopic[start:stop] = True
        rr_ms[stop : stop + 1] *= 1 + rng.exponential(pause)
        start = stop + rng.integers(1, longest_sinus + 1)
    return rr_ms, ectopic


PATTERNS = (sinus_arrhythmia, dropped_beats, wenckebach, atrial_runs, sick_sinus)
RATE_CHANGES = (paroxysms, exercise, arousals)  # these need a few hundred beats
