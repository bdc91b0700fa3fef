"""The waves of each standard lead: Q, R, S, notches, ST and T, all from the PQ level."""

import math
from typing import NamedTuple

import numpy as np

from vcg_core.analyses.findings.measurement import Measurement, Measurements
from vcg_core.analyses.findings.waveform import COLUMN, STEP_MS, Waveform, n_samples
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.leads import CHEST_LEADS, LIMB_LEADS, TWELVE_LEADS

_MIN_WAVE_MV = 0.025  # a smaller deflection is not a wave
_EARLY_MS, _FIRST_MS, _LATE_MS = 30, 24, 40
_RIPPLE = 0.08  # of a deep wave; a low-pass filter leaves this much before it
_ST_MS = 60
_NOTCH_FROM_MS, _NOTCH_END_MS = 40, 20  # after the QRS onset, and before its end
_PLANE = dict.fromkeys(LIMB_LEADS, "frontal") | dict.fromkeys(CHEST_LEADS, "horizontal")

# By name: each lead's value, the unit, the words with @ for the lead, and the stretch of each lead
# or of all.
_Table = dict[str, tuple[Floats, str, str, tuple[int, int] | list[tuple[int, int]]]]
# The lowest or highest value in a group of leads, which keeps that lead's words and place.
_EXTREMES = {
    "anterior_early_r_mv": (min, "early_r_mv", ("V2", "V3", "V4")),
    "anterior_q_ms": (max, "q_ms", ("V2", "V3", "V4")),
    "lateral_t_mv": (min, "t_mv", ("I", "V5", "V6")),
    "lateral_st_mv": (min, "st_mv", ("I", "V4", "V5", "V6")),
    "high_lateral_t_mv": (min, "t_mv", ("I", "aVL")),
    "lowest_t_mv": (min, "t_low_mv", ("I", "II", "aVF", "V3", "V4", "V5", "V6")),
    "flattest_t_mv": (min, "t_rise_mv", ("I", "II", "V4", "V5", "V6")),
    "lateral_r_mv": (max, "r_mv", ("V5", "V6")),
}


class Deflection(NamedTuple):
    """A negative wave in each column: its depth, 0 if there is none, and its bounds in samples."""

    depth_mv: Floats
    first: Ints
    last: Ints
    duration_ms: Floats


def _first_trough(mv: Floats) -> Deflection:
    """Return the negative wave that each column starts with: its Q wave."""
    rows, columns = np.arange(len(mv))[:, None], np.arange(mv.shape[1])
    min_r_mv = np.clip(-_RIPPLE * mv.min(axis=0), _MIN_WAVE_MV, 2 * _MIN_WAVE_MV)
    start = np.argmax((mv < -_MIN_WAVE_MV) | (mv > min_r_mv), axis=0)
    exists = mv[start, columns] < -_MIN_WAVE_MV
    first = np.where((mv > -_MIN_WAVE_MV / 2) & (rows < start), rows, 0).max(axis=0)
    last = np.where((mv >= 0) & (rows > start), rows, len(mv) - 1).min(axis=0)
    depth_mv = -np.where((rows >= first) & (rows <= last), mv, 0).min(axis=0)
    known = np.where(np.isfinite(mv[0]), 1.0, np.nan) * exists
    return Deflection(depth_mv * known, first, last, (last - first) * STEP_MS * known)


def first_and_last_waves(mv: Floats) -> tuple[Deflection, Deflection, Deflection]:
    """Return each column's Q wave, its final S wave, and its final R wave with the sign turned.

    The final waves are measured from a line to the level at the end, so an ST shift is no wave.
    """
    backward_mv = (mv - np.arange(len(mv))[:, None] / (len(mv) - 1) * mv[-1])[::-1]
    found = np.array(_first_trough(np.hstack([mv, backward_mv, -backward_mv])))
    depth_mv, first, last, duration_ms = found.reshape(4, 3, -1)
    first[1:], last[1:] = len(mv) - 1 - last[1:], len(mv) - 1 - first[1:]
    q, s, r = map(Deflection, depth_mv, first.astype(int), last.astype(int), duration_ms)
    return q, s, r


