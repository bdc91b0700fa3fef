"""Controls that are built from the fields of a feature's `Params`."""

from collections.abc import Callable, Sequence
from dataclasses import Field, fields
from functools import partial
from typing import Any

from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QLineEdit, QWidget

from vcg_app.state.feature import Feature
from vcg_app.state.store import Store
from vcg_app.state.workspace import Parameter
from vcg_app.widgets import controls
from vcg_core.analyses.params import choices_of, value_type
from vcg_core.model.errors import VcgError

_UNITS = {"ms": "ms", "s": "s", "hz": "Hz", "percent": "%"}  # by the end of a field's name
_SMALLEST_SHOWN, _LARGEST_SHOWN = 0.1, 9999  # of numbers with one decimal


class ParameterForm(QWidget):
    """Edits a feature's parameters in the workspace; `only` picks fields and orders them."""

    def __init__(
        self, store: Store, feature: Feature[Any, Any], only: Sequence[str] | None = None
    ) -> None:
        super().__init__()
        self._store, self._feature = store, feature
        declared = {field.name: field for field in fields(feature.Params)}
        self._controls = {
            name: field_control(declared[name], partial(self._set, name))
            for name in only or declared
        }
        self.setLayout(controls.two_column_form(self._controls.values()))
        store.follow(lambda workspace: workspace.parameters.get(feature.name), self._show)

    def _set(self, name: str, value: Parameter) -> None:
        store, control = self._store, self._controls[name]
        if value == getattr(self._feature.params(store.workspace), name):
            return
        workspace = store.workspace.with_parameters(self._feature.name, **{name: value})
        try:
            self._feature.params(workspace)
        except VcgError as error:
            store.refused.emit(str(error))
            self._show()
            return
        label = f"Set {control.accessibleName().lower()}"
        store.commit(workspace, label, merge=isinstance(control, QDoubleSpinBox))

    def _show(self) -> None:
        params = self._feature.params(self._store.shown)
        for name, control in self._controls.items():
            value = getattr(params, name)
            if value is None:
                value = control.minimum() if isinstance(control, QDoubleSpinBox) else ""
            controls.show_value(control, value)


def field_control(field: Field[Any], on_change: Callable[[Parameter], object]) -> QWidget:
    """Return the control that suits a field's type, with its title and its help as the tooltip."""
    about, kind = field.metadata, value_type(field)
    title, tip = about["title"], about["help"][0].upper() + about["help"][1:]
    if kind is bool:
        box = controls.described(QCheckBox(title), title, tip)
        box.toggled.connect(on_change)
        return box
    if choices := choices_of(field):
        titles = {one: about["choice_titles"].get(one, one.capitalize()) for one in choices}
        return controls.choice(title, tip, titles, on_change)
    if kind is str:
        line = controls.described(QLineEdit(placeholderText="Default"), title, tip)
        default: Any = field.default
        line.editingFinished.connect(lambda: on_change(line.text().strip() or default))
        return line
    low, high, optional = about["minimum"], about["maximum"], field.default is None
    step, decimals = 1.0, 0
    if kind is float and high <= 1:
        step, decimals = 0.05, 2
    elif kind is float:
        low, high = low and max(low, _SMALLEST_SHOWN), min(high, _LARGEST_SHOWN)
        decimals = 0 if optional else 1
    unit = _UNITS.get(field.name.rpartition("_")[2], "")
    # One step below the lowest value stands for None.
    spin = controls.number(title, tip, (low - optional, high), unit, step=step, decimals=decimals)
    spin.setSpecialValueText(("Auto" if kind is int else "Off") if optional else "")
    spin.valueChanged.connect(lambda value: on_change(None if value < low else kind(value)))
    return spin
