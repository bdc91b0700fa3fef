"""Asks for what a file does not state, with a live preview of the result."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from vcg_app.renderers.canvas import PainterCanvas
from vcg_app.scene.charts.lead_preview import lead_preview_frame
from vcg_app.scene.primitives.frame import Frame
from vcg_app.scene.primitives.theme import Theme
from vcg_app.state.jobs import Jobs
from vcg_app.state.loader import read_source
from vcg_app.state.log import explain
from vcg_app.state.workspace import Source
from vcg_app.widgets.controls import choice, described, label, show_value
from vcg_app.widgets.dialog import FormDialog
from vcg_core.beats.finding import find_beats
from vcg_core.model.errors import MissingRateError, VcgError
from vcg_core.model.recording import Recording

_LANE = "import preview"
_TYPING_PAUSE_MS = 200
_PLACEHOLDER_HZ = 500.0  # lets the samples be drawn, by index, before their rate is known
_PREVIEW_S = 10.0


@dataclass(frozen=True)
class _Preview:
    start: Recording  # the first seconds
    rate_known: bool
    summary: str


def _preview_of(source: Source) -> _Preview:
    try:
        whole, rate_known = read_source(source), True
    except MissingRateError:
        whole, rate_known = read_source(replace(source, fs_hz=_PLACEHOLDER_HZ)), False
    start = Recording(whole.read(0, round(_PREVIEW_S * whole.fs_hz) + 1), whole.fs_hz, whole.leads)
    if not rate_known:
        return _Preview(start, False, f"{whole.n_samples:,} samples in {len(whole.leads)} leads.")
    summary = f"{whole.duration_s:,.1f} s at {whole.fs_hz:g} Hz"
    try:
        rr_ms = find_beats(start).rr_ms[1:]
    except VcgError:
        rr_ms = np.empty(0)
    if len(rr_ms) and not whole.stored_beat_length:  # a wrong rate shows as an absurd pulse
        summary += f", which gives {60_000 / rr_ms.mean():.0f} beats a minute"
    return _Preview(start, True, "\n\n".join((f"{summary}.", *whole.warnings[:3])))


class ImportDialog(FormDialog):
    """Collects rate, unit and leads; `source` holds the answers."""

    def __init__(self, source: Source, jobs: Jobs, theme: Theme, parent: QWidget) -> None:
        name = Path(source.path or "").name
        sentence = f"Give what {name} does not state, and check the result in the preview."
        super().__init__(parent, "Rate, unit and leads", sentence, "Open")
        self._source, self._jobs, self._theme = source, jobs, theme
        self._preview: _Preview | None = None
        self._rate = described(QLineEdit(), "Sampling rate, Hz", "Samples per second in each lead")
        self._rate.setText(f"{source.fs_hz:g}" if source.fs_hz else "")
        units = {"": "As stated, or inferred", "mV": "mV", "uV": "µV", "V": "V"}
        self._unit = choice("Unit", "The unit of the numbers", units, lambda _: self._read())
        show_value(self._unit, source.unit or "")
        self._leads = described(QLineEdit(), "Leads", "One name for each column, such as I, II, V1")
        self._leads.setText(", ".join(source.leads or ()))
        self._leads.setMinimumWidth(230)
        self._leads.setPlaceholderText("one name a column: I, II, V1 …")
        self.for_folder = described(
            QCheckBox("Use for the other files of this folder"),
            "Use for the folder",
            "Give the same answers wherever a file of this folder needs them",
        )
        self._summary = label(role="muted", wrap=True)
        self.add_rows(self._rate, self._unit, self._leads)
        self.form.addRow(self.for_folder)
        self.form.addRow(self._summary)
        self._canvas = described(PainterCanvas(self._frame), "Preview", "The start of each lead")
        self._canvas.setMinimumSize(480, 380)
        self.body.addWidget(self._canvas, 1)
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._pause.timeout.connect(self._read)
        for field in (self._rate, self._leads):
            field.textEdited.connect(self._wait_for_pause)
        self.finished.connect(self._stop)
        self._read()

    @property
    def source(self) -> Source:
        """The file with the answers so far; `ValueError` if the rate is no number."""
        rate = self._rate.text().lower().replace("hz", "").replace(",", ".").strip()
        names = self._leads.text().replace(";", ",")
        leads = tuple(name.strip() for name in names.split("," if "," in names else None))
        return replace(
            self._source,
            fs_hz=float(rate) if rate else None,
            unit=self._unit.currentData() or None,
            leads=tuple(filter(None, leads)) or None,
        )

    def _wait_for_pause(self) -> None:
        self._jobs.cancel(_LANE)
        self.accept_button.setEnabled(False)
        self._pause.start()

    def _stop(self) -> None:
        self._pause.stop()
        self._jobs.cancel(_LANE)

    def _read(self) -> None:
        self.accept_button.setEnabled(False)
        try:
            source = self.source
        except ValueError:
            self.show_problem("The sampling rate must be a number, such as 500.")
            return
        self._jobs.start(_LANE, "", lambda _: _preview_of(source), self._show, self._show_error)

    def _show_error(self, error: Exception) -> None:
        self.show_problem(explain(error))

    def _show(self, preview: _Preview) -> None:
        self._preview, known = preview, preview.rate_known
        self._summary.setText(preview.summary)
        self._rate.setPlaceholderText(f"{preview.start.fs_hz:g}" if known else "needed")
        self.show_problem(None if known else "Type the sampling rate; it is never guessed.")
        self._canvas.update()

    def _frame(self, width: float, height: float) -> Frame:
        if self._preview is None:
            return Frame(width, height, self._theme.canvas)
        start, timed = self._preview.start, self._preview.rate_known
        return lead_preview_frame(start, width, height, self._theme, timed=timed)
