"""A flat plane with its classical annotation: sense, timed points, largest vector and degrees."""

import math

import numpy as np

from vcg_app.scene.primitives.frame import Frame, Rect, Text, pixel_scale, project
from vcg_app.scene.primitives.projection import fitting_scale, view_matrix
from vcg_app.scene.primitives.shapes import Label, Lines, Marks, Patches, QrsMarks, Scene
from vcg_app.scene.primitives.solids import arrows
from vcg_app.scene.primitives.text import shortened, text_px
from vcg_app.scene.primitives.theme import Theme, rgba
from vcg_app.scene.primitives.ticks import round_step, tick_text, ticks
from vcg_app.state.view_settings import PLANE_CAMERAS, Box, Camera
from vcg_core.clinical.catalogue import PLANES
from vcg_core.model.arrays import Floats

PLANE_TITLES = {"frontal": "Frontal", "horizontal": "Horizontal", "sagittal": "Left sagittal"}
_END_NAMES = (("right", "left"), ("head", "feet"), ("front", "back"))
_HEADER_PX, _MARGIN_PX = 34, 16
_MIN_BAR_PX, _MIN_TICK_GAP_PX = 26, 32
_MIN_NUMBERED_PX = 220  # a smaller panel numbers only the right angles
_AROUND = np.exp(1j * np.linspace(0, 2 * np.pi, 16, endpoint=False))


def plane_camera(plane: str) -> Camera:
    """Return the camera that faces one of `PLANE_TITLES`."""
    return PLANE_CAMERAS["left-sagittal" if plane == "sagittal" else plane]


def plane_scale(scene: Scene, box: Box, plane: str, cell: Rect) -> float:
    """Return the pixels per mV at which the box fills a cell."""
    return fitting_scale(box, plane_camera(plane), _panel(scene, cell).inset(*[_MARGIN_PX] * 4))


def add_plane(
    frame: Frame, scene: Scene, box: Box, plane: str, cell: Rect, px_per_mv: float, theme: Theme
) -> None:
    """Draw the scene in one of `PLANE_TITLES`. Angles are counted as in the measures."""
    panel = _panel(scene, cell)
    matrix = view_matrix(box, plane_camera(plane), panel, px_per_mv, frame.height)
    corners = [(panel.left, panel.top), (panel.right, panel.top)]
    corners += [(panel.right, panel.bottom), (panel.left, panel.bottom)]
    frame.add(Patches(_in_pixels(corners)[None], rgba(theme.wall)))
    first = len(frame.texts)
    if scene.plane_ticks:
        frame.texts.append(Text(panel.left - 5, panel.bottom + 3, "mV", theme.muted, (1, 0), 10))
    else:
        _add_calibration(frame, pixel_scale(matrix), panel, theme)
    _add_degrees(frame, plane, matrix, panel, theme, named=scene.anatomical)
    frame.add(Lines(_in_pixels([*corners, corners[0]])[None], rgba(theme.border)))
    labels, qrs = list(scene.labels), scene.qrs
    if qrs:
        largest_mv = qrs.largest_mv[plane][None]
        arrow = arrows(0 * largest_mv, largest_mv, rgba(theme.muted), 1.2, 10.0)
        frame.add(*arrow, matrix=matrix, clip=panel)
    frame.add(*scene.shapes, matrix=matrix, clip=panel)
    if qrs and qrs.timed_mv:
        points_mv = np.array(list(qrs.timed_mv.values()))
        for color, size_px in ((theme.ink, 7.5), (theme.canvas, 4.0)):
            frame.add(Marks(points_mv, rgba(color), size_px), matrix=matrix, clip=panel)
        labels += [Label(at, str(ms), theme.ink, bold=False) for ms, at in qrs.timed_mv.items()]
    _add_labels(frame, labels, _drawn_px(scene, matrix), frame.texts[first:], matrix, panel)
    _add_header(frame, plane, qrs, cell, theme)
    if scene.plane_ticks:
        _add_ticks(frame, plane, matrix, panel, theme)
    frame.panes.append((panel, matrix))


def _panel(scene: Scene, cell: Rect) -> Rect:
    return cell.inset(4 + 28 * scene.plane_ticks, _HEADER_PX, 4, 2 + 15 * scene.plane_ticks)


