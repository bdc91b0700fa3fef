"""Writes the report: vector PDF pages for each recording."""

from vcg_app.export.holter_report import holter_report
from vcg_app.export.pages import Pdf
from vcg_app.scene.charts.page import Page
from vcg_app.scene.charts.report_page import report_frames
from vcg_app.state.document import Document, identity_text
from vcg_app.state.workspace import Workspace
from vcg_core.analyses import measure
from vcg_core.model.progress import Progress


class Report(Pdf):
    """A PDF with the reports of one or more recordings."""

    def add(
        self,
        document: Document,
        workspace: Workspace,
        *,
        identified: bool,
        progress: Progress | None = None,
    ) -> None:
        """Add a recording's pages; unless `identified`, they give only age, sex and BMI."""
        heading = identity_text(document, workspace.person, identified=identified)
        if document.is_holter:
            progress = progress or Progress()
            self.add_pages(holter_report(document, workspace, heading, self.size, progress))
            return
        result = measure.run(
            document.recording, document.beats, document.processing, progress, late_potentials=False
        )
        self.add_pages([Page(self.size, report_frames(document, workspace, result, heading))])
