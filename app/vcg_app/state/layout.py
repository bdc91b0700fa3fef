"""The size and make-up of an exported picture."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Literal

from msgspec import Meta

from vcg_core.model.errors import VcgError

Unit = Literal["px", "mm", "in"]
Content = Literal["loops", "leads", "figure"]  # the last is the open tab's figure alone
MIN_SIDE_PX, MAX_SIDE_PX = 64, 16_000
DPI_LIMITS, TEXT_PT_LIMITS = (72, 2400), (4.0, 36.0)
MAX_TITLE_LENGTH = 200
SMALLEST_TEXT_PX = 10  # in logical pixels; a figure for print has nothing smaller
UNITS_PER_INCH = {"mm": 25.4, "in": 1.0}
_SCREEN_DPI = 192  # 1920 pixels make a page 10 inches wide
_LAYOUT_AREA_PX = 1000 * 562  # a size in pixels is laid out at about this size, and then scaled


@dataclass(frozen=True)
class Layout:
    """A picture's size, and what it shows.

    Attributes
    ----------
    unit
        With "px" the text grows with the picture. With "mm" or "in" the picture is for print: it
        has `dpi` pixels to the inch, and its smallest text is `text_pt` points, whatever its size.
    start_s
        Where in the recording the leads begin.
    letters, captions, body
        Whether the panels are lettered A, B, C; whether they have their headings and notes; and
        whether the 3D views show the small figure of the patient.
    font
        The family; by default the application's.
    """

    width: float = 1920
    height: float = 1080
    time_plot: bool = True
    _: KW_ONLY
    unit: Unit = "px"
    dpi: int = 600
    text_pt: float = 7.0
    content: Content = "loops"
    start_s: Annotated[float, Meta(ge=0, le=1e9)] = 0.0
    title: str = ""
    letters: bool = False
    captions: bool = True
    body: bool = True
    font: str = ""
    transparent: bool = False

    def __post_init__(self) -> None:
        for name, value, (low, high), unit in (
            ("resolution", self.dpi, DPI_LIMITS, "dpi"),
            ("text size", self.text_pt, TEXT_PT_LIMITS, "points"),
            ("title", len(self.title), (0, MAX_TITLE_LENGTH), "characters"),
        ):
            if not low <= value <= high:
                raise VcgError(f"The {name} must be {low:g} to {high:g} {unit}, not {value:g}.")
        sides_px = [side * self._px_per_unit for side in (self.width, self.height)]
        if not all(MIN_SIDE_PX <= side <= MAX_SIDE_PX for side in sides_px):
            at_dpi = f" ({self.size_text} at {self.dpi} dpi)" * self.for_print
            raise VcgError(
                f"A picture of {sides_px[0]:.0f}×{sides_px[1]:.0f} pixels{at_dpi} cannot be made; "
                f"give each side from {MIN_SIDE_PX} to {MAX_SIDE_PX} pixels."
            )

    @property
    def for_print(self) -> bool:
        """Whether the size is one on paper."""
        return self.unit != "px"

    @property
    def size_text(self) -> str:
        """The size as a person writes it, such as "85×60 mm"."""
        return f"{self.width:g}×{self.height:g}" + f" {self.unit}" * self.for_print

    @property
    def px_per_inch(self) -> int:
        """The resolution that the file states."""
        return self.dpi if self.for_print else _SCREEN_DPI

    @property
    def width_px(self) -> int:
        """The width in pixels."""
        return round(self.width * self._px_per_unit)

    @property
    def height_px(self) -> int:
        """The height in pixels."""
        return round(self.height * self._px_per_unit)

    @property
    def scale(self) -> float:
        """Pixels for each logical pixel."""
        if self.for_print:
            return self.text_pt / 72 * self.dpi / SMALLEST_TEXT_PX
        return math.sqrt(self.width_px * self.height_px / _LAYOUT_AREA_PX)

    @property
    def _px_per_unit(self) -> float:
        return self.dpi / UNITS_PER_INCH[self.unit] if self.for_print else 1.0
