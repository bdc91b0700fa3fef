"""One HTML file that turns, zooms and plays the loops, and loads nothing. It needs no Qt."""

import base64
import gzip
import html
import json
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from string import Template

from vcg_app.export.web_page.content import Choice, page_content
from vcg_app.scene.picture import require_content
from vcg_app.scene.presenter import Presenter
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.document import Document
from vcg_app.state.layout import Layout
from vcg_app.state.loader import first_selection
from vcg_app.state.workspace import Source, Workspace
from vcg_core.io.stored.atomic import atomic_path
from vcg_core.model.beats import Beats
from vcg_core.model.errors import VcgError
from vcg_core.model.processing import Processing
from vcg_core.model.progress import Progress

_SCRIPTS = ("shapes.js", "view.js", "controls.js")
_COLORS = ("window", "field", "border", "canvas", "ink", "muted", "accent", "warning", "alert")


def require_loops_for_page(layout: Layout) -> None:
    """Refuse what a page cannot show."""
    if layout.content != "loops":
        raise VcgError("A web page shows loops; choose a 3D view, or another format.")


def save_page(
    path: Path, presenter: Presenter, layout: Layout, progress: Progress | None = None
) -> None:
    """Write the page, or leave the file as it was."""
    text = page_html(presenter, layout, progress)
    with atomic_path(path) as scratch:
        scratch.write_bytes(text.encode(errors="replace"))


def page_html(
    presenter: Presenter,
    layout: Layout,
    progress: Progress | None = None,
    *,
    with_findings: bool = True,
) -> str:
    """Return the page. Of `layout`, only the title and the choice of parts count."""
    require_loops_for_page(layout)
    require_content(presenter, layout)
    content = page_content(
        replace(presenter, identified=False), layout, progress or Progress(), with_findings
    )
    packed = gzip.compress(json.dumps(content.drawings, separators=(",", ":")).encode(), mtime=0)
    theme, folder = load_theme(presenter.workspace.theme), files("vcg_resources") / "page"

    def read(name: str) -> str:
        return (folder / name).read_text(encoding="utf-8")

    return Template(read("page.html")).substitute(
        title=html.escape(layout.title or "Vectorcardiogram"),
        scheme=presenter.workspace.theme,
        colors="".join(f"--{name}:{getattr(theme, name)};" for name in _COLORS),
        style=read("page.css"),
        verdict=html.escape(content.verdict),
        choices="\n".join(map(_choice_html, content.choices)),
        remarks="\n".join(f"<p>{html.escape(remark)}</p>" for remark in content.remarks),
        method=html.escape(content.method),
        drawings=base64.b64encode(packed).decode(),
        script="\n".join(map(read, _SCRIPTS)),
    )


def inline_loops(beats: Beats) -> str:
    """Return a frame with the median beat's page, for a notebook; "" if there is no such loop."""
    if not (beats.xyz_source and beats.average):
        return ""
    document = Document(Source(), beats.signals, Processing(), beats)
    selection = replace(first_selection(beats), beats=("median",))
    presenter = Presenter(document, Workspace(theme="light", selection=selection))
    try:
        # Findings need the unfiltered recording, which beats do not hold.
        page = page_html(presenter, Layout(title="Median beat"), with_findings=False)
    except VcgError:
        return ""
    frame = 'sandbox="allow-scripts" title="Loops" style="width:100%;height:720px;border:0"'
    return f'<iframe {frame} srcdoc="{html.escape(page)}"></iframe>'


def _choice_html(choice: Choice) -> str:
    title, detail = html.escape(choice.title), html.escape(choice.detail)
    return (
        f'<button data-view="{choice.view}" class="{choice.severity}">'
        f"<b>{title}</b><span>{detail}</span></button>"
    )
