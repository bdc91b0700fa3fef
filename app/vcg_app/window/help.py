"""The Help menu's two boxes."""

import html

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QMessageBox, QTextBrowser, QWidget

from vcg_app.panels.controls import column, described
from vcg_app.panels.look import icon
from vcg_app.state.log import log_path
from vcg_app.window.action_table import ACTIONS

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


def show_shortcuts(parent: QWidget) -> None:
    """List the mouse gestures and the keys."""
    keys = [(spec.keys.replace("; ", " or "), spec.tip) for spec in ACTIONS.values() if spec.keys]
    rows = "".join(
        f"<tr><td><b>{html.escape(what)}</b></td><td>{html.escape(does)}</td></tr>"
        for what, does in (*_MOUSE, *keys)
    )
    page = described(QTextBrowser(), "Keys and mouse", "")
    page.setHtml(f"<table cellspacing='0' cellpadding='3'>{rows}</table>")
    dialog = QDialog(parent)
    dialog.setWindowTitle("Keys and mouse")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setLayout(column(page))
    dialog.resize(720, 560)
    dialog.show()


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
