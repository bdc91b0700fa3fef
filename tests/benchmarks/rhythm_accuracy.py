"""Episodes against the labels of public databases, and variability against NeuroKit2.

`python -m benchmarks.rhythm_accuracy` in `tests` prints the tables of `docs/rhythm.md`.
"""

import warnings
from collections import Counter
from dataclasses import replace

import numpy as np
import wfdb

import vcg_core as vcg
from benchmarks.ratios import data_folder
from vcg_core.preprocessing.gaps import runs

BEAT_SYMBOLS = set("NLRBAaJSVrFejnE/fQ?!")  # with the waves of flutter
PACED = {"102", "107"}
NEUROKIT = {
    "mean_nn_ms": "HRV_MeanNN",
    "sdnn_ms": "HRV_SDNN",
    "sdann_ms": "HRV_SDANN5",
    "rmssd_ms": "HRV_RMSSD",
    "pnn50_percent": "HRV_pNN50",
    "sd1_ms": "SD1",
    "sd2_ms": "SD2",
    "lf_ms2": "LF",
    "hf_ms2": "HF",
}
BANDS_HZ = [(0.04, 0.15), (0.15, 0.4)]
SINUS_RECORDS = ("101", "112", "115", "122", "230")  # with hardly an ectopic beat


def analysed(header):
    recording = vcg.read(header)
    return vcg.rhythm.run(recording, vcg.find_beats(recording))


def labelled(header, n_samples):
    """Return the labelled spans of AF, ventricular flutter, pauses and ventricular runs."""
    notes = wfdb.rdann(str(header.with_suffix("")), "atr")
    texts = [text.strip("\0") for text in notes.aux_note]
    rows = [row for row, text in enumerate(texts) if text.startswith("(")]
    edges = np.append(notes.sample[rows], n_samples)
    spans = {
        kind: [edges[at : at + 2] for at, row in enumerate(rows) if texts[row] in names]
        for kind, names in (("af", ("(AFIB", "(AFL")), ("ventricular_fibrillation", ("(VFL",)))
    }
    symbol = np.array(notes.symbol)
    is_beat = np.isin(symbol, list(BEAT_SYMBOLS))
    sample, symbol = notes.sample[is_beat], symbol[is_beat]
    spans["pause"] = [sample[at : at + 2] for at in np.flatnonzero(np.diff(sample) >= 2 * notes.fs)]
    spans["ventricular_run"] = list(sample[runs(np.isin(symbol, ["V", "E"]), 3) - [0, 1]])
    return spans


def overlaps(span, others):
    return any(span[0] < end and start < span[1] for start, end in others)


def compare(header):
    """Return, by kind: the true ones that are found, all true, the found that are true, all found.

    AF counts in seconds. Pauses and runs within labelled flutter are left out.
    """
    result = analysed(header)
    truth, counts = labelled(header, result.summary.end + 1), {}

    def found(*kinds):
        return [(episode.start, episode.end) for episode in result.of_kind(*kinds)]

    true_af, found_af = inside = np.zeros((2, result.summary.end + 1), dtype=bool)
    af = found("atrial_fibrillation", "atrial_flutter")
    for row, spans in zip(inside, (truth["af"], af), strict=True):
        for start, end in spans:
            row[start:end] = True
    both = np.sum(true_af & found_af)
    counts["af"] = np.round(np.array([both, true_af.sum(), both, found_af.sum()]) / result.fs_hz)
    for kind in ("pause", "ventricular_run", "ventricular_fibrillation"):
        flutter = [] if kind == "ventricular_fibrillation" else truth["ventricular_fibrillation"]
        true, ours = (
            [span for span in spans if not overlaps(span, flutter)]
            for spans in (truth[kind], found(kind))
        )
        hits, right = (
            sum(overlaps(each, b) for each in a) for a, b in ((true, ours), (ours, true))
        )
        counts[kind] = np.array([hits, len(true), right, len(ours)])
    return counts


def against_neurokit(header):
    """Return our value over NeuroKit2's for each measure, both from the same R peaks."""
    import neurokit2
    from neurokit2.hrv.hrv_nonlinear import _hrv_nonlinear_poincare  # the rest takes minutes

    recording = vcg.read(header)
    beats = vcg.find_beats(recording)
    # NeuroKit2 takes every interval as normal, so those that are not are cut out of the beats.
    is_nn = vcg.rhythm.run(recording, beats).hrv.is_nn
    peaks = np.cumsum(np.diff(beats.sample, prepend=0)[is_nn])
    count = len(peaks)
    joined = replace(
        beats,
        sample=peaks,
        kind=np.full(count, "normal"),
        dominant=np.ones(count, dtype=bool),
        markers=beats.markers[is_nn] + (peaks - beats.sample[is_nn])[:, None],
    )
    ours = vcg.rhythm.run(recording, joined).hrv.values
    fs_hz = round(recording.fs_hz)
    nn_ms = np.diff(peaks) * 1000 / fs_hz
    with warnings.catch_warnings(action="ignore"):
        theirs = {
            **neurokit2.hrv_time(peaks, fs_hz).iloc[0],
            **_hrv_nonlinear_poincare(nn_ms, out={}),
        }
        even_ms, *_ = neurokit2.intervals_process(nn_ms, interpolate=True, interpolation_rate=4)
        power = neurokit2.signal_power(even_ms, BANDS_HZ, 4, normalize=False, window=300)
        theirs["LF"], theirs["HF"] = power.iloc[0]
    return {key: ours[key] / theirs[name] for key, name in NEUROKIT.items() if theirs[name]}


def main():
    for folder in ("mitdb", "cpsc2021", "svdb"):
        totals = {}
        for header in sorted(data_folder(folder).glob("*.hea")):
            for kind, counts in compare(header).items() if header.stem not in PACED else ():
                totals[kind] = totals.get(kind, 0) + counts
        for kind, (hits, true, right, found) in totals.items():
            if kind != "af" or folder != "svdb":  # which has no rhythm labels
                print(f"| {folder} | {kind} | {hits:g} of {true:g} | {right:g} of {found:g} |")
    seen = Counter(
        bool(analysed(header).of_kind("ventricular_fibrillation"))
        for header in data_folder("cudb").glob("*.hea")
    )
    print(f"| cudb | ventricular_fibrillation | in {seen[True]} of {seen.total()} records | |")
    ratios = [against_neurokit(data_folder("mitdb") / f"{name}.hea") for name in SINUS_RECORDS]
    for key in NEUROKIT:
        values = [each[key] for each in ratios if key in each]
        print(f"| {key} | {min(values):.4f} to {max(values):.4f} times NeuroKit2's |")


if __name__ == "__main__":
    main()
