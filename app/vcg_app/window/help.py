"""The Help menu: the manual, the list of keys, and the box about the program."""

import re
from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMessageBox, QWidget

from vcg_app.state.folders import log_path
from vcg_app.widgets.look import icon
from vcg_app.window.action_table import action_specs, menu_entries
from vcg_resources import manual_folder

KEYS_PAGE = "keys"
_MOUSE = (
    (
        "3D views",
        "Drag turns; right-drag or Shift-drag pans; the wheel zooms; a click picks a beat",
    ),
    ("Rhythm strip", "A click or drag selects beats (Ctrl toggles, Shift adds); the wheel zooms"),
    ("Beat plot", "Drag the window or an edge, or click its two ends; arrow keys nudge it"),
    ("Window plot", "A click or drag moves the play cursor"),
    ("Beat table", "A tick adds a beat; a click shows it alone; Up and Down step"),
)


def show_manual(parent: QWidget, page: str = "") -> None:
    """Open the manual at a page such as "analyses/dtw.md" or "formats.md#writing", or its index."""
    from vcg_app.window.manual.pages import Manual
    from vcg_app.window.manual.window import ManualWindow

    window = parent.findChild(ManualWindow)
    if window is None:
        window = ManualWindow(parent, Manual(manual_folder(), {KEYS_PAGE: _keys_page()}))
    window.setWindowState(window.windowState() & ~Qt.WindowState.WindowMinimized)
    window.show()
    window.open_address(page or window.manual.index)
    window.raise_()
    window.activateWindow()


def show_about(parent: QWidget) -> None:
    """Give the version and the purpose."""
    from importlib.metadata import version

    box = QMessageBox(parent)
    box.setWindowTitle("About VCG Workbench")
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setIconPixmap(icon("app").pixmap(64))
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(
        f"VCG Workbench {version('vcg-workbench')} (MIT licence)\n\n"
        "Shows heartbeats as loops in three dimensions. It is for research and teaching, "
        f"and is not a medical device.\n\nDetails of errors go to {log_path()}."
    )
    box.open()


def _keys_page() -> str:
    """Write the page from the actions themselves, menu by menu."""
    unlisted = {name: spec for name, spec in action_specs().items() if spec.keys}
    parts = ["# Keys and mouse\n", _table("Mouse", "Where", _MOUSE)]
    for title, entries in (*menu_entries().items(), ("Other keys", tuple(unlisted))):
        names = [name for one in entries for name in ((one,) if isinstance(one, str) else one[1])]
        if specs := [unlisted.pop(name) for name in names if name in unlisted]:
            rows = [(_native_keys(spec.keys), spec.tip) for spec in specs]
            parts.append(_table(title.replace("&", ""), "Keys", rows))
    return "\n".join(parts)


def _native_keys(keys: str) -> str:
    native = QKeySequence.SequenceFormat.NativeText
    return " or ".join(QKeySequence(one).toString(native) for one in keys.split("; "))


def _table(title: str, head: str, rows: Iterable[tuple[str, str]]) -> str:
    escaped = ([re.sub(r"([\\`*_\[\]<>|&])", r"\\\1", text) for text in row] for row in rows)
    lines = "".join(f"| {what} | {does} |\n" for what, does in escaped)
    return f"## {title}\n\n| {head} | What it does |\n|---|---|\n{lines}"
