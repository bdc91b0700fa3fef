"""The docks around the centre, and their default places."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget, QFrame, QMainWindow, QScrollArea, QWidget

_Area = Qt.DockWidgetArea
# Area, and width and height in a window 768 pixels high.
_PLACES = {
    "Recordings": (_Area.LeftDockWidgetArea, 232, 130),
    "Beats": (_Area.LeftDockWidgetArea, 232, 530),
    "Tools": (_Area.RightDockWidgetArea, 340, 660),
}


def make_docks(window: QMainWindow, panels: Mapping[str, QWidget]) -> dict[str, QDockWidget]:
    """Put each panel in a dock of its name."""
    docks = {}
    for name, panel in panels.items():
        dock = docks[name] = QDockWidget(name, window)
        dock.setObjectName(name)
        dock.setWidget(panel)
    reset_docks(window, docks)
    return docks


def reset_docks(window: QMainWindow, docks: Mapping[str, QDockWidget]) -> None:
    """Put every dock in its default place."""
    for name, (area, _, _) in _PLACES.items():
        docks[name].setFloating(False)
        window.addDockWidget(area, docks[name], Qt.Orientation.Vertical)
        docks[name].show()
    placed = [docks[name] for name in _PLACES]
    window.resizeDocks(placed, [place[1] for place in _PLACES.values()], Qt.Orientation.Horizontal)
    window.resizeDocks(placed, [place[2] for place in _PLACES.values()], Qt.Orientation.Vertical)


def make_room_for_list(
    window: QMainWindow, docks: Mapping[str, QDockWidget], wanted_px: int
) -> None:
    """Let Recordings grow for a folder, up to a third of the window; it never shrinks."""
    listing, beats = docks["Recordings"], docks["Beats"]
    more_px = min(wanted_px, window.height() // 3) - listing.height()
    if more_px > 0 and not listing.isFloating():
        heights_px = [listing.height() + more_px, beats.height() - more_px]
        window.resizeDocks([listing, beats], heights_px, Qt.Orientation.Vertical)


def scrolling(panel: QWidget) -> QScrollArea:
    """Let a tall panel scroll in a small window."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setMinimumWidth(panel.minimumSizeHint().width())
    area.setWidget(panel)
    return area
