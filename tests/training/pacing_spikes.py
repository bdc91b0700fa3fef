"""Score the recognition of pacing in 10 s strips: `python -m training.pacing_spikes` in `tests`.

A strip of MIT-BIH counts as paced if its cardiologists labelled most of its beats so. Each paced
strip is also scored as a slower or more strongly filtered recorder would have stored it.
"""

from collections import Counter, defaultdict

import numpy as np
from scipy import signal

import vcg_core as vcg
from benchmarks import beat_reference as reference
from benchmarks.ratios import DATA

PACED_MITDB, PACED_LUDB = ("102", "107"), ("45", "93", "95", "111")
RESTING = ("ludb", "chapman", "ptb-xl", "ptb-xl-100hz", "ptb")
AMBULATORY_STRIPS = {"mitdb": 12, "svdb": 4, "qtdb": 2, "cpsc2021": 4}  # from each record
COLUMNS = ("Strips", "With a spike warning", "With paced beats", "With a paced median")


def strip(recording, start):
    return recording.excerpt(start, start + round(10 * recording.fs_hz))


def paced_originals():
    for labelled in map(reference.mitdb, PACED_MITDB):
        for start in range(0, 1800 * 360, 30 * 360):
            inside = (labelled.sample >= start) & (labelled.sample < start + 3600)
            if np.mean(labelled.label[inside] == "P") > 0.5:
                yield strip(labelled.recording, start)
    yield from (vcg.read(DATA / "ludb" / f"{name}.hea") for name in PACED_LUDB)


def paced_strips():
    for each in paced_originals():
        slow_mv = signal.resample_poly(each.samples_mv, 128, round(each.fs_hz), padtype="line")
        smooth_mv = signal.filtfilt(*signal.butter(2, 40, fs=each.fs_hz), each.samples_mv, axis=0)
        yield "Paced", each
        yield "Paced, at 128 Hz", vcg.Recording(slow_mv, 128, each.leads)
        yield "Paced, after a 40 Hz low-pass", vcg.Recording(smooth_mv, each.fs_hz, each.leads)


def unpaced_strips():
    for folder in (*RESTING, *AMBULATORY_STRIPS):
        paced = {"ludb": PACED_LUDB, "mitdb": PACED_MITDB}.get(folder, ())
        title = "Unpaced, 12 leads" if folder in RESTING else "Unpaced, two leads"
        for header in sorted((DATA / folder).rglob("*.hea")):
            if header.stem not in paced:
                recording = vcg.read(header)
                last = recording.n_samples - 10 * recording.fs_hz
                for start in np.linspace(0, last, AMBULATORY_STRIPS.get(folder, 1)):
                    yield title, strip(recording, int(start))


def count(strips):
    """Return the counts of `COLUMNS` for each title among the (title, recording) pairs."""
    counts = defaultdict(Counter)
    for title, recording in strips:
        beats = vcg.find_beats(recording)
        paced, warned = beats.kind == "paced", any("pacing" in each for each in beats.warnings)
        found = (True, warned, paced.any(), paced[beats.dominant].any())
        counts[title].update(dict(zip(COLUMNS, map(int, found), strict=True)))
    return counts


def main():
    print(f"| | {' | '.join(COLUMNS)} |\n|---|{'---|' * len(COLUMNS)}")
    for strips in (paced_strips, unpaced_strips):
        for title, counts in count(strips()).items():
            print(f"| {title} | {' | '.join(map(str, counts.values()))} |", flush=True)


if __name__ == "__main__":
    main()
