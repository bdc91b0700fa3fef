"""Heart rate variability by the definitions of the 1996 ESC and NASPE Task Force."""

import numpy as np

from vcg_core.analyses.rhythm.result import Summary, Variability
from vcg_core.analyses.rhythm.spans import contains, covered, running_median, union
from vcg_core.analyses.rhythm.timeline import Timeline
from vcg_core.model.arrays import Bools, Floats

HRV_TITLES = {  # the title and the unit of each value
    "mean_nn_ms": ("Mean NN", "ms"),
    "sdnn_ms": ("SDNN", "ms"),
    "sdann_ms": ("SDANN", "ms"),
    "rmssd_ms": ("RMSSD", "ms"),
    "pnn50_percent": ("pNN50", "%"),
    "lf_ms2": ("LF power", "ms²"),
    "hf_ms2": ("HF power", "ms²"),
    "lf_hf": ("LF/HF", ""),
    "sd1_ms": ("SD1", "ms"),
    "sd2_ms": ("SD2", "ms"),
}

_MIN_NN_S, _MIN_PAIRS = 30.0, 20
_MAX_AF_PERCENT = 50.0
_MAX_NN_RATIO, _NEAR_INTERVALS = 1.7, 5  # to the median of that many to either side
_SEGMENT_S, _MIN_SEGMENTS = 300.0, 3
_MIN_SPECTRUM_S, _MIN_SPECTRUM_SHARE = 120.0, 0.8  # the share of a segment in NN intervals
_GRID_HZ = 4.0
_BANDS_HZ = {"lf_ms2": (0.04, 0.15), "hf_ms2": (0.15, 0.4)}
_SPLINE_PASSES = 12  # each halves the error of the curvatures at least


def variability(found: Timeline, summary: Summary, refusal: str | None) -> Variability:
    """Return the variability of the intervals between normal beats, outside AF and pauses."""
    intervals, nn = found.intervals, _normal_to_normal(found)
    rr_ms, rows = intervals.rr_s * 1000, np.flatnonzero(nn[:-1] & nn[1:])
    pairs_ms = np.column_stack([rr_ms[rows], rr_ms[rows + 1]])
    values: dict[str, float] = {}
    cause = refusal or _cause(summary, rr_ms[nn], len(rows))
    reasons = dict.fromkeys(HRV_TITLES, cause or "")
    if cause is None:
        time_s = intervals.sample[1:][nn] / intervals.fs_hz
        values = _time_domain(rr_ms[nn], pairs_ms) | _by_segment(time_s, rr_ms[nn], summary)
        reasons = dict.fromkeys(
            HRV_TITLES, "This needs 2 to 5 min on end in which 80 % of the time is NN intervals."
        )
        reasons["sdann_ms"] = "SDANN needs three segments of 5 min, each half NN intervals or more."
        if values.get("hf_ms2") == 0:
            reasons["lf_hf"] = "There is no HF power."
    return Variability(
        values={key: values.get(key) for key in HRV_TITLES},
        reasons={key: reason for key, reason in reasons.items() if key not in values},
        is_nn=np.append(False, nn)[: len(intervals.sample)],
        pair_sample=intervals.sample[rows + 1],
        pairs_ms=pairs_ms,
    )


def _normal_to_normal(found: Timeline) -> Bools:
    intervals = found.intervals
    other = [
        (episode.start, episode.end)
        for episode in found.episodes
        if episode.kind in ("supraventricular_run", "ventricular_run")
    ]
    pauses = [(each.start + 1, each.end - 1) for each in found.episodes if each.kind == "pause"]
    runs, gaps = (union(np.array(each, dtype=np.int64).reshape(-1, 2)) for each in (other, pauses))
    normal = (found.kind == "normal") & ~contains(union(found.af, runs), intervals.sample)
    nn: Bools = intervals.valid & normal[:-1] & normal[1:]
    nn &= covered(gaps, intervals.middle, intervals.middle) == 0
    if len(rr_s := intervals.rr_s[nn]) > _NEAR_INTERVALS:  # a missed, blocked or false beat
        ratio = rr_s / running_median(rr_s, _NEAR_INTERVALS)
        nn[nn] = (ratio < _MAX_NN_RATIO) & (ratio > 1 / _MAX_NN_RATIO)
    return nn


