"""Speed of `find_beats` beside its peers: `python -m benchmarks.beat_speed` in `tests`.

It needs `neurokit2` and `sleepecg`. Set OMP_NUM_THREADS=1, so that all of them use one core.
"""

import time
import warnings

from benchmarks import beat_reference as reference
from vcg_core.beats.detection import detect
from vcg_core.beats.finding import find_beats
from vcg_core.beats.trace import make_trace

RUNS = 3


def compare(title, ours, peer_name, peer):
    """Print the least processor time of each, after one run to warm up; the runs alternate."""
    seconds = {ours: [], peer: []}
    for _ in range(1 + RUNS):
        for work, times in seconds.items():
            start = time.process_time()
            work()
            times.append(time.process_time() - start)
    ours_s, peer_s = (min(times[1:]) for times in seconds.values())
    print(f"{title}: {ours_s:.3f} s; {peer_name} {peer_s:.3f} s; ratio {ours_s / peer_s:.3f}")


def main():
    import neurokit2
    import sleepecg

    warnings.simplefilter("ignore")  # the peers' own
    long, short = reference.mitdb("101").recording, reference.ludb("9")[0]
    for title, recording in {"MIT-BIH 101, 30 min": long, "LUDB 9, 10 s": short}.items():
        lead_mv, fs_hz = recording.samples_mv[:, 0].copy(), round(recording.fs_hz)
        compare(
            f"{title}, {len(recording.leads)} leads",
            lambda recording=recording: find_beats(recording),
            "NeuroKit2 ecg_process on one lead",
            lambda lead_mv=lead_mv, fs_hz=fs_hz: neurokit2.ecg_process(lead_mv, fs_hz),
        )
    lead_mv = long.samples_mv[:, 0].copy()
    compare(
        "MIT-BIH 101, detection alone in one lead",
        lambda: detect(make_trace(lead_mv[:, None], long.fs_hz)),
        "SleepECG",
        lambda: sleepecg.detect_heartbeats(lead_mv, long.fs_hz),
    )


if __name__ == "__main__":
    main()
