"""Puts pages on paper at true scale: into a PDF, or on a printer."""

from pathlib import Path

from PySide6.QtCore import QMarginsF
from PySide6.QtGui import QPagedPaintDevice, QPageLayout, QPageSize, QPainter, QPdfWriter

from vcg_app.export.stills import open_buffer
from vcg_app.renderers.painter import paint_frame_at
from vcg_app.scene.charts.page import Page, PageSize
from vcg_core.io.stored.atomic import atomic_path
from vcg_core.model.errors import WriteError

_PX_PER_INCH = 96
_DOTS_PER_PX = 8  # PDF text is placed on whole dots, so they are finer than the layout's pixels
QT_PAGE_SIZES = {"a4": QPageSize.PageSizeId.A4, "letter": QPageSize.PageSizeId.Letter}


def page_layout(size: PageSize) -> QPageLayout:
    """Return the layout of a landscape page that has its margins drawn in."""
    landscape = QPageLayout.Orientation.Landscape
    return QPageLayout(QPageSize(QT_PAGE_SIZES[size]), landscape, QMarginsF())


def paint_page(painter: QPainter, page: Page) -> None:
    """Draw a page, so that its millimetres are those of the painter's device."""
    for left, top, frame in page.parts:
        paint_frame_at(painter, frame, left, top, painter.device().logicalDpiX() / _PX_PER_INCH)


def print_page(printer: QPagedPaintDevice, page: Page) -> None:
    """Print one page."""
    painter = QPainter()
    if not painter.begin(printer):
        raise WriteError("Nothing was printed, because the printer or its file cannot be opened.")
    paint_page(painter, page)
    painter.end()


class Pdf:
    """Collects vector pages in memory; after `save`, no more can be added."""

    def __init__(self, path: Path, size: PageSize = "a4") -> None:
        if path.suffix.lower() != ".pdf":
            raise WriteError(f"{path.name} is no PDF; end its name in .pdf.")
        self._path, self.size, self.n_pages = path, size, 0
        self._buffer = open_buffer()
        self._writer = QPdfWriter(self._buffer)
        self._writer.setPageLayout(page_layout(size))
        self._writer.setResolution(_PX_PER_INCH * _DOTS_PER_PX)
        self._writer.setCreator("VCG Workbench")
        self._painter = QPainter()

    def add_pages(self, pages: list[Page]) -> None:
        """Append pages."""
        for page in pages:
            if self.n_pages:
                self._writer.newPage()
            else:
                self._painter.begin(self._writer)
            self.n_pages += 1
            paint_page(self._painter, page)

    def save(self) -> None:
        """Write the file, or leave it as it was."""
        if not self.n_pages:
            raise WriteError(f"{self._path.name} was not written, because it has no page.")
        self._painter.end()
        with atomic_path(self._path) as scratch:
            scratch.write_bytes(self._buffer.data().data())
