"""Makers of controls, so that each has a tooltip and an accessible name, and shows text as text."""

import html
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from PySide6.QtCore import QEvent, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QMenu,
    QSlider,
    QTabBar,
    QTableView,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from vcg_app.state.selecting import PickMode
from vcg_app.widgets.look import icon

_Widget = TypeVar("_Widget", bound=QWidget)
_Box = TypeVar("_Box", bound=QBoxLayout)
STRETCH = None  # in a row or column: space that takes up the slack


def described(widget: _Widget, name: str, tip: str) -> _Widget:
    """Give a widget its accessible name and its tooltip."""
    widget.setAccessibleName(name)
    widget.setToolTip(tip)
    return widget


def as_tooltip(text: str) -> str:
    """Escape text from a file, since a tooltip would take it for rich text."""
    return f"<p style='white-space: pre-wrap'>{html.escape(text)}</p>"


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """Return a plain-text label; the style sheet knows the roles."""
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setProperty("role", role)
    return made


class ElidedLabel(QLabel):
    """One line of plain text that gives way when room is short; its tooltip has all of it."""

    def __init__(self, role: str = "") -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setProperty("role", role)

    def show_text(self, text: str) -> None:
        """Set the text and the tooltip."""
        if (line := " ".join(text.split())) != self.text():
            self.setText(line)
            self.setToolTip(as_tooltip(text) if text else "")

    def minimumSizeHint(self) -> QSize:
        """Ask for little width."""
        return QSize(10, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        """Draw as much as fits."""
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), int(self.alignment()), text)


def button(
    name: str, tip: str, on_click: Callable[[], object], *, icon_name: str = "", text: str = ""
) -> QToolButton:
    """Return a button with an icon, or else a chip that shows `text` or its name."""
    made = described(QToolButton(), name, tip)
    made.setText(text or name)
    if icon_name:
        made.setIcon(icon(icon_name))
    else:
        made.setProperty("chip", True)
    made.clicked.connect(lambda: on_click())
    return made


def action_button(action: QAction, *, chip: bool = False) -> QToolButton:
    """Return a button for an action that also has a menu entry."""
    made = QToolButton()
    made.setDefaultAction(action)
    made.setAccessibleName(action.text().replace("&", ""))
    made.setProperty("chip", chip)
    return made


def passing_menu(parent: QWidget) -> QMenu:
    """Return a menu that deletes itself once it is closed."""
    menu = QMenu(parent)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return menu


def choice(
    name: str, tip: str, options: Mapping[Any, str], on_choose: Callable[[Any], object]
) -> QComboBox:
    """Return a drop-down of values and their titles; only the user's choices call back."""
    made = described(QComboBox(), name, tip)
    for value, title in options.items():
        made.addItem(title, value)
    made.activated.connect(lambda _: on_choose(made.currentData()))
    return made


class _NumberBox(QDoubleSpinBox):
    """Leaves undo, Space and the letter keys to the window, since it has no use for them."""

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            keys = QKeySequence.StandardKey
            plain = not event.modifiers() and (event.text().isalpha() or event.text() == " ")
            if plain or event.matches(keys.Undo) or event.matches(keys.Redo):
                event.ignore()
                return False
        return super().event(event)


def number(
    name: str,
    tip: str,
    limits: tuple[float, float],
    unit: str = "",
    *,
    step: float = 1,
    decimals: int = 0,
) -> QDoubleSpinBox:
    """Return a spin box that reports a typed value only once it is complete."""
    made = described(_NumberBox(), name, tip)
    made.setDecimals(decimals)
    made.setRange(*limits)
    made.setSingleStep(step)
    made.setSuffix(f" {unit}" if unit else "")
    made.setKeyboardTracking(False)
    made.setAccelerated(True)
    return made


def show_value(control: QWidget, value: Any) -> None:
    """Show a value from the store without the control reporting it back."""
    with QSignalBlocker(control):
        if isinstance(control, QComboBox):
            control.setCurrentIndex(control.findData(value))
        elif isinstance(control, QAbstractButton):
            control.setChecked(value)
        elif isinstance(control, QDoubleSpinBox | QSlider):
            control.setValue(value)
        elif isinstance(control, QTabBar):
            control.setCurrentIndex(value)
        elif isinstance(control, QLineEdit):
            control.setText(value)


def show_choices(box: QComboBox, titles: Mapping[Any, str], value: Any) -> None:
    """Show a value in a drop-down, and first these entries unless it already has them."""
    if list(map(box.itemData, range(box.count()))) != list(titles):
        box.clear()
        for one, title in titles.items():
            box.addItem(title, one)
    show_value(box, value)


def make_compact(table: QTableView) -> None:
    """Give a table low rows of one height, which keeps it quick however many there are."""
    table.setSelectionMode(QTableView.SelectionMode.NoSelection)
    table.setShowGrid(False)
    table.setWordWrap(False)
    table.setTabKeyNavigation(False)
    table.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
    rows = table.verticalHeader()
    rows.hide()
    rows.setSectionResizeMode(rows.ResizeMode.Fixed)
    rows.setMinimumSectionSize(10)
    rows.setDefaultSectionSize(table.fontMetrics().height() + 6)
    table.horizontalHeader().setMinimumSectionSize(10)


def row(*parts: QWidget | QLayout | None, spacing: int = 4, margin: int = 0) -> QHBoxLayout:
    """Lay parts out from left to right."""
    return _filled(QHBoxLayout(), parts, spacing, margin)


def column(*parts: QWidget | QLayout | None, spacing: int = 4, margin: int = 0) -> QVBoxLayout:
    """Lay parts out from top to bottom."""
    return _filled(QVBoxLayout(), parts, spacing, margin)


def two_column_form(fields: Iterable[QWidget]) -> QGridLayout:
    """Lay controls out two in a row, each after a label with its accessible name."""
    grid = QGridLayout()
    grid.setContentsMargins(0, 0, 0, 0)
    grid.setSpacing(4)
    for at, field in enumerate(fields):
        line, place = at // 2, 2 * (at % 2)
        if isinstance(field, QCheckBox):  # it carries its own label
            grid.addWidget(field, line, place, 1, 2)
        else:
            grid.addWidget(label(field.accessibleName(), "muted"), line, place)
            grid.addWidget(field, line, place + 1)
            grid.setColumnStretch(place + 1, 1)
            field.setMinimumWidth(70)
    return grid


def menu_button(name: str, tip: str, text: str) -> tuple[QToolButton, QMenu]:
    """Return a button that opens a menu, and that menu."""
    made = button(name, tip, lambda: None, text=text)
    made.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    made.setMenu(menu := QMenu(made))
    return made, menu


def holder(layout: QLayout) -> QWidget:
    """Wrap a layout in a widget."""
    made = QWidget()
    made.setLayout(layout)
    return made


def pick_mode(modifiers: Qt.KeyboardModifier) -> PickMode:
    """Ctrl toggles beats, Shift adds them, and a plain click takes them alone."""
    if modifiers & Qt.KeyboardModifier.ControlModifier:
        return "toggle"
    return "add" if modifiers & Qt.KeyboardModifier.ShiftModifier else "only"


def _filled(
    layout: _Box, parts: tuple[QWidget | QLayout | None, ...], spacing: int, margin: int
) -> _Box:
    layout.setSpacing(spacing)
    layout.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        if part is STRETCH:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout
