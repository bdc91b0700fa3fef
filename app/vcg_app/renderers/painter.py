"""Draws a frame with QPainter: on a widget, an image, an SVG or a PDF page, on any thread."""

import math
from typing import cast

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPaintEngine, QPainter, QPen, QPolygonF, QTransform
from shiboken6 import Shiboken

from vcg_app.renderers.glyphs import draw_text, symbol_path, text_box
from vcg_app.scene.primitives.frame import Frame, Placed, project
from vcg_app.scene.primitives.shapes import DASH_PATTERNS, HAIRLINE, Colors, Lines, Marks, Patches
from vcg_core.model.arrays import Bools, Floats, Ints

_MANY_LINES, _SEAMLESS_PX = 8, 1.8
_MIN_VECTOR_IMAGE_PX = 600


def paint_frame(painter: QPainter, frame: Frame) -> None:
    """Draw the frame at the painter's origin."""
    whole = QRectF(0, 0, frame.width, frame.height)
    painter.save()
    painter.fillRect(whole, QColor(frame.background))
    for area, cells in frame.pictures:
        rows, columns = cells.shape[:2]
        levels = np.rint(255 * cells).astype(np.uint8).tobytes()
        image = QImage(levels, columns, rows, 4 * columns, QImage.Format.Format_RGBA8888)
        # Viewers of SVG and PDF blur an image as they enlarge it, so it is made large first.
        times = 1 if _is_raster(painter) else -(-_MIN_VECTOR_IMAGE_PX // columns)
        painter.drawImage(QRectF(*area), image.scaled(times * columns, times * rows))
    for placed in frame.shapes:
        painter.setClipRect(QRectF(*placed.clip) if placed.clip else whole)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        match placed.shape:
            case Lines() as lines:
                _paint_lines(painter, lines, placed)
            case Marks() as marks:
                _paint_marks(painter, marks, placed)
            case Patches() as patches:
                _paint_patches(painter, patches, placed)
    painter.setClipRect(whole)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for text in frame.texts:
        draw_text(painter, text, text_box(text, frame), frame.font)
    painter.restore()


def paint_frame_at(painter: QPainter, frame: Frame, left: float, top: float, scale: float) -> None:
    """Draw the frame as one part of a page, whose logical pixels are enlarged by `scale`."""
    painter.save()
    painter.scale(scale, scale)
    painter.translate(left, top)
    paint_frame(painter, frame)
    painter.restore()


def _is_raster(painter: QPainter) -> bool:
    return painter.paintEngine().type() == QPaintEngine.Type.Raster


def _packed(colors: Colors, shape: tuple[int, ...]) -> Ints:
    """Return one 0xAARRGGBB number for each element of `shape`."""
    levels = np.rint(np.clip(colors, 0, 1) * 255).astype(np.int64)
    return np.broadcast_to(levels @ np.array([1 << 16, 1 << 8, 1, 1 << 24]), shape)


def _paint_lines(painter: QPainter, lines: Lines, placed: Placed) -> None:
    if lines.points.shape[1] < 2:
        return
    points = project(placed.matrix, lines.points)
    colors = _packed(placed.tint or lines.colors, points.shape[:2])[:, :-1]
    finite = np.isfinite(points[..., 0])
    drawn = finite[:, :-1] & finite[:, 1:]
    if not _is_raster(painter):  # a line seen end-on would be a broken path in a PDF
        drawn &= (np.diff(points[..., :2], axis=1) != 0).any(axis=(1, 2))[:, None]
    pen = QPen(QColor(), lines.width_px)
    pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    pen.setCapStyle(Qt.PenCapStyle.FlatCap)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, lines.width_px != HAIRLINE)
    # Separate segments are several times as quick. Their joints show only in a lone, wide line.
    narrow = lines.width_px * painter.deviceTransform().m11() <= _SEAMLESS_PX
    if _is_raster(painter) and lines.dash == "solid" and (narrow or len(points) > _MANY_LINES):
        starts, ends, colors = points[:, :-1][drawn], points[:, 1:][drawn], colors[drawn]
        for color in np.unique(colors).tolist():
            pen.setColor(QColor.fromRgba(color))
            painter.setPen(pen)
            draw_segments(painter, starts[colors == color], ends[colors == color])
    else:
        _paint_runs(painter, pen, lines, points, colors, drawn)


