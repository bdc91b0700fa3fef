"""The exported picture (3D views, time plot and analysis), written as PNG, SVG or PDF."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRect, QRectF, QSize, QSizeF
from PySide6.QtGui import QColor, QImage, QPageSize, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from vcg_app.renderers.painter import paint_frame_at
from vcg_app.scene.charts.chart import charts_frame
from vcg_app.scene.charts.traces import time_chart
from vcg_app.scene.loops.drawing import Detail
from vcg_app.scene.loops.views import PRINT, view_scene, why_no_loops
from vcg_app.scene.presenter import Presenter, figure_frame, shown_views
from vcg_app.scene.primitives.compose import compose
from vcg_app.scene.primitives.frame import Frame
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.document import Document
from vcg_app.state.workspace import Workspace
from vcg_core.io.stored.atomic import atomic_path
from vcg_core.model.errors import SelectionError, VcgError, WriteError
from vcg_core.model.progress import Progress

_PX_PER_INCH = 192  # 1920 pixels make a page 10 inches wide
MIN_SIDE_PX, MAX_SIDE_PX = 64, 16_000
_LAYOUT_AREA_PX = 1000 * 562  # a picture is laid out at about this size, and then scaled
_TIME_PLOT_SHARE = 0.26
_FIGURE_SHARES = {1: 0.42, 2: 0.32}  # of the width, for an analysis beside one view or two


@dataclass(frozen=True)
class Layout:
    """The size of the picture in pixels, and whether it has the time plot."""

    width_px: int = 1920
    height_px: int = 1080
    time_plot: bool = True

    def __post_init__(self) -> None:
        if not all(MIN_SIDE_PX <= side <= MAX_SIDE_PX for side in (self.width_px, self.height_px)):
            raise VcgError(
                f"A picture of {self.width_px}×{self.height_px} pixels cannot be made; "
                f"give each side from {MIN_SIDE_PX} to {MAX_SIDE_PX}."
            )

    @property
    def scale(self) -> float:
        """Pixels for each logical pixel of the layout."""
        return math.sqrt(self.width_px * self.height_px / _LAYOUT_AREA_PX)


def require_loops(document: Document, workspace: Workspace) -> None:
    """Refuse to export views that would be empty."""
    if message := why_no_loops(document, workspace):
        raise SelectionError(message)


def prepare_figure(presenter: Presenter, progress: Progress | None) -> None:
    """Raise if the picture would be empty, and compute the results that it lacks."""
    require_loops(presenter.document, presenter.workspace)
    presenter.complete(progress or Progress())


def paint_figure(
    painter: QPainter, presenter: Presenter, layout: Layout, detail: Detail = PRINT
) -> None:
    """Draw the picture over `layout`'s pixels, with the results that `presenter` already has."""
    document, workspace = presenter.document, presenter.workspace
    theme, viewing = load_theme(workspace.theme), workspace.viewing
    painter.fillRect(QRectF(0, 0, layout.width_px, layout.height_px), QColor(theme.canvas))
    width, height = layout.width_px / layout.scale, layout.height_px / layout.scale
    views = shown_views(workspace)
    views_width = width * (1 - _FIGURE_SHARES[len(views)] * bool(presenter.view))
    views_height = height * (1 - _TIME_PLOT_SHARE * layout.time_plot)
    columns = len(views) if views_width >= views_height else 1
    cell_width, cell_height = views_width / columns, views_height * columns / len(views)

    def paint_at(left: float, top: float, frame: Frame) -> None:
        paint_frame_at(painter, frame, left, top, layout.scale)

    for at, view in enumerate(views):
        scene = view_scene(document, workspace, view, detail, presenter.overlay(view))
        frame = compose(scene, viewing.cameras[view], viewing.zoom, cell_width, cell_height, theme)
        paint_at(at % columns * cell_width, at // columns * cell_height, frame)
    if layout.time_plot and (groups := presenter.groups_plot(views_width, height - views_height)):
        paint_at(0, views_height, groups)
    elif layout.time_plot:
        chart = time_chart(document, workspace, presenter.patterns())
        paint_at(0, views_height, charts_frame([chart], views_width, height - views_height, theme))
    if presenter.view:
        caption, figure = presenter.caption(width - views_width), presenter.figure()
        paint_at(views_width, 0, caption)
        below = figure_frame(figure, workspace, caption.width, height - caption.height)
        paint_at(views_width, caption.height, below)


def figure_image(
    presenter: Presenter, layout: Layout, detail: Detail = PRINT, progress: Progress | None = None
) -> QImage:
    """Render the picture."""
    prepare_figure(presenter, progress)
    return _image(layout, lambda painter: paint_figure(painter, presenter, layout, detail))


def _image(layout: Layout, paint: Callable[[QPainter], None]) -> QImage:
    image = QImage(layout.width_px, layout.height_px, QImage.Format.Format_RGB32)
    if image.isNull():
        raise MemoryError
    with QPainter(image) as painter:
        paint(painter)
    return image


def save_still(
    path: Path, presenter: Presenter, layout: Layout, progress: Progress | None = None
) -> None:
    """Write the picture in the format of the extension, or leave the file as it was."""
    _picture_suffix(path)
    prepare_figure(presenter, progress)
    save_painting(path, layout, lambda painter: paint_figure(painter, presenter, layout), progress)


def save_painting(
    path: Path, layout: Layout, paint: Callable[[QPainter], None], progress: Progress | None = None
) -> None:
    """Write what `paint` draws over `layout`'s pixels, in the format of the extension."""
    suffix = _picture_suffix(path)
    with atomic_path(path) as scratch:
        if suffix == ".png":
            scratch.write_bytes(png_bytes(_image(layout, paint)))
        else:
            buffer = open_buffer()
            device = (_svg_device if suffix == ".svg" else _pdf_device)(buffer, layout)
            with QPainter(device) as painter:
                paint(painter)
            scratch.write_bytes(buffer.data().data())
        if progress:
            progress.report(1.0)  # after a cancel, the destination must stay as it was


def _picture_suffix(path: Path) -> str:
    if (suffix := path.suffix.lower()) not in (".png", ".svg", ".pdf"):
        raise WriteError(f"{path.name} names no picture format; end it in .png, .svg or .pdf.")
    return suffix


def png_bytes(image: QImage) -> bytes:
    """Encode an image as PNG."""
    buffer = open_buffer()
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def _svg_device(buffer: QBuffer, layout: Layout) -> QSvgGenerator:
    generator = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the version that can clip
    generator.setOutputDevice(buffer)
    generator.setResolution(_PX_PER_INCH)
    generator.setSize(QSize(layout.width_px, layout.height_px))
    generator.setViewBox(QRect(0, 0, layout.width_px, layout.height_px))
    generator.setTitle("Vectorcardiogram")
    generator.setDescription("Made with VCG Workbench")
    return generator


def _pdf_device(buffer: QBuffer, layout: Layout) -> QPdfWriter:
    writer = QPdfWriter(buffer)
    size_pt = QSizeF(layout.width_px, layout.height_px) * (72 / _PX_PER_INCH)
    exact = QPageSize.SizeMatchPolicy.ExactMatch
    writer.setPageSize(QPageSize(size_pt, QPageSize.Unit.Point, "", exact))
    writer.setPageMargins(QMarginsF())
    writer.setResolution(_PX_PER_INCH)
    writer.setCreator("VCG Workbench")
    return writer


def open_buffer() -> QBuffer:
    """Return a buffer to write into, because Qt's writers do not report a full disk."""
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    return buffer
