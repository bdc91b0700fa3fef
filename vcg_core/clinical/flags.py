"""Flags: warnings that some measures may be wrong. A flag never hides a value.

The limits for intervals, rate, beat counts, the T wave, the baseline and the leads are those of
BRAVEHEART (Stabenau and Waks 2023). The others are this program's own.
"""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from vcg_core.beats.averaging import MAX_AVERAGED
from vcg_core.beats.checks.beatless import check_beatless
from vcg_core.beats.checks.clipping import check_clipping
from vcg_core.beats.checks.median_beat import check_median_beat
from vcg_core.beats.markers import BOUND_TITLES
from vcg_core.beats.warnings import SPIKE_WARNING
from vcg_core.clinical.catalogue import ANGLES, CATALOGUE, VECTOR_TITLES, check_keys
from vcg_core.clinical.late_potentials import DOUBTFUL_NOISE_UV, INVALID_NOISE_UV
from vcg_core.clinical.median import MedianBeat
from vcg_core.clinical.recorder_flags import recorder_flags
from vcg_core.clinical.signal_quality import poor_leads
from vcg_core.clinical.variability import CLOUD_BEATS, MAX_SERIES_BEATS, cloud_rows, lead_error_mv
from vcg_core.model import quick
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import MARKERS, Beats
from vcg_core.model.errors import VcgError
from vcg_core.model.leads import TWELVE_LEADS, XYZ_LEADS
from vcg_core.model.recording import Recording
from vcg_core.model.tabular import Tabular

WIDE_QRS_MS = 120
_QTC = ("qtc_bazett", "qtc_fridericia", "qtc_framingham")
_ST = tuple(key for key in CATALOGUE if key.startswith("st") or "_jpt" in key)
_WAVES = ("p", "qrs", "t")
_ORIGIN_UNITS = ("mV", "mV·ms", "°")  # of the measures that depend on the origin
_LOW_RATE_HZ = 250
_ORIGIN_ERROR_MV = 0.02  # a plausible error in the origin; it can reverse a small area vector
_MIN_TP_SEGMENT_MS = 20
_ATRIAL_MS, _FLUTTER_MV = 200, 0.15  # how far before the QRS flutter is looked for, and its size
# Noise and wander matter only as far as they survive filtering and averaging. Half of the smallest
# ST shift that a reader acts on, in one lead or axis:
_MAX_MEDIAN_ERROR_MV = 0.025
_PQ_MS, _MAX_PQ_LEVEL_MV = 20, 0.12


@dataclass(frozen=True)
class Flag(Tabular):
    """A warning that some measures may be wrong.

    Attributes
    ----------
    name, sentence
        A fixed name for scripts, and an explanation for people.
    keys
        The measures that it applies to.
    """

    name: str
    sentence: str
    keys: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class FlagInputs:
    """Everything that the checks look at."""

    recording: Recording
    beats: Beats
    beat: MedianBeat
    rr_ms: Floats
    xyz_leads: frozenset[str]  # the recording's leads that X, Y, Z are made of
    measures: Mapping[str, float | str | list[float] | None]

    def number(self, key: str) -> float:
        """Return a measure, or NaN for None so that every comparison with it is false."""
        value = self.measures[key]
        return value if isinstance(value, float | int) else np.nan

    def is_automatic(self, *markers: str) -> bool:
        """Whether the user has set none of these markers of the median beat, which ends doubt."""
        return not self.beats.average or set(markers).isdisjoint(self.beats.average.corrected)

    @property
    def is_steady(self) -> bool:
        """Whether the median loop is known to be well defined, whatever its single beats show."""
        return self.number("median_error") <= math.sqrt(3) * _MAX_MEDIAN_ERROR_MV

    def is_steady_in(self, lead: str) -> bool:
        """Whether the same is known of one lead's median."""
        known = lead in self.beats.signals.leads
        return known and lead_error_mv(self.beats, self.beat, lead) <= _MAX_MEDIAN_ERROR_MV


