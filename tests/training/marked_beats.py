"""The beats that the delineator is fitted to, with their bounds.

The five bounds are the P onset and end, the QRS onset and end, and the T end. A tick is one sample
at 250 Hz.
"""

from dataclasses import dataclass, replace

import numpy as np

from benchmarks import beat_reference, marker_reference
from benchmarks.ratios import DATA
from training.synthetic_records import random_record
from vcg_core.beats import delineation
from vcg_core.beats.locating import locate_beats
from vcg_core.beats.shapes import group_shapes, qrs_band
from vcg_core.beats.trace import TRACE_HZ, Trace, make_trace
from vcg_core.io.registry import read
from vcg_core.model.leads import INDEPENDENT_LEADS, TWELVE_LEADS
from vcg_core.preprocessing.filters import filter_leads

WIDE = np.arange(-200, 280)  # ticks kept around a beat, with room for time warping
ABSENT = np.inf  # the wave does not exist; NaN means that its bound is unknown
ONSET_SHARE = 0.4  # of a difference in QRS duration; the end is the less definite bound


@dataclass
class Beat:
    both_mv: np.ndarray  # (2, lead, WIDE): the beat, and the mean of its neighbours
    bounds: np.ndarray  # in ticks from the middle of the QRS
    neighbours: int  # how many beats are in the mean
    rr_ticks: float  # since the beat before; NaN if unknown
    lead_bounds: np.ndarray | None = None  # (12, bound), where each lead has its own marks


def trace_of(recording, leads):
    samples_mv = recording.samples_mv[:, recording.columns(leads)]
    return make_trace(filter_leads(samples_mv, recording.fs_hz).samples_mv, recording.fs_hz)


def beats_of(trace, bounds, lead_bounds=None):
    """Cut one `Beat` for each row of `bounds`, which are in ticks of the trace."""
    shapes = group_shapes(qrs_band(trace), bounds[:, 2:4].mean(axis=1).astype(int))
    order = np.argsort(shapes.group, kind="stable")
    ticks, group = shapes.ticks[order], shapes.group[order]
    beats_mv = trace.around(ticks, -WIDE[0], WIDE[-1] + 1)
    both_mv = np.stack([beats_mv, delineation.neighbour_means(beats_mv, group)], axis=1)
    counts = np.minimum(np.bincount(group)[group], 2 * delineation.NEIGHBOURS + 1)
    rr_ticks = np.diff(shapes.ticks, prepend=np.nan)
    return [
        Beat(
            both_mv[at],
            bounds[row] - ticks[at],
            counts[at],
            rr_ticks[row],
            None if lead_bounds is None else lead_bounds[row] - ticks[at],
        )
        for at, row in enumerate(order)
    ]


def bounds_by_beat(marks, middles, fs_hz):
    """Give each mark to the QRS whose middle is at one of `middles`; return ticks, or NaN."""
    bounds = np.full((len(middles), 5), np.nan)
    reaches_s = ((-0.55, 0), (-0.45, 0), (-0.15, 0), (0, 0.15), (0.1, 0.75))
    for column, (name, (first_s, last_s)) in enumerate(
        zip(marker_reference.BOUNDS, reaches_s, strict=True)
    ):
        for sample in marks[name]:
            delay_s = (sample - middles) / fs_hz
            rows = np.flatnonzero((delay_s > first_s) & (delay_s < last_s))
            bounds[rows[:1] if first_s < 0 else rows[-1:], column] = sample * TRACE_HZ / fs_hz
    bounds[np.isnan(bounds[:, :2]).any(axis=1), :2] = np.nan
    return bounds


def ludb_beats(name):
    recording, marks = beat_reference.ludb(name)
    middles = (marks["qrs_on"] + marks["qrs_off"]) / 2
    bounds = bounds_by_beat(marks, middles, recording.fs_hz)
    # Marking starts at a QRS, so the first beat's P wave is unknown, unless no beat has one.
    p_waves = bounds[1 if len(marks["p_on"]) else 0 :, :2]
    p_waves[np.isnan(p_waves)] = ABSENT
    by_lead = [
        bounds_by_beat(marker_reference.marks("ludb", name, lead.lower()), middles, recording.fs_hz)
        for lead in TWELVE_LEADS
    ]
    return beats_of(trace_of(recording, INDEPENDENT_LEADS), bounds, np.stack(by_lead, axis=1))