def _add_ticks(frame: Frame, plane: str, matrix: Floats, panel: Rect, theme: Theme) -> None:
    """Add numbers in mV to the lower and the left edge."""
    step_mv = round_step(_MIN_TICK_GAP_PX / pixel_scale(matrix))
    edges = ((panel.left + 10, panel.right - 10), (panel.top + 5, panel.bottom - 6))
    marks = []
    for side, ends_px in enumerate(edges):
        px_per_mv, zero_px = matrix[side, PLANES[plane]].sum(), matrix[side, 3]
        low_mv, high_mv = sorted((np.array(ends_px) - zero_px) / px_per_mv)
        for value_mv in ticks(low_mv, high_mv, step_mv).tolist():
            at = zero_px + value_mv * px_per_mv
            x, y = (panel.left, at) if side else (at, panel.bottom)
            marks.append(((x, y), (x - 3 * side, y + 3 * (1 - side))))
            place = (x - 5, y, (1, 0.5)) if side else (x, y + 3, (0.5, 0))
            frame.texts.append(Text(*place[:2], tick_text(value_mv), theme.muted, place[2], 10))
    frame.add(Lines(_in_pixels(np.reshape(marks, (-1, 2, 2))), rgba(theme.muted)))


def _in_pixels(points: object) -> Floats:
    flat = np.asarray(points, dtype=np.float64)
    return np.concatenate([flat, 0 * flat[..., :1]], axis=-1)


def _add_header(frame: Frame, plane: str, qrs: QrsMarks | None, cell: Rect, theme: Theme) -> None:
    title, left = PLANE_TITLES[plane], cell.left + 6
    frame.texts.append(Text(left, cell.top + 2, title, theme.ink, (0, 0), 11, bold=True))
    if qrs is None:
        return
    beside = left + text_px(title, 11, bold=True) + 8
    sense = shortened(qrs.sense[plane], cell.right - beside, 11)
    along_mv, across_mv = qrs.largest_mv[plane][list(PLANES[plane])]
    angle = f"{round(math.degrees(math.atan2(across_mv, along_mv))):d}°".replace("-", "−")
    largest = f"Largest vector {math.hypot(along_mv, across_mv):.2f} mV at {angle}"
    if text_px(largest, 10) > cell.width - 8:
        largest = largest.removeprefix("Largest vector ")
    frame.texts += [
        Text(beside, cell.top + 2, sense, theme.ink, (0, 0), 11),
        Text(left, cell.top + 18, largest, theme.muted, (0, 0), 10),
    ]


def _add_degrees(
    frame: Frame, plane: str, matrix: Floats, panel: Rect, theme: Theme, *, named: bool
) -> None:
    """Draw a ray from the origin every 30°, and number it where it meets the panel's edge."""
    origin = matrix[:2, 3]
    if not panel.inset(2, 2, 2, 2).holds(*origin):
        return
    axes, numbered = PLANES[plane], min(panel.width, panel.height) >= _MIN_NUMBERED_PX
    low, high = np.array([[panel.left, panel.top], [panel.right, panel.bottom]]) - origin
    rays, marks = [], []
    for degrees in (0, 90, 180, -90, 30, 60, 120, 150, -150, -120, -60, -30):
        turn = math.radians(degrees)
        step = np.round(matrix[:2, axes] @ (math.cos(turn), math.sin(turn)), 6)
        step /= np.hypot(*step)
        with np.errstate(divide="ignore", invalid="ignore"):
            reach = np.where(step == 0, np.inf, np.where(step > 0, high, low) / step)
        end = origin + reach.min() * step
        rays.append((origin, end))
        marks.append((end - 5 * step, end))
        words, color, size_px = f"{degrees}°".replace("-", "−"), theme.muted, 9
        anchor, side = [0.5, 0.5], int(reach.argmin())
        anchor[side] = float(step[side] > 0)
        at = end - 7 * np.sign(step) * (np.arange(2) == side)
        if degrees % 90 == 0:
            axis = axes[degrees % 180 != 0]
            name, color, size_px = (
                _END_NAMES[axis][degrees in (0, 90)] * named,
                theme.axes[axis],
                10,
            )
            if side:
                words = f"{words} {name}"
                to_left = at[0] + text_px(words, 10) > panel.right - 62 * (step[1] > 0)  # the bar
                anchor[0], at[0] = float(to_left), at[0] + 3 - 6 * to_left
            else:  # on two lines, which reach less far towards the loop
                anchor[1], at[0] = 1, at[0] + 4 * step[0]
                frame.texts.append(Text(at[0], at[1] + 1, name, color, (anchor[0], 0), size_px))
        text = Text(at[0], at[1], words, color, (anchor[0], anchor[1]), size_px)
        free = not any(
            _area(text).inset(-12, -3, -12, -3).overlaps(_area(one)) for one in frame.texts
        )
        if degrees % 90 == 0 or (numbered and free and _inside(_area(text), panel)):
            frame.texts.append(text)
    frame.add(Lines(_in_pixels(rays[4:]), rgba(theme.grid, 0.75)))
    frame.add(Lines(_in_pixels(rays[:4]), rgba(theme.muted, 0.5)))
    frame.add(Lines(_in_pixels(marks), rgba(theme.muted)))


