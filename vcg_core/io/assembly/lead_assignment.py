"""Decide which of a file's channels are ECG, and which lead each one is."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vcg_core.io.assembly import lead_names
from vcg_core.io.assembly.source import Channel
from vcg_core.io.assembly.units import voltage_unit
from vcg_core.io.assembly.wiring import inconsistent_limb_leads, subsample
from vcg_core.model.errors import ReadError
from vcg_core.model.leads import CHEST_LEADS, INDEPENDENT_LEADS, LIMB_LEADS, TWELVE_LEADS, XYZ_LEADS

_LIMB_ORDERS = (
    LIMB_LEADS,
    ("I", "II", "III", "aVR", "aVF", "aVL"),
    ("I", "II", "III", "aVL", "aVR", "aVF"),
    ("aVL", "I", lead_names.NEGATED_AVR, "II", "aVF", "III"),  # Cabrera
)
_USUAL_ORDERS = {
    3: XYZ_LEADS,
    8: INDEPENDENT_LEADS,
    12: TWELVE_LEADS,
    15: TWELVE_LEADS + XYZ_LEADS,
}
# Orders that are assumed only if the samples then satisfy Einthoven's and Goldberger's equations.
_TESTABLE_ORDERS: dict[int, list[tuple[str, ...]]] = {
    3: [LIMB_LEADS[:3]],
    6: list(_LIMB_ORDERS),
    12: [limbs + CHEST_LEADS for limbs in _LIMB_ORDERS] + [INDEPENDENT_LEADS + LIMB_LEADS[2:]],
    15: [limbs + CHEST_LEADS + XYZ_LEADS for limbs in _LIMB_ORDERS],
}


def assign_leads(
    channels: list[Channel], given: Sequence[str] | None, warnings: list[str]
) -> tuple[dict[str, Channel], bool]:
    """Return the ECG channels by lead name, and whether the names are a guess."""
    chosen = _ecg_channels(channels, None if given is None else len(given), warnings)
    stated = [lead_names.lead_name(channel.name or "") for channel in chosen]
    leads, guessed = stated, False
    if given is not None:
        leads = _apply_given_names(stated, [lead_names.lead_name(name) for name in given], warnings)
    elif not any(map(lead_names.is_standard, stated)):
        leads, guessed = _guess(chosen, stated, warnings)
    return _by_name(leads, chosen, warnings), guessed


def _ecg_channels(channels: list[Channel], count: int | None, warnings: list[str]) -> list[Channel]:
    voltages = [each for each in channels if not each.unit or voltage_unit(each.unit)]
    possible = [
        each for each in voltages if each.is_lead or not lead_names.is_other_signal(each.name or "")
    ]
    if not possible:
        raise ReadError(
            "None of the file's channels is an ECG lead in a unit of voltage; "
            "export the ECG channels, in mV or µV."
        )
    named = [
        each for each in possible if each.is_lead or not each.name or lead_names.is_ecg(each.name)
    ]
    chosen = possible if not named or count == len(possible) != len(named) else named
    if others := [each for each in channels if each not in chosen]:
        warnings.append(f"Left out, as not ECG leads in a unit of voltage: {_name_list(others)}.")
    max_hz = max(each.fs_hz or 0 for each in chosen)
    if slower := [each for each in chosen if (each.fs_hz or 0) < max_hz]:
        warnings.append(f"Left out, as sampled below {max_hz:g} Hz: {_name_list(slower)}.")
    return [each for each in chosen if each not in slower]


def _name_list(channels: list[Channel]) -> str:
    return ", ".join(lead_names.lead_name(each.name or "") or "unnamed" for each in channels)


def _apply_given_names(stated: list[str], given: list[str], warnings: list[str]) -> list[str]:
    """Return the caller's lead names, unless they contradict standard names in the file."""
    if not all(given) or len(set(given)) < len(given):
        raise ReadError("Each lead needs a name of its own; correct the list given with --leads.")
    if len(given) != len(stated) and not any(map(lead_names.is_ecg, stated)):
        raise ReadError(
            f"The file has {len(stated)} leads but {len(given)} names were given; "
            "give one name for each with --leads."
        )
    if len(given) != len(stated) or any(
        lead_names.is_standard(own) and own != other
        for own, other in zip(stated, given, strict=True)
    ):
        warnings.append(
            f"The file's own lead names ({', '.join(stated)}) are used, not the given ones."
        )
        return stated
    if any(own and own != other for own, other in zip(stated, given, strict=True)):
        warnings.append(f"The given lead names ({', '.join(given)}) replace the file's own.")
    return given


def _guess(chosen: list[Channel], stated: list[str], warnings: list[str]) -> tuple[list[str], bool]:
    """Return names for channels that have no standard ones, and whether they are a guess."""
    order = _consistent_order(chosen) if all(map(lead_names.is_numbered, stated)) else None
    if not any(stated):
        order = _consistent_order(chosen) or _USUAL_ORDERS.get(len(chosen))
    if order:
        warnings.append(
            f"The file does not name its leads, so their order is assumed to be "
            f"{', '.join(order)}; if it is not, give the names with --leads."
        )
        return list(order), True
    if all(map(lead_names.is_ecg, stated)):
        return stated, False
    warnings.append(
        "No channel has the name of an ECG lead, so all that may be voltages are shown; "
        "name them with --leads."
    )
    return stated, True


def _consistent_order(chosen: list[Channel]) -> Sequence[str] | None:
    """Return the first candidate order in which the limb leads are consistent, if any."""
    orders = _TESTABLE_ORDERS.get(len(chosen), [])
    if not orders or len({len(channel.values) for channel in chosen}) > 1:
        return None
    signals = [subsample(each.values).astype(np.float64) * each.scale for each in chosen]
    for order in orders:
        leads = dict(zip(order, signals, strict=True))
        if lead_names.NEGATED_AVR in leads:
            leads["aVR"] = -leads[lead_names.NEGATED_AVR]
        if inconsistent_limb_leads(leads) == []:
            return order
    return None


def _by_name(leads: list[str], chosen: list[Channel], warnings: list[str]) -> dict[str, Channel]:
    named: dict[str, Channel] = {}
    repeats = Counter[str]()
    for number, (lead, channel) in enumerate(zip(leads, chosen, strict=True), start=1):
        if lead == lead_names.NEGATED_AVR:
            lead, channel = "aVR", replace(channel, scale=-channel.scale)
        unique = lead = lead or f"ch{number}"
        while unique in named:
            repeats[lead] += 1
            unique = f"{lead}#{repeats[lead] + 1}"
        named[unique] = channel
    warnings.extend(
        f"More than one channel is named {lead}; the first keeps the name, the others are numbered."
        for lead in repeats
    )
    return named
