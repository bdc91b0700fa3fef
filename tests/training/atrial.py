"""Fit the detector of atrial fibrillation and flutter: `python -m training.atrial` in `tests`.

Its inputs come from the product's beats, so fit the delineator and the kinds first.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from torch.nn.functional import binary_cross_entropy_with_logits

import vcg_core as vcg
from benchmarks import atrial_reference as reference
from training import common, composed_rhythms, networks, rr_patterns, sequences
from vcg_core.beats.atrial_rhythm import rhythm_features
from vcg_core.beats.atrial_rhythm.intervals import interval_features
from vcg_core.beats.sequence import near_mean
from vcg_core.model.leads import TWELVE_LEADS

MEMBERS = 2
FEW_LEADS = (("II",), ("II", "V1"), ("I",), ("II", "V5"), ("V1",), ("V5", "V2"))
# How often a piece comes from each source, by whether it holds fibrillation or flutter
SHARES = {
    ("strips", False): 0.33,
    ("strips", True): 0.25,
    ("holters", False): 0.06,
    ("ectopy", False): 0.1,  # the most irregular stretches of the Holter records
    ("holters", True): 0.05,
    ("composed", False): 0.08,
    ("composed", True): 0.04,
    ("times", False): 0.06,
    ("times", True): 0.07,
    ("made", False): 0.07,
}
# The pieces hold fibrillation more often than recordings do; the network's output must not.
EXCESS_LOG_ODDS = 1.2


@dataclass(frozen=True)
class Example:
    source: str
    fold: int | None
    table: np.ndarray  # without a signal, only the features of the intervals
    rhythm: np.ndarray
    rr_ms: np.ndarray


def versions(record, rng):
    """Yield a record's beats; for a resting ECG, also those found in one or two of its leads."""
    recording = vcg.read(record.path)
    yield vcg.find_beats(recording)
    if recording.has(TWELVE_LEADS):
        leads = FEW_LEADS[rng.integers(len(FEW_LEADS))]
        samples_mv = recording.samples_mv[:, recording.columns(leads)]
        yield vcg.find_beats(vcg.Recording(samples_mv, recording.fs_hz, leads))


def spoilt(beats, rng):
    """Return the same beats in two leads, one of which shakes as with tremor or a worn tape."""
    signals = beats.signals
    leads = tuple(map(str, rng.permutation(signals.leads[:12])[:2]))
    samples_mv = signals.samples_mv[:, signals.columns(leads)]
    seconds = np.arange(len(samples_mv)) / signals.fs_hz
    knots = np.arange(seconds[-1] + 1)
    turns = np.interp(seconds, knots, np.cumsum(rng.normal(rng.uniform(3, 8), 0.15, len(knots))))
    samples_mv[:, -1] *= rng.random()
    samples_mv[:, -1] += rng.uniform(0.01, 0.08) * np.sin(2 * np.pi * turns)
    return replace(beats, signals=vcg.Recording(samples_mv, signals.fs_hz, leads))


def from_intervals(rr_ms):
    return interval_features(rr_ms, np.ones(len(rr_ms), bool), np.zeros(len(rr_ms), bool))


def example(source, fold, beats, rhythm):
    table = rhythm_features(beats, beats.rr_ms, slice(0, len(beats)))
    return Example(source, fold, table, np.broadcast_to(rhythm, len(beats)), beats.rr_ms)


def composed(fold, beats, noise, rng):
    """Yield a made-up rhythm, from a resting ECG whose median beat has every wave."""
    if beats.xyz_source and beats.average is not None and np.isfinite(beats.average.markers).all():
        rhythm = rng.choice([reference.FLUTTER, reference.NEITHER], p=[0.35, 0.65])
        compose = composed_rhythms.flutter if rhythm else composed_rhythms.without_flutter
        if len(made := vcg.find_beats(compose(beats, noise, rng))) >= 8:
            yield example("composed", fold, made, rhythm)


