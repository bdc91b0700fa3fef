"""What all printed pages share: their size and margins, a header, a footer and running text."""

import re
from dataclasses import dataclass, field, replace
from typing import Literal

from vcg_app.scene.charts.chart import curves
from vcg_app.scene.primitives.frame import Frame, Rect, Text
from vcg_app.scene.primitives.text import shortened, text_px, wrapped
from vcg_app.scene.primitives.theme import load_theme, rgba

PageSize = Literal["a4", "letter"]
PAGE_TITLES: dict[PageSize, str] = {"a4": "A4", "letter": "Letter"}
PX_PER_MM = 96 / 25.4
PRINT_THEME = load_theme("light")
_LANDSCAPE_MM: dict[PageSize, tuple[float, float]] = {"a4": (297, 210), "letter": (279.4, 215.9)}
_MARGIN_PX = 7 * PX_PER_MM  # as wide as leaves room for ten seconds of ECG on Letter paper
_HEADER_PX, _FOOTER_PX = 34, 18
# A last clause that tells the user what to do, or names an option of the command.
_ADVICE = re.compile(
    r"; ((check|choose|click|copy|drag|export|give|make|name|open|select|type)\b[^;.]*"
    r"|[^;]*--\w+)\.$"
)
_NOTICE = "VCG Workbench {}: for research and teaching, not a medical device"


@dataclass(eq=False)
class Page:
    """A landscape page: frames with their left and top, in pixels of which 96 make an inch."""

    size: PageSize
    parts: list[tuple[float, float, Frame]] = field(default_factory=list)

    @property
    def size_px(self) -> tuple[float, float]:
        """The width and height of the paper."""
        width_mm, height_mm = _LANDSCAPE_MM[self.size]
        return width_mm * PX_PER_MM, height_mm * PX_PER_MM

    @property
    def body(self) -> Rect:
        """The area between the margins, the header and the footer."""
        whole = Rect(0, 0, *self.size_px).inset(*[_MARGIN_PX] * 4)
        return whole.inset(0, _HEADER_PX, 0, _FOOTER_PX)

    def put(self, left: float, top: float, frame: Frame) -> None:
        """Place a frame, relative to the body's top left corner."""
        self.parts.append((self.body.left + left, self.body.top + top, frame))


def headed(pages: list[Page], title: str, identity: str, method: str) -> list[Page]:
    """Give every page the title and the identity at its top, and the method at its foot."""
    from vcg_core.analyses.measure import program_version  # not needed to show the first loop

    theme = PRINT_THEME
    for number, page in enumerate(pages, start=1):
        width = page.body.width
        who = shortened(identity, width - text_px(title, 16, bold=True) - 30, 13, bold=True)
        header = Frame(width, _HEADER_PX - 4, theme.canvas)
        header.texts += [
            Text(0, 12, title, theme.ink, (0, 0.5), 16, bold=True),
            Text(width, 13, who, theme.ink, (1, 0.5), 13, bold=True),
        ]
        header.add(curves((0, width), 27, rgba(theme.ink), 1.2))
        page.put(0, -_HEADER_PX, header)
        notice = _NOTICE.format(program_version())
        notice += f" · page {number} of {len(pages)}" * (len(pages) > 1)
        made = shortened(method, width - text_px(notice, 9) - 20, 9)
        footer = Frame(width, _FOOTER_PX - 3, theme.canvas)
        footer.texts += [
            Text(0, 8, made, theme.muted, (0, 0.5), 9),
            Text(width, 8, notice, theme.muted, (1, 0.5), 9),
        ]
        page.put(0, page.body.height + 3, footer)
    return pages


def for_print(sentence: str) -> str:
    """Leave out a warning's advice on what to do next, which is meant for the screen."""
    return _ADVICE.sub(".", sentence)


class TextColumn:
    """Text that runs down a frame, which grows to hold it."""

    def __init__(self, width: float, background: str = PRINT_THEME.canvas) -> None:
        self.frame = Frame(width, 0, background)

    def write(
        self, text: str, color: str, size_px: int = 11, *, bold: bool = False, indent: float = 0
    ) -> None:
        """Add a paragraph."""
        frame = self.frame
        for line in wrapped(text, frame.width - indent - 12, size_px, bold):
            frame.texts.append(Text(5 + indent, frame.height, line, color, (0, 0), size_px, bold))
            frame.height += round(1.32 * size_px)

    def skip(self, height_px: float) -> None:
        """Leave some room."""
        self.frame.height += height_px

    def split(self, height_px: float) -> list[Frame]:
        """Cut the column between lines, into frames that are at most this tall."""
        whole, top = self.frame, 0.0
        frames = [replace(whole, texts=[])]
        for text in whole.texts:
            if text.y + 1.5 * text.size_px > top + height_px:
                frames[-1].height, top = text.y - top, text.y
                frames.append(Frame(whole.width, 0, whole.background))
            frames[-1].texts.append(text._replace(y=text.y - top))
        frames[-1].height = min(whole.height - top, height_px)
        return frames
