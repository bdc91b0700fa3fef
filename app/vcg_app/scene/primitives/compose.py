"""Lays a scene out as a frame, for one camera and one size."""

import math
import textwrap
from functools import lru_cache

import numpy as np

from vcg_app.scene.primitives.body import BODY_RADIUS_PX, body_seen_from
from vcg_app.scene.primitives.frame import Frame, Rect, Text, pixel_scale, project
from vcg_app.scene.primitives.planes import PLANE_TITLES, add_plane, plane_scale
from vcg_app.scene.primitives.projection import fitting_scale, plane_name, view_matrix
from vcg_app.scene.primitives.shapes import ColorBar, Lines, Marks, Scene
from vcg_app.scene.primitives.text import text_px, wrapped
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
    plane = plane_name(camera) if scene.box and scene.anatomical and not scene.bare else None
    if plane and not (scene.flat_panels or scene.plane):
        frame.texts.append(Text(_PAD_PX, 24, _PLANE_TITLES[plane], theme.muted, (0, 0)))
    frame.texts.append(Text(_PAD_PX, 7, scene.title, theme.ink, (0, 0), 12, bold=True))
    if scene.box is None:
        lines = textwrap.fill(scene.message, max(int(width / 8.5), 12))
        frame.texts.append(Text(width / 2, height / 2, lines, theme.muted, size_px=13))
        return frame
    is_flat = scene.flat_panels or bool(scene.plane)
    rings = ("rings: ms from QRS onset",) * bool(is_flat and scene.qrs)
    room_px = width - 2 * _PAD_PX - 2 * BODY_RADIUS_PX * (not is_flat)
    notes = _wrapped_notes(scene.notes + rings, room_px)
    footer_px = 4 + _ROW_PX * len(notes)
    for row, note in enumerate(reversed(notes)):
        y = height - 4 - row * _ROW_PX
        frame.texts.append(Text(width - _PAD_PX, y, note, theme.muted, (1, 1)))
    flat = whole.inset(4, _HEADER_PX + 4 * bool(scene.color_bar), 4, footer_px)
    if scene.flat_panels:
        _add_panels(frame, scene, scene.box, camera, zoom, flat, theme)
    elif scene.plane:
        scale = zoom * plane_scale(scene.box, scene.plane, flat)
        add_plane(frame, scene, scene.box, scene.plane, flat, scale, theme)
    else:
        # Fixed margins, so that a note or a legend never changes the scale.
        area = whole.inset(72, 62, 48, 56) if plane else whole.inset(42, _HEADER_PX, 42, 44)
        scale = zoom * fitting_scale(scene.box, camera, area)
        matrix = view_matrix(scene.box, camera, area, scale, height)
        _add_pane(frame, scene, scene.box, matrix, whole, theme, ticked=True)
        if scene.anatomical and min(width, height) > 180:
            frame.texts = [_clear_of_body(text, scene, height) for text in frame.texts]
            x, y = 6 + BODY_RADIUS_PX, height - 8 - BODY_RADIUS_PX
            body, letters = body_seen_from(camera.turn_deg, camera.tilt_deg, x, y, theme)
            frame.add(body)
            frame.texts += letters
        titles = [_text_area(text) for text in frame.texts if text.text in scene.axis_titles]
        frame.texts = [
            text
            for text in frame.texts  # drop the tick labels that an axis title would cover
            if (text.size_px, text.color) != (TICK_PX, theme.muted)
            or not any(one.holds(text.x, text.y) for one in titles)
        ]
    _add_legend(frame, scene, theme)
    if scene.readout:
        readout = Text(_PAD_PX, _HEADER_PX, scene.readout, theme.ink, (0, 0), backing=theme.field)
        frame.texts.append(readout)
    return frame


def _text_area(text: Text) -> Rect:
    """Return the area that a bold text covers, with a margin."""
    width, height = 1.1 * CHARACTER_PX * len(text.text), _ROW_PX
    area = Rect(text.x - text.anchor[0] * width, text.y - text.anchor[1] * height, width, height)
    return area.inset(-8, -5, -8, -5)


