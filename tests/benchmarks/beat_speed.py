"""Speed of beat finding and measuring, compared with SleepECG and NeuroKit2.

SleepECG does the same job as `locate_beats`. NeuroKit2 does a different job on a single lead, so
its time is only a yardstick. Run `python -m benchmarks beat_speed` in `tests`.
"""

import statistics
import warnings
from functools import partial

from benchmarks.measuring import read_and_measure
from benchmarks.ratios import Ratio, data_folder, min_seconds, show
from vcg_core.analyses import measure
from vcg_core.beats.finding import find_beats
from vcg_core.beats.locating import locate_beats
from vcg_core.io.registry import read
from vcg_core.model.recording import Recording


def against_neurokit(work, ours, recording, lead, *, repeats, maximum=None):
    import neurokit2

    peer = partial(neurokit2.ecg_process, recording.lead(lead).copy(), round(recording.fs_hz))
    with warnings.catch_warnings(action="ignore"):  # NeuroKit2's own warnings
        ours_s, peer_s = min_seconds(ours, peer, repeats=repeats)
    against = f"NeuroKit2's `ecg_process` on one lead, {peer_s:.3g} s"
    return Ratio(work, against, ours_s / peer_s, maximum=maximum)


def against_sleepecg(ours, path):
    """Time a record's first lead; return our time divided by SleepECG's, and its seconds."""
    import sleepecg

    whole = read(path)
    lead = Recording(whole.samples_mv[:, :1].copy(), whole.fs_hz, whole.leads[:1])
    peer = partial(sleepecg.detect_heartbeats, lead.samples_mv[:, 0], lead.fs_hz, backend="c")
    ours_s, peer_s = min_seconds(partial(ours, lead), peer, repeats=5)
    return ours_s / peer_s, peer_s


def detection_ratios(folder):
    # Our time grows with the number of beats that need the full network, so all records are timed.
    timed = {path.stem: against_sleepecg(locate_beats, path) for path in folder.glob("*.hea")}
    ratio, peer_s = timed["101"]
    against = f"SleepECG's C detector, {1000 * peer_s:.0f} ms"
    yield Ratio("`locate_beats`: one half-hour lead, MIT-BIH 101", against, ratio, maximum=2)
    by_name = {name: ratio for name, (ratio, _) in timed.items()}
    median, worst = statistics.median(by_name.values()), max(by_name, key=by_name.get)
    yield Ratio(f"The same, median of {len(timed)} MIT-BIH records", "The same", median, maximum=2)
    yield Ratio(f"The same, slowest of those: {worst}", "The same", by_name[worst], maximum=2)
    work = "`find_beats` on that lead of 101, with filters, markers, kinds and averages"
    yield Ratio(work, "The same", against_sleepecg(find_beats, folder / "101.hea")[0])


def measure_ratios():
    paths = {
        "LUDB 9": data_folder("ludb") / "9.hea",
        "a MUSE file": data_folder("formats") / "muse" / "example1.xml",
    }
    for title, path in paths.items():
        work, recording = f"From {title} to all measures: 10 s of 12 leads", read(path)
        # These runs are short, so they need many repeats.
        yield against_neurokit(
            work, partial(read_and_measure, path), recording, "II", repeats=40, maximum=0.5
        )
    again = partial(measure.run, recording, find_beats(recording), late_potentials=False)
    (seconds,) = min_seconds(again, repeats=20)
    yield Ratio("Measuring again after a correction", "", 1000 * seconds, unit="ms")


def ratios():
    yield from detection_ratios(data_folder("mitdb"))
    long = read(data_folder("mitdb") / "101.hea")
    work = "`find_beats`: 30 min of 2 leads, MIT-BIH 101"
    yield against_neurokit(
        work, partial(find_beats, long), long, long.leads[0], repeats=3, maximum=0.1
    )
    short = read(data_folder("ludb") / "9.hea")
    work = "`find_beats`: 10 s of 12 leads, LUDB 9"
    yield against_neurokit(work, partial(find_beats, short), short, "I", repeats=20)
    yield from measure_ratios()


if __name__ == "__main__":
    show(ratios())
