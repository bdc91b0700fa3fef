"""The display filter, with the raw and the filtered lead overlaid."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QWidget

from vcg_app.features.filter.preview import filter_preview_frame
from vcg_app.registry import FEATURES
from vcg_app.renderers.canvas import PainterCanvas
from vcg_app.scene.presenter import figure_frame
from vcg_app.scene.primitives.frame import Frame
from vcg_app.scene.primitives.shapes import Scene
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.widgets import controls
from vcg_app.widgets.context import TabContext
from vcg_app.widgets.controls import button, column, described, label, row, show_value
from vcg_core.model.errors import VcgError
from vcg_core.preprocessing.display import PRESETS, DisplayFilter

_NOTCHES = {0: "Off", 50: "50 Hz", 60: "60 Hz"}
_CANCELLERS = {"none": "Off", "lms": "LMS", "rls": "RLS"}
_OPTIONAL = ("highpass_hz", "lowpass_hz", "notch_hz", "reference")  # 0 or "" stands for None


class Tab(QWidget):
    """One control for each field of `DisplayFilter`."""

    def __init__(self, context: TabContext) -> None:
        super().__init__()
        self._store = store = context.store
        self._fields: dict[str, QComboBox | QDoubleSpinBox] = {}
        self._add_number("highpass_hz", "High-pass", "The lower cut-off", (0, 1000), "Hz", 2)
        self._add_number("lowpass_hz", "Low-pass", "The upper cut-off", (0, 9999), "Hz", 0)
        self._add_choice("notch_hz", "Notch", "Removes mains hum", _NOTCHES)
        self._add_choice("canceller", "Adaptive", "An adaptive noise canceller", _CANCELLERS)
        self._reference = self._add_choice("reference", "Against", "The noise to cancel", {})
        self._add_number("mains_hz", "Mains", "The mains frequency", (10, 500), "Hz", 1)
        self._add_number("memory_s", "Memory", "How slowly the canceller adapts", (0.1, 60), "s", 1)
        self._add_number("taps", "Taps", "How many reference samples are used", (1, 15), "", 0)
        presets = row(spacing=2)
        for name, preset in {"Off": DisplayFilter(), **PRESETS}.items():
            tip = f"Use {preset.band}" if preset.active else "Use no display filter"
            presets.addWidget(button(name, tip, partial(self._commit, preset)))
        presets.addStretch(1)
        self.preview = described(
            PainterCanvas(self._frame), "Raw and filtered", "Around the first selected beat"
        )
        summary = label(FEATURES["filter"].summary, "muted", wrap=True)
        parts = (summary, presets, controls.two_column_form(self._fields.values()), self.preview)
        self.setLayout(column(*parts, spacing=6, margin=4, grow=self.preview))
        store.follow(
            lambda shown: (shown.display_filter, shown.selection.beats, shown.plots, shown.theme),
            self._show,
        )
        store.filtered_changed.connect(self.preview.update)

    def _add_choice(self, field: str, name: str, tip: str, options: dict[Any, str]) -> QComboBox:
        box = self._fields[field] = controls.choice(name, tip, options, partial(self._set, field))
        return box

    def _add_number(
        self, field: str, name: str, tip: str, limits: tuple[float, float], unit: str, decimals: int
    ) -> None:
        step, kind = 0.1 if decimals else 1, int if field == "taps" else float
        box = controls.number(name, tip, limits, unit, decimals=decimals, step=step)
        box.setSpecialValueText("Off" if field in _OPTIONAL else "")
        box.valueChanged.connect(lambda value: self._set(field, kind(value)))
        self._fields[field] = box

    def _set(self, field: str, value: Any) -> None:
        changed: dict[str, Any] = {field: (value or None) if field in _OPTIONAL else value}
        try:
            self._commit(replace(self._store.workspace.display_filter, **changed))
        except VcgError as error:
            self._store.refused.emit(str(error))
            self._show()

    def _commit(self, wanted: DisplayFilter) -> None:
        workspace = replace(self._store.workspace, display_filter=wanted)
        self._store.commit(workspace, "Change the display filter")

    def _show(self) -> None:
        document, wanted = self._store.document, self._store.shown.display_filter
        leads = {lead: lead for lead in document.recording.leads} if document else {}
        controls.show_choices(self._reference, {"": "Mains", **leads}, "")
        for name, field in self._fields.items():
            value = getattr(wanted, name) or ("" if name == "reference" else 0)
            show_value(field, int(value) if name == "notch_hz" else value)
        adaptive = wanted.canceller != "none"
        for name in ("reference", "memory_s"):
            self._fields[name].setEnabled(adaptive)
        self._fields["mains_hz"].setEnabled(adaptive and not wanted.reference)
        self._fields["taps"].setEnabled(adaptive and bool(wanted.reference))
        self.preview.update()

    def _frame(self, width: float, height: float) -> Frame:
        document, shown = self._store.document, self._store.shown
        if document is None:
            return Frame(width, height, load_theme(shown.theme).canvas)
        filtered, start = self._store.filtered_leads, self._store.filtered_start
        if filtered is None:
            filtered, start = document.beats.signals, 0
        try:
            return filter_preview_frame(document, shown, filtered, start, width, height)
        except VcgError as error:  # a long recording's raw samples are read from its file
            return figure_frame(Scene(message=str(error)), shown, width, height)
