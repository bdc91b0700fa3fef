"""Flags for how the recorder made the signal: its filters, its axes and the timing of its leads."""

from collections.abc import Iterator
from functools import cache

from vcg_core.beats.warnings import axis_sign_warnings
from vcg_core.clinical.catalogue import CATALOGUE
from vcg_core.model.beats import Beats
from vcg_core.model.leads import DERIVED_LIMB_WEIGHTS, LIMB_LEADS, XYZ_LEADS
from vcg_core.model.recording import Recording
from vcg_core.preprocessing.in_turn import IN_TURN, OUT_OF_STEP

_MAX_HIGHPASS_HZ = 0.25
_MIN_LOWPASS_HZ, _MONITOR_LOWPASS_HZ = 150.0, 100.0  # for speeds, and for the peaks of the QRS


def recorder_flags(
    recording: Recording, beats: Beats, xyz_leads: frozenset[str]
) -> Iterator[tuple[str, str, tuple[str, ...]]]:
    """Yield the name, sentence and keys of each flag; X, Y, Z are made of `xyz_leads`."""
    yield from _filter_flag(recording.highpass_hz, recording.lowpass_hz)
    if IN_TURN in beats.warnings:
        yield "leads_in_turn", IN_TURN, _needing("xyz", "frontal", "p", "qrs", "t")
    if OUT_OF_STEP in beats.warnings:
        yield "leads_in_turn", OUT_OF_STEP, tuple(CATALOGUE)
    leads = beats.signals.leads
    for sentence in axis_sign_warnings(recording, beats.xyz_source, leads, beats.average):
        yield "axis_sign", sentence, _needing("xyz", *XYZ_LEADS)
    if leads := recording.doubtful_leads:
        parts = set(leads) | (set() if xyz_leads.isdisjoint(leads) else {"xyz", *XYZ_LEADS})
        if not parts.isdisjoint(LIMB_LEADS):
            parts |= {"frontal", *DERIVED_LIMB_WEIGHTS}
        sentence = f"The file marks {', '.join(leads)} as questionable, uncalibrated or test data."
        yield "lead_status", sentence, _needing(*sorted(parts))


def _filter_flag(
    highpass_hz: float | None, lowpass_hz: float | None
) -> Iterator[tuple[str, str, tuple[str, ...]]]:
    effects, keys = [], set[str]()
    if highpass_hz and highpass_hz > _MAX_HIGHPASS_HZ:
        effects.append(
            f"a {highpass_hz:g} Hz high-pass, which can distort the ST segment, the T wave and "
            "the areas, and turn the ventricular gradient"
        )
        keys.update(_slow_keys())
    if lowpass_hz and lowpass_hz < _MIN_LOWPASS_HZ:
        blunts = lowpass_hz < _MONITOR_LOWPASS_HZ
        effects.append(
            f"a {lowpass_hz:g} Hz low-pass, which lowers {'QRS peaks, ' * blunts}speeds and "
            "late potentials"
        )
        keys.update(_fast_keys(blunts))
    if effects:
        sentence = f"The file says that the recorder applied {', and '.join(effects)}."
        yield "recorder_filter", sentence, tuple(key for key in CATALOGUE if key in keys)


@cache
def _needing(*parts: str) -> tuple[str, ...]:
    return tuple(key for key, entry in CATALOGUE.items() if not set(parts).isdisjoint(entry.needs))


@cache
def _slow_keys() -> tuple[str, ...]:
    """Return the measures of the ST segment, the T wave and the areas, but not their speeds."""
    return tuple(
        key
        for key, entry in CATALOGUE.items()
        if ("t" in entry.needs and "speed" not in key)
        or key.startswith(("st", "q_area"))
        or "_jpt" in key
        or (entry.unit == "mV·ms" and "qrs" in entry.needs)
    )


@cache
def _fast_keys(with_peaks: bool) -> tuple[str, ...]:
    """Return the speeds of the QRS and the late potentials, and `with_peaks` its amplitudes."""
    return tuple(
        key
        for key, entry in CATALOGUE.items()
        if "qrs" in entry.needs
        and (
            "speed" in key
            or "late" in entry.needs
            or (with_peaks and entry.unit in ("mV", "mV²") and key not in _slow_keys())
        )
    )
