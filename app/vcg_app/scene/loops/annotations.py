"""Arrows, time dots and peak labels, which show a loop's direction, speed and waves."""

import numpy as np

from vcg_app.scene.loops.selected import Loops
from vcg_app.scene.primitives.shapes import Label, QrsMarks
from vcg_app.scene.primitives.theme import Theme
from vcg_core.clinical.catalogue import INITIAL_MS, PLANES
from vcg_core.clinical.loop_shape import loop_sense
from vcg_core.model.arrays import Floats, Ints

_ARROWS_PER_BOX_SIDE = 1.7
_MAX_ARROWS = 14
_MIN_Q_S_SHARE = 0.03  # of R; a smaller deflection is not named


def arrow_samples(loop_mv: Floats, span: slice, box_side_mv: float, fs_hz: float) -> Ints:
    """Return samples at even distances along the loop, in strides that step over noise."""
    samples = np.arange(span.start, span.stop, max(round(0.003 * fs_hz), 1))
    steps_mv = np.nan_to_num(np.linalg.norm(np.diff(loop_mv[samples], axis=0), axis=1))
    steps_mv[steps_mv < 0.006 * box_side_mv] = 0
    travelled_mv = np.cumsum(steps_mv)
    if not len(steps_mv) or travelled_mv[-1] == 0:
        return samples[:0]
    count = int(np.clip(_ARROWS_PER_BOX_SIDE * travelled_mv[-1] / box_side_mv, 1, _MAX_ARROWS))
    wanted_mv = (np.arange(count) + 0.5) / count * travelled_mv[-1]
    return np.unique(samples[np.searchsorted(travelled_mv, wanted_mv)])


def headings(loop_mv: Floats, samples: Ints, fs_hz: float) -> Floats:
    """Return the direction of travel at these samples."""
    lag = max(round(0.002 * fs_hz), 1)
    ahead, behind = np.minimum(samples + lag, len(loop_mv) - 1), np.maximum(samples - lag, 0)
    return loop_mv[ahead] - loop_mv[behind]


def position_at(loop_mv: Floats, time_ms: Floats, fs_hz: float) -> Floats:
    """Return the points at times that may lie between samples."""
    position = np.clip(time_ms * fs_hz / 1000, 0, len(loop_mv) - 1)
    before = position.astype(np.intp)
    after = np.minimum(before + 1, len(loop_mv) - 1)
    step_mv = loop_mv[after] - loop_mv[before]
    return np.asarray(loop_mv[before] + (position - before)[:, None] * step_mv)


def qrs_marks(loops: Loops, drawn: list[slice]) -> QrsMarks | None:
    """Return the classical marks of the front loop, once most of its QRS is drawn."""
    row = loops.leading[-1]
    samples = np.flatnonzero(loops.in_wave("qrs", np.array([row]), slice(None)))
    seen = sum(int(((samples >= one.start) & (samples < one.stop)).sum()) for one in drawn)
    qrs_mv = loops.xyz_mv[row, samples]
    if len(samples) < 3 or seen < 0.8 * len(samples) or not np.isfinite(qrs_mv).all():
        return None
    onset_ms, end_ms = (loops.markers_ms[name][row] for name in ("qrs_on", "qrs_off"))
    times_ms = [time_ms for time_ms in INITIAL_MS if onset_ms + time_ms <= end_ms]
    timed_mv = position_at(loops.xyz_mv[row], onset_ms + np.array(times_ms), loops.fs_hz)
    senses = {plane: loop_sense(qrs_mv, plane) for plane in PLANES}
    return QrsMarks(
        dict(zip(times_ms, timed_mv, strict=True)),
        {plane: qrs_mv[np.hypot(*qrs_mv[:, axes].T).argmax()] for plane, axes in PLANES.items()},
        {plane: one if isinstance(one, str) else "edge-on" for plane, one in senses.items()},
    )


def peak_labels(loops: Loops, drawn: list[slice], theme: Theme) -> list[Label]:
    """Label those peaks of the front loop that lie in the drawn stretches."""
    row = loops.leading[-1]
    return [
        Label(loops.shown_mv[row, sample], name, theme.ink)
        for name, sample in peak_samples(loops, row).items()
        if any(stretch.start <= sample < stretch.stop for stretch in drawn)
    ]


def peak_samples(loops: Loops, row: int) -> dict[str, int]:
    """Find P, R and T as each wave's farthest point, and Q and S as the farthest opposite R."""
    loop_mv = np.nan_to_num(loops.xyz_mv[row])
    waves, peaks = {}, {}
    for name, wave in (("P", "p"), ("R", "qrs"), ("T", "t")):
        samples = waves[name] = np.flatnonzero(loops.in_wave(wave, np.array([row]), slice(None)))
        if len(samples):
            peaks[name] = int(samples[np.linalg.norm(loop_mv[samples], axis=1).argmax()])
    if "T" in peaks and np.isfinite(t_peak_ms := loops.markers_ms["t_peak"][row]):
        peaks["T"] = int(np.abs(loops.time_ms - t_peak_ms).argmin())
    if "R" in peaks:
        qrs, r_peak = waves["R"], peaks["R"]
        from_onset_mv = loop_mv - loop_mv[qrs[0]]
        along_r = from_onset_mv @ from_onset_mv[r_peak]
        for name, samples in (("Q", qrs[qrs < r_peak]), ("S", qrs[qrs > r_peak])):
            if len(samples) and along_r[samples].min() < -_MIN_Q_S_SHARE * along_r[r_peak]:
                peaks[name] = int(samples[along_r[samples].argmin()])
    return peaks