@cache
def examples():
    rng, noise, found = np.random.default_rng(0), common.Noise(None), []
    for database in (*reference.STRIPS, *reference.HOLTERS):
        source = "strips" if database in reference.STRIPS else "holters"
        for record in (each for each in reference.records(database) if each.is_clear):
            each = list(versions(record, rng))
            if rng.random() < 0.3:
                each.append(spoilt(each[0], rng))
            for beats in each:
                if np.isin(beats.kind, ("normal", "supraventricular")).sum() >= 4:
                    found.append(example(source, record.fold, beats, record.at(beats.sample)))
            if database == "chapman" and record.rhythms == (reference.NEITHER,):
                found += composed(record.fold, each[0], noise, rng)
    for record in reference.records(reference.BEAT_TIMES):
        sample = reference.beat_times(record)
        rr_ms = np.diff(sample, prepend=np.nan) * 1000 / reference.BEAT_TIMES_HZ
        found.append(Example("times", record.fold, from_intervals(rr_ms), record.at(sample), rr_ms))
    for pattern in rr_patterns.PATTERNS * 250:
        rr_ms, _ = pattern(rng, 80)
        found.append(Example("made", None, from_intervals(rr_ms), np.zeros(80, int), rr_ms))
    return found


def drawer(found):
    """Return the function that draws a piece of a recording, with its targets."""
    pools = {key: [] for key in SHARES}
    for each in found:
        for inside in (False, True):
            if len(rows := np.flatnonzero((each.rhythm > 0) == inside)):
                pools[each.source, inside].append((each, rows))
        jumps = np.abs(np.diff(np.log(each.rr_ms), prepend=np.nan)) > 0.1
        rows = np.flatnonzero((near_mean(jumps, 10) > 0.35) & (each.rhythm == 0))
        if each.source == "holters":
            pools["ectopy", False] += [(each, rows)] * round(len(rows) ** 0.5 / 8)
    keys, limits = list(SHARES), np.cumsum(list(SHARES.values()))
    width, intervals = found[0].table.shape[1], found[-1].table.shape[1]

    def piece(rng, key, length):
        each, rows = pools[key][rng.integers(len(pools[key]))]
        start = rows[rng.integers(len(rows))] - rng.integers(length)
        start = max(0, min(start, len(each.rhythm) - length))
        return each.table[start : start + length], each.rhythm[start : start + length]

    def draw(rng):
        key = keys[limits.searchsorted(rng.random() * limits[-1])]
        short = key[0] not in ("strips", "composed") and rng.random() < 0.4
        features, rhythm = piece(rng, key, rng.integers(8, 20) if short else 56)
        table = np.zeros((len(rhythm), width), dtype=np.float32)
        table[:, : features.shape[1]] = features
        if key[0] == "made" and rng.random() < 0.7:  # borrow the P waves of a real recording
            donor, donor_rhythm = piece(rng, (rng.choice(["holters", "ectopy"]), False), len(table))
            if len(donor) == len(table) and not donor_rhythm.any():
                table[:, intervals:] = donor[:, intervals:]
        elif rng.random() < 0.1:  # so that what is learnt from beat times alone carries over
            table[:, intervals:] = 0
        return table, np.column_stack([rhythm > 0, rhythm == reference.FLUTTER])

    return draw


def loss(logits, targets):
    logits = logits + logits.new_tensor([EXCESS_LOG_ODDS, 0])
    # Soft targets, because some labels are wrong, and the beats of one patient are much alike.
    errors = binary_cross_entropy_with_logits(logits, 0.005 + 0.99 * targets, reduction="none")
    return (errors[:, 0] + 0.3 * errors[:, 1] * targets[:, 0]).mean()


def fit(fold, steps, path):
    found = [each for each in examples() if fold is None or each.fold != fold]
    tables = [each.table for each in found if each.source in ("strips", "holters")]
    sizes = {"outputs": 2, "channels": 16, "members": MEMBERS, "steps": steps, "dropout": 0.1}
    sequences.fit(path, tables, drawer(found), loss, **sizes)


if __name__ == "__main__":
    networks.fit_from_command_line("atrial", fit, steps=800)
