"""One sheet of the 12-lead view in its chosen layout, for the screen and for printing."""

import math
from dataclasses import dataclass

from vcg_app.scene.charts.page import PRINT_THEME, PX_PER_MM, Page, PageSize
from vcg_app.scene.charts.paper import (
    STANDARD_MM,
    Paper,
    median_columns,
    medians_frame,
    paper_frame,
    standard_frame,
)
from vcg_app.scene.loops.selected import visible_span
from vcg_app.scene.primitives.frame import Frame, Text
from vcg_app.scene.primitives.text import shortened
from vcg_app.scene.primitives.theme import Theme
from vcg_app.state.document import Document, strip_lead
from vcg_app.state.workspace import PaperLayout, Workspace
from vcg_core.model.leads import TWELVE_LEADS
from vcg_core.model.recording import Recording

LAYOUT_TITLES: dict[PaperLayout, str] = {
    "standard": "3 × 4 with rhythm strip",
    "simultaneous": "Same seconds",
    "medians": "Median beats",
}
_CAPTION_PX = 18
_MEDIAN_ROW_MV = 3.0


def offered_layouts(document: Document) -> list[PaperLayout]:
    """Return the layouts that a recording allows, the usual one first."""
    signals = document.beats.signals
    possible = {
        "standard": signals.has(TWELVE_LEADS) and signals.stored_beat_length is None,
        "medians": document.beats.average is not None,
    }
    return [layout for layout in LAYOUT_TITLES if possible.get(layout, True)]


@dataclass(frozen=True, eq=False)
class LeadSheet:
    """The leads of a document from `start_s`, with the workspace's layout, speed and gain."""

    document: Document
    workspace: Workspace
    start_s: float = 0.0

    @property
    def layout(self) -> PaperLayout:
        """The chosen layout, or else the first that the recording allows."""
        chosen, offered = self.workspace.plots.paper_layout, offered_layouts(self.document)
        return chosen if chosen in offered else offered[0]

    def paper(self, px_per_mm: float) -> Paper:
        """Return the scales, for paper whose millimetre has this size."""
        plots = self.workspace.plots
        return Paper(px_per_mm, plots.paper_mm_per_s, plots.paper_mm_per_mv)

    def fitted_px_per_mm(self, true_px_per_mm: float, width: float, height: float) -> float:
        """Return the size of a millimetre on a screen: grid and leads are scaled together."""
        found, paper = self.document.beats, self.paper(1)
        if self.layout == "standard":
            return min(true_px_per_mm, width / (paper.left_px + STANDARD_MM + 1))
        if self.layout == "simultaneous":
            return true_px_per_mm
        columns = median_columns(found.signals)
        beat_mm = visible_span(found, self.workspace).length_ms / 1000 * paper.mm_per_s
        width_mm = paper.left_px + 1 + len(columns) * 5 * math.ceil(beat_mm / 5 + 0.5)
        return min(width / width_mm, height / (3 * _MEDIAN_ROW_MV * paper.mm_per_mv))

    def shown_s(self, paper: Paper, width: float) -> float:
        """Return how much of the recording a sheet of this width covers."""
        signals = self.document.beats.signals
        if self.layout == "medians":
            return signals.duration_s
        return paper.standard_s if self.layout == "standard" else paper.column_s(signals, width)

    def caption(self, paper: Paper, width: float) -> str:
        """Say what a sheet of this width shows."""
        found = self.document.beats
        if self.layout == "medians":
            return f"Median of {found.dominant.sum():,} of {len(found):,} beats"
        end_s = min(self.start_s + self.shown_s(paper, width), found.signals.duration_s)
        seconds = f"{self.start_s:.1f}–{end_s:.1f} s"
        if found.signals.stored_beat_length:
            return f"Stored beats end to end, {seconds}"
        return seconds + " in every column" * (self.layout == "simultaneous")

    def frame(
        self,
        paper: Paper,
        width: float,
        height: float,
        theme: Theme,
        filtered: tuple[Recording, int] | None = None,
    ) -> Frame:
        """Draw the sheet; `filtered` gives other leads to draw, and the sample where they begin."""
        found = self.document.beats
        if self.layout == "medians":
            span = visible_span(found, self.workspace)
            return medians_frame(found, span, paper, width, height, theme)
        signals, first = filtered or (found.signals, 0)
        start_s = self.start_s - first / signals.fs_hz
        if self.layout == "simultaneous":
            return paper_frame(signals, start_s, paper, width, height, theme)
        lead = strip_lead(self.document, self.workspace.plots.strip_lead)
        return standard_frame(signals, start_s, lead, paper, width, height, theme)

    def page(
        self, size: PageSize, band: str, filtered: tuple[Recording, int] | None = None
    ) -> Page:
        """Return the sheet at true scale, under a line with its scales and filter `band`."""
        page, paper = Page(size), self.paper(PX_PER_MM)
        square_px = 5 * PX_PER_MM
        width, height = page.body.width, (page.body.height - _CAPTION_PX) // square_px * square_px
        scales = f"{paper.mm_per_s:g} mm/s · {paper.mm_per_mv:g} mm/mV"
        words = shortened(f"{self.caption(paper, width)} · {scales} · {band}", width - 10, 11)
        caption = Text(0, 7, words, PRINT_THEME.ink, (0, 0.5), 11)
        page.put(0, 0, Frame(width, _CAPTION_PX, PRINT_THEME.canvas, texts=[caption]))
        page.put(0, _CAPTION_PX, self.frame(paper, width, height, PRINT_THEME, filtered))
        return page
