"""Synthetic 12-lead ECGs with a known abnormality."""

import numpy as np

from vcg_core.beats.synthetic import simulate
from vcg_core.model.beats import QRS_ON
from vcg_core.model.leads import TWELVE_LEADS
from vcg_core.model.recording import Recording

Q_MS = 44
_Q_MV = {"II": -0.55, "III": -0.55, "aVF": -0.55, "aVR": 0.275, "aVL": 0.275}


def resting_ecg(*, infarct=False, **fields):
    """Ten seconds of sinus rhythm; an inferior infarct gives it wide, deep Q waves."""
    truth = simulate(10, fs_hz=500, ectopics=False)
    samples_mv = truth.recording.read(0, 5000, TWELVE_LEADS).copy()
    q_mv = np.outer(np.hanning(Q_MS // 2 + 4), [_Q_MV.get(lead, 0) for lead in TWELVE_LEADS])
    for onset in truth.markers[:, QRS_ON].astype(int) if infarct else ():
        samples_mv[onset : onset + len(q_mv)] += 1.6 * q_mv
    return Recording(samples_mv, 500, TWELVE_LEADS, **fields)
