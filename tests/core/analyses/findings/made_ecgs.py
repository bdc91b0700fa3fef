"""Textbook ECGs, drawn as a dipole of smooth bumps and projected onto the 12 leads."""

from functools import cache

import numpy as np

from vcg_core import Recording, Subject, find_beats
from vcg_core.analyses import findings
from vcg_core.model.leads import DERIVED_LIMB_WEIGHTS, INDEPENDENT_LEADS, TWELVE_LEADS
from vcg_core.preprocessing.transforms import FORWARD_DOWER

# A bump is its start, peak and end in ms from the wave's onset, then its X, Y, Z in mV at the peak.
P = [(0, 36, 76, 0.03, 0.085, -0.045), (26, 66, 104, 0.07, 0.06, 0.035)]
SEPTUM = (0, 14, 32, -0.1, -0.02, -0.17)
APEX = (10, 30, 52, 0.5, 0.27, -0.33)
WALLS = [(22, 42, 64, 0.8, 0.6, 0.17), (34, 54, 76, 0.1, 0.22, 0.55)]
BASE = (50, 68, 90, -0.2, -0.1, 0.25)
QRS = [SEPTUM, APEX, *WALLS, BASE]
T = [
    (90, 250, 360, 0.05, 0.03, -0.06),
    (160, 285, 365, 0.11, 0.06, -0.11),
    (200, 310, 385, 0.21, 0.16, 0),
]


def scaled(bumps, factors):
    return [(*bump[:3], *np.multiply(bump[3:], factors)) for bump in bumps]


def stretched(bumps, factor):
    return [(*np.multiply(bump[:3], factor), *bump[3:]) for bump in bumps]


TURNED_T = [(90, 260, 380, -0.1, -0.05, -0.1), (180, 310, 400, -0.22, -0.1, -0.15)]
BEATS = {
    "normal": QRS + T,
    "lbbb": [
        (0, 50, 100, 0.45, 0.2, 1.0),
        (40, 78, 120, 0.3, 0.1, 0.6),
        (70, 112, 160, 0.95, 0.15, 0.6),
        (140, 300, 430, -0.25, -0.05, -0.5),
    ],
    "rbbb": [
        *(SEPTUM, APEX, WALLS[0]),
        (50, 95, 145, -0.45, -0.05, -0.5),
        (150, 305, 410, 0.3, 0.2, 0.1),
    ],
    "lafb": [
        (0, 16, 36, -0.05, 0.18, -0.2),
        (14, 36, 60, 0.8, 0.1, -0.2),
        (30, 52, 82, 0.45, -0.7, 0.4),
        (50, 72, 100, -0.25, -0.45, 0.3),
        *T,
    ],
    "mi_inferior": [
        (0, 22, 46, 0.1, -0.35, -0.25),
        (14, 36, 56, 0.7, -0.25, -0.25),
        (34, 54, 78, 0.6, 0.4, 0.45),
        (54, 72, 96, -0.1, 0.1, 0.25),
        *scaled(T, (0.8, -0.6, 1)),
    ],
    "mi_anterior": [
        (0, 24, 52, 0.12, 0.1, 0.45),
        (16, 42, 72, 0.55, 0.45, 0.7),
        BASE,
        *scaled(T, (0.3, 1, 1)),
    ],
    "mi_lateral": [
        (0, 24, 48, -0.45, 0.15, -0.3),
        (28, 50, 74, 0.45, 0.7, 0.2),
        BASE,
        *scaled(T, (-0.5, 1, 1)),
    ],
    "lvh": scaled(QRS, (2.2, 1.3, 2)) + TURNED_T,
    "st_elevation": [*QRS, (40, 110, 380, 0, 0.3, 0.1), *T],
    "st_t_abnormal": QRS + TURNED_T,
    "long_qt": QRS + stretched(T, 1.4),
    "low_voltage": scaled(QRS + T, (0.3, 0.25, 0.6)),
    "preexcitation": [
        (0, 60, 110, 0.55, 0.25, -0.15),
        *((start + 58, peak + 58, end + 58, *xyz) for start, peak, end, *xyz in (*WALLS, BASE)),
        *stretched(T, 1.05),
    ],
}


def ecg(beat="normal", *, pr_ms=160, rr_ms=880, pp_ms=None, fs_hz=500, age_years=55, sex="male"):
    """Return ten seconds. With `pp_ms`, the atria keep a rate of their own."""
    time_ms = np.arange(10 * fs_hz) * 1000 / fs_hz
    xyz_mv = np.zeros((len(time_ms), 3))
    for bumps, first_ms, period_ms in ((BEATS[beat], 500, rr_ms), (P, 500 - pr_ms, pp_ms or rr_ms)):
        phase_ms = (time_ms - first_ms) % period_ms
        for start, peak, end, *size_mv in bumps:
            angle = np.interp(phase_ms, [start, peak, end], [0, np.pi / 2, np.pi])
            xyz_mv += np.outer(np.sin(angle) ** 2, size_mv)
    independent_mv = xyz_mv @ FORWARD_DOWER
    independent_mv += np.random.default_rng(0).normal(0, 0.004, independent_mv.shape)
    leads = dict(zip(INDEPENDENT_LEADS, independent_mv.T, strict=True))
    leads |= {
        name: a * leads["I"] + b * leads["II"] for name, (a, b) in DERIVED_LIMB_WEIGHTS.items()
    }
    samples_mv = np.column_stack([leads[name] for name in TWELVE_LEADS])
    return Recording(samples_mv, fs_hz, TWELVE_LEADS, subject=Subject(age_years=age_years, sex=sex))


def reading_of(recording):
    return findings.run(recording, find_beats(recording))


@cache
def read(beat="normal", **options):
    return reading_of(ecg(beat, **({"pr_ms": 100} if beat == "preexcitation" else {}) | options))


def stated(result):
    return {finding.code: finding for finding in result.findings}


def withheld(result):
    return {code: each.cause for each in result.withheld for code in each.codes}
