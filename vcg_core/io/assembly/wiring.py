"""Detect leads that are mislabelled or wrongly connected. No sample is changed."""

from collections.abc import Mapping
from itertools import compress

import numpy as np

from vcg_core.model.arrays import Floats, Values
from vcg_core.model.leads import DERIVED_LIMB_WEIGHTS

_SUBSAMPLE_SIZE = 1000
_IDENTITY_TOLERANCE = 0.2  # of the SD of I and II; filtering leads separately causes less
_PULSE_TOLERANCE = 0.1  # a calibration pulse is the same in every lead, unlike a heartbeat
_POLARITY_S = 10.0
_POLARITY_HZ = 125.0
_QRS_HALF_WIDTH_S = 0.06
_OPPOSED_CORRELATION = -0.5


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


def arms_look_swapped(lead_i_mv: Floats, lead_v6_mv: Floats, fs_hz: float) -> bool:
    """Whether the QRS is inverted in I but upright in V6, although both leads point left."""
    step = max(1, round(fs_hz / _POLARITY_HZ))
    lag = max(1, round(_QRS_HALF_WIDTH_S * fs_hz / step))
    stretch = slice(0, round(_POLARITY_S * fs_hz), step)
    pair = np.array([lead_i_mv[stretch], lead_v6_mv[stretch]])
    # Subtract the mean of the samples half a QRS before and after, to remove drift and slow waves.
    heights = pair[:, lag:-lag] - (pair[:, : -2 * lag] + pair[:, 2 * lag :]) / 2
    i, v6 = heights[:, np.isfinite(heights).all(axis=0)]
    norm = np.sqrt((i @ i) * (v6 @ v6))
    opposed = norm > 0 and i @ v6 < _OPPOSED_CORRELATION * norm
    return bool(opposed and (i * i) @ i < 0 < (v6 * v6) @ v6)  # the sign of each lead's skew


def wiring_warnings(leads_mv: Mapping[str, Floats], fs_hz: float) -> list[str]:
    """Return warnings for inconsistent limb leads and for swapped arm electrodes."""
    warnings = []
    if broken := inconsistent_limb_leads(leads_mv):
        warnings.append(
            f"The limb leads do not add up ({', '.join(broken)} should follow from I and II), so "
            "their names, order or scales may be wrong; check them before trusting the loops."
        )
    if {"I", "V6"} <= leads_mv.keys() and arms_look_swapped(leads_mv["I"], leads_mv["V6"], fs_hz):
        warnings.append(
            "Lead I is inverted while V6 is upright, so the arm electrodes may be swapped; "
            "the samples are left as stored."
        )
    return warnings