def lead_measures(wave: Waveform) -> Measurements:
    """Return the measures of the 12 leads, with keys such as "aVF_q_ms"."""
    mv, onset, j_point = wave.mv[:, : len(TWELVE_LEADS)], wave.onset, wave.j_point
    qrs_mv, qrs = mv[onset : j_point + 1], (onset, j_point)
    q, s, late_r = first_and_last_waves(qrs_mv)
    r_mv, s_mv = np.maximum(qrs_mv.max(axis=0), 0), np.maximum(-qrs_mv.min(axis=0), 0)
    early, st = (wave.start, wave.start + n_samples(_EARLY_MS)), j_point + n_samples(_ST_MS)
    first = (wave.start, wave.start + n_samples(_FIRST_MS))
    late = (max(onset, j_point - n_samples(_LATE_MS)), j_point)

    def part(stretch: tuple[int, int]) -> Floats:
        return mv[stretch[0] : stretch[1] + 1]

    def bounds(found: Deflection, default: tuple[int, int]) -> list[tuple[int, int]]:
        rows = zip(found.first.tolist(), found.last.tolist(), found.depth_mv > 0, strict=True)
        return [(onset + first, onset + last) if has else default for first, last, has in rows]

    q_waves = bounds(q, early)
    s_waves, late_r_waves = bounds(s, late), bounds(late_r, late)
    q_share = 100 * q.depth_mv / np.maximum(q.depth_mv + r_mv, _MIN_WAVE_MV)
    r_share = 100 * r_mv / np.maximum(r_mv + s_mv, _MIN_WAVE_MV)
    peak_ms = qrs_mv.argmax(axis=0) * STEP_MS + 0 * r_mv
    early_r_mv = np.maximum(part(early).max(axis=0), 0)
    table: _Table = {
        "q_ms": (q.duration_ms, "ms", "the Q wave in @ lasts {}", q_waves),
        "q_mv": (q.depth_mv, "mV", "the Q wave in @ is {} deep", q_waves),
        "q_share": (q_share, "%", "the Q wave in @ is {} of Q plus R", q_waves),
        "early_r_mv": (early_r_mv, "mV", "the initial R in @ reaches {}", early),
        "early_mv": (part(first).mean(axis=0), "mV", "the first 24 ms in @ average {}", first),
        "late_mv": (part(late).mean(axis=0), "mV", "the last 40 ms in @ average {}", late),
        "area": (qrs_mv.sum(axis=0) * STEP_MS, "mV·ms", "the QRS area in @ is {}", qrs),
        "r_mv": (r_mv, "mV", "R in @ is {}", qrs),
        "s_mv": (s_mv, "mV", "S in @ is {} deep", qrs),
        "r_share": (r_share, "%", "R in @ is {} of the QRS height", qrs),
        "r_peak_ms": (peak_ms, "ms", "R in @ peaks after {}", qrs),
        "s_ms": (s.duration_ms, "ms", "the final S wave in @ lasts {}", s_waves),
        "late_r_ms": (late_r.duration_ms, "ms", "the final R wave in @ lasts {}", late_r_waves),
        "late_r_mv": (late_r.depth_mv, "mV", "the final R wave in @ is {}", late_r_waves),
        "notch_mv": (_notch_mv(qrs_mv), "mV", "the mid-QRS notch in @ is {} deep", qrs),
        "j_mv": (mv[wave.junction], "mV", "the J point in @ is at {}", (j_point, st)),
        "st_mv": (mv[st], "mV", "the ST segment in @ is at {}", (j_point, st)),
    }
    table |= _t_waves(wave)
    found: Measurements = {}
    for name, (values, unit, words, stretch) in table.items():
        for column, (lead, value) in enumerate(zip(TWELVE_LEADS, values.tolist(), strict=True)):
            where = stretch[column] if isinstance(stretch, list) else stretch
            found[f"{lead}_{name}"] = Measurement(
                value, unit, words.replace("@", lead), where, _PLANE[lead], (lead,)
            )
    for name, leads in (("limb", LIMB_LEADS), ("chest", CHEST_LEADS)):
        height_mv = float((r_mv + s_mv)[[COLUMN[lead] for lead in leads]].max())
        words = f"the tallest QRS in the {name} leads is {{}}"
        found[f"{name}_qrs_mv"] = Measurement(height_mv, "mV", words, qrs, _PLANE[leads[0]], leads)
    for key, (pick, name, group) in _EXTREMES.items():
        members = [found[f"{lead}_{name}"] for lead in group]
        unknown = [one for one in members if math.isnan(one.value)]
        found[key] = unknown[0] if unknown else pick(members, key=lambda one: one.value)
    return found | _p_measures(wave)


def _t_waves(wave: Waveform) -> _Table:
    t = (max(wave.j_point + n_samples(_ST_MS), (2 * wave.j_point + wave.t_end) // 3), wave.t_end)
    mv = wave.mv[:, : len(TWELVE_LEADS)]
    t_mv = mv[t[0] : t[1] + 1]
    high_mv, low_mv = t_mv.max(axis=0), t_mv.min(axis=0)
    peak_mv = np.where(high_mv > -low_mv, high_mv, low_mv)
    rise_mv = high_mv - np.maximum(mv[wave.j_point + n_samples(_ST_MS / 2)], t_mv[-1])
    return {
        "t_mv": (peak_mv, "mV", "T in @ is {}", t),
        "t_low_mv": (low_mv, "mV", "the T wave in @ dips to {}", t),
        "t_rise_mv": (np.maximum(rise_mv, 0), "mV", "T in @ rises {} above its base", t),
    }


def _notch_mv(qrs_mv: Floats) -> Floats:
    """Return the deepest dip between two peaks of each lead's main wave, in mid-QRS."""
    main_mv = qrs_mv * np.sign(qrs_mv.sum(axis=0))
    before = np.maximum.accumulate(main_mv, axis=0)
    after = np.maximum.accumulate(main_mv[::-1], axis=0)[::-1]
    dips_mv = (np.minimum(before, after) - main_mv) * (main_mv > 0)
    middle_mv = dips_mv[n_samples(_NOTCH_FROM_MS) : -n_samples(_NOTCH_END_MS)]
    return np.asarray(middle_mv.max(axis=0, initial=0) + 0 * qrs_mv[0])


def _p_measures(wave: Waveform) -> Measurements:
    depth_mv = duration_ms = np.nan
    if wave.p:
        p_mv = wave.mv[wave.p[0] : wave.p[1] + 1, COLUMN["V1"]]
        late_mv = (p_mv - p_mv[0])[len(p_mv) // 3 :]
        depth_mv = float(np.maximum(-late_mv.min(), 0))
        duration_ms = float(np.sum(late_mv < -_MIN_WAVE_MV / 2)) * STEP_MS + 0 * depth_mv
    where = (wave.p, "horizontal", ("V1",))
    return {
        "V1_late_p_mv": Measurement(depth_mv, "mV", "the end of P in V1 is {} deep", *where),
        "V1_late_p_ms": Measurement(duration_ms, "ms", "P in V1 is negative for {}", *where),
    }
