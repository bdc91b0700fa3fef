"""Tests whether the limb leads obey Einthoven's and Goldberger's identities."""

from collections.abc import Mapping
from itertools import compress

import numpy as np

from vcg_core.model.arrays import Floats, Values
from vcg_core.model.leads import DERIVED_LIMB_WEIGHTS

_SUBSAMPLE_SIZE = 1000
_IDENTITY_TOLERANCE = 0.2  # of the SD of I and II; filtering leads separately causes less
_PULSE_TOLERANCE = 0.1  # a calibration pulse is the same in every lead, unlike a heartbeat


def subsample(values: Values) -> Values:
    """Return about 1000 evenly spaced samples, so that a check costs the same at any length."""
    return values[:: max(1, len(values) // _SUBSAMPLE_SIZE)]


def inconsistent_limb_leads(leads: Mapping[str, Floats]) -> list[str] | None:
    """Return the limb leads that do not follow from I and II, or None if this cannot be tested."""
    present = [lead for lead in DERIVED_LIMB_WEIGHTS if lead in leads]
    if "I" not in leads or "II" not in leads or not present:
        return None
    signals = np.array([subsample(leads[lead]) for lead in ("I", "II", *present)])
    is_pulse = np.ptp(signals, axis=0) <= _PULSE_TOLERANCE * np.abs(signals[0])
    signals = signals[:, np.isfinite(signals).all(axis=0) & ~is_pulse]
    if signals.shape[1] < 10 or not (spread := signals[:2].std(axis=1).mean()) > 0:
        return None
    weights = np.array([DERIVED_LIMB_WEIGHTS[lead] for lead in present])
    errors = (signals[2:] - weights @ signals[:2]).std(axis=1) / spread
    return list(compress(present, errors > _IDENTITY_TOLERANCE))