def qtdb_beats(name):
    """A P wave without marks counts as unknown: one record has clear P waves and none marked."""
    recording, marks = marker_reference.qtdb(name)
    ends = marks["qrs_off"][marks["qrs_off"] > marks["qrs_on"][0]]
    middles = (marks["qrs_on"][: len(ends)] + ends) / 2
    bounds = bounds_by_beat(marks, middles, recording.fs_hz)
    return beats_of(trace_of(recording, recording.leads), bounds)


def chapman_beats(name):
    """Return beats of the most common shape, each with their median; the bounds are unknown."""
    recording = read(DATA / "chapman" / f"{name}.hea")
    trace = trace_of(recording, INDEPENDENT_LEADS)
    found = np.round(locate_beats(recording) * TRACE_HZ / recording.fs_hz).astype(int)
    shapes = group_shapes(qrs_band(trace), found)
    rows = np.flatnonzero(shapes.group == 0)
    beats_mv = trace.around(shapes.ticks[rows], -WIDE[0], WIDE[-1] + 1)
    median_mv, rr_ticks = np.median(beats_mv, axis=0), np.diff(shapes.ticks, prepend=np.nan)[rows]
    return [
        Beat(np.stack([beats_mv[at], median_mv]), np.full(5, np.nan), len(rows), rr_ticks[at])
        for at in range(1, len(rows) - 1, 1 + len(rows) // 6)
    ]


def with_muse_bounds(records, labels, guess):
    """Give Chapman's beats the guessed bounds, moved to agree with GE MUSE's QRS and QT.

    MUSE gives two lengths and no positions, so those come from `guess`, the `WaveBounds` of each
    record's median. The usual difference from MUSE is kept; the product removes it as a shift.
    """
    muse = np.array([[row["muse_qrs_ms"], row["muse_qt_ms"]] for row in labels], dtype=float)
    bounds = guess.ticks.copy()
    excess = muse * TRACE_HZ / 1000 - (bounds[:, 3:] - bounds[:, [2]])
    qrs, qt = (excess - np.median(excess, axis=0)).T
    bounds[:, 2:] += np.column_stack([np.zeros_like(qrs), qrs, qt]) - ONSET_SHARE * qrs[:, None]
    bounds[(guess.spread_ticks[:, :2].max(axis=1) > 5) | (guess.probability[:, 0] < 0.5), :2] = (
        np.nan
    )
    bounds[["af_or_flutter" in row["labels"] for row in labels], :2] = ABSENT
    return [
        [replace(beat, bounds=own) for beat in beats]
        for beats, own in zip(records, bounds, strict=True)
    ]


def make_ventricular(rng, record):
    """At random, give the wide beats a large discordant T wave or a pacing spike, in place."""
    ticks = np.arange(record.leads_mv.shape[1])
    t_gain, t_peak_phase = rng.uniform(0.3, 1.1) * (rng.random() < 0.7), rng.uniform(0.45, 0.65)
    spike_mv = rng.normal(0, 0.5, (len(record.leads_mv), 1)) * (rng.random() < 0.25)
    tail = rng.uniform(1, 8)
    for _, _, onset, end, t_end in record.markers:
        inside = (ticks >= onset) & (ticks <= end)
        if end - onset > 32 and inside.any():
            start = onset + 0.65 * (end - onset)
            phase = np.interp(
                ticks, [start, start + t_peak_phase * (t_end - start), t_end], [0, 0.5, 1]
            )
            mean_mv = record.leads_mv[:, inside].mean(axis=1, keepdims=True)
            record.leads_mv[:] -= t_gain * mean_mv * np.sin(np.pi * phase) ** 1.3
            record.leads_mv[:] += spike_mv * np.interp(ticks - onset, [0, 2, 3 + tail], [0, 1, 0])


def synthetic_beats(rng):
    record = random_record(rng)
    make_ventricular(rng, record)
    length = record.leads_mv.shape[1]
    bounds = record.markers[(record.markers[:, 2] > 130) & (record.markers[:, 2] < length - 200)]
    trace = Trace(record.leads_mv, np.ones(length, dtype=bool))
    beats = beats_of(trace, np.nan_to_num(bounds, nan=ABSENT))
    return [beats[at] for at in rng.permutation(len(beats))[:3]]
