"""Speed of beat finding beside NeuroKit2 and SleepECG, without reading the file."""

import statistics
import warnings
from functools import partial

from benchmarks.ratios import Ratio, data_folder, least_seconds, show
from vcg_core.beats.finding import find_beats
from vcg_core.beats.locating import locate_beats
from vcg_core.io.registry import read
from vcg_core.model.recording import Recording


def beside_neurokit(work, ours, recording, lead, *, repeats, most=None):
    import neurokit2

    peer = partial(neurokit2.ecg_process, recording.lead(lead).copy(), round(recording.fs_hz))
    with warnings.catch_warnings(action="ignore"):  # the peer's own
        ours_s, peer_s = least_seconds(ours, peer, repeats=repeats)
    against = f"NeuroKit2's `ecg_process` on one lead, {peer_s:.3g} s"
    return Ratio(work, against, ours_s / peer_s, most=most)


def beside_sleepecg(ours, path):
    """Return our time over SleepECG's, and the latter in seconds, on a record's first lead."""
    import sleepecg

    whole = read(path)
    lead = Recording(whole.samples_mv[:, :1].copy(), whole.fs_hz, whole.leads[:1])
    peer = partial(sleepecg.detect_heartbeats, lead.samples_mv[:, 0], lead.fs_hz, backend="c")
    ours_s, peer_s = least_seconds(partial(ours, lead), peer, repeats=5)
    return ours_s / peer_s, peer_s


def detection_ratios(folder):
    # Our time grows with the share of doubtful beats, so one record would not tell the whole.
    timed = {path.stem: beside_sleepecg(locate_beats, path) for path in folder.glob("*.hea")}
    ratio, peer_s = timed["101"]
    against = f"SleepECG's C detector, {1000 * peer_s:.0f} ms"
    yield Ratio("`locate_beats`: one half-hour lead, MIT-BIH 101", against, ratio, most=2)
    by_name = {name: ratio for name, (ratio, _) in timed.items()}
    median, worst = statistics.median(by_name.values()), max(by_name, key=by_name.get)
    yield Ratio(f"The same, median of {len(timed)} MIT-BIH records", "The same", median, most=2)
    yield Ratio(f"The same, slowest of those: {worst}", "The same", by_name[worst], most=2)
    work = "`find_beats` on that lead of 101, with filters, markers, kinds and averages"
    yield Ratio(work, "The same", beside_sleepecg(find_beats, folder / "101.hea")[0])


def ratios():
    yield from detection_ratios(data_folder("mitdb"))
    long = read(data_folder("mitdb") / "101.hea")
    work = "`find_beats`: 30 min of 2 leads, MIT-BIH 101"
    yield beside_neurokit(work, partial(find_beats, long), long, long.leads[0], repeats=3, most=0.1)
    short = read(data_folder("ludb") / "9.hea")
    work = "`find_beats`: 10 s of 12 leads, LUDB 9"
    yield beside_neurokit(work, partial(find_beats, short), short, "I", repeats=20)


if __name__ == "__main__":
    show(ratios())
