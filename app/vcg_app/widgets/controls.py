"""Factories for controls. Each has a tooltip and an accessible name, and shows plain text."""

import html
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from PySide6.QtCore import QEvent, QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QAction, QInputEvent, QKeyEvent, QKeySequence, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSlider,
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QGridLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QMenu,
    QScrollBar,
    QTabBar,
    QToolButton,
    QWidget,
    QWidgetAction,
)

from vcg_app.state.selection_edits import PickMode, picked
from vcg_app.state.store import Store
from vcg_app.widgets.look import icon
from vcg_core.model.selection import BeatId

_Widget = TypeVar("_Widget", bound=QWidget)
STRETCH = None  # in a row or column: empty space that takes the spare room
ALIGN_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_Action = Callable[[], object] | QMenu
_Part = QWidget | QLayout | None
_Margin = int | tuple[int, int, int, int]  # px: all round, or left, top, right and bottom


def described(widget: _Widget, name: str, tip: str) -> _Widget:
    """Give a widget its accessible name and its tooltip."""
    widget.setAccessibleName(name)
    widget.setToolTip(tip)
    return widget


def as_tooltip(text: str) -> str:
    """Escape text from a file, since a tooltip would take it for rich text."""
    return f"<p style='white-space: pre-wrap'>{html.escape(text)}</p>"


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """Return a plain-text label. `role`, such as "muted", selects its look in the style sheet."""
    widget = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    widget.setProperty("role", role)
    return widget


class ElidedLabel(QLabel):
    """One line of plain text that is cut short if it does not fit; its tooltip has all of it."""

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
    name: str, tip: str, action: _Action, *, icon_name: str = "", text: str = ""
) -> QToolButton:
    """Return a button that calls a function or opens a menu. It shows an icon, `text` or `name`."""
    widget = described(QToolButton(), name, tip)
    widget.setText(text or name)
    if icon_name:
        widget.setIcon(icon(icon_name))
    else:
        widget.setProperty("chip", True)
    if isinstance(action, QMenu):
        widget.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        if action.parent() is None:  # a button does not take ownership by itself
            action.setParent(widget, action.windowFlags())
        widget.setMenu(action)
    else:
        widget.clicked.connect(lambda: action())
    return widget


def action_button(action: QAction, *, chip: bool = False) -> QToolButton:
    """Return a button for an action that also has a menu entry."""
    widget = QToolButton()
    widget.setDefaultAction(action)
    widget.setAccessibleName(action.text().replace("&", ""))
    widget.setProperty("chip", chip)
    return widget


def popup_menu(parent: QWidget) -> QMenu:
    """Return a menu that deletes itself once it is closed."""
    menu = QMenu(parent)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return menu


def form_menu(parent: QWidget, layout: QLayout) -> QMenu:
    """Return a menu whose first entry is a layout of widgets."""
    menu = QMenu(parent)
    entry = QWidgetAction(menu)
    entry.setDefaultWidget(container(layout))
    menu.addAction(entry)
    return menu


def choice(
    name: str,
    tip: str,
    options: Mapping[Any, str],
    on_choose: Callable[[Any], object] | None = None,
) -> QComboBox:
    """Return a drop-down of values and their titles. Only the user's choices call `on_choose`."""
    box = described(QComboBox(), name, tip)
    for value, title in options.items():
        box.addItem(title, value)
    if on_choose:
        box.activated.connect(lambda _: on_choose(box.currentData()))
    return box


def lead_choice(name: str, tip: str, on_choose: Callable[[str], object]) -> QComboBox:
    """Return an empty drop-down for the leads of a recording."""
    box = choice(name, tip, {}, on_choose)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
    box.setMaximumWidth(130)
    box.setMaxVisibleItems(16)
    return box


class TimeScrollBar(QScrollBar):
    """Scrolls through a recording in steps of `step_s`."""

    moved = Signal(float)  # to this start time, in s

    def __init__(self, name: str, step_s: float) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        described(self, name, "Move through the recording")
        self._min_step_s = self._step_s = step_s
        self.valueChanged.connect(lambda steps: self.moved.emit(steps * self._step_s))

    def show_span(self, span_s: tuple[float, float], duration_s: float) -> None:
        """Show which part of the recording is in view, without emitting `moved`."""
        self._step_s = max(self._min_step_s, duration_s / 2**30)  # weeks would overflow an int
        start, end = (round(time_s / self._step_s) for time_s in span_s)
        self.setPageStep(end - start)
        self.setSingleStep(max((end - start) // 10, 1))
        show_value(self, start, maximum=round(duration_s / self._step_s) - (end - start))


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
    widget = described(_NumberBox(), name, tip)
    widget.setDecimals(decimals)
    widget.setRange(*limits)
    widget.setSingleStep(step)
    widget.setSuffix(f" {unit}" if unit else "")
    widget.setKeyboardTracking(False)
    widget.setAccelerated(True)
    return widget


def show_value(control: QWidget, value: Any, *, maximum: int | None = None) -> None:
    """Set a control's value, and a number's upper limit, without emitting its signals."""
    with QSignalBlocker(control):
        if isinstance(control, QComboBox):
            control.setCurrentIndex(control.findData(value))
        elif isinstance(control, QAbstractButton):
            control.setChecked(value)
        elif isinstance(control, QDoubleSpinBox | QAbstractSlider):
            if maximum is not None:
                control.setMaximum(maximum)
            control.setValue(value)
        elif isinstance(control, QTabBar):
            control.setCurrentIndex(value)
        elif isinstance(control, QLineEdit):
            control.setText(value)


def show_choices(box: QComboBox, titles: Mapping[Any, str], value: Any) -> None:
    """Show a value in a drop-down, after replacing its entries if they differ from `titles`."""
    if list(map(box.itemData, range(box.count()))) != list(titles):
        box.clear()
        for one, title in titles.items():
            box.addItem(title, one)
    show_value(box, value)


def row(*parts: _Part, spacing: int = 4, margin: _Margin = 0, grow: _Part = None) -> QBoxLayout:
    """Lay parts out from left to right. The part `grow` takes the spare room."""
    layout = QBoxLayout(QBoxLayout.Direction.LeftToRight)
    layout.setSpacing(spacing)
    layout.setContentsMargins(*((margin,) * 4 if isinstance(margin, int) else margin))
    for part in parts:
        if part is STRETCH:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, int(part is grow))
        else:
            layout.addWidget(part, int(part is grow))
    return layout


def column(*parts: _Part, spacing: int = 4, margin: _Margin = 0, grow: _Part = None) -> QBoxLayout:
    """Lay parts out from top to bottom. The part `grow` takes the spare room."""
    layout = row(*parts, spacing=spacing, margin=margin, grow=grow)
    layout.setDirection(QBoxLayout.Direction.TopToBottom)
    return layout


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


def container(layout: QLayout) -> QWidget:
    """Wrap a layout in a widget."""
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def pick_mode(modifiers: Qt.KeyboardModifier) -> PickMode:
    """Return how a click selects beats: Ctrl toggles them, Shift adds them, else only these."""
    if modifiers & Qt.KeyboardModifier.ControlModifier:
        return "toggle"
    return "add" if modifiers & Qt.KeyboardModifier.ShiftModifier else "only"


def select_beats(store: Store, beats: Iterable[BeatId], event: QInputEvent) -> None:
    """Select the clicked beats, in the way that the modifier keys ask for."""
    store.commit(picked(store.workspace, beats, pick_mode(event.modifiers())), "Select beats")
