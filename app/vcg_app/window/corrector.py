"""The actions, menus and dialogs of hand corrections."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QCursor

from vcg_app.scene.loops.selected import beat_name
from vcg_app.state import correction_edits
from vcg_app.state.correction_edits import MARKER_TITLES
from vcg_app.state.document import Document
from vcg_app.state.jobs import Jobs
from vcg_app.state.loader import OpenedFile, first_selection
from vcg_app.state.store import Store
from vcg_app.state.workspace import Workspace
from vcg_app.widgets.controls import choice, number, popup_menu, show_value
from vcg_app.widgets.dialog import FormDialog
from vcg_app.window.action_table import ORIGINS
from vcg_app.window.autosave import Autosave
from vcg_app.window.centre import Centre
from vcg_core.model.beats import KINDS, Beats, Kind
from vcg_core.model.corrections import Corrections, Marker, same_corrections
from vcg_core.model.errors import SelectionError, VcgError
from vcg_core.model.leads import ELECTRODES
from vcg_core.model.processing import Origin
from vcg_core.model.selection import BeatId
from vcg_core.preprocessing.electrodes import swap_electrodes

_Edit = Callable[[Document, Workspace], Workspace]
_MARKER_HINT = "Dragging a flag on the beat plot does the same; a right click there removes a wave."
_ELECTRODE_TITLES = {"RA": "RA, right arm", "LA": "LA, left arm", "LL": "LL, left leg"}
_WAVES: dict[str, tuple[Marker, ...]] = {"P": ("p_on", "p_off"), "T": ("t_peak", "t_off")}


class Corrector(QObject):
    """Every correction is one undo step, and is on disk as soon as it is made."""

    def __init__(
        self, store: Store, jobs: Jobs, centre: Centre, actions: Mapping[str, QAction]
    ) -> None:
        super().__init__(centre)
        self._store, self._jobs, self._centre = store, jobs, centre
        self._bind = store.if_beats_unchanged
        self._autosave = Autosave(store, centre.notice, self._restore)
        triggers: dict[str, Callable[[], None]] = {
            "delete-beats": lambda: self._delete(self._selected()),
            "add-beat": self._ask_new_beat,
            "move-beat": self._ask_beat_time,
            "place-marker": self._ask_marker,
            "exchange-electrodes": self._ask_electrodes,
            "keep-shape": lambda: self._keep_shape(self._selected()),
            "discard-corrections": partial(self._restore, Corrections(), "Discard corrections"),
            **{f"relabel-{kind}": partial(self._relabel, None, kind) for kind in KINDS},
            **{f"origin-{name}": partial(self._choose_origin, name) for name in ORIGINS},
        }
        for name, trigger in triggers.items():
            actions[name].triggered.connect(lambda _=False, trigger=trigger: trigger())
        for strip in (centre.strip, centre.tall_strip):
            strip.menu_requested.connect(self._show_strip_menu)
        for plot in (centre.beat_plot, centre.window_plot):
            plot.menu_requested.connect(self._show_marker_menu)

    def offer(self, opened: OpenedFile) -> None:
        """Bring back autosaved corrections: at once for a recording, on request for a workspace."""
        saved, notice = opened.autosaved, self._centre.notice
        if not saved or same_corrections(saved, opened.workspace.corrections):
            return
        if opened.workspace_path:
            sentence = "The autosaved corrections of this recording differ from the workspace's."
            self._autosave.offer_saved(sentence)
        else:
            edit = partial(correction_edits.with_corrections, corrections=saved)
            self._commit("Restore corrections", _then_reselect(edit))
            changes = correction_edits.corrections_text(saved)
            notice.inform(
                f"Your earlier corrections are applied: {changes}. Edit can discard them."
            )

    def _commit(self, label: str, edit: _Edit) -> None:
        if document := self._store.document:
            try:
                self._store.commit(edit(document, self._store.workspace), label)
            except VcgError as error:
                self._store.refused.emit(str(error))

    def _restore(self, corrections: Corrections, label: str = "Restore corrections") -> None:
        self._commit(label, partial(correction_edits.with_corrections, corrections=corrections))

    def _selected(self) -> list[int]:
        return [beat for beat in self._store.workspace.selection.beats if isinstance(beat, int)]

    def _delete(self, beats: list[int]) -> None:
        self._commit(
            "Delete beats", lambda d, w: correction_edits.without_beats(d, w, _required(beats))
        )

    def _relabel(self, beats: list[int] | None, kind: Kind) -> None:
        chosen = self._selected() if beats is None else beats
        if len(chosen) > 1:  # first, so that what the autosave has to say stays on screen
            self._store.info.emit(f"{len(chosen):,} beats are now {kind}. Undo takes it back.")
        self._commit(
            "Relabel beats", lambda d, w: correction_edits.relabelled(d, w, _required(chosen), kind)
        )

    def _keep_shape(self, beats: list[int]) -> None:
        edit = _then_reselect(
            lambda d, w: correction_edits.with_dominant_shape(d, w, _required(beats)[0])
        )
        commit = partial(self._commit, "Keep another shape", edit)
        document, workspace = self._store.document, self._store.workspace
        if not (document and document.recording.is_long):
            commit()
            return
        bound = self._bind(commit)
        # The first call reads every QRS, so it runs in the background; `Beats` caches the shapes.
        self._jobs.start(
            "shape", "Comparing shapes", lambda _: edit(document, workspace), lambda _: bound()
        )

    def _choose_origin(self, origin: Origin) -> None:
        workspace = self._store.workspace
        chosen = None if origin == workspace.processing.origin else origin
        corrections = replace(workspace.corrections, origin=chosen)
        self._store.commit(replace(workspace, corrections=corrections), "Choose the zero level")

    def _ask_electrodes(self) -> None:
        if (document := self._store.document) is None:
            return
        sentence = (
            "If two electrodes were exchanged when this ECG was recorded, the leads can be "
            "recombined to undo that. The file itself is not changed."
        )
        dialog = FormDialog(self._centre, "Exchange electrodes", sentence, "Exchange")
        titles = {name: _ELECTRODE_TITLES.get(name, name) for name in ELECTRODES}

        def pair() -> tuple[str, str]:
            return first.currentData(), second.currentData()

        def check(_: object = None) -> None:
            try:
                swap_electrodes(
                    document.recording.excerpt(0, document.recording.stored_beat_length or 1),
                    [pair()],
                )
            except VcgError as error:
                dialog.show_problem(str(error))
            else:
                dialog.show_problem(None)

        def edit(_: Document, workspace: Workspace) -> Workspace:
            return correction_edits.with_electrodes_exchanged(workspace, [pair()])

        first = choice("Electrode", "One of the two electrodes", titles, check)
        second = choice("Exchanged with", "The other electrode", titles, check)
        show_value(second, "LA")
        dialog.add_rows(first, second)
        check()
        dialog.accepted.connect(self._bind(self._commit, "Exchange electrodes", edit))
        dialog.open()

    def _ask_new_beat(self) -> None:
        if document := self._store.document:
            middle_s = sum(self._centre.strip.span_s) / 2
            self._ask_sample("Add a beat", document.beats, middle_s, self._bind(self._add))

    def _ask_beat_time(self) -> None:
        document, beats = self._store.document, self._selected()
        if document is None or len(beats) != 1:
            self._store.refused.emit("Select the one beat to move.")
            return
        found, move = document.beats, self._bind(self._move, beats[0])
        time_s = found.sample[beats[0] - 1] / found.fs_hz
        self._ask_sample(f"Move beat {beats[0]}", found, time_s, move)

    def _ask_sample(
        self, title: str, found: Beats, proposed_s: float, then: Callable[[int], None]
    ) -> None:
        dialog = FormDialog(self._centre, title, "A right click on the rhythm strip does the same.")
        limits_s = (0, found.signals.duration_s)
        time = number("Time", "The time of the R peak", limits_s, "s", step=0.01, decimals=3)
        time.setValue(proposed_s)
        dialog.add_rows(time)
        dialog.accepted.connect(lambda: then(round(time.value() * found.fs_hz)))
        dialog.open()

    def _ask_marker(self) -> None:
        document, workspace = self._store.document, self._store.workspace
        if (
            not document
            or (beat := correction_edits.marked_beat(document.beats, workspace)) is None
        ):
            self._store.refused.emit("There is no median beat; select the one beat to mark.")
            return
        found, mark = document.beats, self._bind(self._mark, beat)
        dialog = FormDialog(self._centre, f"Markers of the {beat_name(beat)}", _MARKER_HINT)
        time = number("Time", "From the beat's start", (0, found.length_ms), "ms")

        def propose(name: Marker) -> None:
            first_ms, last_ms = correction_edits.marker_limits_ms(found, beat, name)
            time.setRange(first_ms, last_ms)
            time.setValue(found.markers_ms(beat)[name] or (first_ms + last_ms) / 2)

        marker = choice("Marker", "The marker to place", MARKER_TITLES, propose)
        show_value(marker, "t_off")
        propose("t_off")
        dialog.add_rows(marker, time)
        dialog.accepted.connect(lambda: mark({marker.currentData(): time.value()}))
        dialog.open()

    def _add(self, sample: int) -> None:
        self._commit("Add beat", partial(correction_edits.with_beat_added, sample=sample))

    def _move(self, beat: int, sample: int) -> None:
        self._commit(
            "Move beat", partial(correction_edits.with_beat_moved, beat=beat, sample=sample)
        )

    def _show_strip_menu(self, time_s: float) -> None:
        if not (document := self._store.document):
            return
        found, menu = document.beats, popup_menu(self._centre)
        sample = round(time_s * found.fs_hz)
        menu.addAction("Add a beat here", self._bind(self._add, sample))
        if len(found):
            beat = int(abs(found.sample - sample).argmin()) + 1
            menu.addAction(f"Move beat {beat} here", self._bind(self._move, beat, sample))
            menu.addAction(f"Delete beat {beat}", self._bind(self._delete, [beat]))
            kinds = menu.addMenu(f"Relabel beat {beat}")
            for kind in KINDS:
                kinds.addAction(kind.capitalize(), self._bind(self._relabel, [beat], kind))
            keep = self._bind(self._keep_shape, [beat])
            menu.addAction(f"Keep the shape of beat {beat} as dominant", keep)
        menu.popup(QCursor.pos())

    def _show_marker_menu(self, time_ms: float) -> None:
        document, workspace = self._store.document, self._store.workspace
        if (
            not document
            or (beat := correction_edits.marked_beat(document.beats, workspace)) is None
        ):
            return
        menu = popup_menu(self._centre)
        for name, title in MARKER_TITLES.items():
            first_ms, last_ms = correction_edits.marker_limits_ms(document.beats, beat, name)
            place = self._bind(self._mark, beat, {name: time_ms})
            menu.addAction(f"Put the {title} here", place).setEnabled(
                first_ms <= time_ms <= last_ms
            )
        menu.addSeparator()
        for wave, names in _WAVES.items():
            remove = self._bind(self._mark, beat, dict.fromkeys(names))
            menu.addAction(f"There is no {wave} wave", remove)
        menu.popup(QCursor.pos())

    def _mark(self, beat: BeatId, times_ms: dict[Marker, float | None]) -> None:
        def edit(document: Document, workspace: Workspace) -> Workspace:
            shown = workspace.with_plots(markers=True)
            return correction_edits.with_markers(document, shown, beat, times_ms)

        self._commit("Correct marker", edit)


def _then_reselect(edit: _Edit) -> _Edit:
    """Return an edit that also resets the selection to the default for the corrected beats."""

    def both(document: Document, workspace: Workspace) -> Workspace:
        workspace = edit(document, workspace)
        selection = first_selection(document.corrected(workspace.corrections).beats)
        return replace(workspace, selection=selection, cursor_ms=None)

    return both


def _required(beats: list[int]) -> list[int]:
    if not beats:
        raise SelectionError("No single beat is selected; tick the beats to correct.")
    return beats
