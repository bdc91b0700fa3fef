"""Undoes an exchange of electrodes, by recombining the leads that it affected."""

from collections.abc import Sequence

import numpy as np

from vcg_core.model.arguments import checked
from vcg_core.model.arrays import Floats
from vcg_core.model.errors import LeadError
from vcg_core.model.leads import CHEST_LEADS, ELECTRODES
from vcg_core.model.recording import Recording
from vcg_core.preprocessing.mixing import MixedLeads

# Each limb lead as weights on the potentials of RA, LA and LL. Exchanging two of those electrodes
# leaves Wilson's central terminal, and so the chest leads, unchanged.
_LIMB_WEIGHTS = {
    "I": (-1.0, 1.0, 0.0),
    "II": (-1.0, 0.0, 1.0),
    "III": (0.0, -1.0, 1.0),
    "aVR": (1.0, -0.5, -0.5),
    "aVL": (-0.5, 1.0, -0.5),
    "aVF": (-0.5, -0.5, 1.0),
}
_LIMBS = ELECTRODES[:3]


@checked
def swap_electrodes(recording: Recording, pairs: Sequence[tuple[str, str]]) -> Recording:
    """Return the recording as it would be with these electrodes exchanged.

    Parameters
    ----------
    pairs
        Exchanged in this order. Each pair is two of "RA", "LA" and "LL", or two of "V1" to "V6".
        `measure.run` proposes them as `suspected_electrodes`.

    Returns
    -------
    Recording
        With a warning that names the exchange. Recorded X, Y, Z and other leads are unchanged.
        Without pairs, it is `recording` itself.

    Raises
    ------
    LeadError
        If a pair is not of that form, or the recording lacks the leads to undo it.
    """
    if not pairs:
        return recording
    weights = np.eye(len(recording.leads))
    for pair in pairs:
        weights = _swap_weights(recording, pair) @ weights
    mixed = MixedLeads(recording.samples, weights)
    samples = mixed if recording.is_long else mixed.read(0, len(mixed), range(len(weights)))
    note = f"The leads are corrected for exchanged electrodes: {swaps_text(pairs)}."
    return recording.changed(samples_mv=samples, warnings=(*recording.warnings, note))


def swaps_text(pairs: Sequence[tuple[str, str]]) -> str:
    """Name the exchanges, as in "RA with LA, V1 with V2"."""
    return ", ".join(" with ".join(pair) for pair in pairs)


def _swap_weights(recording: Recording, pair: tuple[str, str]) -> Floats:
    """Return the (new lead, lead) weights of one exchange."""
    weights = np.eye(len(recording.leads))
    if len(set(pair)) == 2 and set(pair) <= set(CHEST_LEADS):
        columns = recording.columns(pair)
        weights[columns] = weights[columns[::-1]]
        return weights
    if len(set(pair)) != 2 or not set(pair) <= set(_LIMBS):
        raise LeadError(
            f"{' and '.join(pair)} cannot be exchanged; "
            "name two of RA, LA and LL, or two of V1 to V6."
        )
    order = [_LIMBS.index(dict((pair, pair[::-1])).get(limb, limb)) for limb in _LIMBS]
    present = {
        lead: np.array(row) for lead, row in _LIMB_WEIGHTS.items() if lead in recording.leads
    }
    if not present:
        recording.columns(("I", "II"))  # refuses, and names them
    for lead, row in present.items():
        weights[recording.leads.index(lead)] = _from_leads(row[order], present, recording)
    return weights


def _from_leads(wanted: Floats, present: dict[str, Floats], recording: Recording) -> Floats:
    """Return the weights on the recording's leads that give the `wanted` sum of limb potentials."""
    weights = np.zeros(len(recording.leads))
    for lead, row in present.items():
        for sign in (1, -1):  # it is another limb lead or its inverse, if the recording has that
            if np.array_equal(sign * row, wanted):
                weights[recording.leads.index(lead)] = sign
                return weights
    # The potentials' weights add up to zero, so those of LA and LL are the weights of I and II.
    weights[recording.columns(("I", "II"))] = wanted[1:]
    return weights
