"""Dialogs for the corrections that the mouse makes on the plots, so that keys can make them too."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from vcg_app.scene.loops.selected import beat_name
from vcg_app.state.correcting import MARKER_TITLES, marker_limits_ms
from vcg_app.widgets.controls import choice, number, show_value
from vcg_app.widgets.dialog import FormDialog
from vcg_core.model.beats import Beats
from vcg_core.model.corrections import Marker
from vcg_core.model.selection import BeatId


def ask_sample(
    parent: QWidget, title: str, found: Beats, proposed_s: float, then: Callable[[int], None]
) -> None:
    """Ask for the time of an R peak."""
    dialog = FormDialog(parent, title, "A right click on the rhythm strip does the same.")
    limits_s = (0, found.signals.duration_s)
    time = number("Time", "The time of the R peak", limits_s, "s", step=0.01, decimals=3)
    time.setValue(proposed_s)
    dialog.add_rows(time)
    dialog.accepted.connect(lambda: then(round(time.value() * found.fs_hz)))
    dialog.open()


def ask_marker(
    parent: QWidget, found: Beats, beat: BeatId, then: Callable[[dict[Marker, float | None]], None]
) -> None:
    """Ask for one marker and its time."""
    sentence = "Dragging a flag on the beat plot does the same; a right click there removes a wave."
    dialog = FormDialog(parent, f"Markers of the {beat_name(beat)}", sentence)
    time = number("Time", "From the beat's start", (0, found.length_ms), "ms")

    def propose(name: Marker) -> None:
        first_ms, last_ms = marker_limits_ms(found, beat, name)
        time.setRange(first_ms, last_ms)
        time.setValue(found.markers_ms(beat)[name] or (first_ms + last_ms) / 2)

    marker = choice("Marker", "The marker to place", MARKER_TITLES, propose)
    show_value(marker, "t_off")
    propose("t_off")
    dialog.add_rows(marker, time)
    dialog.accepted.connect(lambda: then({marker.currentData(): time.value()}))
    dialog.open()
