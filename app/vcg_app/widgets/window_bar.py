"""The controls of the beat plots: traces, visible bounds, and the window by wave or by number."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QToolButton, QWidget

from vcg_app.scene.charts.traces import trace_color_slot, trace_names
from vcg_app.scene.loops.selected import time_zero_ms, visible_span
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.selection_edits import snap_window
from vcg_app.state.store import Store
from vcg_app.widgets import controls
from vcg_app.widgets.controls import STRETCH, button, form_menu, label, row, show_value
from vcg_core.model.errors import SelectionError
from vcg_core.model.selection import Window

_MAX_TRACES = 4


class WindowBar(QWidget):
    """The line between the rhythm strip and the beat plots."""

    def __init__(self, store: Store, switches: Sequence[QAction], waves: Sequence[QAction]) -> None:
        super().__init__()
        self._store = store
        self._traces = [QCheckBox() for _ in range(_MAX_TRACES)]
        self._names: tuple[str, ...] = ()
        for at, box in enumerate(self._traces):
            box.toggled.connect(partial(self._switch_trace, at))
        self._window = [_time_box("Window", end, "the window") for end in ("start", "end")]
        self._bounds = [_time_box("Plot", end, "the beat plot") for end in ("start", "end")]
        for window_box, bounds_box in zip(self._window, self._bounds, strict=True):
            window_box.valueChanged.connect(self._type_window)
            bounds_box.valueChanged.connect(self._type_bounds)
        layout = row(
            *self._traces,
            *map(controls.action_button, switches),
            self._bounds_button(),
            STRETCH,
            label("Window", "muted"),
            row(*(controls.action_button(wave, chip=True) for wave in waves), spacing=2),
            self._window[0],
            label("to", "muted"),
            self._window[1],
            spacing=5,
            margin=(6, 0, 0, 0),
        )
        self.setLayout(layout)
        store.follow(lambda workspace: (workspace.plots, workspace.theme), self._show_plots)
        store.follow(lambda shown: (shown.selection.window, shown.plots), self._show_window)

    def _bounds_button(self) -> QToolButton:
        tip = "From before the P wave to after the T wave"
        automatic = button("P to T", tip, partial(self._set, bounds=None))
        first, last = self._bounds
        menu = form_menu(self, row(label("Show"), first, label("to"), last, automatic, margin=8))
        tip = "Type the bounds of the beat plot"
        return button("Visible bounds", tip, menu, icon_name="bounds")

    def _set(self, **fields: Any) -> None:
        self._store.commit(self._store.workspace.with_plots(**fields), "Change beat plot")

    def _switch_trace(self, at: int, shown: bool) -> None:
        hidden = set(self._store.workspace.plots.hidden_traces) - {self._names[at]}
        self._set(hidden_traces=tuple(sorted(hidden if shown else hidden | {self._names[at]})))

    def _typed(self, boxes: Sequence[QDoubleSpinBox]) -> Window | None:
        if self._store.document is None:
            return None
        zero_ms = time_zero_ms(self._store.document.beats, self._store.workspace)
        try:
            window = Window(*(max(box.value() + zero_ms, 0) for box in boxes))
        except SelectionError as error:
            self._store.refused.emit(str(error))
            return None
        return snap_window(self._store.document.beats, window.start_ms, window.end_ms)

    def _type_window(self) -> None:
        if window := self._typed(self._window):
            self._store.commit(self._store.workspace.with_window(window), "Type window", merge=True)
        self._show_window()

    def _type_bounds(self) -> None:
        if bounds := self._typed(self._bounds):
            self._set(bounds=bounds)
        self._show_plots()

    def _show_window(self) -> None:
        self._show_span(self._window, self._store.shown.selection.window)

    def _show_span(self, boxes: Sequence[QDoubleSpinBox], span: Window) -> None:
        if document := self._store.document:
            step_ms = 1000 / document.beats.fs_hz
            zero_ms = time_zero_ms(document.beats, self._store.shown)
            limits_ms = (0 - zero_ms, document.beats.length_ms - zero_ms)
            for box, time_ms in zip(boxes, (span.start_ms, span.end_ms), strict=True):
                with QSignalBlocker(box):
                    if (box.minimum(), box.maximum(), box.singleStep()) != (*limits_ms, step_ms):
                        box.setDecimals(0 if step_ms.is_integer() else 1)
                        box.setRange(*limits_ms)
                        box.setSingleStep(step_ms)
                    box.setValue(time_ms - zero_ms)

    def _show_plots(self) -> None:
        document, workspace = self._store.document, self._store.shown
        self.setEnabled(document is not None)
        self._names = trace_names(document.beats) if document else ()
        theme = load_theme(workspace.theme)
        for at, box in enumerate(self._traces):
            box.setVisible(at < len(self._names))
            if at < len(self._names):
                name = self._names[at]
                color = (*theme.axes, theme.ink)[trace_color_slot(name, at)]
                box.setText(name[:8].replace("&", "&&"))
                sheet = f"QCheckBox {{ color: {color}; font-weight: bold; spacing: 3px; }}"
                if sheet != box.styleSheet():  # setting it lays the bar out again
                    box.setStyleSheet(sheet)
                controls.described(box, f"Show {name}", controls.as_tooltip(f"Show {name}"))
                show_value(box, name not in workspace.plots.hidden_traces)
        if document:
            self._show_span(self._bounds, visible_span(document.beats, workspace))


def _time_box(name: str, end: str, what: str) -> QDoubleSpinBox:
    tip = f"The {end} of {what}, on the time axis of the beat plot"
    box = controls.number(f"{name} {end}", tip, (0, 1500), "ms")
    box.setFixedWidth(box.fontMetrics().horizontalAdvance("888.8 ms") + 26)
    return box
