"""Signs that leads are mislabelled or wrongly connected. Nothing here changes a sample."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcg_core.model.arrays import Floats
from vcg_core.model.leads import DERIVED_LIMB_WEIGHTS

_EXCERPT_SAMPLES = 1000
_IDENTITY_TOLERANCE = 0.2  # of the spread of I and II; filtering each lead apart leaves less
_PULSE_TOLERANCE = 0.1  # a calibration pulse is the same in every lead, as no heartbeat is
_POLARITY_S = 10.0
_POLARITY_HZ = 125.0
_QRS_HALF_WIDTH_S = 0.06
_OPPOSED_CORRELATION = -0.5


def excerpt(values: NDArray[Any]) -> NDArray[Any]:
    """Return samples spread over the whole signal, so that a check costs the same at any length."""
    return values[:: max(1, len(values) // _EXCERPT_SAMPLES)]


def breaks_limb_identities(leads: Mapping[str, Floats]) -> list[str] | None:
    """Return the limb leads that do not follow from I and II; None if that cannot be told."""
    present = [lead for lead in DERIVED_LIMB_WEIGHTS if lead in leads]
    if "I" not in leads or "II" not in leads or not present:
        return None
    signals = np.array([excerpt(leads[lead]) for lead in ("I", "II", *present)])
    is_pulse = np.ptp(signals, axis=0) <= _PULSE_TOLERANCE * np.abs(signals[0])
    signals = signals[:, np.isfinite(signals).all(axis=0) & ~is_pulse]
    if signals.shape[1] < 10 or not (spread := signals[:2].std(axis=1).mean()) > 0:
        return None
    weights = np.array([DERIVED_LIMB_WEIGHTS[lead] for lead in present])
    errors = (signals[2:] - weights @ signals[:2]).std(axis=1) / spread
    return [lead for lead, off in zip(present, errors, strict=True) if off > _IDENTITY_TOLERANCE]


def arms_look_exchanged(lead_i_mv: Floats, lead_v6_mv: Floats, fs_hz: float) -> bool:
    """Whether the QRS of I is the mirror image of an upright one in V6; both face left."""
    step = max(1, round(fs_hz / _POLARITY_HZ))
    lag = max(1, round(_QRS_HALF_WIDTH_S * fs_hz / step))
    stretch = slice(0, round(_POLARITY_S * fs_hz), step)
    pair = np.array([lead_i_mv[stretch], lead_v6_mv[stretch]])
    # Each sample's height over its neighbours a QRS apart: drift and slow waves drop out.
    heights = pair[:, lag:-lag] - (pair[:, : -2 * lag] + pair[:, 2 * lag :]) / 2
    one, six = heights[:, np.isfinite(heights).all(axis=0)]
    norm = np.sqrt((one @ one) * (six @ six))
    return bool(
        norm > 0
        and one @ six < _OPPOSED_CORRELATION * norm
        and (one * one) @ one < 0 < (six * six) @ six
    )


def wiring_warnings(leads_mv: Mapping[str, Floats], fs_hz: float) -> list[str]:
    """Return a sentence for each fault that the stored leads show together."""
    warnings = []
    if broken := breaks_limb_identities(leads_mv):
        warnings.append(
            f"The limb leads do not add up ({', '.join(broken)} should follow from I and II), so "
            "their names, order or scales may be wrong; check them before trusting the loops."
        )
    if {"I", "V6"} <= leads_mv.keys() and arms_look_exchanged(leads_mv["I"], leads_mv["V6"], fs_hz):
        warnings.append(
            "Lead I is inverted while V6 is upright, so the arm electrodes may be swapped; "
            "the samples are left as stored."
        )
    return warnings
