"""Asks how all recordings of a cohort are processed, and which further columns they get."""

from dataclasses import replace

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from vcg_app.widgets.controls import choice, column, described, label, show_value
from vcg_app.widgets.dialog import FormDialog
from vcg_core.cohort import Options
from vcg_core.cohort.extra_columns import GROUPS
from vcg_core.model.processing import TRANSFORM_TITLES, Processing

_CHOICES: dict[str, tuple[str, str, dict[object, str]]] = {
    "transform": (
        "X, Y, Z",
        "Where X, Y, Z come from",
        {None: "Recorded, or else by Kors"}
        | {name: f"All by {title}" for name, title in TRANSFORM_TITLES.items()},
    ),
    "origin": ("Origin", "The zero level", {"flat": "Flat stretches", "pq": "Before each QRS"}),
    "highpass": ("High-pass", "Removes baseline wander", {"on": "0.24 Hz", "off": "Off"}),
    "lowpass": (
        "Low-pass",
        "A cut-off gives recordings with different sampling rates the same band",
        {"denoise": "Wavelet denoising", 40: "40 Hz", 100: "100 Hz", 150: "150 Hz", "off": "Off"},
    ),
    "notch": (
        "Notch",
        "Removes mains hum",
        {"auto": "Only where there is hum", 50: "50 Hz in all", 60: "60 Hz in all", "off": "Off"},
    ),
}


class SettingsDialog(FormDialog):
    """The window takes on the processing too, so that a recording shows what was measured."""

    def __init__(self, parent: QWidget, processing: Processing, settings: Options) -> None:
        sentence = "These hold for every recording, and for those that you open in the window."
        super().__init__(parent, "Cohort settings", sentence, "Measure")
        self._processing, self._settings = processing, settings
        self._boxes = {name: choice(*described_by) for name, described_by in _CHOICES.items()}
        for name, box in self._boxes.items():
            if (value := getattr(processing, name)) is not None:
                show_value(box, value)
        tip = "The extension of WFDB annotation files with wave boundaries, such as q1c"
        self._markers = described(QLineEdit(settings.markers or ""), "Markers from", tip)
        self._markers.setPlaceholderText("Found automatically")
        self.add_rows(*self._boxes.values(), self._markers)
        titles = {name: group.title for name, group in GROUPS.items()}
        titles["beats"] = "A second table, with a row for each beat"
        self._ticks = {name: described(QCheckBox(x), x, "") for name, x in titles.items()}
        for name, tick in self._ticks.items():
            tick.setChecked(settings.per_beat if name == "beats" else name in settings.columns)
        self.form.addRow(label("Also measure"), column(*self._ticks.values()))

    @property
    def processing(self) -> Processing:
        """The chosen transform, origin and filters."""
        chosen = {name: box.currentData() for name, box in self._boxes.items()}
        axes = None if chosen["transform"] else self._processing.axes
        return Processing(axes=axes, **chosen)

    @property
    def settings(self) -> Options:
        """The chosen markers and columns."""
        return replace(
            self._settings,
            columns=tuple(name for name in GROUPS if self._ticks[name].isChecked()),
            per_beat=self._ticks["beats"].isChecked(),
            markers=self._markers.text().strip() or None,
        )