def _add_calibration(frame: Frame, px_per_mv: float, panel: Rect, theme: Theme) -> None:
    bar_mv, y = round_step(_MIN_BAR_PX / px_per_mv), panel.bottom - 8
    left, right = panel.right - 8 - bar_mv * px_per_mv, panel.right - 8
    bar = [(left, y - 4), (left, y), (right, y), (right, y - 4)]
    frame.add(Lines(_in_pixels(bar)[None], rgba(theme.ink), 1.3))
    frame.texts.append(Text(right, y - 4, f"{bar_mv:g} mV", theme.ink, (1, 1), 10))


def _drawn_px(scene: Scene, matrix: Floats) -> Floats:
    """Return points on the few lines that stand out, which labels should keep clear of."""
    lines = [
        one.points[0] for one in scene.shapes if isinstance(one, Lines) and len(one.points) == 1
    ]
    between = [(line[1:] + line[:-1]) / 2 for line in lines]
    points = project(matrix, np.concatenate([np.zeros((1, 3)), *lines, *between]))[:, :2]
    return np.asarray(points[np.isfinite(points[:, 0])][:: len(points) // 1500 + 1])


def _add_labels(
    frame: Frame,
    labels: list[Label],
    drawn_px: Floats,
    others: list[Text],
    matrix: Floats,
    panel: Rect,
) -> None:
    """Put each label beside its point, on the side where it is farthest from lines and text."""
    taken = [_area(text) for text in others]
    for label in labels:
        x, y, _ = project(matrix, label.point).tolist()
        if not panel.holds(x, y):
            continue
        text = Text(x, y, label.text, label.color, (0.5, 0.5), 11 if label.bold else 10, label.bold)
        half = np.array(_area(text)[2:]) / 2
        unit = np.column_stack([_AROUND.real, _AROUND.imag])
        touching = unit / np.abs(unit / half).max(axis=1, keepdims=True)
        places = np.concatenate([touching + gap_px * unit + (x, y) for gap_px in (5, 13)])
        outside = np.maximum(np.abs(places[:, None] - drawn_px) - half, 0)
        clear_px = np.hypot(outside[..., 0], outside[..., 1]).min(axis=1)
        merit = np.minimum(clear_px, 5) - np.repeat([0, 3], len(unit))
        for at in [] if label.centred else np.argsort(-merit, kind="stable").tolist():
            moved = text._replace(x=places[at, 0], y=places[at, 1])
            area = _area(moved)
            if _inside(area, panel) and not any(map(area.overlaps, taken)):
                text = moved
                break
        else:
            if not label.centred:  # no room is left for it
                continue
        taken.append(_area(text))
        frame.texts.append(text)


def _area(text: Text) -> Rect:
    width, height = text_px(text.text, text.size_px, text.bold) + 2, text.size_px + 2
    return Rect(text.x - text.anchor[0] * width, text.y - text.anchor[1] * height, width, height)


def _inside(one: Rect, outer: Rect) -> bool:
    return outer.holds(one.left, one.top) and outer.holds(one.right, one.bottom)
