"""Parity and speed of the measures: `python -m benchmarks.measuring` in `tests`.

The speed needs `neurokit2`. Set OMP_NUM_THREADS=1, so that both use one core.
"""

import csv
import json
import re
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.beat_speed import beside_neurokit
from benchmarks.ratios import DATA, Ratio, data_folder, least_seconds, show
from vcg_core.analyses import measure
from vcg_core.beats.averaging import median_and_mean
from vcg_core.beats.finding import find_beats
from vcg_core.clinical.catalogue import CATALOGUE
from vcg_core.io.registry import read
from vcg_core.model.beats import AverageBeats

CASES = ("example1_default", "example2_default", "example2_pvc_kept", "example2_beat4_deleted")

# BRAVEHEART computes the first three otherwise, and the least speeds are noise.
_NOT_COMPARED = r"vm_tpeak_tend_jt_ratio|TCRT.*|.*speed.*_min"
# The first pattern that fits a key, or else its unit, gives the absolute and relative tolerance.
_TOLERANCES = {
    r"qrs_int|qt_int|vm_tpeak_time|vm_tpeak_tend_abs_diff": (0, 0),
    r"vcg_length.*|.*loop_(perimeter|area)": (0, 0.01),
    r".*_S\d|.*loop_(residual|rmse|roundness)": (0, 0.02),
    "mV": (0.01, 0),
    "mV·ms": (0.1, 0),
    "°": (0.5, 0),
    "": (0.01, 0),
    "%": (0.1, 0),
    "mV/ms": (0, 0.03),
    "ms": (4, 0),
}


def same_marker_parity(data, name):
    """Measure with BRAVEHEART's beats and markers; return (key, ours, theirs, tolerance) rows."""
    case = json.loads((data / "reference" / "braveheart.json").read_text())["cases"][name]
    recording = read(data / case["file"])
    measures = measure.run(recording, _their_beats(find_beats(recording), case)).measures
    rows = []
    for key, theirs in (case["vcg"] | case["loop"] | case["leads"]).items():
        if not re.fullmatch(_NOT_COMPARED, key):
            fits = (rule for rule in _TOLERANCES if re.fullmatch(rule, key))
            least, share = _TOLERANCES[next(fits, CATALOGUE[key].unit)]
            rows.append((key, measures[key], theirs, max(least, share * np.abs(theirs).max())))
    return rows


def misses(rows):
    return [
        (key, ours, theirs)
        for key, ours, theirs, tolerance in rows
        if ours is None or np.abs(np.subtract(ours, theirs)).max() > tolerance
    ]


def _their_beats(found, case):
    """Keep our filters and origin, but average their beats, aligned as they align them."""
    size_mv = np.linalg.norm(found.signals.samples_mv[:, -3:], axis=1)
    centres = np.array([_centre_of_voltage(size_mv, peak - 1) for peak in case["beats"]["r_peak"]])
    starts = centres - found.peak_index
    median_mv, mean_mv = median_and_mean(found.signals.samples_mv, starts, found.length)
    marks = case["median_beat"]
    shift = np.argmax(np.linalg.norm(median_mv[200:300, -3:], axis=1)) + 200 - marks["r_peak"]
    placed = [marks[name] + shift for name in ("qrs_on", "qrs_off", "t_peak", "t_end")]
    markers = np.array([np.nan, np.nan, *placed])
    return replace(
        found, average=AverageBeats(median_mv=median_mv, mean_mv=mean_mv, markers=markers)
    )


def _centre_of_voltage(size_mv, peak):
    def smooth(at):
        return np.median(size_mv[at - 10 : at + 10])

    first = last = peak
    while smooth(first) > 0.3 * smooth(peak):
        first -= 1
    while smooth(last + 1) > 0.3 * smooth(peak):
        last += 1
    return round(np.average(np.arange(first, last + 1), weights=size_mv[first : last + 1]))


def healthy_late_potentials(data):
    """Return fqrs, rms40, las40 and lp_noise of each healthy PTB record."""
    with (data / "ptb" / "labels.csv").open() as file:
        names = [row["file"] for row in csv.DictReader(file) if "healthy" in row["label"].lower()]
    found = [measured(data / "ptb" / name).measures for name in names]
    keys = ("fqrs", "rms40", "las40", "lp_noise")
    return {key: np.array([each[key] for each in found], dtype=float) for key in keys}


def measured(path):
    recording = read(path)
    return measure.run(recording, find_beats(recording))


def ratios():
    paths = {
        "LUDB 9": data_folder("ludb") / "9.hea",
        "a MUSE file": data_folder("formats") / "muse" / "example1.xml",
    }
    for title, path in paths.items():
        work, recording = f"From {title} to all measures: 10 s of 12 leads", read(path)
        # These runs are short, so a few would scatter widely.
        yield beside_neurokit(work, partial(measured, path), recording, "II", repeats=40, most=0.5)
    again = partial(measure.run, recording, find_beats(recording), late_potentials=False)
    (seconds,) = least_seconds(again, repeats=20)
    yield Ratio("Measuring again after a correction", "", 1000 * seconds, unit="ms")


def main():
    for name in CASES:
        rows = same_marker_parity(DATA, name)
        print(f"{name}: {len(rows) - len(misses(rows))} of {len(rows)}", *misses(rows))
    for key, values in healthy_late_potentials(DATA).items():
        low, middle, high = np.nanpercentile(values, [25, 50, 75])
        print(f"{key}: {middle:.3g} ({low:.3g} to {high:.3g}), {np.isfinite(values).sum()} records")
    show(ratios())


if __name__ == "__main__":
    main()
