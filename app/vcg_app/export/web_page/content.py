"""What a page holds: the window's own scenes at each moment of play, and the findings."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vcg_app.export.web_page.packing import PIXEL_STEP, Json, Packer
from vcg_app.scene.loops.drawing import Detail
from vcg_app.scene.loops.selected import time_zero_ms
from vcg_app.scene.loops.views import view_scene
from vcg_app.scene.presenter import Presenter, shown_views
from vcg_app.scene.primitives.body import body_balls
from vcg_app.scene.primitives.compose import panels_of
from vcg_app.scene.primitives.frame import Frame, Rect
from vcg_app.scene.primitives.planes import PLANE_TITLES, add_plane, plane_camera, plane_scale
from vcg_app.scene.primitives.shapes import SYMBOL_CORNERS, Scene
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.scene.reading.focus import by_gravity
from vcg_app.scene.reading.wording import VERDICT_TITLES, capitalised, qualifiers, verdict_remark
from vcg_app.state.layout import Layout
from vcg_app.state.reading import Reading
from vcg_app.state.view_settings import WINDOW_VIEW
from vcg_core.analyses.measure import program_version
from vcg_core.model.progress import Progress, stage

_DETAIL = Detail(points=1_200, min_points_per_loop=40, smooth_loops=12, max_loops=12)
_MOMENTS, _FINDING_MOMENTS = 80, 24  # the steps of play
_STEPS_PER_BOX = 2500  # positions are rounded to about this part of a view's box
_PLANE_PX = (330, 300)
_PLOT_WIDTHS_PX = (360, 720, 1080)  # the script takes the nearest
_FINDINGS = "findings"


class Choice(NamedTuple):
    """A line beside the loops; a click on it shows the drawings with the number `view`."""

    view: int
    title: str
    detail: str = ""
    severity: str = "normal"


@dataclass(frozen=True)
class Content:
    """The words of a page, and the `drawings` that its script reads."""

    drawings: Json
    verdict: str
    choices: list[Choice]
    remarks: list[str]
    method: str


def page_content(
    presenter: Presenter, layout: Layout, progress: Progress, with_findings: bool
) -> Content:
    """Draw the workspace as it is, and once more for each finding that has a place in the beat."""
    presenter, packer = _with_flat_panels(presenter, False), Packer()  # they are drawn apart
    workspace = presenter.workspace
    presenter.complete(stage(progress, 0, 0.2))
    read = _findings(presenter, stage(progress, 0.2, 0.3)) if with_findings else None
    verdict, choices, remarks, pointing = read or ("", [], [], [])
    views = []
    for at, each in enumerate((presenter, *pointing)):
        own_progress = stage(progress, *(0.3 + 0.7 * np.array([at, at + 1]) / (len(pointing) + 1)))
        views.append(
            _view(each, _FINDING_MOMENTS if at else _MOMENTS, layout, packer, own_progress)
        )
    stacked_px = 300 if workspace.pins else 170
    plots = [
        packer.frame(presenter.time_frame(width, stacked_px if width < 450 else 170))
        for width in _PLOT_WIDTHS_PX * layout.time_plot
    ]
    theme, document = load_theme(workspace.theme), presenter.document
    drawings = {
        "theme": {name: getattr(theme, name) for name in ("canvas", "wall", "grid", "ink", "muted")}
        | {"alert": theme.alert, "axes": theme.axes, "ramp": theme.ramp},
        "symbols": SYMBOL_CORNERS,
        "body": body_balls().round(3).tolist() * layout.body,
        "pixelStep": PIXEL_STEP,
        "zeroMs": time_zero_ms(document.beats, workspace.with_plots(from_qrs_onset=True)),
        "views": views,
        "plots": plots,
    }
    method = (
        f"{document.xyz_text} · {document.beats.filter_band} · VCG Workbench {program_version()}, "
        "for research and teaching; not a medical device"
    )
    return Content(drawings | packer.packed(), verdict, choices, remarks, method)


def _with_flat_panels(presenter: Presenter, flat: bool) -> Presenter:
    first, second = (replace(style, flat_panels=flat) for style in presenter.workspace.styles)
    workspace = replace(presenter.workspace, styles=(first, second), cursor_ms=None)
    return replace(presenter, workspace=workspace)


def _findings(
    presenter: Presenter, progress: Progress
) -> tuple[str, list[Choice], list[str], list[Presenter]] | None:
    """Return the verdict, a line for each finding, remarks, and what each line shows."""
    workspace = presenter.workspace
    if workspace.pins or presenter.groups or not presenter.document.beats.average:
        return None  # it would not be plain whose findings they are
    plain = workspace.with_beats(("median",)).with_analysing(active=_FINDINGS, pointed=None)
    plain = replace(plain, viewing=replace(plain.viewing, shown="window", fixed_boxes=None))
    reader = replace(presenter, workspace=plain)
    reader.complete(progress)
    if (context := reader.context()) is None:
        return None
    reading: Reading = context.result
    result, decisions = reading.result, dict(workspace.corrections.findings)
    notable = by_gravity(result, decisions)
    choices, pointing = [], list[Presenter]()
    for finding in (*(one for one in result.findings if one.severity == "normal"), *notable):
        if in_beat := any(one.stretch_ms for one in finding.evidence):
            pointing.append(replace(reader, workspace=plain.with_analysing(pointed=finding.code)))
        title = ", ".join(filter(None, (finding.title, qualifiers(finding))))
        detail = capitalised("; ".join(one.phrase for one in finding.evidence))
        choices.append(Choice(len(pointing) * in_beat, title, detail, finding.severity))
    remarks = [verdict_remark(result, decisions), *(one.cause for one in result.withheld)]
    remarks += result.warnings
    return VERDICT_TITLES[result.verdict], choices, list(filter(None, remarks)), pointing


def _view(
    presenter: Presenter, count: int, layout: Layout, packer: Packer, progress: Progress
) -> Json:
    """Return the panels at `count` moments of play, and then whole."""
    workspace, window = presenter.at_fixed_scale(), presenter.workspace.selection.window
    cursors_ms = np.linspace(window.start_ms, window.end_ms, count, endpoint=False).tolist()
    moments: list[list[list[Scene]]] = []  # by moment, 3D view and panel
    for at, cursor_ms in enumerate((*cursors_ms, None)):
        progress.report(at / count)
        then = replace(presenter, workspace=replace(workspace, cursor_ms=cursor_ms))
        moments.append(
            [
                panels_of(
                    view_scene(then.document, then.workspace, view, _DETAIL, then.overlay(view))
                )
                for view in shown_views(workspace)
            ]
        )
    whole = moments[-1]
    plane = whole[-1][0].plane  # that of a finding's close-up
    camera = plane_camera(plane) if plane else workspace.viewing.cameras[WINDOW_VIEW]
    panels: list[Json] = [
        _panel([moment[view][at] for moment in moments], layout, packer) | {"planes": []}
        for view, scenes in enumerate(whole)
        for at in range(len(scenes))
    ]
    flat = _with_flat_panels(presenter, True)
    view = shown_views(workspace)[-1]
    scenes = panels_of(view_scene(flat.document, flat.workspace, view, _DETAIL, flat.overlay(view)))
    for panel, scene in zip(panels[-len(scenes) :], scenes, strict=True):
        panel["planes"] = _planes(scene, presenter, packer) if scene.anatomical else []
    return {
        "camera": {
            "turn": camera.turn_deg,
            "tilt": camera.tilt_deg,
            "zoom": workspace.viewing.zoom,
        },
        "cursorsMs": cursors_ms,
        "panels": panels,
    }


def _panel(stages: list[Scene], layout: Layout, packer: Packer) -> Json:
    scene = stages[-1]
    assert scene.box is not None
    side_mv = float(np.subtract(scene.box.high_mv, scene.box.low_mv).max())
    # Few sizes of step, so that views of the same loop share its lines.
    step_mv = 10.0 ** math.floor(math.log10(2.5 * side_mv / _STEPS_PER_BOX))
    bar = scene.color_bar
    return {
        "title": scene.title if layout.captions or scene.title_color else "",
        "titleColor": scene.title_color,
        "box": (scene.box.low_mv, scene.box.high_mv),
        "step": step_mv,
        "axisTitles": scene.axis_titles,
        "anatomical": scene.anatomical,
        "legend": list(scene.legend),
        "colorBar": bar and (bar.title, bar.low, bar.high),
        "notes": (*scene.notes * layout.captions, *scene.warnings),
        "moments": [
            {
                "shapes": [packer.shape(shape, step_mv) for shape in one.shapes],
                "shadows": [packer.shape(lines, step_mv) for lines in one.shadows],
                "labels": [
                    (label.point.round(4).tolist(), label.text, label.color, label.bold)
                    for label in one.labels
                    if np.isfinite(label.point).all()
                ],
            }
            for one in stages
        ],
    }


def _planes(scene: Scene, presenter: Presenter, packer: Packer) -> list[Json]:
    assert scene.box is not None
    theme, cell = load_theme(presenter.workspace.theme), Rect(0, 0, *_PLANE_PX)
    scale = min(plane_scale(scene, scene.box, plane, cell) for plane in PLANE_TITLES)
    frames = []
    for plane in PLANE_TITLES:
        frame = Frame(*_PLANE_PX, theme.canvas)
        add_plane(frame, scene, scene.box, plane, cell, scale, theme)
        frames.append(packer.frame(frame, scene))
    return frames
