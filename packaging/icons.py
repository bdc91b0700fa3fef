"""Draws the application's icon in the formats that desktops want."""

from importlib.resources import files
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

_SIZES_PX = {".png": 256, ".ico": 256, ".icns": 512}


def write_icons(folder: Path) -> dict[str, Path]:
    """Return the written files by their extension."""
    drawing = QSvgRenderer(str(files("vcg_resources") / "icons" / "app.svg"))
    paths = {suffix: folder / f"icon{suffix}" for suffix in _SIZES_PX}
    for suffix, size_px in _SIZES_PX.items():
        image = QImage(size_px, size_px, QImage.Format.Format_ARGB32)
        image.fill(Qt.GlobalColor.transparent)
        with QPainter(image) as painter:
            drawing.render(painter)
        if not image.save(str(paths[suffix])):
            raise SystemExit(f"Qt could not write {paths[suffix]}.")
    return paths
