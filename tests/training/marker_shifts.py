"""Estimate `MEDIAN_INSET_TICKS`: `python -m training.marker_shifts` in `tests`.

The delineator's bounds lie further out than an electrocardiograph's, so those of the median beat
are shifted. This script measures the intervals without the shifts and prints the shifts that remove
the mean difference from the machines. Nothing is written.

QRS and QT come from GE MUSE in the Chapman database. Lengths cannot say which end should move, so
the QRS onset takes the share that it took in training. Chapman gives no PR, so the P onset rests on
six other ECGs.
"""

import re
from contextlib import contextmanager

import numpy as np
from defusedxml.ElementTree import parse

from benchmarks.marker_reference import chapman_labels
from benchmarks.ratios import DATA
from training.marked_beats import ONSET_SHARE
from vcg_core.beats.finding import find_beats
from vcg_core.beats.markers import MEDIAN_INSET_TICKS
from vcg_core.beats.trace import TRACE_HZ
from vcg_core.io.registry import read

MS_PER_TICK = 1000 / TRACE_HZ
# Of the other samples, one is paced, one is a repeat, and one has a QRS that is 39 ms off.
ECGS = (
    "muse/example1.xml",
    "muse/example2.xml",
    "muse/example3.xml",
    "philips/2020-5-18_15-48-11.xml",
    "philips/3191723_ZZDEMOPTONLY_1-04_orig.xml",
    "philips/ad4d3d80-d165_1-04_orig.xml",
)
INTERVAL_TAGS = ("PRInterval|meanprint", "QRSDuration|meanqrsdur", "QTInterval|meanqtint")


@contextmanager
def without_shifts():
    shipped = MEDIAN_INSET_TICKS.copy()
    MEDIAN_INSET_TICKS[:] = 0
    try:
        yield
    finally:
        MEDIAN_INSET_TICKS[:] = shipped


def machine_intervals_ms(path):
    """Return the PR, QRS and QT that the machine stored in a GE or Philips XML file."""
    elements = [(each.tag.rpartition("}")[2], each.text) for each in parse(path).iter()]
    return [
        next(float(text) for tag, text in elements if re.fullmatch(pattern, tag))
        for pattern in INTERVAL_TAGS
    ]


def our_intervals_ms(path):
    """Return the median beat's PR, QRS and QT; NaN where a marker is absent."""
    beats = find_beats(read(path))
    if beats.average is None:
        return [np.nan] * 3
    p_on, _, qrs_on, qrs_off, _, t_off = beats.average.markers * 1000 / beats.fs_hz
    return [qrs_on - p_on, qrs_off - qrs_on, t_off - qrs_on]


def main():
    labels = chapman_labels()
    paths = [DATA / "formats" / name for name in ECGS]
    with without_shifts():
        pr = np.array([our_intervals_ms(path)[0] - machine_intervals_ms(path)[0] for path in paths])
        ours_ms = [our_intervals_ms(DATA / "chapman" / row["file"])[1:] for row in labels.values()]
    muse_ms = [[float(row["muse_qrs_ms"]), float(row["muse_qt_ms"])] for row in labels.values()]
    qrs, qt = np.subtract(ours_ms, muse_ms).T
    onset = ONSET_SHARE * qrs
    estimates = {
        "P onset": pr + np.nanmean(onset),
        "QRS onset": onset,
        "QRS end": onset - qrs,
        "T end": onset - qt,
    }
    print("| Shift, ms | ECGs | Estimate ± standard error | Shipped |\n|---|---|---|---|")
    shipped_ms = MEDIAN_INSET_TICKS[[0, 2, 3, 4]] * MS_PER_TICK
    for (name, per_ecg), shipped in zip(estimates.items(), shipped_ms, strict=True):
        known = per_ecg[np.isfinite(per_ecg)]
        error = known.std(ddof=1) / np.sqrt(len(known))
        print(f"| {name} | {len(known)} | {known.mean():+.1f} ± {error:.1f} | {shipped:+.0f} |")


if __name__ == "__main__":
    main()
