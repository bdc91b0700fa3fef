"""Finds electrodes that were swapped, doubled or bridged, from the median beat."""

from collections.abc import Iterator

import numpy as np

from vcg_core.beats.checks.fault import Fault, Suspicion, listed
from vcg_core.beats.checks.wiring_model import (
    ELECTRODES,
    P_POINTS,
    Rewiring,
    best_rewiring,
    outline,
)
from vcg_core.beats.network import load_weights
from vcg_core.model.arrays import Floats32
from vcg_core.model.beats import QRS_OFF, QRS_ON, AverageBeats
from vcg_core.model.leads import CHEST_LEADS, INDEPENDENT_LEADS, LIMB_LEADS, TWELVE_LEADS
from vcg_core.preprocessing.limb_leads import inconsistent_limb_leads

_MIN_LEAD_MV = 0.005  # the RMS over QRS and T, below which a lead counts as absent
# The RMS of the difference between two chest leads, as a fraction of the larger lead's.
_DOUBLED, _BRIDGED = 0.001, 0.015
_MAX_LEG_TO_LEG = 0.06  # of the largest of I, II and III
_UNUSUAL_BEAT_FACTOR = 3  # on the threshold: the network has seen few paced or ventricular beats
_SITES = ("right arm", "left arm", "left leg")
_ON_BOTH_LEGS = {
    "I": "both arm electrodes are swapped with those of the legs",
    "II": "the right arm and right leg electrodes are swapped",
    "III": "the left arm and right leg electrodes are swapped",
}


def independent_outline(average: AverageBeats, leads: tuple[str, ...]) -> Floats32:
    """Return the `outline` of I, II and V1 to V6, with zeros for an absent or flat chest lead."""
    beat_mv = np.zeros((len(average.median_mv), len(INDEPENDENT_LEADS)))
    for column, lead in enumerate(INDEPENDENT_LEADS):
        if lead in leads:
            beat_mv[:, column] = average.median_mv[:, leads.index(lead)]
    outline_mv = outline(beat_mv, average.markers)
    outline_mv[:, 2:] *= _rms(outline_mv[:, 2:]) >= _MIN_LEAD_MV
    return outline_mv


def check_wiring(average: AverageBeats, leads: tuple[str, ...], *, is_unusual: bool) -> Suspicion:
    """Check the standard leads of a median beat, which `is_unusual` if paced or ventricular."""
    if (
        set(leads).isdisjoint(TWELVE_LEADS)
        or not average.markers[QRS_ON] < average.markers[QRS_OFF]
    ):
        return Suspicion()
    outline_mv = independent_outline(average, leads)
    faults = list(_equal_chest_leads(outline_mv[:, 2:]))
    if limb_fault := _broken_limb_leads(average, leads, outline_mv):
        return Suspicion((limb_fault, *faults))
    if _rms(outline_mv[:, :2]).min() < _MIN_LEAD_MV:
        return Suspicion(tuple(faults))
    if any(fault.name == "chest_wiring" for fault in faults):
        outline_mv[:, 2:] = 0  # the chest leads cannot be trusted, so the limbs are judged alone
    weights = load_weights("wiring")
    threshold = float(weights["threshold"]) * (_UNUSUAL_BEAT_FACTOR if is_unusual else 1)
    rewiring = best_rewiring(outline_mv, weights, threshold)
    faults += (*_limb_faults(rewiring), *_chest_faults(rewiring))
    return Suspicion(tuple(faults), () if rewiring.inverted else _swaps(rewiring))


def _rms(outline_mv: Floats32) -> Floats32:
    """Return the RMS over QRS and T."""
    waves_mv = outline_mv[P_POINTS:]
    return np.asarray(np.sqrt(np.square(waves_mv).sum(axis=0) / len(waves_mv)))


def _broken_limb_leads(
    average: AverageBeats, leads: tuple[str, ...], outline_mv: Floats32
) -> Fault | None:
    """Return a fault that no exchange of RA, LA and LL explains."""
    if broken := inconsistent_limb_leads(dict(zip(leads, average.mean_mv.T, strict=True))):
        sentence = (
            f"The limb leads look mislabelled or wrongly scaled: {listed(broken)} should follow "
            "from I and II."
        )
        return Fault("limb_wiring", sentence, LIMB_LEADS)
    sizes_mv = _rms(outline_mv[:, :2] @ np.array([[1, 0, -1], [0, 1, 1]], dtype=np.float32))
    if {"I", "II", "III"} <= set(leads) and sizes_mv.min() < _MAX_LEG_TO_LEG * sizes_mv.max():
        lead = LIMB_LEADS[int(sizes_mv.argmin())]
        sentence = (
            f"Lead {lead} is almost flat, as when {_ON_BOTH_LEGS[lead]}, or a cable is faulty; "
            "only a new recording can correct that."
        )
        return Fault("limb_wiring", sentence, TWELVE_LEADS)  # the chest leads' reference moves too
    return None


