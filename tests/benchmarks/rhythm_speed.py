"""The time that the rhythm analysis adds to finding the beats, and that of the whole command."""

import os
import sys
import tempfile
import time
import warnings
from dataclasses import replace
from unittest import mock

import vcg_core as vcg
from benchmarks.first_release import ROOT, elapsed_s, unpack
from benchmarks.holter import write_day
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


def half_hours():
    """Time the command on every third record; NeuroKit2's import and reading are left out."""
    import neurokit2

    paths = sorted(data_folder("mitdb").glob("*.hea"))[::3]
    ours_s, peer_s = elapsed_s(ROOT, "rhythm", *paths, "--json"), 0
    for recording in map(vcg.read, paths):
        start = time.perf_counter()
        with warnings.catch_warnings(action="ignore"):
            neurokit2.ecg_process(recording.samples_mv[:, 0].copy(), round(recording.fs_hz))
        peer_s += time.perf_counter() - start
    against = f"NeuroKit2 `ecg_process` on one lead of each, {peer_s:.0f} s"
    work = f"`vcg rhythm` on {len(paths)} half hours, whole process"
    return Ratio(work, against, ours_s / peer_s, maximum=0.04)


def days():
    with tempfile.TemporaryDirectory() as folder:
        release = unpack(f"{folder}/release")
        for source, title in (("synthetic", "X, Y, Z at 1 kHz"), ("208", "MIT-BIH 208 repeated")):
            day = write_day(folder, source)
            ours_s = elapsed_s(ROOT, "rhythm", day, "--json")
            before_s = elapsed_s(release, "beats", day, "--json")
            against = f"The first release's `vcg beats`, {before_s:.0f} s"
            yield Ratio(f"`vcg rhythm`, {title}, 24 h", against, ours_s / before_s, maximum=0.5)


def ratios():
    yield from against_beats("10 s of 12 leads", vcg.example(10, fs_hz=500), 10)
    for name, title in (("201", "AF and pauses"), ("207", "flutter"), ("208", "ectopy")):
        recording = vcg.read(data_folder("mitdb") / f"{name}.hea")
        yield from against_beats(f"MIT-BIH {name} ({title})", recording, 2)
    with mock.patch.dict(os.environ, VCG_CACHE_GB="0"):
        yield from days()
        yield half_hours()


if __name__ == "__main__":
    sys.exit(not show(ratios()))
