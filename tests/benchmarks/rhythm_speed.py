"""The time that the rhythm analysis adds to finding the beats."""

import sys
from dataclasses import replace

import vcg_core as vcg
from benchmarks.ratios import Ratio, data_folder, min_seconds, show

MAX_RATIO = 0.2


def against_beats(title, recording, repeats):
    beats = vcg.find_beats(recording)
    finding_s, first_s, again_s = min_seconds(
        lambda: vcg.find_beats(recording),
        lambda: vcg.rhythm.run(recording, replace(beats)),  # a copy, of which nothing is known yet
        lambda: vcg.rhythm.run(recording, beats),
        repeats=repeats,
    )
    against = f"`find_beats` ({1000 * finding_s:.0f} ms)"
    yield Ratio(f"`rhythm.run`, {title}", against, first_s / finding_s, maximum=MAX_RATIO)
    yield Ratio(f"After correcting an episode, {title}", against, again_s / finding_s)


def ratios():
    yield from against_beats("10 s of 12 leads", vcg.example(10, fs_hz=500), 10)
    for name, title in (("201", "AF and pauses"), ("207", "flutter"), ("208", "ectopy")):
        recording = vcg.read(data_folder("mitdb") / f"{name}.hea")
        yield from against_beats(f"MIT-BIH {name} ({title})", recording, 2)


if __name__ == "__main__":
    sys.exit(not show(ratios()))