def _equal_chest_leads(chest_mv: Floats32) -> Iterator[Fault]:
    sizes_mv = _rms(chest_mv)
    differences = _rms(chest_mv[:, :, None] - chest_mv[:, None])
    differences /= np.maximum(sizes_mv[:, None], sizes_mv)  # NaN for two absent leads
    pairs: dict[str, list[tuple[str, str]]] = {}
    for first, second in np.argwhere(differences < _BRIDGED).tolist():
        if first < second:
            # Only neighbours can touch, and they then still differ by the amplifiers' noise.
            between = differences[first, first + 1 : second + 1]
            is_bridged = differences[first, second] > _DOUBLED and (between < 2 * _BRIDGED).all()
            name = "bridged_leads" if is_bridged else "chest_wiring"
            pairs.setdefault(name, []).append((CHEST_LEADS[first], CHEST_LEADS[second]))
    for name, equal in pairs.items():
        leads = tuple(sorted({lead for pair in equal for lead in pair}))
        which = "; ".join(map(listed, equal)) if len(equal) < 3 else f"Several of {listed(leads)}"
        if name == "bridged_leads":
            cause = "are almost identical, as when electrodes touch or gel joins them"
        else:
            cause = "hold the same signal, so one chest lead is doubled and another is lost"
        yield Fault(name, f"{which} {cause}.", leads)


def _limb_faults(rewiring: Rewiring) -> Iterator[Fault]:
    changed = [at for at in rewiring.changed if at < len(_SITES)]
    if not changed:
        return
    if 0 in rewiring.inverted:
        sentence = "The limb leads look inverted; check the sign of the file's scale."
    elif len(changed) == 2:
        first, second = changed
        other_cause = "dextrocardia" if changed == [0, 1] else "an unusual axis or low voltage"
        sentence = (
            f"The {_SITES[first]} and {_SITES[second]} electrodes ({ELECTRODES[first]} and "
            f"{ELECTRODES[second]}) may be swapped, although {other_cause} can look the same."
        )
    else:
        places = [f"{ELECTRODES[rewiring.order[at]]} on the {_SITES[at]}" for at in changed]
        sentence = f"All three limb electrodes may be swapped, with {listed(places)}."
    yield Fault("limb_wiring", sentence, LIMB_LEADS)


def _chest_faults(rewiring: Rewiring) -> Iterator[Fault]:
    changed = [at for at in rewiring.changed if at >= len(_SITES)]
    if not changed:
        return
    order, clauses = rewiring.order, []
    moved = [ELECTRODES[at] for at in changed if order[at] != at]
    if order[3:] == tuple(range(8, 2, -1)):
        clauses.append("V1 to V6 may be in reverse order")
    elif len(moved) == 2:
        clauses.append(f"{listed(moved)} may be swapped")
    elif moved:
        likely = ", ".join(ELECTRODES[source] for source in order[3:])
        clauses.append(f"{listed(moved)} may be swapped, since they fit best as {likely}")
    if inverted := [ELECTRODES[order[at]] for at in changed if at in rewiring.inverted]:
        clauses.append(f"{listed(inverted)} may be inverted")
    sentence = (
        f"Of the chest leads, {', and '.join(clauses)}; a misplaced electrode or an unusual heart "
        "can look the same."
    )
    yield Fault("chest_wiring", sentence, tuple(ELECTRODES[at] for at in changed))


def _swaps(rewiring: Rewiring) -> tuple[tuple[str, str], ...]:
    """Return the swaps that bring each electrode in turn its own signal."""
    held, swaps = list(range(len(ELECTRODES))), []
    for at, wanted in enumerate(rewiring.order):
        if (other := held.index(wanted)) != at:
            held[at], held[other] = held[other], held[at]
            swaps.append((ELECTRODES[at], ELECTRODES[other]))
    return tuple(swaps)
