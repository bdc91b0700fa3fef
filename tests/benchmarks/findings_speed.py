"""What the findings add to measuring: `python -m benchmarks.findings_speed` in `tests`."""

import sys
import time

import numpy as np

from benchmarks.ratios import Ratio, data_folder, show
from vcg_core import find_beats, read
from vcg_core.analyses import findings, measure


def seconds(path):
    """Return the processor time of `vcg measure` for one file, and what the findings add to it."""
    start = time.process_time()
    recording = read(path)
    beats = find_beats(recording)
    measured = measure.run(recording, beats)
    middle = time.process_time()
    findings.run(recording, beats, measured=measured)
    return middle - start, time.process_time() - middle


def ratios():
    paths = sorted(data_folder("chapman").glob("*.hea"))[:20]
    times = np.array([[seconds(path) for path in paths] for _ in range(3)])
    measuring_s, reading_s = times.min(axis=0).sum(axis=0)
    work = "The findings of a 10 s ECG, with its rhythm"
    yield Ratio(work, "Reading and measuring it", reading_s / measuring_s, maximum=0.2)


if __name__ == "__main__":
    sys.exit(not show(ratios()))
