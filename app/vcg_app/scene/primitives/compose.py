"""Lays a scene out as a frame, for one camera and one size."""

import math
import textwrap
from dataclasses import replace
from functools import lru_cache
from itertools import compress

import numpy as np

from vcg_app.scene.primitives.body import BODY_RADIUS_PX, body_seen_from
from vcg_app.scene.primitives.declutter import add_clear
from vcg_app.scene.primitives.frame import Frame, Rect, Text, pixel_scale, project
from vcg_app.scene.primitives.planes import PLANE_TITLES, add_plane, plane_scale
from vcg_app.scene.primitives.projection import fitting_scale, plane_name, view_matrix
from vcg_app.scene.primitives.shapes import ColorBar, Lines, Marks, Scene
from vcg_app.scene.primitives.text import shortened, text_px, wrapped
from vcg_app.scene.primitives.theme import Theme, rgba_array
from vcg_app.scene.primitives.walls import TICK_PX, add_walls
from vcg_app.state.view_settings import Box, Camera
from vcg_core.model.arrays import Floats

_PLANE_TITLES = {
    "frontal": "frontal, from the front",
    "horizontal": "horizontal, from above",
    "left-sagittal": "sagittal, from the left",
    "right-sagittal": "sagittal, from the right",
}
_PAD_PX = 10
_HEADER_PX = 28
_ROW_PX = 15
CHARACTER_PX = 6.4  # generous for 11 px text; the scene cannot measure a font


