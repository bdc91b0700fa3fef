"""Estimate `MEDIAN_INSET_TICKS`: `python -m training.marker_shifts` in `tests`.

The delineator follows LUDB's cardiologists, whose marks lie further out than an
electrocardiograph's. The median beat's markers are therefore shifted. This script measures PR, QRS
and QT without the shifts, and finds the shifts that remove the mean difference from the intervals
that GE and Philips machines stored in six ECGs. Three intervals determine only three shifts, so the
T end and the P end stay in place. Nothing is written.

It then checks the product's shifts on the Chapman database, which had no part in choosing them.
"""

import csv
import re
from contextlib import contextmanager

import numpy as np
from defusedxml.ElementTree import parse

from benchmarks.ratios import DATA
from vcg_core.beats.finding import find_beats
from vcg_core.beats.markers import MEDIAN_INSET_TICKS
from vcg_core.beats.trace import TRACE_HZ
from vcg_core.io.registry import read

MS_PER_TICK = 1000 / TRACE_HZ
# The other samples: muse/example4.xml is paced, philips/ecg-example.xml repeats the last ECG here,
# and the QRS stored in philips/129DYPRG.XML is an outlier, 39 ms longer than our unshifted one.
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


def differences_ms(paths, machine_ms):
    """Return our intervals minus the machine's, shaped (ECG, 3): unshifted, and as shipped."""
    with without_shifts():
        unshifted = np.array([our_intervals_ms(path) for path in paths])
    shipped = np.array([our_intervals_ms(path) for path in paths])
    return unshifted - machine_ms, shipped - machine_ms


def print_differences(unshifted, shipped):
    print(
        "| Ours minus the machine's, ms | ECGs | Without shifts | As shipped |\n|---|---|---|---|"
    )
    for name, *columns in zip(("PR", "QRS", "QT"), unshifted.T, shipped.T, strict=True):
        if count := np.isfinite(columns[1]).sum():
            cells = (
                f"{np.nanmean(each):+.1f} ± {np.nanstd(each, ddof=1):.1f}, "
                f"median {np.nanmedian(each):+.0f}"
                for each in columns
            )
            print(f"| {name} | {count} | {' | '.join(cells)} |")


def print_shifts(unshifted):
    """Print the least-squares shifts with their standard errors; positive is later."""
    pr, qrs, qt = unshifted.T
    estimates = {"P onset": qt + pr, "QRS onset": qt, "QRS end": qt - qrs}
    shipped_ms = MEDIAN_INSET_TICKS[[0, 2, 3]] * MS_PER_TICK
    print("\n| Shift, ms | Estimate ± standard error | Shipped |\n|---|---|---|")
    for (name, per_ecg), shipped in zip(estimates.items(), shipped_ms, strict=True):
        error = per_ecg.std(ddof=1) / np.sqrt(len(per_ecg))
        print(f"| {name} | {per_ecg.mean():+.1f} ± {error:.1f} | {shipped:+.0f} |")


def main():
    paths = [DATA / "formats" / name for name in ECGS]
    if missing := [path for path in paths if not path.is_file()]:
        raise SystemExit(f"There is no file {missing[0]}; set VCG_TEST_DATA.")
    unshifted, shipped = differences_ms(paths, [machine_intervals_ms(path) for path in paths])
    print_differences(unshifted, shipped)
    print_shifts(unshifted)

    labels = DATA / "chapman" / "labels.csv"
    if not labels.is_file():
        print(f"\nSkipped the check on other ECGs: there is no file {labels}.")
        return
    with labels.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    machine_ms = [[np.nan, float(row["muse_qrs_ms"]), float(row["muse_qt_ms"])] for row in rows]
    print("\nThe Chapman database, against GE MUSE (it gives no PR):\n", flush=True)
    print_differences(*differences_ms([labels.parent / row["file"] for row in rows], machine_ms))


if __name__ == "__main__":
    main()
