"""Writes the report: vector PDF pages for each recording."""

from dataclasses import replace

from vcg_app.export.holter_report import holter_report
from vcg_app.export.pages import Pdf
from vcg_app.scene.charts.measure_rows import origin_text
from vcg_app.scene.charts.page import Page, PageSize, headed
from vcg_app.scene.reading.comparison import Side, comparison_pages
from vcg_app.scene.reading.report import resting_pages
from vcg_app.state.document import Document, identity_text
from vcg_app.state.feature import load_feature
from vcg_app.state.reading import read, reading_inputs
from vcg_app.state.runs import Runs
from vcg_app.state.workspace import Person, Workspace
from vcg_core.model.errors import VcgError
from vcg_core.model.progress import Progress, stage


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
        self.add_pages(
            report_pages(document, workspace, self.size, identified=identified, progress=progress)
        )


def report_pages(
    document: Document,
    workspace: Workspace,
    size: PageSize,
    *,
    identified: bool,
    progress: Progress | None = None,
) -> list[Page]:
    """Return the pages of a resting ECG or of a Holter recording."""
    progress = progress or Progress()
    heading = identity_text(document, workspace.person, identified=identified)
    if document.is_holter:
        return holter_report(document, workspace, heading, size, progress)
    reading = read(reading_inputs(document, workspace), stage(progress, 0, 0.5))
    if reading.measured is None:
        raise VcgError("No beats were found in this recording, so there is nothing to report.")
    pages = resting_pages(document, workspace, reading, size, identified=identified)
    if workspace.compared:
        pages += _comparison(document, workspace, size, identified, stage(progress, 0.5, 1))
    provenance = reading.measured.provenance
    method = f"{document.xyz_text} · {origin_text(provenance)} · {provenance['filters']}"
    pages = headed(pages, "ECG and vectorcardiogram", heading, method)
    if document.corrections.marked_strips:  # only the Holter report has a place for them
        pages += holter_report(document, workspace, heading, size, stage(progress, 1, 1))
    return pages


def _comparison(
    document: Document, workspace: Workspace, size: PageSize, identified: bool, progress: Progress
) -> list[Page]:
    """Return the pages on this recording and the one that the workspace compares it with."""
    feature = load_feature("compare")
    assert feature is not None
    compared = feature.task.run(Runs().inputs(feature.task, document, workspace), progress)
    sides = []
    for is_later, one in enumerate(compared.documents):
        person = workspace.person
        if is_later != compared.open_is_later:  # a typed age is that of the open recording
            person = Person(sex=person.sex)
        reading = read(reading_inputs(one, replace(workspace, person=person)), Progress())
        sides.append(Side(one, reading, identity_text(one, person, identified=identified)))
    return comparison_pages(compared.comparison, (sides[0], sides[1]), size)
