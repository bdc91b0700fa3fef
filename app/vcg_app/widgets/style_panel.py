"""The style of the loops, for one view or both."""

from dataclasses import replace
from functools import partial
from typing import Any, get_args

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QFormLayout, QTabBar, QWidget

from vcg_app.renderers.canvas import PainterCanvas
from vcg_app.scene.primitives.frame import Frame, Placed
from vcg_app.scene.primitives.shapes import Lines, Marks
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.store import Store
from vcg_app.state.view_settings import BEAT_VIEW, WINDOW_VIEW, LineStyle, MarkerShape
from vcg_app.widgets import controls
from vcg_app.widgets.controls import column, described, show_value

_TARGETS = {"Both": (WINDOW_VIEW, BEAT_VIEW), "Whole beat": (BEAT_VIEW,), "Window": (WINDOW_VIEW,)}
_COLORINGS = {
    "auto": "Automatic",
    "beat": "Beat",
    "kind": "Kind",
    "time": "Time",
    "speed": "Speed",
    "wave": "Wave (P, QRS, T)",
    "pattern": "Pattern (Patterns tab)",
}
_SWITCHES = {
    "arrows": ("Direction arrows", "Show which way the loop runs"),
    "name_peaks": ("Name P, Q, R, S, T", "Name the peaks on the top loop"),
    "shadows": ("Shadows on the walls", "Project the loop on the three walls"),
}


class StylePanel(QWidget):
    """Controls for the fields of `ViewStyle`, over a sample of the result."""

    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store = store
        self._target = described(QTabBar(), "View to style", "Which view the controls change")
        for title in _TARGETS:
            self._target.addTab(title)
        self._sample = described(PainterCanvas(self._sample_frame), "Style sample", "A sample")
        self._sample.setFixedHeight(50)
        self._fields: dict[str, QWidget] = {}
        self._form = QFormLayout(verticalSpacing=5, horizontalSpacing=8)
        self._form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._add_choice("color_by", "Colour by", "What the colours stand for", _COLORINGS)
        self._add_choice("line", "Line", "The style of the line", _titled(LineStyle))
        self._add_number("width_px", "Width", "The width of the line", (0.5, 10), "px", 0.5)
        self._add_number("opacity", "Opacity", "How opaque the loops are", (5, 100), "%", 5)
        self._add_choice("marker", "Marker", "A symbol on the samples", _titled(MarkerShape))
        self._add_number("marker_px", "Marker size", "The size of the markers", (2, 20), "px", 1)
        self._add_number("dot_step_ms", "Dot every", "Dots at equal time steps", (0, 100), "ms", 1)
        self._add_number("magnify_p_t", "P and T", "Magnify the P and T loops", (1, 10), "×", 1)
        for field, (name, tip) in _SWITCHES.items():
            box = self._fields[field] = described(QCheckBox(name), name, tip)
            box.clicked.connect(lambda ticked, field=field: self._set(field, ticked))
            self._form.addRow(box)
        self.setLayout(column(self._target, self._sample, self._form, spacing=8, margin=6))
        self._target.currentChanged.connect(self._show)
        store.watch(lambda workspace: (workspace.styles, workspace.theme), self._show)

    @property
    def _views(self) -> tuple[int, ...]:
        return list(_TARGETS.values())[self._target.currentIndex()]

    def _add_choice(self, field: str, name: str, tip: str, options: dict[str, str]) -> None:
        self._fields[field] = controls.choice(name, tip, options, partial(self._set, field))
        self._form.addRow(controls.label(name, "muted"), self._fields[field])

    def _add_number(
        self, field: str, name: str, tip: str, limits: tuple[float, float], unit: str, step: float
    ) -> None:
        box = controls.number(name, tip, limits, unit, step=step, decimals=int(step < 1))
        if limits[0] == 0:
            box.setSpecialValueText("No dots")
        box.valueChanged.connect(partial(self._set_number, field))
        self._fields[field] = box
        self._form.addRow(controls.label(name, "muted"), box)

    def _set_number(self, field: str, value: float) -> None:
        self._set(field, {"opacity": value / 100, "dot_step_ms": int(value)}.get(field, value))

    def _set(self, field: str, value: Any) -> None:
        workspace = self._store.workspace
        for view in self._views:
            style = replace(workspace.styles[view], **{field: value})
            workspace = workspace.with_style(view, style)
        name = self._fields[field].accessibleName().lower()
        self._store.commit(workspace, f"Style: {name}", merge=not isinstance(value, str | bool))

    def _show(self) -> None:
        style = self._store.shown.styles[self._views[0]]
        for field, control in self._fields.items():
            value = getattr(style, field)
            show_value(control, 100 * value if field == "opacity" else value)
            if isinstance(control, QCheckBox):
                values = {getattr(self._store.shown.styles[view], field) for view in self._views}
                control.setTristate(False)
                if len(values) > 1:
                    control.setCheckState(Qt.CheckState.PartiallyChecked)
        self._fields["marker_px"].setEnabled(style.marker != "none")
        self._sample.update()

    def _sample_frame(self, width: float, height: float) -> Frame:
        style, theme = self._store.shown.styles[self._views[0]], load_theme(self._store.shown.theme)
        x = np.linspace(0, 1, 61)
        wave = np.sin(2 * np.pi * x)
        points = np.column_stack([14 + x * (width - 28), height * (0.5 - 0.26 * wave), 0 * wave])
        ramp = x if style.color_by in ("auto", "time", "speed") else 0 * x
        colors = theme.ramp_colors(ramp) * (1, 1, 1, style.opacity)
        shapes: list[Lines | Marks] = []
        if style.line != "none":
            shapes.append(Lines(points[None], colors[None], style.width_px, style.line))
        if style.marker != "none":
            shapes.append(Marks(points[::6], colors[::6], style.marker_px, style.marker))
        if style.arrows:
            direction = points[[34]] - points[[30]]
            shapes.append(Marks(points[[33]], colors[[33]], style.arrow_px, "arrow", direction))
        return Frame(width, height, theme.canvas, shapes=list(map(Placed, shapes)))


def _titled(names: Any) -> dict[str, str]:
    return {name: name.capitalize() for name in get_args(names)}
