"""Works out what the Holter report needs, and lays it out."""

from contextlib import suppress

from vcg_app.scene.charts.holter_pages import holter_pages
from vcg_app.scene.charts.page import Page, PageSize, headed
from vcg_app.state.document import Document
from vcg_app.state.feature import load_feature
from vcg_app.state.workspace import Workspace
from vcg_core.analyses import rhythm
from vcg_core.io.stored.cache import cache_rhythm
from vcg_core.model.errors import SelectionError
from vcg_core.model.progress import Progress, stage


def holter_report(
    document: Document, workspace: Workspace, identity: str, size: PageSize, progress: Progress
) -> list[Page]:
    """Return the pages, with the workspace's limits and the document's corrections."""
    feature = load_feature("rhythm")
    assert feature is not None
    params, found = feature.params(workspace), document.beats
    cache_rhythm(document.recording, found, stage(progress, 0, 0.3))
    result = rhythm.run(
        document.recording,
        found,
        params,
        stage(progress, 0.3, 0.6),
        corrections=document.corrections,
    )
    trends = None
    with suppress(SelectionError):  # too few beats
        trends = rhythm.loop_trends(found, stage(progress, 0.6, 0.9))
    pages = holter_pages(document, result, params, trends, workspace.plots.strip_lead, size)
    progress.report(1.0)
    method = f"{found.fs_hz:g} Hz · {found.filter_band} · true scale if printed at 100 %"
    return headed(pages, "Holter report", identity, method)
