"""Fit the network that tells the kinds of beats: `python -m training.kinds` in `tests`.

Some of its inputs come from the product's delineator, so fit that first. The delineator is not
fitted to these records, so the same one serves every fold.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import torch
from sklearn.linear_model import LogisticRegression

import vcg_core as vcg
from benchmarks import atrial_reference
from benchmarks import beat_reference as reference
from training import common, networks, rr_patterns, sequences
from vcg_core.beats.delineation import WaveBounds, delineate
from vcg_core.beats.detection import detect
from vcg_core.beats.features import beat_features, sections
from vcg_core.beats.kinds import regression_inputs
from vcg_core.beats.prematurity import intervals
from vcg_core.beats.shapes import AlignedBeats, group_shapes, qrs_band
from vcg_core.beats.trace import TRACE_HZ, Trace, independent_leads, make_trace
from vcg_core.model.beats import QRS_ON
from vcg_core.preprocessing.filters import filter_leads

CLASSES = ("N", "S", "V", "")  # in the order of `FITTED_KINDS`; a false beat has no label
NORMAL, SUPRAVENTRICULAR, VENTRICULAR, FALSE_BEAT, UNKNOWN = 0, 1, 2, 3, -1
ATRIAL_LABELS, VENTRICULAR_LABELS = {"APB", "ABI"}, {"VPB", "VET"}  # of Chapman's strips
STRIP_BEATS, MADE_BEATS, NOISY_TICKS = 12, 240, 75_000
MADE_PATTERNS = (
    *rr_patterns.PATTERNS,
    *rr_patterns.RATE_CHANGES,
    rr_patterns.atrial_runs,
)
# In these svdb records many early beats of the usual shape, and runs of them, are labelled normal.
DOUBTFUL_RECORDS, DOUBTFUL_RR_RATIO = ("841", "853", "859", "867", "893"), 0.87
PIECE_BEATS, CHANNELS, MEMBERS, DROPOUT = 46, 24, 3, 0.1
# How often a piece comes from each source
SHARES = {
    "whole": 0.42,
    "lead": 0.1,
    "noisy": 0.1,
    "strip": 0.14,
    "resting": 0.08,
    "ectopic": 0.02,
    "made": 0.15,
}


@dataclass(frozen=True)
class Found:
    """The beats that the product finds in a trace, with their true classes."""

    trace: Trace
    shapes: AlignedBeats
    bounds: WaveBounds
    confidence: np.ndarray
    label: np.ndarray


@dataclass(frozen=True)
class Example:
    source: str
    fold: int
    table: np.ndarray
    label: np.ndarray

    @property
    def columns(self):
        return dict(zip(feature_names(), self.table.T, strict=True))


def find(leads_mv, true_ticks, true_label):
    trace = Trace(leads_mv.astype(np.float32), np.ones(leads_mv.shape[1], dtype=bool))
    ticks, confidence = detect(trace)
    if len(ticks) < 2:
        return None
    shapes = group_shapes(qrs_band(trace), ticks)
    kept = np.diff(np.maximum.accumulate(shapes.ticks), prepend=-99) >= 40
    shapes = AlignedBeats(shapes.group[kept], shapes.ticks[kept])
    rows, columns = reference.match(true_ticks, shapes.ticks, reference.MATCH_S * TRACE_HZ)
    label = np.full(len(shapes.ticks), FALSE_BEAT)
    label[columns] = true_label[rows]
    bounds = delineate(trace, shapes.ticks, shapes.group)
    return Found(trace, shapes, bounds, confidence[kept], label)


def filtered_leads(recording):
    samples_mv = recording.samples_mv[:, independent_leads(recording.samples_mv, recording.leads)]
    return make_trace(
        filter_leads(samples_mv, recording.fs_hz).samples_mv, recording.fs_hz
    ).leads_mv


def holter_versions(database, name):
    """Return the beats of a record, of ten minutes of each lead, and of five minutes with noise.

    All of the noise may be used in every fold, because the kinds are never scored under noise.
    """
    beats, rng = reference.holter(database, name), np.random.default_rng(int(name))
    leads_mv, per_tick = filtered_leads(beats.recording), beats.recording.fs_hz / TRACE_HZ
    ticks = (beats.sample / per_tick).astype(int)
    label = np.array([CLASSES.index(each) if each in CLASSES else UNKNOWN for each in beats.label])
    noisy_mv = (np.eye(2) + rng.normal(0, 0.3, (2, 2))) @ leads_mv[:, -NOISY_TICKS:]
    sizes_mv = noisy_mv.std(axis=1, keepdims=True)
    for start in range(0, NOISY_TICKS, 1500):
        added = _noise().draw(rng, rng.choice(["em", "ma"]), 2, 1500) * sizes_mv
        # Artefact often spares one lead, and can then be far larger than the QRS.
        added *= rng.permutation([[4.0], [0]]) if rng.random() < 0.6 else 1
        noisy_mv[:, start : start + 1500] += added * rng.random() ** 2 * np.hanning(1500) ** 0.5
    third = leads_mv.shape[1] // 3
    parts = [
        ("whole", 0, leads_mv),
        ("lead", 0, leads_mv[:1, :third]),
        ("lead", third, leads_mv[1:, third : 2 * third]),
        ("noisy", leads_mv.shape[1] - NOISY_TICKS, noisy_mv),
    ]
    versions = []
    for source, start, part_mv in parts:
        if (found := find(part_mv, ticks - start, label)) is not None:
            sample = ((found.shapes.ticks + start) * per_tick).astype(int)
            found.label[~beats.scored.take(sample, mode="clip")] = UNKNOWN
            versions.append((source, found))
    return versions


def resting_version(record):
    """Return the beats of a resting ECG without atrial beats, labelled from the ECG's own label."""
    found = find(filtered_leads(vcg.read(record.path)), np.zeros(0), np.zeros(0, dtype=int))
    unusual = UNKNOWN if record.rhythms[0] else NORMAL  # fibrillation hides some ventricular beats
    unusual = VENTRICULAR if record.labels & VENTRICULAR_LABELS else unusual
    found.label[:] = np.where(found.shapes.group == 0, NORMAL, unusual)
    ticks = found.shapes.ticks
    found.label[(ticks < 50) | (ticks > len(found.trace.known) - 50)] = UNKNOWN
    return found


