"""One control for each field of an analysis's `Params`."""

from dataclasses import Field, fields, replace
from functools import partial
from typing import Any, Literal, get_args, get_origin, get_type_hints

from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QGridLayout, QWidget

from vcg_app.panels import controls
from vcg_app.state.analysing import Parameter, params_of
from vcg_app.state.store import Store
from vcg_core.model.errors import VcgError

_CHOICE_TITLES = {"xyz": "X, Y, Z", "principal": "Principal axes"}
_OFF = -1  # a spin box's lowest value stands for None


class ParameterForm(QWidget):
    """Two controls a row, named after their command-line flags."""

    def __init__(self, store: Store, name: str) -> None:
        super().__init__()
        self._store, self._name = store, name
        self._controls: dict[str, QWidget] = {}
        params = type(params_of({}, name))
        self._types = get_type_hints(params)
        self.grid = QGridLayout(self)
        self.grid.setContentsMargins(0, 0, 0, 0)
        self.grid.setSpacing(4)
        for at, field in enumerate(fields(params)):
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
        title = field.metadata["flag"].lstrip("-").capitalize()
        tip = field.metadata["help"][0].upper() + field.metadata["help"][1:]
        if kind is bool:
            box = controls.described(QCheckBox(title), title, tip)
            box.toggled.connect(keep)
            return box
        if get_origin(kind) is Literal:
            titles = {one: _CHOICE_TITLES.get(one, one.capitalize()) for one in get_args(kind)}
            return controls.choice(title, tip, titles, keep)
        optional, unit = field.default is None, "ms" if field.name.endswith("_ms") else ""
        least = _OFF if optional else field.metadata["least"] and max(field.metadata["least"], 0.1)
        limits = (least, min(field.metadata["most"], 9999))
        spin = controls.number(
            title, tip, limits, unit, decimals=int(kind is not int and not optional)
        )
        spin.setSpecialValueText("Off" if optional else "")
        spin.valueChanged.connect(
            lambda value: keep(int(value) if kind is int else None if value == _OFF else value)
        )
        return spin

    def _set(self, field: str, value: Parameter) -> None:
        workspace = self._store.workspace
        own = {**workspace.parameters.get(self._name, {}), field: value}
        parameters = {**workspace.parameters, self._name: own}
        try:
            params_of(parameters, self._name)
        except VcgError as error:
            self._store.refused.emit(str(error))
            self._show()
            return
        label = f"Set {self._controls[field].accessibleName().lower()}"
        merge = isinstance(self._controls[field], QDoubleSpinBox)
        self._store.commit(replace(workspace, parameters=parameters), label, merge=merge)

    def _show(self) -> None:
        params = params_of(self._store.shown.parameters, self._name)
        for field, control in self._controls.items():
            value = getattr(params, field)
            controls.show_value(control, _OFF if value is None else value)
