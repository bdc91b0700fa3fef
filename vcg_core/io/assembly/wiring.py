"""Warn of stored limb leads that contradict each other. No sample is changed.

Swapped electrodes leave the leads consistent; `vcg_core.beats.checks` finds those.
"""

from collections.abc import Mapping

from vcg_core.model.arrays import Floats
from vcg_core.preprocessing.limb_leads import inconsistent_limb_leads, subsample

__all__ = ["inconsistent_limb_leads", "subsample", "wiring_warnings"]


def wiring_warnings(leads_mv: Mapping[str, Floats]) -> list[str]:
    """Return a warning if the limb leads do not follow from I and II."""
    if not (broken := inconsistent_limb_leads(leads_mv)):
        return []
    return [
        f"The limb leads do not add up ({', '.join(broken)} should follow from I and II), so "
        "their names, order or scales may be wrong; check them before trusting the loops."
    ]
