"""Convert counts whose size a file does not state. A guess could be wrong by any factor."""

from dataclasses import replace

from vcg_core.io.assembly import faults, lead_names
from vcg_core.io.assembly.source import Source
from vcg_core.io.assembly.units import voltage_unit
from vcg_core.model.errors import MissingGainError


def apply_gain(source: Source, gain: float | None, unit: str | None) -> None:
    """Scale the channels without a unit by the caller's `gain`, in counts per mV.

    A reader marks such channels as counts with the warning `faults.NO_SCALE`. They then need a
    gain, or the caller's word that they are in `unit`. Otherwise they are left out, and
    `MissingGainError` is raised if no lead remains.
    """
    unscaled = [each for each in source.channels if not each.unit]
    are_counts = faults.NO_SCALE in source.warnings
    if gain is not None:
        source.warnings = [each for each in source.warnings if each != faults.NO_SCALE]
        source.channels = [
            each if each.unit else replace(each, unit="mV", scale=each.scale / gain)
            for each in source.channels
        ]
        if not unscaled:
            source.warnings.append(f"The file's own scale is used, not the given gain of {gain:g}.")
    elif are_counts and unscaled and unit is None:
        source.warnings = [each for each in source.warnings if each != faults.NO_SCALE]
        source.channels = [each for each in source.channels if each.unit]
        scaled = (each for each in source.channels if voltage_unit(each.unit))
        if not any(each.is_lead or lead_names.is_ecg(each.name or "") for each in scaled):
            raise MissingGainError(
                "The samples seem to be counts, and the file gives no gain, range or resolution "
                "that is understood; give the counts per mV with --gain, or else their --unit."
            )
        names = ", ".join(lead_names.lead_name(each.name or "") or "unnamed" for each in unscaled)
        source.warnings.append(
            f"Left out, as counts of unknown size: {names}; give the counts per mV with --gain."
        )
