"""The list of pinned loops, where they are named, coloured and removed."""

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QColor, QIcon, QPixmap
from PySide6.QtWidgets import QColorDialog, QLineEdit, QWidget

from vcg_app.scene.loops.pinned import pin_color
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.pins import MAX_NAME_LENGTH, MAX_PINS, Pin
from vcg_app.state.selection_edits import with_pinned
from vcg_app.state.store import Store
from vcg_app.widgets.controls import (
    STRETCH,
    action_button,
    button,
    column,
    container,
    described,
    label,
    row,
    show_value,
)


class PinsPanel(QWidget):
    """A row for each pinned loop, under the buttons that pin one and arrange them."""

    def __init__(self, store: Store, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._store = store
        self._rows = [_PinRow(store, at) for at in range(MAX_PINS)]
        hint = "A pinned loop stays in view while you open other recordings."
        self._empty = label(hint, "muted", wrap=True)
        buttons = (action_button(actions[name], chip=True) for name in ("pin", "side-by-side"))
        heading = row(label("Pinned loops", "strong"), STRETCH, *buttons)
        self.setLayout(column(heading, self._empty, *(one.widget for one in self._rows), margin=4))
        store.watch(lambda workspace: (workspace.pins, workspace.theme), self._show)

    def _show(self) -> None:
        workspace = self._store.workspace
        self._empty.setVisible(not workspace.pins)
        for one in self._rows:
            one.show()


class _PinRow:
    def __init__(self, store: Store, at: int) -> None:
        self._store, self._at = store, at
        self._color = button(f"Colour of pin {at + 1}", "Choose the colour", self._ask_color)
        self._name = described(QLineEdit(), f"Name of pin {at + 1}", "The name shown in pictures")
        self._name.setMaxLength(MAX_NAME_LENGTH)
        self._name.editingFinished.connect(self._rename)
        self._name.returnPressed.connect(self._name.clearFocus)  # gives the letter keys back
        remove = button(f"Remove pin {at + 1}", "Remove it", self._remove, icon_name="delete")
        self.widget = container(row(self._color, self._name, remove))
        self.widget.hide()

    def show(self) -> None:
        self.widget.setVisible(self._pin is not None)
        if pin := self._pin:
            swatch = QPixmap(14, 14)
            swatch.fill(QColor(pin_color(pin, load_theme(self._store.workspace.theme))))
            self._color.setIcon(QIcon(swatch))
            show_value(self._name, pin.name)

    @property
    def _pin(self) -> Pin | None:
        return next(iter(self._store.workspace.pins[self._at :]), None)

    def _change(self, old: Pin | None, new: Pin | None, step: str) -> None:
        workspace = self._store.workspace
        pins = tuple(filter(None, (new if pin is old else pin for pin in workspace.pins)))
        if document := self._store.document:
            self._store.commit(with_pinned(workspace, document.beats, pins), step)

    def _rename(self) -> None:
        name = " ".join(self._name.text().split())
        if (pin := self._pin) and name and name != pin.name:
            self._change(pin, replace(pin, name=name), "Name pinned loop")
        self.show()

    def _remove(self) -> None:
        self._change(self._pin, None, "Remove pinned loop")

    def _ask_color(self) -> None:
        if pin := self._pin:
            shown = pin_color(pin, load_theme(self._store.workspace.theme))
            dialog = QColorDialog(QColor(shown), self.widget)
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            dialog.colorSelected.connect(
                lambda color: self._change(pin, replace(pin, color=color.name()), "Colour loop")
            )
            dialog.open()