@cache
def feature_names():
    found = find(filtered_leads(vcg.example(10)), np.zeros(0), np.zeros(0, dtype=int))
    rr = intervals(np.diff(found.shapes.ticks, prepend=np.nan))
    inputs = found.shapes, found.bounds, found.confidence, rr
    return tuple(beat_features(found.trace, found.trace, *inputs).columns)


@cache
def _noise():
    return common.Noise(None)


def table_of(found, band, rows, rr_ticks, regroup=False):
    """Return the features of the beats in `rows`, as if they came at these intervals."""
    tables, rr = [], intervals(rr_ticks)
    for section in sections(len(rows)):
        own = rows[section]
        ticks = found.shapes.ticks[own]
        group = group_shapes(band, ticks).group if regroup else found.shapes.group[own]
        inputs = AlignedBeats(group, ticks), found.bounds.of(own), found.confidence[own]
        tables.append(beat_features(found.trace, band, *inputs, rr.of(section)).table)
    return np.concatenate(tables)


def examples_of(source, fold, found, rng):
    """Yield the beats in order, strips of them like a resting ECG's, and made-up rhythms."""
    band, label = qrs_band(found.trace), found.label
    rr_ticks = np.diff(found.shapes.ticks, prepend=np.nan)
    yield Example(source, fold, table_of(found, band, np.arange(len(label)), rr_ticks), label)
    if len(label) < 100:
        return
    ectopic = np.flatnonzero(label > NORMAL)
    for number in range(len(label) // 130):
        middle = rng.choice(ectopic) if number % 2 and len(ectopic) else rng.integers(len(label))
        rows = np.arange(STRIP_BEATS) + middle - rng.integers(STRIP_BEATS)
        rows += max(0, -rows[0]) - max(0, rows[-1] + 1 - len(label))
        known_ticks, known = np.append(np.nan, rr_ticks[rows[1:]]), label[rows]
        if rng.random() < 0.25:  # like a beat array
            known_ticks[:], known[known == SUPRAVENTRICULAR] = np.nan, UNKNOWN
        yield Example("strip", fold, table_of(found, band, rows, known_ticks, regroup=True), known)
    if source == "whole":
        yield from made_examples(fold, found, band, rng)


def made_examples(fold, found, band, rng):
    """Yield a patient's own sinus and atrial beats, put into the rhythms of `rr_patterns`."""
    usual = found.shapes.group == 0
    normal, atrial = (np.flatnonzero(usual & (found.label == each)) for each in range(2))
    for pattern in MADE_PATTERNS if len(normal) > 2 * MADE_BEATS else ():
        rr_ms, ectopic = pattern(rng, MADE_BEATS)
        rows = normal[rng.integers(len(normal) - MADE_BEATS) :][:MADE_BEATS].copy()
        if len(atrial) >= 10:  # or else the P waves are alike, and the pattern alone must tell
            rows[ectopic] = rng.choice(atrial, ectopic.sum())
        changed = found
        if pattern is rr_patterns.wenckebach:
            rr_ms, delay_ms = rr_patterns.wenckebach_with_delays(rng, MADE_BEATS)
            changed = with_longer_pr(found, rows, np.round(delay_ms * TRACE_HZ / 1000).astype(int))
        table = table_of(changed, band, rows, rr_ms * TRACE_HZ / 1000)
        yield Example("made", fold, table, ectopic * SUPRAVENTRICULAR)


def with_longer_pr(found, rows, delay_ticks):
    """Return a copy in which the P waves of these beats come earlier."""
    leads_mv, bounds = found.trace.leads_mv.copy(), found.bounds.of(np.arange(len(found.label)))
    onsets = found.shapes.ticks[rows, None] + int(np.median(bounds.ticks[rows, QRS_ON]))
    before = onsets + np.arange(-80, 0)
    leads_mv[:, before] = leads_mv[:, np.minimum(before + delay_ticks[:, None], onsets - 1)]
    bounds.ticks[rows, :QRS_ON] -= delay_ticks[:, None]
    return replace(found, trace=replace(found.trace, leads_mv=leads_mv), bounds=bounds)


def forget_early_beats(found):
    rr_ticks = np.diff(found.shapes.ticks, prepend=np.nan)
    early = rr_ticks < DOUBTFUL_RR_RATIO * np.nanquantile(rr_ticks, 0.65)
    found.label[early & (found.shapes.group == 0) & (found.label != SUPRAVENTRICULAR)] = UNKNOWN


@cache
def examples():
    rng, made = np.random.default_rng(0), []
    for database in ("mitdb", "svdb"):
        for number, name in enumerate(reference.names(database)):
            if name in reference.PACED_RECORDS:
                continue
            for source, found in holter_versions(database, name):
                if name in DOUBTFUL_RECORDS:
                    forget_early_beats(found)
                made += examples_of(source, number % reference.FOLDS, found, rng)
    for record in atrial_reference.records("chapman"):
        if not record.labels & ATRIAL_LABELS:
            source = "ectopic" if record.labels & VENTRICULAR_LABELS else "resting"
            made += examples_of(source, record.fold, resting_version(record), rng)
    return made


def drawer(made):
    """Return the function that draws a piece of a recording, with its classes."""
    pools = {source: [] for source in SHARES}
    for each in made:
        rows = [np.flatnonzero(each.label == label) for label in range(len(CLASSES))]
        pools[each.source].append((each, rows))
    sources, limits = list(SHARES), np.cumsum(list(SHARES.values()))

    def draw(rng):
        pool = pools[sources[limits.searchsorted(rng.random() * limits[-1])]]
        example, by_class = pool[rng.integers(len(pool))]
        # Rare kinds are drawn more often, but a patient's few must not be learnt by heart.
        rows = by_class[rng.integers(1, len(CLASSES))]
        often = rng.random() < len(rows) ** 0.5 / 15
        middle = rows[rng.integers(len(rows))] if often else rng.integers(len(example.label))
        start = max(0, min(middle - rng.integers(PIECE_BEATS), len(example.label) - PIECE_BEATS))
        piece = slice(start, start + PIECE_BEATS)
        return example.table[piece], example.label[piece, None]

    return draw


def loss(logits, targets):
    classes = targets[:, 0].long()
    return torch.nn.functional.cross_entropy(
        logits, classes, ignore_index=UNKNOWN, label_smoothing=0.004
    )


def regression(made):
    """Fit a logistic regression that finds ventricular beats among those of an unusual shape."""
    sets = []
    for each in made:
        if each.source in ("whole", "lead", "noisy", "resting", "ectopic"):
            rows = (each.columns["is_usual"] == 0) & (each.label != UNKNOWN)
            ventricular = each.label[rows] == VENTRICULAR
            # One patient's beats are much alike, so each is weighted by 1/√(its class's count).
            weight = np.bincount(ventricular, minlength=2)[ventricular * 1] ** -0.5
            sets.append((regression_inputs(each.columns)[rows], ventricular, weight))
    table, ventricular, weight = map(np.concatenate, zip(*sets, strict=True))
    centre, scale = table.mean(axis=0), table.std(axis=0)
    model = LogisticRegression(C=0.02, class_weight={False: 1, True: 1.25}, max_iter=1000)
    model.fit((table - centre) / scale, ventricular, weight)
    slopes = model.coef_[0] / scale
    return {"slopes": slopes, "intercept": model.intercept_ - slopes @ centre}


def fit(fold, steps, path):
    made = [each for each in examples() if each.fold != fold]
    tables = [each.table for each in made if each.source != "made"]
    sizes = {"channels": CHANNELS, "members": MEMBERS, "steps": steps, "dropout": DROPOUT}
    sequences.fit(
        path, tables, drawer(made), loss, outputs=len(CLASSES), **sizes, **regression(made)
    )


if __name__ == "__main__":
    networks.fit_from_command_line("kinds", fit, steps=1000)