def _cause(summary: Summary, nn_ms: Floats, n_pairs: int) -> str | None:
    if (summary.af_burden or 0) > _MAX_AF_PERCENT:
        return "Most of the recording is atrial fibrillation or flutter."
    if 2 * summary.counts["paced"] > summary.n_beats:
        return "Most of the beats are paced."
    if summary.readable_s < _MIN_NN_S:
        return f"The recording is too short; variability needs {_MIN_NN_S:g} s of normal beats."
    if nn_ms.sum() < 900 * _MIN_NN_S or n_pairs < _MIN_PAIRS:
        return "There are too few normal beats in a row."
    return None


def _time_domain(nn_ms: Floats, pairs_ms: Floats) -> dict[str, float]:
    change_ms = pairs_ms[:, 1] - pairs_ms[:, 0]
    return {
        "mean_nn_ms": float(nn_ms.mean()),
        "sdnn_ms": float(nn_ms.std(ddof=1)),
        "rmssd_ms": float(np.sqrt(np.mean(change_ms**2))),
        # At many sampling rates a change can be exactly 50 ms, which must not count by rounding.
        "pnn50_percent": 100 * float(np.mean(np.abs(change_ms) > 50 + 1e-6)),
        "sd1_ms": float(change_ms.std(ddof=1) / np.sqrt(2)),
        "sd2_ms": float(pairs_ms.sum(axis=1).std(ddof=1) / np.sqrt(2)),
    }


def _by_segment(time_s: Floats, nn_ms: Floats, summary: Summary) -> dict[str, float]:
    """Return SDANN and the band powers, from segments of 5 min."""
    length_s = min(_SEGMENT_S, summary.duration_s)
    count = int(summary.duration_s / length_s)
    segment = (time_s / length_s).astype(np.int64)
    total_ms = np.bincount(segment, nn_ms, count)[:count]
    share, values = total_ms / 1000 / length_s, {}
    if (half := share >= 0.5).sum() >= _MIN_SEGMENTS:
        means_ms = total_ms[half] / np.bincount(segment, minlength=count)[:count][half]
        values["sdann_ms"] = float(means_ms.std(ddof=1))
    # The spectrum's segments overlap by half, since the window hides the ends of each.
    starts_s = np.arange(int(2 * summary.duration_s / length_s) - 1) * length_s / 2
    first, stop = np.searchsorted(time_s, [starts_s, starts_s + length_s])
    sums_s = np.append(0, np.cumsum(nn_ms)) / 1000
    starts_s = starts_s[sums_s[stop] - sums_s[first] >= _MIN_SPECTRUM_SHARE * length_s]
    if length_s >= _MIN_SPECTRUM_S and len(starts_s):
        offsets_s = np.arange(0, length_s, 1 / _GRID_HZ)
        grid_ms = _spline(time_s, nn_ms, starts_s[:, None] + offsets_s)
        taper, hz = np.hanning(len(offsets_s)), np.fft.rfftfreq(len(offsets_s), 1 / _GRID_HZ)
        spectra = np.fft.rfft((grid_ms - grid_ms.mean(axis=1, keepdims=True)) * taper)
        power_ms2 = 2 * np.mean(np.abs(spectra) ** 2, axis=0) / (len(taper) * (taper @ taper))
        for key, (low_hz, high_hz) in _BANDS_HZ.items():
            values[key] = round(float(power_ms2[(hz >= low_hz) & (hz < high_hz)].sum()), 9)
        if values["hf_ms2"]:
            values["lf_hf"] = values["lf_ms2"] / values["hf_ms2"]
    return values


def _spline(time_s: Floats, nn_ms: Floats, at_s: Floats) -> Floats:
    """Interpolate by a natural cubic spline, but by a straight line where intervals are left out.

    A straight line throughout would lose a third of the HF power. SciPy's spline takes longer to
    import than this analysis takes to run, and swings widely across a gap.
    """
    step_s = np.diff(time_s)
    gap = step_s > 1.5 * nn_ms[1:] / 1000
    bend, free = np.diff(np.diff(nn_ms) / step_s), ~(gap[:-1] | gap[1:])
    curvature = np.zeros(len(nn_ms))
    for _ in range(_SPLINE_PASSES):
        beside = step_s[:-1] * curvature[:-2] + step_s[1:] * curvature[2:]
        curvature[1:-1] = free * (6 * bend - beside) / (2 * (step_s[:-1] + step_s[1:]))
    row = np.clip(np.searchsorted(time_s, at_s) - 1, 0, len(step_s) - 1)
    after = np.clip((at_s - time_s[row]) / step_s[row], 0, 1)
    before = 1 - after
    cubic = (before**3 - before) * curvature[row] + (after**3 - after) * curvature[row + 1]
    return np.asarray(before * nn_ms[row] + after * nn_ms[row + 1] + cubic * step_s[row] ** 2 / 6)
