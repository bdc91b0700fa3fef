"""Writes the picture as PNG, SVG or PDF."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRect, QSize, QSizeF
from PySide6.QtGui import QImage, QPageSize, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from vcg_app.export.figure import Layout, figure_image, paint_figure, prepare_figure
from vcg_app.scene.presenter import Presenter
from vcg_core.io.stored.atomic import atomic_path
from vcg_core.model.errors import WriteError
from vcg_core.model.progress import Progress

_PX_PER_INCH = 192  # 1920 pixels make a page 10 inches wide


def save_still(
    path: Path, presenter: Presenter, layout: Layout, progress: Progress | None = None
) -> None:
    """Write the picture in the format of the extension, or leave the file as it was."""
    if path.suffix.lower() not in _ENCODERS:
        raise WriteError(f"{path.name} names no picture format; end it in .png, .svg or .pdf.")
    progress = progress or Progress()
    prepare_figure(presenter, progress)
    with atomic_path(path) as scratch:
        scratch.write_bytes(_ENCODERS[path.suffix.lower()](presenter, layout))
        progress.report(1.0)  # after a cancel, the destination must stay as it was


def png_bytes(image: QImage) -> bytes:
    """Encode an image."""
    buffer = open_buffer()
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def _png(presenter: Presenter, layout: Layout) -> bytes:
    return png_bytes(figure_image(presenter, layout))


def _svg(presenter: Presenter, layout: Layout) -> bytes:
    buffer = open_buffer()
    generator = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the version that can clip
    generator.setOutputDevice(buffer)
    generator.setResolution(_PX_PER_INCH)
    generator.setSize(QSize(layout.width_px, layout.height_px))
    generator.setViewBox(QRect(0, 0, layout.width_px, layout.height_px))
    generator.setTitle("Vectorcardiogram")
    generator.setDescription("Made with VCG Workbench")
    with QPainter(generator) as painter:
        paint_figure(painter, presenter, layout)
    return bytes(buffer.data().data())


def _pdf(presenter: Presenter, layout: Layout) -> bytes:
    buffer = open_buffer()
    writer = QPdfWriter(buffer)
    size_pt = QSizeF(layout.width_px, layout.height_px) * (72 / _PX_PER_INCH)
    writer.setPageSize(
        QPageSize(size_pt, QPageSize.Unit.Point, "", QPageSize.SizeMatchPolicy.ExactMatch)
    )
    writer.setPageMargins(QMarginsF())
    writer.setResolution(_PX_PER_INCH)
    writer.setCreator("VCG Workbench")
    with QPainter(writer) as painter:
        paint_figure(painter, presenter, layout)
    return bytes(buffer.data().data())


def open_buffer() -> QBuffer:
    """Return memory for one of Qt's writers, which would not report a full disk."""
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    return buffer


_ENCODERS: dict[str, Callable[[Presenter, Layout], bytes]] = {
    ".png": _png,
    ".svg": _svg,
    ".pdf": _pdf,
}
