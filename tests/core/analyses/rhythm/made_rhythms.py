"""Recordings with a chosen rhythm, in two leads, whose beats are known without finding them."""

import numpy as np

from vcg_core.analyses import rhythm
from vcg_core.analyses.rhythm.evidence import KNOWN_EVIDENCE, Evidence
from vcg_core.analyses.rhythm.spans import NO_SPANS
from vcg_core.model.beats import Beats
from vcg_core.model.recording import Recording

FS_HZ = 250
KINDS = {"N": "normal", "S": "supraventricular", "V": "ventricular", "P": "paced", "~": "noisy"}
_TIME_S = np.arange(-75, 125) / FS_HZ
_WAVES = ((-0.16, 0.025, 0.12), (0, 0.012, 1.2), (0.035, 0.01, -0.3), (0.27, 0.045, 0.3))
_BEAT_MV = sum(mv * np.exp(-0.5 * ((_TIME_S - at) / width) ** 2) for at, width, mv in _WAVES)


def signal_of(rr_s, before_s=0.6, after_s=0.6, noise_mv=0.008):
    """Return (sample, lead) with a beat before and after each interval, and the R peaks."""
    sample = np.round((before_s + np.cumsum([0, *rr_s])) * FS_HZ).astype(np.int64)
    lead_mv = np.zeros(sample[-1] + round(after_s * FS_HZ))
    np.add.at(lead_mv, sample[:, None] + np.arange(-75, 125), np.tile(_BEAT_MV, (len(sample), 1)))
    noise_mv = np.random.default_rng(0).normal(0, noise_mv, (len(lead_mv), 2))
    return np.outer(lead_mv, [1, -0.6]) + noise_mv, sample


def recording_of(samples_mv):
    return Recording(samples_mv, FS_HZ, ("II", "V1"))


def beats_at(recording, sample, letters=""):
    """Return beats whose kinds are the letters of `KINDS`, followed by normal ones."""
    kind = np.array([KINDS[each] for each in letters.ljust(len(sample), "N")], dtype="U16")
    return Beats(
        signals=recording,
        xyz_source=None,
        filter_band="none",
        sample=np.asarray(sample, dtype=np.int64),
        kind=kind,
        dominant=kind == "normal",
        markers=np.reshape(sample, (-1, 1)) + np.array([-55.0, -25, -10, 15, 68, 95]),
        length=375,
        peak_index=125,
        average=None,
    )


def known(rr_s, letters="", af=slice(0), flutter=0.0, unreadable=NO_SPANS, **ends):
    """Return a recording and beats of which the signal's evidence is given, and so is not read."""
    sample = np.round((ends.get("before_s", 0.6) + np.cumsum([0, *rr_s])) * FS_HZ).astype(np.int64)
    count = sample[-1] + round(ends.get("after_s", 0.6) * FS_HZ)
    recording = recording_of(np.broadcast_to(0.0, (count, 2)))
    beats, in_af = beats_at(recording, sample, letters), np.zeros(len(sample), dtype=bool)
    in_af[af] = True
    KNOWN_EVIDENCE[beats] = Evidence(
        unreadable=np.array(unreadable),
        fibrillation=NO_SPANS,
        af_probability=in_af * 1.0,
        flutter_probability=np.full(len(sample), flutter),
        in_af=in_af,
    )
    return recording, beats


def rhythm_of(*arguments, **options):
    return rhythm.run(*known(*arguments, **options))


def listed(result):
    """Return each episode's kind, start and end in s, to a tenth."""
    return [
        (each.kind, round(each.start / FS_HZ, 1), round(each.end / FS_HZ, 1))
        for each in result.episodes
    ]
