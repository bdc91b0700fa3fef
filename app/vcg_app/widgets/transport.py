"""The bar under the 3D views: play, record and zoom."""

import math
from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QMouseEvent
from PySide6.QtWidgets import QMenu, QSlider, QStyle, QWidget

from vcg_app.state.player import Player
from vcg_app.state.store import Store
from vcg_app.state.takes import TAKE_TITLES
from vcg_app.state.view_settings import MAX_ZOOM, MIN_ZOOM
from vcg_app.widgets import controls
from vcg_app.widgets.controls import ALIGN_RIGHT, action_button, described, label, row, show_value
from vcg_app.widgets.look import icon

_SLOWDOWNS = (200, 100, 50, 20, 10, 4, 1)
_ZOOM_STEPS_PER_DOUBLING = 20


class _JumpingSlider(QSlider):
    """A slider whose handle jumps to a click, as in a media player."""

    def mousePressEvent(self, event: QMouseEvent) -> None:
        x_px, span_px = round(event.position().x()) - 6, self.width() - 12
        self.setValue(QStyle.sliderValueFromPosition(self.minimum(), self.maximum(), x_px, span_px))
        super().mousePressEvent(event)


class Transport(QWidget):
    """Shows the player's state and hands it the user's commands."""

    def __init__(self, store: Store, player: Player, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._store, self._player, self._play = store, player, actions["play"]
        self._slider = described(
            _JumpingSlider(Qt.Orientation.Horizontal), "Play cursor", "Draw the loops up to here"
        )
        self._slider.setMinimumWidth(60)
        self._time = described(label(), "Cursor time", "Time since the window's start")
        # With a fixed size, a new text does not lay the whole window out again.
        self._time.setFixedSize(self.fontMetrics().size(0, "1500 ms") + QSize(2, 0))
        self._time.setAlignment(ALIGN_RIGHT)
        speeds = {by: f"1/{by} ×" if by > 1 else "1 ×" for by in _SLOWDOWNS}
        speed = controls.choice("Speed", "Speed relative to real time", speeds, self._slow_down)
        show_value(speed, round(1 / player.speed))
        self._zoom = described(_JumpingSlider(Qt.Orientation.Horizontal), "Zoom", "Zoom both views")
        self._zoom.setRange(_zoom_step(MIN_ZOOM), _zoom_step(MAX_ZOOM))
        self._zoom.setFixedWidth(84)
        self._takes_menu = QMenu(self)
        self._takes_menu.addActions([actions[f"record-{kind}"] for kind in TAKE_TITLES])
        self._record = controls.button("Record", "", self._press_record, icon_name="record")
        self._record.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        layout = row(
            *(action_button(actions[name]) for name in ("step-back", "play", "step-forward")),
            self._slider,
            self._time,
            action_button(actions["repeat"]),
            speed,
            self._record,
            label("  Zoom", "muted"),
            self._zoom,
            action_button(actions["fixed-scale"]),
            action_button(actions["link"]),
            grow=self._slider,
        )
        self.setLayout(layout)
        self._slider.valueChanged.connect(self._slide)
        self._zoom.valueChanged.connect(self._set_zoom)
        for slider in (self._slider, self._zoom):
            slider.sliderReleased.connect(store.rest)
        store.follow(lambda shown: (shown.cursor_ms, shown.selection.window), self._show_cursor)
        store.watch(lambda shown: shown.viewing.zoom, self._show_zoom)
        player.changed.connect(self._show_player)
        self._show_player()

    def _slow_down(self, by: int) -> None:
        self._player.speed = 1 / by

    def _press_record(self) -> None:
        if self._player.recording:
            self._player.stop_recording()
        else:
            corner = self._record.mapToGlobal(self._record.rect().topLeft())
            corner.setY(corner.y() - self._takes_menu.sizeHint().height())
            self._takes_menu.popup(corner)

    def _slide(self, steps: int) -> None:
        if document := self._store.document:
            self._player.pause()
            first = self._store.workspace.selection.window.samples(document.beats.fs_hz).start
            self._player.seek((first + steps) * 1000 / document.beats.fs_hz)

    def _set_zoom(self, step: int) -> None:
        workspace = self._store.workspace
        viewing = workspace.viewing.zoomed(2 ** (step / _ZOOM_STEPS_PER_DOUBLING))
        self._store.move(replace(workspace, viewing=viewing))

    def _show_cursor(self) -> None:
        document, shown = self._store.document, self._store.shown
        self.setEnabled(document is not None)
        if document:
            window, fs_hz = shown.selection.window, document.beats.fs_hz
            cursor_ms = window.end_ms if shown.cursor_ms is None else shown.cursor_ms
            samples = window.samples(fs_hz)
            step = math.ceil((cursor_ms - window.start_ms) * fs_hz / 1000 - 0.5)
            show_value(self._slider, step, maximum=samples.stop - samples.start)
            self._time.setText(f"{cursor_ms - window.start_ms:.0f} ms")

    def _show_zoom(self) -> None:
        show_value(self._zoom, _zoom_step(self._store.shown.viewing.zoom))

    def _show_player(self) -> None:
        playing, recording = self._player.playing, self._player.recording
        self._play.setIcon(icon("pause" if playing else "play"))
        self._record.setIcon(icon("stop" if recording else "record"))
        self._record.setText("Stop" if recording else "Record")
        tip = "Stop and keep the animation" if recording else "Record an animation"
        self._record.setToolTip(tip)


def _zoom_step(zoom: float) -> int:
    return round(math.log2(zoom) * _ZOOM_STEPS_PER_DOUBLING)
