"""The theme of the widgets, and icons that follow it."""

from functools import cache
from importlib.resources import files
from pathlib import Path
from string import Template

from PySide6.QtCore import QByteArray, QPoint, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QIconEngine, QPainter, QPalette, QPixmap, QPixmapCache
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication, QWidget

from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.view_settings import ThemeName

_RESOURCES = files("vcg_resources")


def apply_theme(window: QWidget, name: ThemeName) -> None:
    """Colour the window, its dialogs and its menus."""
    theme = load_theme(name)
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.field), QColor(theme.window))
    for color, roles in (
        (theme.ink, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (theme.field, (role.Base, role.ToolTipBase)),
        (theme.window, (role.AlternateBase,)),
        (theme.accent, (role.Highlight, role.Link, role.Accent)),
        (theme.on_accent, (role.HighlightedText,)),
        (theme.muted, (role.PlaceholderText,)),
    ):
        for one in roles:
            palette.setColor(one, QColor(color))
    for one in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, one, faded(theme.muted, 0.6))
    QApplication.setPalette(palette)
    sheet = Template((_RESOURCES / "themes" / "widgets.qss").read_text(encoding="utf-8"))
    tint = faded(theme.accent, 0.2).name(QColor.NameFormat.HexArgb)
    icons = Path(str(_RESOURCES / "icons")).as_posix()
    window.setStyleSheet(
        sheet.substitute(vars(theme), name=name, normal=theme.normal, accent_wash=tint, icons=icons)
    )


def faded(color: str, opacity: float) -> QColor:
    """Return a translucent colour."""
    result = QColor(color)
    result.setAlphaF(opacity)
    return result


def icon(name: str) -> QIcon:
    """Return an icon that is drawn in the palette's text colour."""
    if name == "app":
        return QIcon(str(_RESOURCES / "icons" / "app.svg"))
    return QIcon(_ThemedIcon(name))


class _ThemedIcon(QIconEngine):
    def __init__(self, name: str) -> None:
        super().__init__()
        self._name = name

    def clone(self) -> QIconEngine:
        return _ThemedIcon(self._name)

    def paint(self, painter: QPainter, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        painter.save()
        painter.setOpacity(0.3 if mode == QIcon.Mode.Disabled else 0.9)
        QSvgRenderer(_colored_svg(self._name, _text_color())).render(painter, QRectF(rect))
        painter.restore()

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        key = f"icon {self._name} {size.width()} {size.height()} {mode} {_text_color()}"
        if not QPixmapCache.find(key, pixmap := QPixmap()):
            pixmap = QPixmap(size)
            pixmap.fill(Qt.GlobalColor.transparent)
            with QPainter(pixmap) as painter:
                self.paint(painter, QRect(QPoint(), size), mode, state)
            QPixmapCache.insert(key, pixmap)
        return pixmap


def _text_color() -> str:
    return QApplication.palette().color(QPalette.ColorRole.WindowText).name()


@cache
def _colored_svg(name: str, color: str) -> QByteArray:
    svg = (_RESOURCES / "icons" / f"{name}.svg").read_bytes()
    return QByteArray(svg.replace(b"currentColor", color.encode()))
