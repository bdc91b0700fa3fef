"""Writes the report: one vector PDF page for each recording."""

from pathlib import Path

from PySide6.QtCore import QMarginsF
from PySide6.QtGui import QPageLayout, QPageSize, QPainter, QPdfWriter

from vcg_app.export.stills import open_buffer
from vcg_app.renderers.painter import paint_frame_at
from vcg_app.scene.charts.report_page import report_frames
from vcg_app.state.document import Document, identity_text
from vcg_app.state.workspace import Workspace
from vcg_core.analyses import measure
from vcg_core.io.stored.atomic import atomic_path
from vcg_core.model.errors import WriteError
from vcg_core.model.progress import Progress

_DOTS_PER_PX = 8  # PDF text is placed on whole dots, so they are finer than the layout's pixels


class Report:
    """Collects pages in memory; after `save`, no more can be added."""

    def __init__(self, path: Path) -> None:
        if path.suffix.lower() != ".pdf":
            raise WriteError(f"{path.name} is no PDF; end the report's name in .pdf.")
        self._path, self.n_pages = path, 0
        self._buffer = open_buffer()
        self._writer = QPdfWriter(self._buffer)
        a4, landscape = QPageSize(QPageSize.PageSizeId.A4), QPageLayout.Orientation.Landscape
        self._writer.setPageLayout(QPageLayout(a4, landscape, QMarginsF()))
        self._writer.setResolution(96 * _DOTS_PER_PX)
        self._writer.setCreator("VCG Workbench")
        self._painter = QPainter()

    def add(
        self,
        document: Document,
        workspace: Workspace,
        *,
        identified: bool,
        progress: Progress | None = None,
    ) -> None:
        """Add a recording's page; unless `identified`, it gives only age, sex and BMI."""
        result = measure.run(
            document.recording, document.beats, document.processing, progress, late_potentials=False
        )
        heading = identity_text(document, workspace.person, identified=identified)
        frames = report_frames(document, workspace, result, heading)
        if self.n_pages:
            self._writer.newPage()
        else:
            self._painter.begin(self._writer)
        self.n_pages += 1
        for left, top, frame in frames:
            paint_frame_at(self._painter, frame, left, top, _DOTS_PER_PX)

    def save(self) -> None:
        """Write the file, or leave it as it was."""
        if not self.n_pages:
            raise WriteError(f"{self._path.name} was not written, because it has no page.")
        self._painter.end()
        with atomic_path(self._path) as scratch:
            scratch.write_bytes(self._buffer.data().data())
