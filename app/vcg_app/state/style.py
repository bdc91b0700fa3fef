"""How the loops of one view are drawn."""

from dataclasses import dataclass
from typing import Annotated, Literal

from msgspec import Meta

Dash = Literal["solid", "dashed", "dotted", "dash-dot"]
LineStyle = Literal["solid", "dashed", "dotted", "dash-dot", "none"]
MarkerShape = Literal["none", "circle", "ring", "square", "triangle", "diamond", "cross"]
ColorBy = Literal["auto", "beat", "kind", "time", "speed", "wave", "pattern"]
ThemeName = Literal["dark", "light"]


@dataclass(frozen=True, kw_only=True)
class ViewStyle:
    """The style of one 3D view. Sizes are in logical pixels."""

    line: LineStyle = "solid"
    width_px: Annotated[float, Meta(ge=0.5, le=10)] = 2.0
    marker: MarkerShape = "none"
    marker_px: Annotated[float, Meta(ge=2, le=20)] = 5.0
    opacity: Annotated[float, Meta(ge=0.05, le=1)] = 1.0
    color_by: ColorBy = "auto"
    arrows: bool = True
    dot_step_ms: Annotated[int, Meta(ge=0, le=100)] = 0  # 0 draws no dots
    name_peaks: bool = False
    magnify_p_t: Annotated[float, Meta(ge=1, le=10)] = 1.0
    shadows: bool = True
    flat_panels: bool = False

    @property
    def arrow_px(self) -> float:
        """The size of a direction arrow, which grows with the line."""
        return 9 + 2.2 * self.width_px


DEFAULT_STYLES = (ViewStyle(name_peaks=True), ViewStyle(dot_step_ms=4))
