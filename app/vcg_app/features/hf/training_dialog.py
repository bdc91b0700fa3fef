"""Asks for labelled recordings and a method, and shows what the labels hold before training."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, fields
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QWidget

from vcg_app.state.jobs import Jobs
from vcg_app.state.log import explain
from vcg_app.state.workspace import Source
from vcg_app.widgets import controls
from vcg_app.widgets.asking import ask_open
from vcg_app.widgets.controls import ElidedLabel, button, container, label, row
from vcg_app.widgets.dialog import FormDialog
from vcg_app.widgets.tabs.parameter_form import field_control
from vcg_core.analyses import hf
from vcg_core.io.assembly.limits import MAX_RATE_HZ
from vcg_core.io.labels_file import Labels, read_labels
from vcg_core.model.errors import VcgError

_LANE = "hf labels"
_INTRO = (
    "Choose recordings of two groups: a table with the columns file, patient and label, or a "
    "folder with a subfolder for each label and, within that, one for each patient."
)
_UNITS = {"": "Inferred", "mV": "mV", "uV": "µV", "V": "V"}


@dataclass(frozen=True)
class Choices:
    """The user's last choices, with which the dialog opens the next time."""

    labels_path: Path | None = None
    params: hf.Params = field(default_factory=hf.Params)
    given: Source = field(default_factory=Source)  # for files that state no rate or unit


class TrainingDialog(FormDialog):
    """Calls `then` with labels that name two groups, each with enough patients."""

    def __init__(
        self,
        parent: QWidget,
        jobs: Jobs,
        folder: Path,
        last: Choices,
        then: Callable[[Labels, Choices], None],
    ) -> None:
        super().__init__(parent, "Train a high-frequency model", _INTRO, "Train")
        self.setMinimumWidth(460)
        self._jobs, self._healthy, source = jobs, last.params.healthy, last.labels_path
        self._labels: Labels | None = None
        self._name, self._groups = ElidedLabel(), label("None chosen yet", "muted", wrap=True)
        ask = partial(ask_open, self, source.parent if source else folder, then=self._read)
        tables = ["Tables of labels (*.csv *.tsv *.txt *.xlsx)", "All files (*)"]
        sources = row(
            button("Labels table", "Choose a table of labels", lambda: ask(tables), text="Table…"),
            button("Labels folder", "Choose a labelled folder", lambda: ask(None), text="Folder…"),
            self._name,
            grow=self._name,
        )
        self.form.addRow(label("Labels"), container(sources))
        self.form.addRow(label("Groups"), self._groups)
        self._values: dict[str, Any] = asdict(last.params)
        self._add_fields(last.params)
        self._add_unstated(last.given)
        self.accept_button.setEnabled(False)
        self.accepted.connect(partial(self._finish, then))
        self.finished.connect(lambda _: jobs.cancel(_LANE))
        if source:
            self._read(source)

    def _add_fields(self, params: hf.Params) -> None:
        for declared in fields(params):
            keep = partial(self._values.__setitem__, declared.name)
            control = field_control(declared, keep)
            if declared.name == "healthy":  # it is chosen among the labels, once they are read
                name, tip = control.accessibleName(), control.toolTip()
                control = self._healthy_box = controls.choice(name, tip, {})
            controls.show_value(control, getattr(params, declared.name))
            self.add_rows(control)

    def _add_unstated(self, given: Source) -> None:
        tip = "For files that do not state theirs, such as plain CSV"
        self._rate = controls.number("Rate if unstated", tip, (0, MAX_RATE_HZ), "Hz", decimals=1)
        self._rate.setSpecialValueText("Not given")
        self._unit = controls.choice("Unit if unstated", tip, _UNITS)
        controls.show_value(self._rate, given.fs_hz or 0)
        controls.show_value(self._unit, given.unit or "")
        self.add_rows(self._rate, self._unit)

    def _finish(self, then: Callable[[Labels, Choices], None]) -> None:
        if labels := self._labels:
            values = self._values | {"healthy": self._healthy_box.currentData()}
            given = Source(fs_hz=self._rate.value() or None, unit=self._unit.currentData() or None)
            then(labels, Choices(labels.table or labels.folder, hf.Params(**values), given))

    def _read(self, source: Path) -> None:
        self._labels = None
        self._name.show_text(source.name)
        self._groups.setText("Reading…")
        self._healthy_box.clear()
        self.show_problem(None)
        self.accept_button.setEnabled(False)
        self._jobs.start(_LANE, "", partial(read_labels, source), self._show, self._show_error)

    def _show(self, labels: Labels) -> None:
        try:
            names, _ = hf.order_groups(labels.rows)
        except VcgError as error:
            self._show_error(error)
            return
        lines = []
        for name in sorted(names, key=lambda name: name != self._healthy):
            patients = [one.patient for one in labels.rows if one.label == name]
            lines.append(f"{name}: {len(patients)} recordings of {len(set(patients))} patients")
            self._healthy_box.addItem(name, name)
        self._labels = labels
        self._groups.setText("\n".join(lines))
        self.show_problem(None)

    def _show_error(self, error: Exception) -> None:
        self._groups.setText("None")
        self.show_problem(explain(error))