_Candidates = Iterator[tuple[str, str, tuple[str, ...]]]  # the fields of a `Flag`


def find_flags(inputs: FlagInputs) -> tuple[Flag, ...]:
    """Run all checks, and return the flags that apply to at least one measure with a value."""
    flags = []
    for check in (_spoilt, _beats, _rhythm, _markers, _waves, _baseline, _leads, _late_potentials):
        for name, sentence, keys in check(inputs):
            check_keys(keys)
            if measured := tuple(key for key in keys if inputs.measures[key] is not None):
                flags.append(Flag(name, sentence, measured))
    return tuple(flags)


@cache
def _keys_needing(*parts: str) -> tuple[str, ...]:
    """Return the keys that have one of `parts` among their `needs`."""
    if unknown := set(parts).difference(*(entry.needs for entry in CATALOGUE.values())):
        raise VcgError(f"No measure needs {min(unknown)!r}.")
    return tuple(key for key, entry in CATALOGUE.items() if not set(parts).isdisjoint(entry.needs))


def _in_units(keys: tuple[str, ...], units: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(key for key in keys if CATALOGUE[key].unit in units)


def _parts_made_of(leads: Collection[str], inputs: FlagInputs) -> set[str]:
    """Return the `needs` that depend on some of the recording's leads."""
    parts = {lead for lead in leads if lead in TWELVE_LEADS}
    if not inputs.xyz_leads.isdisjoint(leads):
        parts |= {"xyz", *XYZ_LEADS}
    if parts & {"I", "II"}:
        parts |= {"frontal", "III", "aVR", "aVL", "aVF"}
    return parts


def _spoilt(inputs: FlagInputs) -> _Candidates:
    recording, beats = inputs.recording, inputs.beats
    for fault in check_median_beat(beats).faults:
        keys = _keys_needing(*sorted(_parts_made_of(fault.leads, inputs)))
        yield fault.name, fault.sentence, tuple(CATALOGUE) if fault.name == "not_ecg" else keys
    for fault in check_clipping(recording):
        # A lead with another name has no measures of its own, but it places the QRS markers.
        parts = _parts_made_of(fault.leads, inputs) or {"qrs"}
        yield fault.name, fault.sentence, _keys_needing(*sorted(parts))
    for fault in check_beatless(recording, beats):
        yield fault.name, fault.sentence, ("n_beats", *_keys_needing("rr"))


def _beats(inputs: FlagInputs) -> _Candidates:
    beats, median_keys = inputs.beats, _keys_needing(*_WAVES)
    count, kept = len(beats), int(beats.dominant.sum())
    if kept < 4:
        basis = "a single beat" if kept == 1 else f"only {kept} beats"
        yield "few_beats", f"The measures are based on {basis}.", median_keys
    elif kept < 0.4 * count:
        yield "many_removed", f"Only {kept} of {count} beats go into the median beat.", median_keys
    if kept > MAX_AVERAGED and beats.signals.is_long:
        sentence = (
            f"The median beat is made of {MAX_AVERAGED:,} of the {kept:,} dominant beats, sampled "
            "across the recording, and QTc uses the mean heart rate of the whole recording."
        )
        yield "long_recording", sentence, ("n_beats_kept", *_QTC)
    if kept > MAX_SERIES_BEATS:
        sentence = f"Beat-to-beat measures use only the first {MAX_SERIES_BEATS:,} dominant beats."
        yield "first_beats", sentence, _keys_needing("pairs", "series", "cloud")
    correlations = inputs.measures["beat_cross_correlation"]
    # A small axis correlates poorly even in a steady loop.
    if (
        isinstance(correlations, list)
        and (lowest := min(correlations)) < 0.8
        and not inputs.is_steady
    ):
        axis = XYZ_LEADS[correlations.index(lowest)]
        sentence = f"The averaged beats differ in lead {axis} (correlation {lowest:.2f})."
        yield "unlike_beats", sentence, _keys_needing("xyz")
    kinds = beats.kind[beats.dominant]
    if 2 * np.sum(kinds == "paced") > kept:
        sentence = "The median beat is made of paced beats, so normal limits do not apply."
        yield "paced", sentence, median_keys
    elif 2 * np.sum(kinds == "normal") < kept:
        sentence = "The median beat is not made of normal beats, so normal limits do not apply."
        yield "ectopic_median", sentence, median_keys
    if inputs.beat.had_spikes or SPIKE_WARNING in beats.warnings:
        sentence = "Pacing spikes are left out of the measures, but may distort the nearby waves."
        yield "pacing_spikes", sentence, median_keys
    if inputs.measures["r_cloud_volume"] is not None:
        rows = np.flatnonzero(beats.dominant)
        first, last = rows[cloud_rows(rows)][[0, -1]]
        if (beats.kind[first:last] != "normal").any():
            sentence = f"The peak clouds skip beats: there is no run of {CLOUD_BEATS} sinus beats."
            yield "broken_run", sentence, _keys_needing("cloud")


def _rhythm(inputs: FlagInputs) -> _Candidates:
    rr_ms, rate_bpm = inputs.rr_ms, inputs.number("hr")
    if rate_bpm < 30 or rate_bpm > 150:
        sentence = f"At {rate_bpm:.0f} bpm (outside 30 to 150), beats and waves may be misread."
        yield "rate", sentence, _keys_needing("rr", "p", "t")
    elif rate_bpm > 100 or rate_bpm < 45:
        error = "long" if rate_bpm > 100 else "short"
        yield "bazett", f"At {rate_bpm:.0f} bpm, Bazett's QTc comes out too {error}.", _QTC[:1]
    if len(rr_ms) > 1:
        median_ms = quick.median(rr_ms)
        max_jump = 0.1 if inputs.beat.has("p") else 0.05  # of RR; sinus arrhythmia is allowed more
        jump_ms = quick.median(np.abs(np.diff(rr_ms)))
        if jump_ms > max_jump * median_ms or rr_ms.std() > 0.2 * median_ms:
            sentence = "The rhythm is irregular, so QTc, which uses the mean RR, is unreliable."
            yield "irregular", sentence, _QTC
    if (noisy := int(np.sum(inputs.beats.kind == "noisy"))) > max(2, len(inputs.beats) / 10):
        sentence = f"{noisy} of {len(inputs.beats)} beats are noisy, so the rate may be wrong."
        yield "noisy_beats", sentence, _keys_needing("rr")


def _markers(inputs: FlagInputs) -> _Candidates:
    qrs_ms, qt_ms = inputs.number("qrs_int"), inputs.number("qt_int")
    if (qrs_ms < 60 or qrs_ms > 200) and inputs.is_automatic("qrs_on", "qrs_off"):
        sentence = f"A QRS of {qrs_ms:.0f} ms is outside 60 to 200 ms; check its markers."
        yield "qrs_duration", sentence, _keys_needing("qrs")
    if (qt_ms < 200 or qt_ms > 700) and inputs.is_automatic("t_off"):
        sentence = f"A QT of {qt_ms:.0f} ms is outside 200 to 700 ms; check the T end."
        yield "qt_duration", sentence, _keys_needing("t")
    if qrs_ms >= WIDE_QRS_MS:
        sentence = "The QRS is wide, so the limits for QTc and late potentials do not apply."
        yield "wide_qrs", sentence, (*_QTC, "fqrs", "rms40", "las40")
    markers_ms = inputs.beats.markers[inputs.beats.dominant] * inputs.beat.step_ms
    marker = dict(zip(MARKERS, markers_ms.T, strict=True))
    uncertain = inputs.beats.average.uncertain if inputs.beats.average else ()
    for wave, title, names, lengths_ms, max_iqr_ms in (
        ("p", "P onset", ["p_on"], marker["qrs_on"] - marker["p_on"], 30),
        ("qrs", "QRS duration", ["qrs_on", "qrs_off"], marker["qrs_off"] - marker["qrs_on"], 20),
        ("t", "T end", ["t_off"], marker["t_off"] - marker["qrs_on"], 40),
    ):
        known_ms = np.sort(lengths_ms[np.isfinite(lengths_ms)])
        quarter = len(known_ms) // 4
        if unsure := [BOUND_TITLES[name] for name in names if name in uncertain]:
            doubt = f"The {unsure[0] if len(unsure) == 1 else title} is hard to place"
        elif not inputs.is_automatic(*names):
            continue
        elif 2 * len(known_ms) < len(lengths_ms):
            doubt = f"The {title} is unclear in most beats"
        elif quarter and known_ms[-1 - quarter] - known_ms[quarter] > max_iqr_ms:
            doubt = f"The {title} changes from beat to beat"
        else:
            continue
        yield f"{wave}_unsteady", f"{doubt}; check it in the median beat.", _keys_needing(wave)


def _waves(inputs: FlagInputs) -> _Candidates:
    for wave, min_mv, marker in (("t", 0.05, "t_off"), ("p", 0.04, "p_on")):
        if (peak_mv := inputs.number(f"{wave}_peak_mag")) < min_mv:
            keys, doubt = _keys_needing(wave), "its length and axis are"
            if not inputs.is_automatic(marker):
                keys, doubt = _in_units(keys, ("°",)), "its axis is"
            sentence = f"The {wave.upper()} wave is only {peak_mv:.3f} mV, so {doubt} uncertain."
            yield f"low_{wave}", sentence, keys
    automatic = inputs.is_automatic("t_off")
    if automatic and inputs.number("vm_tpeak_tend_ratio") < 0.5:
        sentence = "The T peak lies in the first half of QT; check the T peak and the T end."
        yield "early_t_peak", sentence, _keys_needing("t")
    elif automatic and inputs.number("vm_tpeak_tend_abs_diff") > 160:
        sentence = "The T wave ends long after its peak; it may be biphasic or include a U wave."
        yield "long_t_tail", sentence, ("qt_int", *_QTC, *_keys_needing("t_peak"))
    for stem in ("svg_area", "q_area", "t_area"):
        area_error = _ORIGIN_ERROR_MV * inputs.number("qrs_int" if stem == "q_area" else "qt_int")
        if inputs.number(f"{stem}_mag") < area_error:
            angles = (key for key, pair in ANGLES.items() if stem in pair)
            sentence = f"{VECTOR_TITLES[stem]} is too small to have a reliable direction."
            yield f"short_{stem}", sentence, (f"{stem}_az", f"{stem}_el", *angles)
    if (level_mv := inputs.number("baseline")) > 0.1:
        suspects = "the T end and " * automatic + "the origin"
        sentence = f"The T wave ends {level_mv:.2f} mV from zero; check {suspects}."
        yield "baseline", sentence, _in_units(_keys_needing("t"), _ORIGIN_UNITS)
    r_mv = np.array([inputs.number("L1_r_wave"), inputs.number("avF_r_wave")])
    s_mv = np.array([inputs.number("L1_s_wave"), inputs.number("avF_s_wave")])
    if math.hypot(*(r_mv + s_mv)) < 0.1 * math.hypot(*(r_mv - s_mv)):
        sentence = "R and S nearly cancel in both I and aVF, so the QRS axis is indeterminate."
        yield "indeterminate_axis", sentence, ("qrs_frontal_axis",)


def _baseline(inputs: FlagInputs) -> _Candidates:
    """Check that the beat has a flat baseline, which the T end and the origin depend on."""
    beat = inputs.beat
    tp_ms = inputs.number("rr_int") - inputs.number("pr_int") - inputs.number("qt_int")
    if tp_ms < _MIN_TP_SEGMENT_MS and inputs.is_automatic("t_off"):
        sentence = "The T wave runs into the next P wave, so its end and the origin are uncertain."
        yield "t_meets_p", sentence, _keys_needing("t")
    if not beat.has("xyz", "qrs"):
        return
    onset = beat.waves["qrs"][0]
    before_mv = beat.xyz_mv[max(0, onset - beat.n_samples(_ATRIAL_MS)) : onset + 1]
    if not beat.has("p") and np.linalg.norm(np.ptp(before_mv, axis=0)) > _FLUTTER_MV:
        sentence = (
            "Waves other than a P wave precede the QRS, as in flutter; they may also distort the "
            "ST segment and the T wave."
        )
        keys = _keys_needing("t") + _ST
        automatic = inputs.is_automatic("t_off")
        yield "restless", sentence, keys if automatic else _in_units(keys, _ORIGIN_UNITS)
    level_mv = np.linalg.norm(before_mv[-beat.n_samples(_PQ_MS) - 1 :].mean(axis=0))
    if level_mv > _MAX_PQ_LEVEL_MV:
        suspects = "its onset and " * inputs.is_automatic("qrs_on") + "the origin"
        sentence = f"The QRS starts {level_mv:.2f} mV from zero; check {suspects}."
        yield "pq_level", sentence, _in_units(_keys_needing("qrs", "t"), _ORIGIN_UNITS)


def _leads(inputs: FlagInputs) -> _Candidates:
    recording = inputs.recording
    silent, noisy, wandering = poor_leads(recording)
    for name, leads, fault in (
        ("missing_lead", silent, "No signal"),
        ("noise", noisy, "Strong high-frequency noise"),
        ("wander", wandering, "Strong baseline wander"),
    ):
        parts = _parts_made_of(leads, inputs)
        if name != "missing_lead" and inputs.is_steady:
            leads = tuple(lead for lead in leads if not inputs.is_steady_in(lead))
            parts &= set(leads)
        elif name != "missing_lead" and 2 * len(leads) >= len(recording.leads):
            parts |= set(_WAVES)
        distorts = name == "missing_lead" and "xyz" in parts
        sentence = f"{fault} in {', '.join(leads)}{', which distorts X, Y, Z' * distorts}."
        yield name, sentence, _keys_needing(*sorted(parts))
    if inputs.beats.xyz_source == "assigned" and inputs.xyz_leads != set(XYZ_LEADS):
        sentence = "The leads used as X, Y, Z are not orthogonal, so directions are not anatomical."
        yield "assigned_axes", sentence, _keys_needing("xyz", *XYZ_LEADS)
    yield from recorder_flags(recording, inputs.beats, inputs.xyz_leads)
    if "leads" in recording.assumed:
        sentence = "The file does not name its leads, so their order is assumed."
        yield "assumed_leads", sentence, _keys_needing("xyz", "frontal", *TWELVE_LEADS, *XYZ_LEADS)
    if "unit" in recording.assumed:
        keys = tuple(key for key, entry in CATALOGUE.items() if "V" in entry.unit)
        yield "assumed_unit", "The file does not state its unit, so the scale is assumed.", keys
    if recording.fs_hz < _LOW_RATE_HZ:
        sentence = f"Sampling at {recording.fs_hz:g} Hz underestimates QRS peaks and speeds."
        yield "low_rate", sentence, _keys_needing("qrs")


def _late_potentials(inputs: FlagInputs) -> _Candidates:
    keys, noise_uv = _keys_needing("late"), inputs.number("lp_noise")
    if noise_uv >= INVALID_NOISE_UV:
        sentence = f"With {noise_uv:.1f} µV of noise, the test for late potentials is not valid."
        yield "late_noise", sentence, keys
    elif noise_uv > DOUBTFUL_NOISE_UV:
        sentence = f"With {noise_uv:.2f} µV of noise, small late potentials may be missed."
        yield "late_noise", sentence, keys
    if noise_uv < INVALID_NOISE_UV and (count := inputs.number("lp_beats")) < 100:
        sentence = f"Late potentials are based on {count:.0f} beats; about 250 are usual."
        yield "late_few_beats", sentence, keys
    if inputs.beats.xyz_source not in ("recorded", "assigned"):
        sentence = "The limits for late potentials are for recorded X, Y, Z, not derived ones."
        yield "late_derived", sentence, keys