def _clear_of_body(text: Text, scene: Scene, height: float) -> Text:
    """Move an axis's title to the right of the body in the corner."""
    if text.text not in scene.axis_titles or text.y < height - 2 * BODY_RADIUS_PX - 24:
        return text
    min_x = 2 * BODY_RADIUS_PX + 16 + text.anchor[0] * 1.1 * CHARACTER_PX * len(text.text)
    return text._replace(x=max(text.x, min_x))


def _add_pane(
    frame: Frame, scene: Scene, box: Box, matrix: Floats, clip: Rect, theme: Theme, *, ticked: bool
) -> float:
    """Add one view of the scene with its walls and labels, and return the grid's step in mV."""
    step_mv = 0 if scene.bare else add_walls(frame, scene, box, matrix, clip, theme, ticked=ticked)
    frame.add(*scene.shapes, matrix=matrix, clip=clip)
    frame.panes.append((clip, matrix))
    taken: list[tuple[float, float]] = []
    for label in scene.labels:
        x, y, _ = project(matrix, label.point).tolist()
        away = math.atan2(y - matrix[1, 3], x - matrix[0, 3])
        gap_px = 9 + min(label.clearance * pixel_scale(matrix), 40)
        for turn in (0, 1, -1, 2, -2):  # step aside from a label that is already there
            out_x, out_y = math.cos(away + turn), math.sin(away + turn)
            at = (x, y) if label.centred else (x + gap_px * out_x, y + gap_px * out_y)
            if all(math.dist(at, other) > 13 for other in taken):
                break
        taken.append(at)
        if clip.holds(*at):
            anchor = (0.5, 0.5) if label.centred else (0.5 - 0.5 * out_x, 0.5 - 0.5 * out_y)
            size_px = 12 if label.bold and not label.centred else 10
            frame.texts.append(Text(*at, label.text, label.color, anchor, size_px, label.bold))
    return step_mv


def _add_panels(
    frame: Frame, scene: Scene, box: Box, camera: Camera, zoom: float, area: Rect, theme: Theme
) -> None:
    """Add the three classic planes at one scale, and the free view where a fourth fits."""
    # The layout ignores the loops' shape, so that it never changes from file to file.
    aspect = area.width / area.height
    columns, rows = (4, 1) if aspect > 4.4 else (3, 1) if aspect > 1.4 else (2, 2)
    width, height = area.width / columns, area.height / rows
    cells = [
        Rect(area.left + x * width, area.top + y * height, width, height)
        for y, x in np.ndindex(rows, columns)
    ]
    scale = min(plane_scale(box, plane, cells[0]) for plane in PLANE_TITLES)
    for plane, cell in zip(PLANE_TITLES, cells, strict=False):
        add_plane(frame, scene, box, plane, cell, zoom * scale, theme)
    for cell in cells[len(PLANE_TITLES) :]:
        inner = cell.inset(8, 24, 8, 4)
        scale = zoom * fitting_scale(box, camera, inner)
        matrix = view_matrix(box, camera, inner, scale, frame.height)
        step_mv = _add_pane(frame, scene, box, matrix, cell, theme, ticked=False)
        caption = f"3D, grid {step_mv:g} mV"
        frame.texts.append(Text(cell.left + 6, cell.top + 2, caption, theme.ink, (0, 0)))


def _add_legend(frame: Frame, scene: Scene, theme: Theme) -> None:
    right, y = frame.width - _PAD_PX, 15.0
    room_px = right - 8 * len(scene.title) - 2 * _PAD_PX - 130 * bool(scene.color_bar)
    widths_px = [CHARACTER_PX * len(text) + 26 for text, _ in scene.legend]
    # In one line with the title if possible, since a column would reach into the panels.
    in_line = (scene.flat_panels or bool(scene.plane)) and sum(widths_px) <= room_px
    if scene.color_bar:
        add_color_bar(frame, scene.color_bar, right, theme)
        right, y = (right - 130, y) if in_line else (right, y + 2.2 * _ROW_PX)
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