def compose(
    scene: Scene, camera: Camera, zoom: float, width: float, height: float, theme: Theme
) -> Frame:
    """Return the picture of a scene."""
    frame = Frame(width, height, theme.canvas)
    whole = Rect(0, 0, width, height)
    if scene.beside:
        panels = panels_of(scene)
        for panel, cell in zip(panels, panel_cells(scene, whole), strict=False):
            frame.put(compose(panel, camera, zoom, cell.width, cell.height, theme), *cell[:2])
        del frame.panes[len(frame.panes) // len(panels) :]  # only the first has loops to pick
        return frame
    plane = plane_name(camera) if scene.box and scene.anatomical and not scene.bare else None
    if plane and not (scene.flat_panels or scene.plane):
        frame.texts.append(Text(_PAD_PX, 24, _PLANE_TITLES[plane], theme.muted, (0, 0)))
    title = shortened(scene.title, width - 2 * _PAD_PX - 120 * bool(scene.color_bar), 12, bold=True)
    frame.texts.append(Text(_PAD_PX, 7, title, scene.title_color or theme.ink, (0, 0), 12, True))
    if scene.box is None:
        lines = textwrap.fill(scene.message, max(int(width / 8.5), 12))
        frame.texts.append(Text(width / 2, height / 2, lines, theme.muted, size_px=13))
        return frame
    is_flat = scene.flat_panels or bool(scene.plane)
    rings = ("rings: ms from QRS onset",) * bool(is_flat and scene.qrs)
    room_px = width - 2 * _PAD_PX - 2 * BODY_RADIUS_PX * (not is_flat)
    notes = _wrapped_notes(scene.notes + rings + scene.warnings, room_px)
    footer_px = 4 + _ROW_PX * len(notes)
    for row, note in enumerate(reversed(notes)):
        y = height - 4 - row * _ROW_PX
        frame.texts.append(Text(width - _PAD_PX, y, note, theme.muted, (1, 1)))
    flat = whole.inset(4, _HEADER_PX + 4 * bool(scene.color_bar), 4, footer_px)
    loose: list[Text] = []  # the words that move with the camera
    obstacles = []
    if scene.flat_panels:
        loose = _add_panels(frame, scene, scene.box, camera, zoom, flat, theme)
    elif scene.plane:
        scale = zoom * plane_scale(scene, scene.box, scene.plane, flat)
        add_plane(frame, scene, scene.box, scene.plane, flat, scale, theme)
    else:
        # Fixed margins, so that a note or a legend never changes the scale.
        area = whole.inset(72, 62, 48, 56) if plane else whole.inset(42, _HEADER_PX, 42, 44)
        scale = zoom * fitting_scale(scene.box, camera, area)
        matrix = view_matrix(scene.box, camera, area, scale, height)
        loose, _ = _add_pane(frame, scene, scene.box, matrix, whole, theme, ticked=True)
        if scene.anatomical and scene.with_body and min(width, height) > 180:
            x, y = 6 + BODY_RADIUS_PX, height - 8 - BODY_RADIUS_PX
            body, letters = body_seen_from(camera.turn_deg, camera.tilt_deg, x, y, theme)
            frame.add(body)
            add_clear(frame, (), letters)
            obstacles.append(Rect(x - 18, y - BODY_RADIUS_PX, 36, 2 * BODY_RADIUS_PX))
    _add_legend(frame, scene, theme)
    if scene.color_bar:
        obstacles.append(Rect(width - _PAD_PX - 110, 8, 110, 12))
    is_tick = [(text.size_px, text.color) == (TICK_PX, theme.muted) for text in loose]
    movable = [text for text, tick in zip(loose, is_tick, strict=True) if not tick]
    add_clear(frame, movable, compress(loose, is_tick), obstacles)
    if scene.readout:
        readout = Text(_PAD_PX, _HEADER_PX, scene.readout, theme.ink, (0, 0), backing=theme.field)
        frame.texts.append(readout)
    return frame


def panels_of(scene: Scene) -> list[Scene]:
    """Return a scene's panels, itself first, each as a scene of its own."""
    shared = {"box": scene.box, "plane_ticks": scene.plane_ticks, "with_body": False}
    return [replace(scene, beside=()), *(replace(one, **shared) for one in scene.beside)]  # type: ignore[arg-type]


def panel_cells(scene: Scene, area: Rect) -> list[Rect]:
    """Share an area among a scene's panels, in the grid that makes them largest."""
    count, aspect = 1 + len(scene.beside), 3.0 if scene.flat_panels else 1.1
    grids = ((columns, -(-count // columns)) for columns in range(1, count + 1))
    columns, rows = max(grids, key=lambda by: min(area.width / by[0] / aspect, area.height / by[1]))
    return _cells(area, columns, rows)[:count]


def _cells(area: Rect, columns: int, rows: int) -> list[Rect]:
    width, height = area.width / columns, area.height / rows
    return [
        Rect(area.left + x * width, area.top + y * height, width, height)
        for y, x in np.ndindex(rows, columns)
    ]


def _add_pane(
    frame: Frame, scene: Scene, box: Box, matrix: Floats, clip: Rect, theme: Theme, *, ticked: bool
) -> tuple[list[Text], float]:
    """Add one view of the scene with its walls; return its words, and the grid's step in mV."""
    texts: list[Text] = []
    step_mv = 0.0
    if not scene.bare:
        texts, step_mv = add_walls(frame, scene, box, matrix, clip, theme, ticked=ticked)
    frame.add(*scene.shapes, matrix=matrix, clip=clip)
    frame.panes.append((clip, matrix))
    for label in scene.labels:
        x, y, _ = project(matrix, label.point).tolist()
        away = math.atan2(y - matrix[1, 3], x - matrix[0, 3])
        gap_px = 9 + min(label.clearance * pixel_scale(matrix), 40)
        out_x, out_y = math.cos(away), math.sin(away)
        at = (x, y) if label.centred else (x + gap_px * out_x, y + gap_px * out_y)
        if clip.holds(*at) or scene.bare:  # a bare scene's labels name its axes
            anchor = (0.5, 0.5) if label.centred else (0.5 - 0.5 * out_x, 0.5 - 0.5 * out_y)
            size_px = 12 if label.bold and not label.centred else 10
            texts.append(Text(*at, label.text, label.color, anchor, size_px, label.bold))
    return texts, step_mv


def _add_panels(
    frame: Frame, scene: Scene, box: Box, camera: Camera, zoom: float, area: Rect, theme: Theme
) -> list[Text]:
    """Add the three classic planes at one scale, and the free view where a fourth fits.

    Return the free view's words, which are still to be placed.
    """
    # The layout ignores the loops' shape, so that it never changes from file to file.
    aspect = area.width / area.height
    columns, rows = (4, 1) if aspect > 4.4 else (3, 1) if aspect > 1.4 else (2, 2)
    cells, texts = _cells(area, columns, rows), list[Text]()
    scale = min(plane_scale(scene, box, plane, cells[0]) for plane in PLANE_TITLES)
    for plane, cell in zip(PLANE_TITLES, cells, strict=False):
        add_plane(frame, scene, box, plane, cell, zoom * scale, theme)
    for cell in cells[len(PLANE_TITLES) :]:
        inner = cell.inset(8, 24, 8, 4)
        scale = zoom * fitting_scale(box, camera, inner)
        matrix = view_matrix(box, camera, inner, scale, frame.height)
        texts, step_mv = _add_pane(frame, scene, box, matrix, cell, theme, ticked=False)
        caption = f"3D, grid {step_mv:g} mV"
        frame.texts.append(Text(cell.left + 6, cell.top + 2, caption, theme.ink, (0, 0)))
    return texts


def _add_legend(frame: Frame, scene: Scene, theme: Theme) -> None:
    right, y = frame.width - _PAD_PX, 15.0
    room_px = right - 8 * len(scene.title) - 2 * _PAD_PX - 130 * bool(scene.color_bar)
    widths_px = [CHARACTER_PX * len(text) + 26 for text, _ in scene.legend]
    # In one line with the title if possible, since a column would reach into the panels.
    in_line = (scene.flat_panels or bool(scene.plane)) and sum(widths_px) <= room_px
    if scene.color_bar:
        add_color_bar(frame, scene.color_bar, right, theme)
        right, y = (right - 130, y) if in_line else (right, y + 2.2 * _ROW_PX)
    elif not in_line and widths_px and widths_px[0] > room_px - 12:  # or it would meet the title
        y += _ROW_PX + 2
    entries, points = scene.legend[:: -1 if in_line else 1], []
    for (text, _), width_px in zip(entries, reversed(widths_px), strict=True):
        points.append((right - 4, y, 0))
        frame.texts.append(Text(right - 13, y, text, theme.muted, (1, 0.5)))
        right, y = (right - width_px, y) if in_line else (right, y + _ROW_PX)
    if points:
        frame.add(Marks(np.array(points), rgba_array(color for _, color in entries), 8.0))


def add_color_bar(frame: Frame, bar: ColorBar, right: float, theme: Theme) -> None:
    """Add the colour scale in the top right corner."""
    left = right - 110
    frame.add(_ramp_shape(left, right, theme))
    frame.texts += [
        Text(left, 19, bar.low, theme.muted, (0, 0), 10),
        Text((left + right) / 2, 19, bar.title, theme.muted, (0.5, 0), 10),
        Text(right, 19, bar.high, theme.muted, (1, 0), 10),
    ]


@lru_cache(maxsize=8)
def _ramp_shape(left: float, right: float, theme: Theme) -> Lines:
    shares = np.linspace(0, 1, 49)
    points = np.column_stack([left + shares * (right - left), np.full(49, 14), np.zeros(49)])
    return Lines(points[None], theme.ramp_colors(shares)[None], 6.0)


def _wrapped_notes(notes: tuple[str, ...], width_px: float) -> list[str]:
    rows: list[str] = []
    for note in notes:
        if rows and text_px(f"{rows[-1]} · {note}", 11) <= width_px:
            rows[-1] += f" · {note}"
        else:
            rows += wrapped(note, width_px, 11)
    return rows
