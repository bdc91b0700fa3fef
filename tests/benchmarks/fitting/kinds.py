"""Fit the model of ventricular beats: `python -m benchmarks.fitting.kinds` in `tests`.

It reads the product's delineator, which never sees MIT-BIH in its own fitting; fit that first.
"""

from functools import cache

import numpy as np
from sklearn.linear_model import LogisticRegression

from benchmarks import beat_reference as reference
from benchmarks.fitting import training
from vcg_core.beats.delineation import WaveBounds, delineate
from vcg_core.beats.features import beat_features
from vcg_core.beats.shapes import AlignedBeats, group_shapes, qrs_band
from vcg_core.beats.trace import TRACE_HZ, Trace, make_trace
from vcg_core.preprocessing.filters import filter_leads

PACED_RECORDS = ("102", "104", "107", "217")
STRIP_BEATS = 12


def examples(trace, ticks, label, rng):
    """Traits and labels of the unusual beats: in the whole, in strips, and without a clock."""
    band = qrs_band(trace)
    shapes = group_shapes(band, ticks)
    order = np.flatnonzero(np.diff(np.maximum.accumulate(shapes.ticks), prepend=-99) > 20)
    shapes, label = AlignedBeats(shapes.group[order], shapes.ticks[order]), label[order]
    bounds = delineate(trace, shapes.ticks, shapes.group)
    found = [(beat_features(band, shapes, bounds), label)]
    unclocked = Trace(band.leads_mv, band.known, len(band.known))
    for number, start in enumerate(rng.integers(len(label) - STRIP_BEATS, size=len(label) // 40)):
        rows = slice(start, start + STRIP_BEATS)
        strip = group_shapes(band, shapes.ticks[rows])
        part = WaveBounds(bounds.ticks[rows], bounds.spread_ticks[rows], bounds.probability[rows])
        strip = AlignedBeats(strip.group, shapes.ticks[rows])
        found.append((beat_features(band if number % 3 else unclocked, strip, part), label[rows]))
    kept = [~features.usual & np.isin(label, ["N", "S", "V"]) for features, label in found]
    table = np.concatenate(
        [features.table[rows] for (features, _), rows in zip(found, kept, strict=True)]
    )
    return table, np.concatenate(
        [label[rows] == "V" for (_, label), rows in zip(found, kept, strict=True)]
    )


@cache
def record_examples(name):
    """The record as it is, each lead alone, and mixed and noisy; noise here is never scored."""
    beats, rng = reference.mitdb(name), np.random.default_rng(int(name))
    fs_hz = beats.recording.fs_hz
    trace = make_trace(filter_leads(beats.recording.samples_mv, fs_hz).samples_mv, fs_hz)
    ticks = (beats.sample * TRACE_HZ / fs_hz).astype(int)
    leads_mv, noise = trace.leads_mv, _noise()
    pieces = range(0, leads_mv.shape[1], 5000)
    added = [noise.draw(rng, rng.choice(["em", "ma"]), 2, 5000) * rng.random() ** 2 for _ in pieces]
    noisy_mv = (np.eye(2) + rng.normal(0, 0.4, (2, 2))) @ leads_mv
    noisy_mv += noisy_mv.std(axis=1, keepdims=True) * np.hstack(added)[:, : leads_mv.shape[1]]
    return [
        examples(Trace(variant.astype(np.float32), trace.known), ticks, beats.label, rng)
        for variant in (leads_mv, leads_mv[:1], leads_mv[1:], noisy_mv)
    ]


@cache
def _noise():
    return training.Noise(None)


def fit(fold, steps, path):
    names = [name for name in training.training_names("mitdb", fold) if name not in PACED_RECORDS]
    sets = [each for name in names for each in record_examples(name)]
    table, wanted = (np.concatenate(part) for part in zip(*sets, strict=True))
    # A thousand like beats of one patient say little more than a hundred do.
    counts = np.concatenate(
        [np.bincount(label, minlength=2)[label.astype(int)] for _, label in sets]
    )
    centre, scale = table.mean(axis=0), table.std(axis=0)
    # With 22 patients, a heavily damped line carries over to new ones better than a network does.
    model = LogisticRegression(C=0.012, class_weight={False: 1, True: 1.25}, max_iter=steps)
    model.fit((table - centre) / scale, wanted, counts**-0.5)
    slopes = model.coef_[0] / scale
    training.save(path, slopes=slopes, intercept=model.intercept_ - slopes @ centre)


def main():
    training.fit_from_command_line("kinds", fit, steps=1000)


if __name__ == "__main__":
    main()
