"""The limits that define episodes."""

from dataclasses import dataclass

from vcg_core.analyses.params import CheckedParams, option
from vcg_core.model.errors import VcgError


@dataclass(frozen=True, kw_only=True)
class Params(CheckedParams):
    """The limits that define episodes.

    Attributes
    ----------
    pause_s
        The shortest time without a beat that is a pause.
    bradycardia_bpm, tachycardia_bpm
        The rates below and above which a stretch is bradycardia and tachycardia.
    sustained_s
        How long such a rate must last.
    af_s
        How long atrial fibrillation or flutter must last; a shorter burst is a run.
    """

    pause_s: float = option(2.0, "--pause", "the shortest pause, in s", minimum=1.5, maximum=60)
    bradycardia_bpm: int = option(
        50, "--bradycardia", "is a rate under this, a minute", minimum=20, maximum=150
    )
    tachycardia_bpm: int = option(
        100, "--tachycardia", "is a rate over this, a minute", minimum=60, maximum=300
    )
    sustained_s: float = option(
        30.0,
        "--sustained",
        "the shortest bradycardia or tachycardia, in s",
        minimum=5,
        maximum=3600,
    )
    af_s: float = option(
        30.0,
        "--shortest-af",
        "the shortest atrial fibrillation or flutter, in s",
        minimum=5,
        maximum=3600,
        title="Shortest AF",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.bradycardia_bpm > self.tachycardia_bpm:
            raise VcgError(
                f"The limit of bradycardia ({self.bradycardia_bpm}) must not be above that of "
                f"tachycardia ({self.tachycardia_bpm})."
            )
