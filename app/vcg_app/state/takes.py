"""Takes: named animations that can be played in the window or exported as films."""

from dataclasses import dataclass
from typing import Annotated, Literal

from msgspec import Meta

from vcg_app.state.view_settings import Camera, Zoom
from vcg_core.model.selection import Selection

TakeKind = Literal["draw", "orbit", "draw-orbit", "beats", "live"]
TAKE_TITLES: dict[TakeKind, str] = {
    "draw": "Drawing of the loop",
    "orbit": "Orbit of the camera",
    "draw-orbit": "Drawing while orbiting",
    "beats": "Beat after beat",
    "live": "My own moves",
}
DEFAULT_SECONDS: dict[TakeKind, float] = {"draw": 4.0, "draw-orbit": 8.0, "orbit": 8.0}
MAX_TAKE_S = 3600.0


@dataclass(frozen=True)
class Pose:
    """Cameras, zoom and play cursor at one moment of a take."""

    time_s: Annotated[float, Meta(ge=0)]
    cameras: tuple[Camera, Camera]
    zoom: Zoom
    cursor_ms: float | None


@dataclass(frozen=True, kw_only=True)
class Take:
    """An animation of a selection. A live take has many poses; the others start from one."""

    name: str
    kind: TakeKind
    seconds: Annotated[float, Meta(gt=0, le=MAX_TAKE_S)]
    selection: Selection
    poses: Annotated[tuple[Pose, ...], Meta(min_length=1)]
