"""The reasons to doubt a number. A flag warns; it never hides a result.

The limits for intervals, rate, beat counts, the T wave, the baseline and the leads are those of
BRAVEHEART (Stabenau and Waks 2023). The others are this program's own.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from vcg_core.beats.averaging import MOST_AVERAGED
from vcg_core.clinical._names import BETWEEN, VECTOR_TITLES
from vcg_core.clinical.catalogue import CATALOGUE
from vcg_core.clinical.median import MedianBeat
from vcg_core.clinical.ranges import LATE_POTENTIAL_LIMITS
from vcg_core.clinical.signal_quality import poor_leads
from vcg_core.clinical.variability import CLOUD_BEATS, SERIES_BEATS, closest_run
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import MARKERS, Beats
from vcg_core.model.leads import LIMB_LEADS, TWELVE_LEADS, XYZ_LEADS
from vcg_core.model.recording import Recording

__all__ = ["Flag"]

WIDE_QRS_MS = 120
_QTC = ("qtc_bazett", "qtc_fridericia", "qtc_framingham")
_WAVES = ("p", "qrs", "t")
_FROM_ORIGIN = ("mV", "mV·ms", "°")
_LOW_RATE_HZ = 250
_MISWIRED = ("limb leads do not add up", "electrodes may be swapped")  # as the readers word it


@dataclass(frozen=True)
class Flag:
    """One doubt: a fixed name for scripts, a sentence for people, and the keys that it touches."""

    name: str
    sentence: str
    keys: tuple[str, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    """What the flags are drawn from.

    Attributes
    ----------
    sources
        The recording's leads that go into X, Y, Z.
    """

    recording: Recording
    beats: Beats
    beat: MedianBeat
    rr_ms: Floats
    sources: frozenset[str]
    measures: Mapping[str, float | str | list[float] | None]

    def number(self, key: str) -> float:
        """Return a measure, or NaN, which passes no test."""
        value = self.measures[key]
        return value if isinstance(value, float | int) else np.nan


_Doubts = Iterator[tuple[str, str, tuple[str, ...]]]


def raise_flags(evidence: Evidence) -> tuple[Flag, ...]:
    """Return every doubt that touches a measure which has a value."""
    flags = []
    for check in (_beats, _rhythm, _markers, _waves, _surroundings, _leads, _late_potentials):
        for name, sentence, keys in check(evidence):
            if given := tuple(key for key in keys if evidence.measures[key] is not None):
                flags.append(Flag(name, sentence, given))
    return tuple(flags)


@cache
def _resting_on(*parts: str) -> tuple[str, ...]:
    return tuple(key for key, entry in CATALOGUE.items() if not set(parts).isdisjoint(entry.needs))


def _beats(seen: Evidence) -> _Doubts:
    beats, median = seen.beats, _resting_on(*_WAVES)
    count, kept = len(beats), int(beats.dominant.sum())
    if kept < 4:
        rests = "a single beat" if kept == 1 else f"only {kept} beats"
        yield "few_beats", f"The measures rest on {rests}.", median
    elif kept < 0.4 * count:
        yield "many_removed", f"Only {kept} of {count} beats go into the median beat.", median
    if kept > MOST_AVERAGED and beats.signals.is_long:
        sentence = (
            f"The median beat is that of {MOST_AVERAGED:,} of the {kept:,} dominant beats, drawn "
            "from the whole recording, and QTc takes the mean rate of all of it."
        )
        yield "long_recording", sentence, ("n_beats_kept", *_QTC)
    if kept > SERIES_BEATS:
        sentence = f"Beat-to-beat measures rest on the first {SERIES_BEATS:,} dominant beats."
        yield "first_beats", sentence, _resting_on("pairs", "series", "cloud")
    likeness = seen.measures["beat_cross_correlation"]
    if isinstance(likeness, list) and min(likeness) < 0.8:
        axis = XYZ_LEADS[likeness.index(min(likeness))]
        sentence = f"The beats of the median differ in {axis} (correlation {min(likeness):.2f})."
        yield "unlike_beats", sentence, _resting_on("xyz")
    kinds = beats.kind[beats.dominant]
    if 2 * np.sum(kinds == "paced") > kept:
        yield "paced", "The median beat is paced, so normal limits do not apply.", median
    elif 2 * np.sum(kinds == "normal") < kept:
        sentence = "The median beat is not made of normal beats, so normal limits do not apply."
        yield "ectopic_median", sentence, median
    if seen.beat.spiked:
        sentence = "Pacing spikes are bridged for measuring, and may distort the waves beside them."
        yield "pacing_spikes", sentence, median
    if seen.measures["r_cloud_volume"] is not None:
        rows = np.flatnonzero(beats.dominant)
        first, last = rows[closest_run(rows)][[0, -1]]
        if (beats.kind[first:last] != "normal").any():
            sentence = f"No {CLOUD_BEATS} sinus beats come in a row, so the clouds skip some beats."
            yield "broken_run", sentence, _resting_on("cloud")


def _rhythm(seen: Evidence) -> _Doubts:
    rr_ms, rate_bpm = seen.rr_ms, seen.number("hr")
    if rate_bpm < 30 or rate_bpm > 150:
        sentence = f"At {rate_bpm:.0f} bpm, outside 30 to 150, beats and waves are easily mistaken."
        yield "rate", sentence, _resting_on("rr", "p", "t")
    elif rate_bpm > 100 or rate_bpm < 45:
        way = "long" if rate_bpm > 100 else "short"
        yield "bazett", f"At {rate_bpm:.0f} bpm, Bazett's QTc comes out too {way}.", _QTC[:1]
    if len(rr_ms) > 1:
        usual_ms = np.median(rr_ms)
        jump = 0.1 if seen.beat.has("p") else 0.05  # breathing varies a sinus rhythm too
        if np.median(np.abs(np.diff(rr_ms))) > jump * usual_ms or rr_ms.std() > 0.2 * usual_ms:
            sentence = "The rhythm is irregular, so the mean RR is a poor guide to correcting QT."
            yield "irregular", sentence, _QTC
    if (noisy := int(np.sum(seen.beats.kind == "noisy"))) > max(2, len(seen.beats) / 10):
        sentence = f"{noisy} of {len(seen.beats)} beats are noisy, so the rate may be wrong."
        yield "noisy_beats", sentence, _resting_on("rr")


def _markers(seen: Evidence) -> _Doubts:
    qrs_ms, qt_ms = seen.number("qrs_int"), seen.number("qt_int")
    if qrs_ms < 60 or qrs_ms > 200:
        sentence = f"A QRS of {qrs_ms:.0f} ms is outside 60 to 200; check its markers."
        yield "qrs_duration", sentence, _resting_on("qrs")
    if qt_ms < 200 or qt_ms > 700:
        sentence = f"A QT of {qt_ms:.0f} ms is outside 200 to 700; check the T end."
        yield "qt_duration", sentence, _resting_on("t")
    if qrs_ms >= WIDE_QRS_MS:
        sentence = "The QRS is wide, so the limits for QTc and late potentials do not hold."
        yield "wide_qrs", sentence, (*_QTC, "fqrs", "rms40", "las40")
    own_ms = seen.beats.markers[seen.beats.dominant] * seen.beat.step_ms
    own = dict(zip(MARKERS, own_ms.T, strict=True))
    for wave, title, lengths_ms, most_ms in (
        ("p", "P onset", own["qrs_on"] - own["p_on"], 30),
        ("qrs", "QRS duration", own["qrs_off"] - own["qrs_on"], 20),
        ("t", "T end", own["t_off"] - own["qrs_on"], 40),
    ):
        known_ms = np.sort(lengths_ms[np.isfinite(lengths_ms)])
        quarter = len(known_ms) // 4
        if 2 * len(known_ms) < len(lengths_ms):
            sentence = f"The {title} is unclear in most single beats; check it in the median."
            yield f"{wave}_unsteady", sentence, _resting_on(wave)
        elif quarter and known_ms[-1 - quarter] - known_ms[quarter] > most_ms:
            sentence = f"The {title} changes from beat to beat; check it in the median."
            yield f"{wave}_unsteady", sentence, _resting_on(wave)


def _waves(seen: Evidence) -> _Doubts:
    if (peak_mv := seen.number("t_peak_mag")) < 0.05:
        sentence = f"The T wave is only {peak_mv:.3f} mV, so its end and direction are unsure."
        yield "low_t", sentence, _resting_on("t")
    if seen.number("vm_tpeak_tend_ratio") < 0.5:
        sentence = "The T peak lies in the first half of QT; check the T peak and the T end."
        yield "early_t_peak", sentence, _resting_on("t")
    elif seen.number("vm_tpeak_tend_abs_diff") > 160:
        sentence = "The T wave goes on long after its peak; it may be biphasic, or hold a U wave."
        yield "long_t_tail", sentence, ("qt_int", *_QTC, *_resting_on("t_peak"))
    if (peak_mv := seen.number("p_peak_mag")) < 0.04:
        sentence = f"The P wave is only {peak_mv:.3f} mV, so its bounds and direction are unsure."
        yield "low_p", sentence, _resting_on("p")
    for stem in ("svg_area", "q_area", "t_area"):
        # An origin that is off by 0.02 mV adds this much to an area.
        blur = 0.02 * seen.number("qrs_int" if stem == "q_area" else "qt_int")
        if seen.number(f"{stem}_mag") < blur:
            angles = (key for key, pair in BETWEEN.items() if stem in pair)
            sentence = f"{VECTOR_TITLES[stem]}: too short for its direction to be sure."
            yield f"short_{stem}", sentence, (f"{stem}_az", f"{stem}_el", *angles)
    if (level_mv := seen.number("baseline")) > 0.1:
        sentence = f"The T wave ends {level_mv:.2f} mV from the origin; check T end and origin."
        yield "baseline", sentence, _resting_on("t")
    net = [seen.number(f"{lead}_r_wave") + seen.number(f"{lead}_s_wave") for lead in ("L1", "avF")]
    if math.hypot(*net) < 0.1 * math.hypot(seen.number("L1_rs_wave"), seen.number("avF_rs_wave")):
        sentence = "R and S nearly cancel in both I and aVF, so the QRS axis is indeterminate."
        yield "indeterminate_axis", sentence, ("qrs_frontal_axis",)


def _surroundings(seen: Evidence) -> _Doubts:
    """Doubt the T end and the origin where the heart is never at rest."""
    beat = seen.beat
    if seen.number("rr_int") - seen.number("pr_int") - seen.number("qt_int") < 20:
        sentence = "The T wave runs into the next P wave, so its end and the origin are unsure."
        yield "t_meets_p", sentence, _resting_on("t")
    if not beat.has("xyz", "qrs"):
        return
    onset = beat.waves["qrs"][0]
    before_mv = beat.xyz_mv[max(0, onset - beat.count(200)) : onset + 1]
    if not beat.has("p") and np.linalg.norm(np.ptp(before_mv, axis=0)) > 0.15:
        sentence = (
            "Waves that are no P wave precede the QRS, as in flutter; they may also lie on the ST "
            "segment and the T wave."
        )
        yield "restless", sentence, _resting_on("t") + tuple(k for k in CATALOGUE if _is_st(k))
    if (level_mv := np.linalg.norm(before_mv[-beat.count(20) - 1 :].mean(axis=0))) > 0.12:
        sentence = f"The QRS starts {level_mv:.2f} mV from the origin; check its onset and origin."
        keys = (key for key in _resting_on("qrs", "t") if CATALOGUE[key].unit in _FROM_ORIGIN)
        yield "pq_level", sentence, tuple(keys)


def _is_st(key: str) -> bool:
    return key.startswith("st") or "_jpt" in key


def _leads(seen: Evidence) -> _Doubts:
    recording = seen.recording
    poor = poor_leads(recording)
    for name, leads, fault in (
        ("missing_lead", poor.missing, "No signal"),
        ("noise", poor.noisy, "Strong high-frequency noise"),
        ("wander", poor.wandering, "Strong baseline wander"),
    ):
        parts = {lead for lead in leads if lead in TWELVE_LEADS}
        if not seen.sources.isdisjoint(leads):
            parts |= {"xyz", *XYZ_LEADS}
        if parts & {"I", "II"}:
            parts |= {"frontal", "III", "aVR", "aVL", "aVF"}
        if name != "missing_lead" and 2 * len(leads) >= len(recording.leads):
            parts |= set(_WAVES)
        distorts = name == "missing_lead" and "xyz" in parts
        sentence = f"{fault} in {', '.join(leads)}{', which distorts X, Y, Z' * distorts}."
        yield name, sentence, _resting_on(*sorted(parts))
    if any(words in warning for warning in recording.warnings for words in _MISWIRED):
        derived = ("xyz", *XYZ_LEADS) if not seen.sources.isdisjoint(LIMB_LEADS) else ()
        sentence = "The limb leads look swapped or mislabelled."
        yield "limb_wiring", sentence, _resting_on("frontal", *LIMB_LEADS, *derived)
    if seen.beats.xyz_source == "assigned":
        sentence = "X, Y, Z are leads that are not orthogonal, so vectors are not anatomical."
        yield "assigned_axes", sentence, _resting_on("xyz", *XYZ_LEADS)
    if "leads" in recording.assumed:
        sentence = "The file does not name its leads, so their order is assumed."
        yield "assumed_leads", sentence, _resting_on("xyz", "frontal", *TWELVE_LEADS, *XYZ_LEADS)
    if "unit" in recording.assumed:
        keys = tuple(key for key, entry in CATALOGUE.items() if "V" in entry.unit)
        yield "assumed_unit", "The file does not state its unit, so the scale is assumed.", keys
    if recording.fs_hz < _LOW_RATE_HZ:
        sentence = f"At {recording.fs_hz:g} Hz the QRS is coarse; peaks and speeds come out low."
        yield "low_rate", sentence, _resting_on("qrs")


def _late_potentials(seen: Evidence) -> _Doubts:
    keys, noise_uv = _resting_on("late"), seen.number("lp_noise")
    if noise_uv >= (LATE_POTENTIAL_LIMITS["lp_noise"].high or 0):
        sentence = f"With {noise_uv:.1f} µV of noise, the test for late potentials is not valid."
        yield "late_noise", sentence, keys
    elif (count := seen.number("lp_beats")) < 100:
        sentence = f"Late potentials rest on {count:.0f} beats, where about 250 are usual."
        yield "late_few_beats", sentence, keys
    if seen.beats.xyz_source not in ("recorded", "assigned"):
        sentence = "The limits for late potentials are for recorded X, Y, Z, not derived ones."
        yield "late_derived", sentence, keys
