"""A recording with known episodes, assembled from two beats of the synthetic example."""

from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from vcg_core import Recording, example, find_beats

FS_HZ = 250
# Where each event starts, as a share of the recording, with the RR in s before each of its beats.
EVENTS = (
    (0.15, [("N", 2.6)]),
    (0.40, [("V", 0.5), *[("V", 0.4)] * 4, ("N", 1.2)]),
    (0.55, [("V", 0.5), ("V", 0.42), ("N", 1.2)]),
    (0.70, [("N", 3.4)]),
    (0.85, [("V", 0.5), ("N", 1.15)] * 5),
)


@cache
def _templates_mv(leads):
    found = find_beats(example(12, fs_hz=FS_HZ))
    odd = int(np.flatnonzero(found.kind == "ventricular")[0]) + 1
    beats_mv, time_ms = found.cut(["median", odd], leads=leads), found.time_ms()
    starts_ms = {"N": 240, "V": 400}
    return {
        kind: beat_mv * np.interp(time_ms, (start, start + 30, 880, 940), (0, 1, 1, 0))[:, None]
        for (kind, start), beat_mv in zip(starts_ms.items(), beats_mv, strict=True)
    }


def made_holter(seconds=130, leads=("II", "V1"), turn_deg=0.0):
    """Return two pauses, a ventricular run of five beats, a couplet, and bigeminy.

    With `turn_deg`, three leads turn by that angle from the start to the end.
    """
    rng, templates_mv = np.random.default_rng(0), _templates_mv(leads)
    samples_mv = rng.normal(0, 0.006, ((seconds + 2) * FS_HZ, len(leads)))
    time_s, waiting, events = -0.6, [], list(EVENTS)
    while True:
        if events and time_s > events[0][0] * seconds:
            waiting = list(events.pop(0)[1])
        usual_s = 0.84 + 0.1 * np.sin(9 * time_s / seconds) + 0.02 * np.sin(1.5 * time_s)
        kind, rr_s = waiting.pop(0) if waiting else ("N", usual_s)
        if (time_s := time_s + rr_s) > seconds - 1:
            return Recording(samples_mv[: seconds * FS_HZ], FS_HZ, leads)
        beat_mv, start = templates_mv[kind], round(time_s * FS_HZ)
        if turn_deg:
            turn = Rotation.from_euler("z", turn_deg * time_s / seconds, degrees=True)
            beat_mv = beat_mv @ turn.as_matrix().T
        samples_mv[start : start + len(beat_mv)] += beat_mv
