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
from vcg_app.widgets.controls import STRETCH, button, column, described, label, row, show_value
from vcg_core.model.errors import VcgError
from vcg_core.preprocessing.display import PRESETS, DisplayFilter

_OPTIONAL = ("highpass_hz", "lowpass_hz", "notch_hz", "reference")  # 0 or "" stands for None


class Tab(QWidget):
    """One control for each field of `DisplayFilter`."""

    def __init__(self, context: TabContext) -> None:
        super().__init__()
        self._store = store = context.store
        self._reference = self._choice("reference", "Against", "The disturbance to cancel", {})
        self._fields: dict[str, QComboBox | QDoubleSpinBox] = {
            "highpass_hz": self._number(
                "highpass_hz", "High-pass", "The lower corner", (0, 1000), "Hz", 2
            ),
            "lowpass_hz": self._number(
                "lowpass_hz", "Low-pass", "The upper corner", (0, 9999), "Hz", 0
            ),
            "notch_hz": self._choice(
                "notch_hz", "Notch", "Removes mains hum", {0: "Off", 50: "50 Hz", 60: "60 Hz"}
            ),
            "canceller": self._choice(
                "canceller",
                "Adaptive",
                "An adaptive canceller",
                {"none": "Off", "lms": "LMS", "rls": "RLS"},
            ),
            "reference": self._reference,
            "mains_hz": self._number(
                "mains_hz", "Mains", "The mains frequency", (10, 500), "Hz", 1
            ),
            "memory_s": self._number(
                "memory_s", "Memory", "How slowly the canceller follows", (0.1, 60), "s", 1
            ),
            "taps": self._number(
                "taps", "Taps", "Samples of the reference lead that are weighed", (1, 15), "", 0
            ),
        }
        presets = (
            button(
                name,
                f"Use {preset.band}" if preset.active else "Use no display filter",
                partial(self._take, preset),
            )
            for name, preset in {"Off": DisplayFilter(), **PRESETS}.items()
        )
        self.preview = described(
            PainterCanvas(self._frame), "Raw and filtered", "Around the first selected beat"
        )
        layout = column(
            label(FEATURES["filter"].summary, "muted", wrap=True),
            row(*presets, STRETCH, spacing=2),
            controls.two_column_form(self._fields.values()),
            self.preview,
            spacing=6,
            margin=4,
        )
        layout.setStretchFactor(self.preview, 1)
        self.setLayout(layout)
        store.follow(
            lambda shown: (shown.display_filter, shown.selection.beats, shown.plots, shown.theme),
            self._show,
        )
        store.filtered_changed.connect(self.preview.update)

    def _choice(self, field: str, name: str, tip: str, options: dict[Any, str]) -> QComboBox:
        return controls.choice(name, tip, options, partial(self._set, field))

    def _number(
        self, field: str, name: str, tip: str, limits: tuple[float, float], unit: str, decimals: int
    ) -> QDoubleSpinBox:
        box = controls.number(
            name, tip, limits, unit, decimals=decimals, step=0.1 if decimals else 1
        )
        box.setSpecialValueText("Off" if field in _OPTIONAL else "")
        box.valueChanged.connect(
            lambda value: self._set(field, int(value) if field == "taps" else value)
        )
        return box

    def _set(self, field: str, value: Any) -> None:
        changed: dict[str, Any] = {field: (value or None) if field in _OPTIONAL else value}
        try:
            self._take(replace(self._store.workspace.display_filter, **changed))
        except VcgError as error:
            self._store.refused.emit(str(error))
            self._show()

    def _take(self, wanted: DisplayFilter) -> None:
        self._store.commit(
            replace(self._store.workspace, display_filter=wanted), "Change the display filter"
        )

    def _show(self) -> None:
        document, wanted = self._store.document, self._store.shown.display_filter
        self._reference.clear()
        self._reference.addItem("Mains", "")
        for lead in document.recording.leads if document else ():
            self._reference.addItem(lead, lead)
        for name, field in self._fields.items():
            value = getattr(wanted, name) or ("" if name == "reference" else 0)
            show_value(field, int(value) if name == "notch_hz" else value)
        adaptive = wanted.canceller != "none"
        for name, used in (
            ("reference", True),
            ("memory_s", True),
            ("mains_hz", not wanted.reference),
            ("taps", wanted.reference),
        ):
            self._fields[name].setEnabled(adaptive and bool(used))
        self.preview.update()

    def _frame(self, width: float, height: float) -> Frame:
        document, shown = self._store.document, self._store.shown
        if document is None:
            return Frame(width, height, load_theme(shown.theme).canvas)
        filtered, start = self._store.lead_signals, self._store.lead_start
        if filtered is None:
            filtered, start = document.beats.signals, 0
        try:
            return filter_preview_frame(document, shown, filtered, start, width, height)
        except VcgError as error:  # a long recording's raw samples are read from its file
            return figure_frame(Scene(message=str(error)), shown, width, height)
