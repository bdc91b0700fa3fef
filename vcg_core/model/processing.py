"""The options of `find_beats`."""

from dataclasses import dataclass
from typing import Literal, cast, get_args

from vcg_core.model.arguments import convert_fields
from vcg_core.model.errors import VcgError

Transform = Literal["kors", "dower", "qlsv", "plsv", "quasi"]
Origin = Literal["flat", "pq"]
Highpass = Literal["on", "off"]
Lowpass = Literal["denoise", "off", 40, 100, 150]
Notch = Literal["auto", "off", 50, 60]
FILTER_CHOICES = {
    "highpass": get_args(Highpass),
    "lowpass": get_args(Lowpass),
    "notch": get_args(Notch),
}

TRANSFORM_TITLES: dict[Transform, str] = {
    "kors": "Kors regression",
    "dower": "inverse Dower",
    "qlsv": "QLSV (fitted to QRS)",
    "plsv": "PLSV (fitted to P)",
    "quasi": "Kors quasi-orthogonal",
}


@dataclass(frozen=True, kw_only=True)
class Processing:
    """Where X, Y, Z come from, which voltage counts as zero, and how the leads are filtered.

    Attributes
    ----------
    transform
        Derives X, Y, Z from I, II and V1 to V6, even if they are recorded: "kors", "dower", "qlsv",
        "plsv" or "quasi". None uses recorded X, Y, Z if there are any, and "kors" otherwise.
    axes
        The names of three leads to use as X, Y, Z, orthogonal or not. It overrides `transform`.
        A minus sign inverts a lead, as in ("X", "Y", "-Z").
    origin
        "flat" subtracts one level per lead, taken from the flat stretches of the whole recording.
        "pq" sets each beat to zero just before its own QRS onset.
    highpass
        "on" removes baseline wander below 0.24 Hz; "off" leaves it.
    lowpass
        "denoise" shrinks the wavelet details above about 60 Hz, which keeps sharp peaks. 40, 100 or
        150 is the cut-off in Hz of a Butterworth filter in its place, and "off" applies neither.
    notch
        "auto" removes mains hum where there is some. 50 or 60 removes that frequency in Hz and its
        next two harmonics everywhere, so that all recordings are treated alike. "off" leaves it.
    """

    transform: Transform | None = None
    axes: tuple[str, str, str] | None = None
    origin: Origin = "flat"
    highpass: Highpass = "on"
    lowpass: Lowpass = "denoise"
    notch: Notch = "auto"

    def __post_init__(self) -> None:
        for name, choices in FILTER_CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                allowed = ", ".join(map(repr, choices))
                raise VcgError(f"{name} cannot be {value!r}; choose one of {allowed}.")
        if isinstance(axes := cast(object, self.axes), str):
            object.__setattr__(self, "axes", axes.split(",") if "," in axes else list(axes))
        convert_fields(self, "transform", "axes", "origin")

    @property
    def changed_filters(self) -> dict[str, str | int]:
        """The filter settings that differ from the standard ones."""
        settings = {name: getattr(self, name) for name in FILTER_CHOICES}
        return {name: one for name, one in settings.items() if one != FILTER_CHOICES[name][0]}
