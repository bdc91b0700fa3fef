"""The cameras, scale and drawing style of the two 3D views."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal, cast

from msgspec import Meta

BEAT_VIEW, WINDOW_VIEW = 0, 1
ShownViews = Literal["both", "beat", "window"]
VIEW_INDICES: dict[ShownViews, tuple[int, ...]] = {
    "both": (BEAT_VIEW, WINDOW_VIEW),
    "beat": (BEAT_VIEW,),
    "window": (WINDOW_VIEW,),
}
MIN_ZOOM, MAX_ZOOM = 0.25, 16.0
MAX_PAN = 16.0

Zoom = Annotated[float, Meta(ge=MIN_ZOOM, le=MAX_ZOOM)]
Pan = Annotated[float, Meta(ge=-MAX_PAN, le=MAX_PAN)]
HexColor = Annotated[str, Meta(pattern="^#[0-9a-fA-F]{6}$")]
Point = tuple[float, float, float]
Dash = Literal["solid", "dashed", "dotted", "dash-dot"]
LineStyle = Literal["solid", "dashed", "dotted", "dash-dot", "none"]
MarkerShape = Literal["none", "circle", "ring", "square", "triangle", "diamond", "cross"]
ColorBy = Literal["auto", "beat", "kind", "time", "speed", "wave", "pattern"]
ThemeName = Literal["dark", "light"]


@dataclass(frozen=True)
class Camera:
    """An orthographic camera with the head up.

    At turn 0 and tilt 0 it looks from the front. Turning carries it towards the patient's left,
    and tilting towards the head. Panning shifts the picture right and down, in view heights.
    """

    # From the upper left front, where most QRS loops are seen open rather than edge-on.
    turn_deg: float = 52.0
    tilt_deg: Annotated[float, Meta(ge=-90, le=90)] = 33.0
    pan_x: Pan = 0.0
    pan_y: Pan = 0.0

    def turned(self, turn_deg: float, tilt_deg: float) -> "Camera":
        """Rotate by these angles, with the tilt limited to ±90°."""
        return replace(
            self,
            turn_deg=(self.turn_deg + turn_deg + 180) % 360 - 180,
            tilt_deg=min(max(self.tilt_deg + tilt_deg, -90.0), 90.0),
        )


PLANE_CAMERAS = {
    "frontal": Camera(0.0, 0.0),
    "horizontal": Camera(0.0, 90.0),
    "left-sagittal": Camera(90.0, 0.0),
    "right-sagittal": Camera(-90.0, 0.0),
}


@dataclass(frozen=True)
class Box:
    """The part of X, Y, Z space that a view frames."""

    low_mv: Point
    high_mv: Point

    def __post_init__(self) -> None:
        if not all(low < high for low, high in zip(self.low_mv, self.high_mv, strict=True)):
            raise ValueError("a view's box has no size")

    def joined(self, other: "Box") -> "Box":
        """Return the smallest box that holds both."""
        low_mv, high_mv = map(min, self.low_mv, other.low_mv), map(max, self.high_mv, other.high_mv)
        return Box(cast("Point", tuple(low_mv)), cast("Point", tuple(high_mv)))


@dataclass(frozen=True, kw_only=True)
class Viewing:
    """Cameras and scale of both views."""

    cameras: tuple[Camera, Camera] = (Camera(), Camera())
    linked: bool = True
    zoom: Zoom = 1.0
    fixed_boxes: tuple[Box, Box] | None = None  # None fits each view to its loops
    shown: ShownViews = "both"
    side_by_side: bool = False  # pinned loops each in a panel, rather than over each other

    def with_camera(self, view: int, camera: Camera) -> "Viewing":
        """Move one view's camera; while linked, the other turns with it but keeps its pan."""
        other = self.cameras[1 - view]
        if self.linked:
            other = replace(other, turn_deg=camera.turn_deg, tilt_deg=camera.tilt_deg)
        return replace(self, cameras=(camera, other) if view == BEAT_VIEW else (other, camera))

    def zoomed(self, zoom: float) -> "Viewing":
        """Set the zoom, within its limits."""
        return replace(self, zoom=min(max(zoom, MIN_ZOOM), MAX_ZOOM))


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
