"""Keep the surface ECG of a file that also holds catheter, pressure or digital channels."""

import re

from vcg_core.io.assembly import lead_names
from vcg_core.model.errors import ReadError

_OTHER_SURFACE_LEAD = re.compile(r"V[1-9]R?|(?i:(?:surface )?e[ck]g ?\d?)")
_MAX_LISTED = 8


def is_surface(name: str) -> bool:
    """Whether this names a surface lead. It is strict: "D1" may be a catheter's pole."""
    lead = lead_names.lead_name(name)
    return lead in lead_names.STANDARD_LEADS or bool(_OTHER_SURFACE_LEAD.fullmatch(lead))


def left_out_warnings(others: list[str], n_leads: int) -> list[str]:
    """Return the warning that names the `others`; raise `ReadError` if no lead is left."""
    names = [lead_names.lead_name(name) or "unnamed" for name in others[:_MAX_LISTED]]
    listed = ", ".join(names) + f" and {len(others) - len(names)} more" * (len(others) > len(names))
    if not n_leads:
        found = f", only {listed}" if others else ""
        raise ReadError(f"The file holds no surface ECG lead{found}; export it with the ECG leads.")
    return [f"Left out, as not surface ECG leads: {listed}."] if others else []


def choose(names: list[str], warnings: list[str]) -> list[int]:
    """Return the positions of the surface leads among `names`, and warn of the others."""
    others = [name for name in names if not is_surface(name)]
    warnings += left_out_warnings(others, len(names) - len(others))
    return [at for at, name in enumerate(names) if is_surface(name)]