def _paint_runs(
    painter: QPainter, pen: QPen, lines: Lines, points: Floats, colors: Ints, drawn: Bools
) -> None:
    """Draw each stretch of one colour as a polyline."""
    keys = np.full((len(drawn), drawn.shape[1] + 2), -1)
    keys[:, 1:-1] = np.where(drawn, colors, -1)
    changes = keys[:, 1:] != keys[:, :-1]
    rows, firsts = np.nonzero(changes[:, :-1] & drawn)
    lasts = np.nonzero(changes[:, 1:] & drawn)[1]
    dashed = lines.dash != "solid"
    if dashed:
        pen.setDashPattern(DASH_PATTERNS[lines.dash])
        travelled_px = arc_lengths_px(points)
    for row, first, last in zip(rows.tolist(), firsts.tolist(), lasts.tolist(), strict=True):
        color = QColor.fromRgba(int(colors[row, first]))
        pen.setColor(color)
        if dashed:
            pen.setDashOffset(travelled_px[row, first] / max(lines.width_px, 1))
        else:  # round ends close the seams between runs, but would show through a faint line
            opaque = color.alpha() == 255
            pen.setCapStyle(Qt.PenCapStyle.RoundCap if opaque else Qt.PenCapStyle.FlatCap)
        painter.setPen(pen)
        painter.drawPolyline(polygon(points[row, first : last + 2]))


def arc_lengths_px(points: Floats) -> Floats:
    """Return the distance on screen from each polyline's start, which positions the dashes."""
    steps = np.diff(points[..., :2], axis=1, prepend=points[:, :1, :2])
    return np.nancumsum(np.hypot(steps[..., 0], steps[..., 1]), axis=1)


def _paint_marks(painter: QPainter, marks: Marks, placed: Placed) -> None:
    count = len(marks.points)
    points = project(placed.matrix, marks.points).tolist()
    colors = _packed(placed.tint or marks.colors, (count,)).tolist()
    sizes_px = np.broadcast_to(marks.size_px, count).tolist()
    angles = [0.0] * count
    if marks.towards is not None:
        towards = marks.towards @ placed.matrix[:2, :3].T
        angles = np.arctan2(towards[:, 1], towards[:, 0]).tolist()
        seen = np.hypot(towards[:, 0], towards[:, 1]) > 0  # an arrow seen end-on has no direction
        sizes_px = np.where(seen, sizes_px, 0).tolist()
    path = symbol_path(marks.shape)
    painter.setPen(Qt.PenStyle.NoPen)
    for (x, y, _), color, size_px, angle in zip(points, colors, sizes_px, angles, strict=True):
        if math.isfinite(x) and size_px:
            cosine, sine = size_px * math.cos(angle), size_px * math.sin(angle)
            painter.setBrush(QColor.fromRgba(color))
            painter.drawPath(QTransform(cosine, sine, -sine, cosine, x, y).map(path))


def _paint_patches(painter: QPainter, patches: Patches, placed: Placed) -> None:
    corners = project(placed.matrix, patches.corners)
    colors = _packed(placed.tint or patches.colors, corners.shape[:1])
    painter.setPen(Qt.PenStyle.NoPen)
    # Smoothed edges would leave seams between the patches of a mesh.
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    for at in far_to_near(corners).tolist():
        painter.setBrush(QColor.fromRgba(int(colors[at])))
        painter.drawConvexPolygon(polygon(corners[at]))


def far_to_near(corners: Floats) -> Ints:
    """Return the drawing order of projected patches, without those edge-on or incomplete."""
    x, y = corners[..., 0], corners[..., 1]
    edge_on = np.abs((x * np.roll(y, 1, axis=1) - y * np.roll(x, 1, axis=1)).sum(axis=1)) < 1e-6
    nearness = np.where(edge_on, np.nan, corners[..., 2].mean(axis=1))
    order = np.argsort(nearness, kind="stable")
    return np.extract(np.isfinite(nearness[order]), order)


def polygon(points: Floats) -> QPolygonF:
    """Copy points shaped (point, 2 or more) into a polygon, without a Python loop."""
    result = QPolygonF()
    result.resize(len(points))
    if len(points):
        memory = Shiboken.VoidPtr(result.data(), 16 * len(points), True)  # type: ignore[call-arg, arg-type]
        np.frombuffer(cast(memoryview, memory), np.float64).reshape(-1, 2)[:] = points[:, :2]
    return result


def draw_segments(painter: QPainter, starts: Floats, ends: Floats) -> None:
    """Draw separate lines; for many lines this is far quicker than stroking a path."""
    from pyqtgraph.Qt.internals import PrimitiveArray  # slow to import, and not always needed

    lines = PrimitiveArray(QLineF, 4)
    lines.resize(len(starts))
    lines.ndarray()[:] = np.concatenate([starts[:, :2], ends[:, :2]], axis=1)
    painter.drawLines(*lines.drawargs())
