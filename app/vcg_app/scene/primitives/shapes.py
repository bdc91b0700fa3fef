"""The shapes of a 3D scene. Positions are in mV and sizes in logical pixels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from vcg_app.scene.primitives.theme import Rgba
from vcg_app.state.view_settings import Box, Dash
from vcg_core.model.arrays import Floats

Colors = Floats | Rgba
Legend = Sequence[tuple[str, str]]  # the text and colour of each entry

# Lengths of ink and gap, in line widths.
DASH_PATTERNS: dict[Dash, tuple[float, float, float, float]] = {
    "solid": (1, 0, 1, 0),
    "dashed": (4, 2.5, 4, 2.5),
    "dotted": (1, 1.5, 1, 1.5),
    "dash-dot": (5, 2, 1, 2),
}
SYMBOL_CORNERS = {  # at size 1
    "square": ((-0.45, -0.45), (0.45, -0.45), (0.45, 0.45), (-0.45, 0.45)),
    "triangle": ((0, -0.62), (0.56, 0.38), (-0.56, 0.38)),
    "diamond": ((0, -0.62), (0.62, 0), (0, 0.62), (-0.62, 0)),
    "arrow": ((0.1, 0), (-0.85, 0.38), (-0.62, 0), (-0.85, -0.38)),  # points along +x
}
HAIRLINE = 0.0  # the width of the quickest line: one device pixel, not smoothed


@dataclass(frozen=True, eq=False)
class Lines:
    """Polylines shaped (line, point, 3), broken at NaN; colours broadcast to (line, point, 4)."""

    points: Floats
    colors: Colors
    width_px: float = 1.0
    dash: Dash = "solid"


@dataclass(frozen=True, eq=False)
class Marks:
    """Flat symbols at points shaped (mark, 3). An "arrow" points along its row of `towards`."""

    points: Floats
    colors: Colors
    size_px: float | Floats
    shape: str = "circle"
    towards: Floats | None = None


@dataclass(frozen=True, eq=False)
class Patches:
    """Filled convex polygons shaped (patch, corner, 3), drawn from the farthest to the nearest."""

    corners: Floats
    colors: Colors


Shape = Lines | Marks | Patches


@dataclass(frozen=True, eq=False)
class Label:
    """Text beside a point, on the side that faces away from the origin."""

    point: Floats
    text: str
    color: str
    bold: bool = True
    clearance: float = 0.0  # the text stays this far from the point, in the scene's units
    centred: bool = False  # on the point itself


@dataclass(frozen=True)
class ColorBar:
    """The title of a colour scale, and the labels of its two ends."""

    title: str
    low: str
    high: str


@dataclass(frozen=True, eq=False)
class QrsMarks:
    """What the flat planes say about a QRS loop."""

    timed_mv: Mapping[int, Floats]  # points of the loop, by their ms after QRS onset
    largest_mv: Mapping[str, Floats]  # by plane
    sense: Mapping[str, str]  # by plane, in words


@dataclass(frozen=True, eq=False, kw_only=True)
class Scene:
    """What one view shows, whatever the camera. Shapes are drawn in order, later ones on top."""

    title: str = ""
    title_color: str | None = None  # set where the title names a loop, and so is its legend
    box: Box | None = None  # None shows only `message`
    message: str = ""
    shapes: Sequence[Shape] = ()
    shadows: tuple[Lines, ...] = ()
    labels: Sequence[Label] = ()
    legend: Legend = ()
    color_bar: ColorBar | None = None
    notes: tuple[str, ...] = ()  # what a reader must know, such as the step between dots
    warnings: tuple[str, ...] = ()  # notes that stay even in a figure without captions
    readout: str = ""  # the data cursor's text
    axis_titles: tuple[str, str, str] = ("X left, mV", "Y feet, mV", "Z back, mV")
    anatomical: bool = True  # whether the axes are directions in the body
    flat_panels: bool = False
    plane: str | None = None  # without flat panels: show this one plane, whatever the camera
    qrs: QrsMarks | None = None  # drawn only in flat planes
    replaces_loops: bool = False  # for an overlay: draw it instead of the selected beats
    bare: bool = False  # without walls, axes and ticks
    with_body: bool = True  # the small figure that shows the patient's orientation
    plane_ticks: bool = False  # whether flat planes number their edges in mV
    beside: tuple["Scene", ...] = ()  # further panels, drawn with this one's box and camera

    def plus(self, extra: "Scene") -> "Scene":
        """Return this scene with `extra` added: its patches underneath, its other shapes on top."""
        under = [shape for shape in extra.shapes if isinstance(shape, Patches)]
        over = [shape for shape in extra.shapes if not isinstance(shape, Patches)]
        return replace(
            self,
            shapes=(*under, *self.shapes, *over),
            labels=(*self.labels, *extra.labels),
            legend=(*self.legend, *extra.legend),
            color_bar=extra.color_bar or self.color_bar,
            notes=self.notes + extra.notes,
            readout=extra.readout or self.readout,
        )
