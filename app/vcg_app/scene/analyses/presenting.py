"""From a finding to its overlay, figure and table, whichever the analysis."""

import textwrap
from functools import lru_cache
from importlib import import_module
from types import ModuleType

from vcg_app.scene.analyses.showing import BeatColumn, Figure, Showing
from vcg_app.scene.analyses.trend import trend_charts
from vcg_app.scene.charts import charts_frame
from vcg_app.scene.compose import CHARACTER_PX, compose
from vcg_app.scene.frame import Frame, Text
from vcg_app.scene.shapes import Scene
from vcg_app.scene.theme import load_theme
from vcg_app.scene.views import with_fixed_scale
from vcg_app.state import mining
from vcg_app.state.analysing import (
    ALL_PAIRS,
    COMPARE,
    MEASURES,
    MINING,
    TITLES,
    TREND,
    Analysing,
    Finding,
    find_for_figure,
    params_of,
)
from vcg_app.state.assessing import assess
from vcg_app.state.document import Document
from vcg_app.state.viewing import BEAT_VIEW, WINDOW_VIEW, Camera
from vcg_app.state.workspace import Source, Workspace

_LINE_PX = 15


def presenter(name: str) -> ModuleType:
    """Return the module that draws an analysis."""
    return import_module(f"vcg_app.scene.analyses.{name}")


def figure_key(workspace: Workspace, name: str) -> str:
    """Return the chosen figure of an analysis, or else its first."""
    keys: list[str] = list(presenter(name).FIGURES)
    chosen = workspace.analysing.figures.get(name, "")
    return chosen if chosen in keys else keys[0]


def is_enlarged(document: Document | None, workspace: Workspace, name: str) -> bool:
    """Whether a tab's figure takes the place of the 3D views; unasked, where those are idle."""
    idle = name in MINING and document is not None and document.beats.xyz_source is None
    return workspace.analysing.enlarged.get(name, idle or getattr(presenter(name), "WIDE", False))


def beat_columns(workspace: Workspace, name: str) -> dict[str, BeatColumn]:
    """Return how the analysis's values for every beat are named."""
    columns: dict[str, BeatColumn] = presenter(name).COLUMNS
    if workspace.parameters.get(name, {}).get("standardise"):
        return {key: column._replace(unit="") for key, column in columns.items()}
    return columns


def finding_for_export(document: Document, workspace: Workspace) -> Finding | None:
    """Run the active analysis, if there is one, as far as its figure needs."""
    if workspace.analysing.active in (MEASURES, COMPARE):
        return _assessed(document, workspace.analysing.active, workspace.compared)
    if name := workspace.analysing.mining:
        return mining.needed(name, document, workspace)
    if (name := workspace.analysing.loop_analysis) is None:
        return None
    params, key = params_of(workspace.parameters, name), figure_key(workspace, name)
    return find_for_figure(document.beats, name, workspace.selection, params, key)


@lru_cache(maxsize=1)  # a film asks in every frame
def _assessed(document: Document, name: str, compared: Source | None) -> Finding:
    unnamed = Workspace(analysing=Analysing(active=name), compared=compared, hide_identity=True)
    return assess(document, unnamed)


def draws_into(name: str, view: int) -> bool:
    """Whether an analysis has an overlay for this view."""
    draws = presenter(name)
    in_view = view == WINDOW_VIEW or getattr(draws, "IN_BOTH_VIEWS", False)
    return in_view and hasattr(draws, "overlay")


def overlay_of(
    document: Document, workspace: Workspace, finding: Finding | None, view: int
) -> Scene:
    """Return what the analysis draws into a view."""
    if finding is None or finding.result is None or not draws_into(finding.name, view):
        return Scene()
    overlay: Scene = presenter(finding.name).overlay(Showing(document, workspace, finding, view))
    return overlay


def at_fixed_scale(document: Document, workspace: Workspace, finding: Finding | None) -> Workspace:
    """Hold both views at the scale that fits their loops and the analysis."""
    beat, window = (
        overlay_of(document, workspace, finding, view) for view in (BEAT_VIEW, WINDOW_VIEW)
    )
    return with_fixed_scale(document, workspace, (beat, window))


def figure_of(document: Document, workspace: Workspace, finding: Finding) -> Figure:
    """Return the chosen figure, or a scene that only says why there is none."""
    key = figure_key(workspace, finding.name)
    if key == TREND and isinstance(finding.per_beat, dict):
        columns = beat_columns(workspace, finding.name)
        return trend_charts(document, workspace, columns, finding.per_beat)
    if finding.result is None:
        waiting = getattr(presenter(finding.name), "WAITING", "Not worked out yet.")
        return Scene(message=finding.refusal or waiting)
    if key == TREND:
        return Scene(message=str(finding.per_beat or "Not worked out yet."))
    if key == ALL_PAIRS and (finding.pairs is None or isinstance(finding.pairs, str)):
        return Scene(message=finding.pairs or "Run warps every selected beat onto every other.")
    figure: Figure = presenter(finding.name).figure(Showing(document, workspace, finding), key)
    return figure


def figure_frame(figure: Figure, workspace: Workspace, width: float, height: float) -> Frame:
    """Lay a figure out; a 3D one is seen from where the window's view is."""
    theme = load_theme(workspace.theme)
    if callable(figure):
        return figure(width, height)
    if not isinstance(figure, Scene):
        return charts_frame(figure, width, height, theme)
    turned = workspace.viewing.cameras[WINDOW_VIEW]
    return compose(figure, Camera(turned.turn_deg, turned.tilt_deg), 1, width, height, theme)


def caption_frame(
    document: Document, workspace: Workspace, finding: Finding, width: float
) -> Frame:
    """Return the headline and the warnings, as tall as they need to be."""
    theme = load_theme(workspace.theme)
    texts: list[Text] = []
    lines = [(TITLES[finding.name], theme.ink)]
    if finding.result:
        showing = Showing(document, workspace, finding)
        first, *others = presenter(finding.name).headline(showing)
        lines = [(f"{lines[0][0]}: {first[0].lower()}{first[1:]}", theme.ink)]
        lines += [(line, theme.ink) for line in others]
        lines += [(warning, theme.warning) for warning in showing.warnings[:2]]
    for at, (line, color) in enumerate(lines):
        for part in textwrap.wrap(line, int(width / CHARACTER_PX / (1 if at else 1.15))):
            texts.append(Text(8, 8 + _LINE_PX * len(texts), part, color, (0, 0), 11, bold=not at))
    return Frame(width, 16 + _LINE_PX * len(texts), theme.canvas, texts=texts)
