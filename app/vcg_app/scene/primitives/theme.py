"""The colours of a theme. Series and waves follow Okabe and Ito's colour-blind-safe palette."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import msgspec
import numpy as np

from vcg_app.state.view_settings import ThemeName
from vcg_core.model.arrays import Floats
from vcg_core.model.selection import BeatId

Rgba = tuple[float, float, float, float]

_KIND_SERIES = {"normal": 0, "supraventricular": 2, "ventricular": 5, "paced": 6, "other": 3}
_RAMP_LEVELS = 48  # few enough for QPainter to draw each level as one polyline


@dataclass(frozen=True)
class Theme:
    """Colours as "#rrggbb"."""

    window: str
    field: str
    border: str
    canvas: str
    wall: str
    grid: str
    ink: str
    muted: str
    accent: str
    on_accent: str
    warning: str
    alert: str
    overlay: str  # what an analysis adds; unlike every beat's colour
    paper: str
    paper_grid: str
    axes: tuple[str, str, str]
    series: tuple[str, ...]
    waves: tuple[str, str, str]  # P, QRS, T
    ramp: tuple[str, ...]
    patterns: tuple[str, ...]  # too many to tell by colour alone, so they are also numbered

    @property
    def normal(self) -> str:
        """The colour of a normal range, and of the normal loop."""
        return self.axes[1]

    def verdict_color(self, verdict: str) -> str:
        """Return the colour of a verdict, or of a finding's severity."""
        colors = {"normal": self.normal, "borderline": self.warning, "abnormal": self.alert}
        return colors.get(verdict, self.muted)

    def beat_color(self, beat: BeatId, chosen: dict[BeatId, str]) -> str:
        """Return the colour that the user gave a beat, or else its default."""
        if beat in chosen:
            return chosen[beat]
        if isinstance(beat, str):
            return self.ink if beat == "median" else self.muted
        return self.series[(beat - 1) % len(self.series)]

    def kind_color(self, kind: str) -> str:
        """Return the colour of a kind of beat, or of an average beat."""
        if kind in _KIND_SERIES:
            return self.series[_KIND_SERIES[kind]]
        return self.ink if kind == "median" else self.muted

    def ramp_colors(self, shares: Floats) -> Floats:
        """Return RGBA from the colour scale, for values from 0 to 1."""
        levels = np.clip(np.nan_to_num(shares), 0, 1) * (_RAMP_LEVELS - 1)
        return _ramp_table(self.ramp)[np.rint(levels).astype(np.intp)]


@cache
def load_theme(name: ThemeName) -> Theme:
    """Read a theme from the resources."""
    content = (files("vcg_resources") / "themes" / f"{name}.json").read_bytes()
    return msgspec.json.decode(content, type=Theme)


def rgba(color: str, alpha: float = 1.0) -> Rgba:
    """Turn "#rrggbb" into numbers from 0 to 1."""
    red, green, blue = bytes.fromhex(color[1:])
    return (red / 255, green / 255, blue / 255, alpha)


def rgba_array(colors: Iterable[str], alpha: float = 1.0) -> Floats:
    """Return RGBA shaped (colour, 4)."""
    return np.array([rgba(color, alpha) for color in colors]).reshape(-1, 4)


@cache
def _ramp_table(stops: tuple[str, ...]) -> Floats:
    levels = np.linspace(0, len(stops) - 1, _RAMP_LEVELS)
    channels = rgba_array(stops).T
    return np.stack([np.interp(levels, np.arange(len(stops)), one) for one in channels], axis=-1)
