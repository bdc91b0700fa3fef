"""Accuracy of the measures: `python -m benchmarks.measuring` in `tests`.

The references are BRAVEHEART 1.7.1's regression values for two GE MUSE recordings, and the
intervals that the GE machine stored in them.
"""

import csv
import json
import re
from dataclasses import replace

import numpy as np

from benchmarks.ratios import DATA
from vcg_core.analyses import measure
from vcg_core.beats.averaging import median_and_mean
from vcg_core.beats.finding import find_beats
from vcg_core.clinical.catalogue import CATALOGUE
from vcg_core.io.registry import list_recordings, read
from vcg_core.model.beats import AverageBeats

CASES = ("example1_default", "example2_default", "example2_pvc_kept", "example2_beat4_deleted")

# BRAVEHEART defines the JT ratio and TCRT differently, and the minimum speeds are mostly noise.
_NOT_COMPARED = r"vm_tpeak_tend_jt_ratio|TCRT.*|.*speed.*_min"
# (absolute, relative) tolerances: of the first pattern that matches the key, or else of its unit.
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
# With our own markers, only the main measures are compared, and with wider tolerances.
_MAIN_TOLERANCES = {
    r"hr": (1, 0),
    r"pr_int": (20, 0),
    r"qrs_int": (12, 0),
    r"qt_int": (25, 0),
    r"svg_[xyz]|(svg|q|t)_area_mag|sai_(qrst|vm)": (4, 0.05),
    r"(svg|q|t)_area_(az|el)": (10, 0),
    r"[qt]_peak_mag": (0.03, 0.02),
    r"qrst_angle_(area|peak)": (6, 0),
    r"speed_max|vcg_length_qrs": (0, 0.05),
}
_GE_NAMES = {
    "hr": "VentricularRate",
    "pr_int": "PRInterval",
    "qrs_int": "QRSDuration",
    "qt_int": "QTInterval",
}


def load_reference(data):
    return json.loads((data / "reference" / "braveheart.json").read_text(encoding="utf-8"))


def values_of(case):
    return case["vcg"] | case["loop"] | case["leads"]


def same_marker_parity(data, name):
    """Measure with BRAVEHEART's beats and markers; return (key, ours, theirs, tolerance) rows."""
    case = load_reference(data)["cases"][name]
    recording = read(data / case["file"])
    measures = measure.run(recording, _braveheart_beats(find_beats(recording), case)).measures
    rows = []
    for key, theirs in values_of(case).items():
        if not re.fullmatch(_NOT_COMPARED, key):
            matching = (rule for rule in _TOLERANCES if re.fullmatch(rule, key))
            absolute, relative = _TOLERANCES[next(matching, CATALOGUE[key].unit)]
            rows.append(
                (key, measures[key], theirs, max(absolute, relative * np.abs(theirs).max()))
            )
    return rows


def own_marker_parity(data, example):
    """Measure with our own beats and markers; return rows as `same_marker_parity` does.

    Where both BRAVEHEART and the GE machine give a value, anything between the two is right. The
    row then holds the point of that range that is nearest to ours.
    """
    reference = load_reference(data)
    case = reference["cases"][f"{example}_default"]
    machine = reference["ge_muse_machine_measurements"][example]
    rows = []
    for key, ours in read_and_measure(data / case["file"]).measures.items():
        for pattern, (absolute, relative) in _MAIN_TOLERANCES.items():
            if re.fullmatch(pattern, key):
                both = (case["vcg"].get(key), machine.get(_GE_NAMES.get(key)))
                given = [value for value in both if value is not None]
                theirs = float(np.clip(ours or 0, min(given), max(given)))
                rows.append((key, ours, theirs, max(absolute, relative * abs(theirs))))
    return rows


def misses(rows):
    """Return the rows whose value is missing or outside its tolerance."""
    return [
        (key, ours, theirs)
        for key, ours, theirs, tolerance in rows
        if ours is None or np.abs(np.subtract(ours, theirs)).max() > tolerance
    ]


def _braveheart_beats(found, case):
    """Keep our filters and origin, but take BRAVEHEART's beats, alignment and markers."""
    magnitude_mv = np.linalg.norm(found.signals.samples_mv[:, -3:], axis=1)
    centres = np.array(
        [_centre_of_voltage(magnitude_mv, peak - 1) for peak in case["beats"]["r_peak"]]
    )
    starts = centres - found.peak_index
    median_mv, mean_mv = median_and_mean(found.signals.samples_mv, starts, found.length)
    marks = case["median_beat"]
    shift = np.argmax(np.linalg.norm(median_mv[200:300, -3:], axis=1)) + 200 - marks["r_peak"]
    placed = [marks[name] + shift for name in ("qrs_on", "qrs_off", "t_peak", "t_end")]
    markers = np.array([np.nan, np.nan, *placed])
    return replace(
        found, average=AverageBeats(median_mv=median_mv, mean_mv=mean_mv, markers=markers)
    )


