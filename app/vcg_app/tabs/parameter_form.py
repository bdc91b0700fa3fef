"""One control for each field of an analysis's `Params`."""

from collections.abc import Sequence
from dataclasses import Field, fields
from functools import partial
from typing import Any, Literal, get_args, get_origin, get_type_hints

from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QGridLayout, QLineEdit, QWidget

from vcg_app.panels import controls
from vcg_app.state.analysing import Parameter, params_of
from vcg_app.state.store import Store
from vcg_core.model.errors import VcgError

_CHOICE_TITLES = {"xyz": "X, Y, Z", "principal": "Principal axes"}
_UNITS = {"ms": "ms", "s": "s", "hz": "Hz", "percent": "%"}
_OFF = -1  # a spin box's lowest value stands for None


class ParameterForm(QWidget):
    """Two controls a row, named after their command-line flags; `only` picks and orders fields."""

    def __init__(self, store: Store, name: str, only: Sequence[str] | None = None) -> None:
        super().__init__()
        self._store, self._name = store, name
        self._controls: dict[str, QWidget] = {}
        params = type(params_of({}, name))
        self._types = get_type_hints(params)
        self.grid = QGridLayout(self)
        self.grid.setContentsMargins(0, 0, 0, 0)
        self.grid.setSpacing(4)
        declared = {field.name: field for field in fields(params)}
        for at, field in enumerate(declared[one] for one in only or declared):
            control = self._controls[field.name] = self._control(field)
            row, column = at // 2, 2 * (at % 2)
            if isinstance(control, QCheckBox):
                self.grid.addWidget(control, row, column, 1, 2)
            else:
                self.grid.addWidget(controls.label(control.accessibleName(), "muted"), row, column)
                self.grid.addWidget(control, row, column + 1)
                self.grid.setColumnStretch(column + 1, 1)
                control.setMinimumWidth(70)
        store.follow(lambda workspace: workspace.parameters.get(name), self._show)

    def _control(self, field: Field[Any]) -> QWidget:
        kind, keep = self._types[field.name], partial(self._set, field.name)
        title = field.metadata["flag"].lstrip("-").replace("-", " ").capitalize()
        tip = field.metadata["help"][0].upper() + field.metadata["help"][1:]
        if kind is bool:
            box = controls.described(QCheckBox(title), title, tip)
            box.toggled.connect(keep)
            return box
        if get_origin(kind) is Literal:
            titles = {one: _CHOICE_TITLES.get(one, one.capitalize()) for one in get_args(kind)}
            return controls.choice(title, tip, titles, keep)
        if str in (kind, *get_args(kind)):
            line = controls.described(QLineEdit(placeholderText="Default"), title, tip)
            default: Any = field.default
            line.editingFinished.connect(lambda: keep(line.text().strip() or default))
            return line
        whole = int in (kind, *get_args(kind))
        optional, unit = field.default is None, _UNITS.get(field.name.rpartition("_")[2], "")
        least = _OFF if optional else field.metadata["least"] and max(field.metadata["least"], 0.1)
        limits = (least, min(field.metadata["most"], 9999))
        share = not whole and limits[1] <= 1
        if share and not optional:
            limits = (field.metadata["least"], limits[1])
        decimals = 2 if share else int(not whole and not optional)
        spin = controls.number(
            title, tip, limits, unit, step=0.05 if share else 1, decimals=decimals
        )
        spin.setSpecialValueText(("Auto" if whole else "Off") if optional else "")
        spin.valueChanged.connect(
            lambda value: keep(None if optional and value < 0 else int(value) if whole else value)
        )
        return spin

    def _set(self, field: str, value: Parameter) -> None:
        if value == getattr(params_of(self._store.workspace.parameters, self._name), field):
            return
        workspace = self._store.workspace.with_parameters(self._name, **{field: value})
        try:
            params_of(workspace.parameters, self._name)
        except VcgError as error:
            self._store.refused.emit(str(error))
            self._show()
            return
        label = f"Set {self._controls[field].accessibleName().lower()}"
        merge = isinstance(self._controls[field], QDoubleSpinBox)
        self._store.commit(workspace, label, merge=merge)

    def _show(self) -> None:
        params = params_of(self._store.shown.parameters, self._name)
        for field, control in self._controls.items():
            value = getattr(params, field)
            nothing = "" if isinstance(control, QLineEdit) else _OFF
            controls.show_value(control, nothing if value is None else value)
