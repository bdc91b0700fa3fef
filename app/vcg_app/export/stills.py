"""Writes a picture as PNG, TIFF, SVG or PDF."""

from collections.abc import Sequence
from io import BytesIO
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRect, QRectF, QSize, QSizeF
from PySide6.QtGui import (
    QColor,
    QFontDatabase,
    QImage,
    QPageSize,
    QPaintDevice,
    QPainter,
    QPdfWriter,
)
from PySide6.QtSvg import QSvgGenerator

from vcg_app.renderers.painter import paint_frame_at
from vcg_app.scene.loops.drawing import Detail
from vcg_app.scene.loops.views import PRINT
from vcg_app.scene.picture import Picture, lay_out, require_content
from vcg_app.scene.presenter import Presenter
from vcg_app.state.layout import Layout
from vcg_core.io.stored.atomic import atomic_path
from vcg_core.model.errors import VcgError, WriteError
from vcg_core.model.progress import Progress

_SUFFIXES = (".png", ".tif", ".tiff", ".svg", ".pdf", ".html", ".htm")
_INCHES_PER_METRE = 1 / 0.0254


def prepare_figure(presenter: Presenter, layout: Layout, progress: Progress | None) -> None:
    """Raise if the picture cannot be made, and compute the results that it lacks."""
    if layout.font and not QFontDatabase.hasFamily(layout.font):
        raise VcgError(
            f"The font '{layout.font}' is not installed; install it, or choose one such as "
            f"{', '.join(_some_fonts())}."
        )
    require_content(presenter, layout)
    if layout.content != "leads":
        presenter.complete(progress or Progress())


def _some_fonts() -> Sequence[str]:
    families = QFontDatabase.families()
    usual = ("Arial", "Helvetica", "Liberation Sans", "DejaVu Sans")
    return ([name for name in usual if name in families] or families)[:3]


def figure_image(
    presenter: Presenter,
    layout: Layout,
    detail: Detail = PRINT,
    progress: Progress | None = None,
    *,
    shrink: float = 1.0,
) -> QImage:
    """Render the picture, or with `shrink` a preview of it at that share of its size."""
    prepare_figure(presenter, layout, progress)
    return render(lay_out(presenter, layout, detail), layout, shrink)


def render(picture: Picture, layout: Layout, shrink: float = 1.0) -> QImage:
    """Return a picture that is laid out as an image."""
    kind = QImage.Format.Format_ARGB32 if layout.transparent else QImage.Format.Format_RGB32
    size = (max(round(px * shrink), 1) for px in (layout.width_px, layout.height_px))
    image = QImage(QSize(*size), kind)
    if image.isNull():
        raise MemoryError
    image.fill(QColor(picture.background))
    with QPainter(image) as painter:
        for left, top, frame in picture.parts:
            paint_frame_at(painter, frame, left, top, picture.scale * shrink)
    return image


def save_still(
    path: Path, presenter: Presenter, layout: Layout, progress: Progress | None = None
) -> tuple[str, ...]:
    """Write the picture in the format of the extension, or leave the file as it was.

    Return warnings about the parts that there was no room for.
    """
    if _suffix(path) in (".html", ".htm"):
        from vcg_app.export.web_page import save_page

        save_page(path, presenter, layout, progress)
        return ()
    prepare_figure(presenter, layout, progress)
    picture = lay_out(presenter, layout, PRINT)
    save_picture(path, picture, layout, progress)
    return picture.warnings


def save_picture(
    path: Path, picture: Picture, layout: Layout, progress: Progress | None = None
) -> None:
    """Write a picture that is laid out."""
    suffix = _suffix(path)
    with atomic_path(path) as scratch:
        if suffix in (".svg", ".pdf"):
            buffer = open_buffer()
            _draw(
                (_svg_device if suffix == ".svg" else _pdf_device)(buffer, layout), picture, layout
            )
            scratch.write_bytes(buffer.data().data())
        else:
            image = render(picture, layout)
            encode = png_bytes if suffix == ".png" else _tiff_bytes
            scratch.write_bytes(encode(image, layout.dpi if layout.for_print else None))
        if progress:
            progress.report(1.0)  # after a cancel, the destination must stay as it was


def _suffix(path: Path) -> str:
    if (suffix := path.suffix.lower()) not in _SUFFIXES:
        raise WriteError(
            f"{path.name} names no picture format; end it in .png, .tiff, .svg, .pdf or .html."
        )
    return suffix


def _draw(device: QPaintDevice, picture: Picture, layout: Layout) -> None:
    with QPainter(device) as painter:
        if not layout.transparent:
            painter.fillRect(QRectF(0, 0, layout.width_px, layout.height_px), picture.background)
        for left, top, frame in picture.parts:
            paint_frame_at(painter, frame, left, top, picture.scale)


def png_bytes(image: QImage, dpi: int | None = None) -> bytes:
    """Encode an image as PNG."""
    if dpi:
        image.setDotsPerMeterX(round(dpi * _INCHES_PER_METRE))
        image.setDotsPerMeterY(round(dpi * _INCHES_PER_METRE))
    buffer = open_buffer()
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def _tiff_bytes(image: QImage, dpi: int | None) -> bytes:
    from PIL import Image  # Qt's own TIFF plugin is not on every platform

    mode = "RGBA" if image.hasAlphaChannel() else "RGB"
    flat = image.convertToFormat(QImage.Format[f"Format_{mode}{'8' * len(mode)}"])
    size, content = (flat.width(), flat.height()), BytesIO()
    copy = Image.frombytes(mode, size, bytes(flat.constBits()), "raw", mode, flat.bytesPerLine())
    copy.save(content, "TIFF", compression="tiff_lzw", dpi=(dpi or 96, dpi or 96))
    return content.getvalue()


def _svg_device(buffer: QBuffer, layout: Layout) -> QSvgGenerator:
    generator = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the version that can clip
    generator.setOutputDevice(buffer)
    generator.setResolution(layout.px_per_inch)
    generator.setSize(QSize(layout.width_px, layout.height_px))
    generator.setViewBox(QRect(0, 0, layout.width_px, layout.height_px))
    generator.setTitle("Vectorcardiogram")
    generator.setDescription("Made with VCG Workbench")
    return generator


def _pdf_device(buffer: QBuffer, layout: Layout) -> QPdfWriter:
    writer = QPdfWriter(buffer)
    size_pt = QSizeF(layout.width_px, layout.height_px) * (72 / layout.px_per_inch)
    exact = QPageSize.SizeMatchPolicy.ExactMatch
    writer.setPageSize(QPageSize(size_pt, QPageSize.Unit.Point, "", exact))
    writer.setPageMargins(QMarginsF())
    writer.setResolution(layout.px_per_inch)
    writer.setCreator("VCG Workbench")
    return writer


def open_buffer() -> QBuffer:
    """Return a buffer to write into, because Qt's writers do not report a full disk."""
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    return buffer