def _centre_of_voltage(magnitude_mv, peak):
    """Return the centroid of the stretch around `peak` that stays above 30 % of its height."""

    def smooth(at):
        return np.median(magnitude_mv[at - 10 : at + 10])

    first = last = peak
    while smooth(first) > 0.3 * smooth(peak):
        first -= 1
    while smooth(last + 1) > 0.3 * smooth(peak):
        last += 1
    return round(np.average(np.arange(first, last + 1), weights=magnitude_mv[first : last + 1]))


def healthy_late_potentials(data):
    """Return fqrs, rms40, las40 and lp_noise of each healthy PTB record."""
    with (data / "ptb" / "labels.csv").open() as file:
        names = [row["file"] for row in csv.DictReader(file) if "healthy" in row["label"].lower()]
    found = [read_and_measure(data / "ptb" / name).measures for name in names]
    keys = ("fqrs", "rms40", "las40", "lp_noise")
    return {key: np.array([each[key] for each in found], dtype=float) for key in keys}


def read_and_measure(path):
    recording = read(path)
    return measure.run(recording, find_beats(recording))


def print_agreement(title, rows):
    print(f"{title}: {len(rows) - len(misses(rows))} of {len(rows)} values agree", *misses(rows))


def print_same_markers():
    cases = load_reference(DATA)["cases"]
    rows = [row for name in CASES for row in same_marker_parity(DATA, name)]
    print_agreement(f"With BRAVEHEART's beats and markers, in {len(CASES)} cases", rows)
    keys = [key for name in CASES for key in values_of(cases[name])]
    left_out = [key for key in keys if re.fullmatch(_NOT_COMPARED, key)]
    print(f"  {len(left_out)} more are not compared: {', '.join(sorted(set(left_out)))}")
    print(f"  BRAVEHEART gives {len(set(keys))} of our {len(CATALOGUE)} measures")


def print_own_markers():
    reference, examples = load_reference(DATA), ("example1", "example2")
    rows = [row for example in examples for row in own_marker_parity(DATA, example)]
    print_agreement("With our own markers, on ECGs that the shift of P onset was chosen on", rows)
    for example in examples:
        case = reference["cases"][f"{example}_default"]
        machine, theirs = reference["ge_muse_machine_measurements"][example], case["vcg"]
        ours = read_and_measure(DATA / case["file"]).measures
        for key in ("pr_int", "qrs_int", "qt_int"):
            others = f"BRAVEHEART {theirs.get(key, 'none')}, GE {machine[_GE_NAMES[key]]}"
            print(f"  {example} {key}, ms: ours {ours[key]:.0f}, {others}")
        same = {key: value for key, value, *_ in same_marker_parity(DATA, f"{example}_default")}
        for markers, measures in (("BRAVEHEART's", same), ("our", ours)):
            error = max(abs(measures[f"svg_{axis}"] - theirs[f"svg_{axis}"]) for axis in "xyz")
            print(f"  {example} gradient with {markers} markers: within {error:.3f} mV·ms")


def print_late_potentials():
    print("Late potentials of healthy PTB records, median (quartiles)")
    for key, values in healthy_late_potentials(DATA).items():
        low, middle, high = np.nanpercentile(values, [25, 50, 75])
        print(
            f"  {key}: {middle:.3g} ({low:.3g} to {high:.3g}), {np.isfinite(values).sum()} records"
        )


def print_coverage():
    print("Records that give the rate, QRS, QT and gradient")
    for database in ("ptb", "ptb-xl", "ludb"):
        paths = [path for path in list_recordings(DATA / database) if path.suffix == ".hea"]
        found = [read_and_measure(path).measures for path in paths]
        keys = ("hr", "qrs_int", "qt_int", "svg_area_mag")
        complete = sum(all(measures[key] is not None for key in keys) for measures in found)
        without_p = sum(measures["p_dur"] is None for measures in found)
        print(f"  {database}: {complete} of {len(found)}; {without_p} have no P wave", flush=True)


def main():
    print_same_markers()
    print_own_markers()
    print_late_potentials()
    print_coverage()


if __name__ == "__main__":
    main()
