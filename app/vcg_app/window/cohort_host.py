"""Puts the cohort view into the window, and opens the recordings that it asks for."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QWidget

from vcg_app.scene.feature_view import Figure
from vcg_app.scene.loops.views import why_no_loops
from vcg_app.state.workspace import Workspace
from vcg_app.widgets.context import TabContext
from vcg_app.widgets.recordings_panel import RecordingsPanel
from vcg_app.window.centre import Centre
from vcg_app.window.opener import Opener

if TYPE_CHECKING:
    from vcg_app.features.cohort.panel import CohortView
    from vcg_core.cohort.study import GroupLoops, Result

_STEP_KEYS = (Qt.Key.Key_Up, Qt.Key.Key_Down)


class CohortHost(QObject):
    """Builds the cohort view on first use, and connects it to the window."""

    def __init__(
        self, context: TabContext, centre: Centre, opener: Opener, recordings: RecordingsPanel
    ) -> None:
        super().__init__(centre)
        self._context, self._centre = context, centre
        self._opener, self._recordings = opener, recordings
        self.view: CohortView | None = None
        context.actions["cohort"].toggled.connect(self._show)
        context.jobs.changed.connect(self._propose, Qt.ConnectionType.QueuedConnection)
        opener.study_asked.connect(self._open_study)
        self._band: QWidget | None = None
        self._tab_before: str | None = None
        self._wanted_groups: GroupLoops | None = None  # shown once a recording with loops is open
        opener.shown.connect(self._follow_opening)
        context.actions["paper"].toggled.connect(self._leave_groups)
        context.store.watch(lambda shown: shown.analysing.active, self._leave_groups)

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        """Send Up and Down to the table when a plot has the focus, as after dragging a marker."""
        if not (isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress):
            return False
        if event.key() not in _STEP_KEYS or not (self.view and self.view.table.isVisible()):
            return False
        self.view.table.setFocus()
        self.view.table.keyPressEvent(event)
        return True

    def plot_shown(self) -> Callable[[Workspace], Figure] | None:
        """Return the cohort's plot, if it is on screen."""
        return self.view.figure_shown() if self.view and self.view.isVisible() else None

    def _show(self, shown: bool) -> None:
        if shown:
            store, self._wanted_groups = self._context.store, None
            if store.groups:
                self._leave_groups()
                store.adjust(store.workspace.with_analysing(active=self._tab_before))
            self._context.actions["paper"].setChecked(False)
            self.view = self.view or self._new_view()
            self._propose()
        self._centre.show_cohort(self.view if shown else None)

    def _open_study(self, path: Path) -> None:
        self._context.actions["cohort"].setChecked(True)
        if self.view:
            self.view.open_study(path)

    def _ask_groups(self, result: "Result") -> None:
        """Show a study's loops. They play and export by an open recording's window."""
        store = self._context.store
        if store.document and not why_no_loops(store.document, store.workspace):
            self._show_groups(result.loops)
            return
        entries = (result.table.entries[row] for row in result.patients.rows.tolist())
        first = next(entry.number for entry in entries if entry.loop_mv is not None)
        self._wanted_groups = result.loops
        self._opener.open_path(Path(result.table.files[first]))

    def _follow_opening(self) -> None:
        wanted, self._wanted_groups = self._wanted_groups, None
        if wanted:
            self._show_groups(wanted)
        else:
            self._leave_groups()

    def _show_groups(self, loops: "GroupLoops | None") -> None:
        from vcg_app.features.cohort.loops_band import LoopsBand

        store, cohort = self._context.store, self._context.actions["cohort"]
        cohort.setChecked(False)
        self._tab_before = store.workspace.analysing.active
        store.adjust(store.workspace.with_analysing(active=None))  # the Style tab applies to them
        self._band = self._band or LoopsBand(self._context, cohort.trigger)
        store.show_groups(loops)
        self._centre.show_groups_band(self._band)

    def _leave_groups(self) -> None:
        if self._context.store.groups:
            self._context.store.show_groups(None)
            self._centre.show_groups_band(None)

    def _propose(self) -> None:
        if self.view:
            self.view.propose(self._recordings.folder)

    def _new_view(self) -> "CohortView":
        from vcg_app.features.cohort.panel import CohortView

        view = CohortView(self._context)
        view.cohort.answers = self._opener.folder_answers
        view.chosen.connect(self._open)
        view.loops_asked.connect(self._ask_groups)
        self._centre.installEventFilter(self)
        return view

    def _open(self, path: Path, folder: Path, in_order: list[Path]) -> None:
        """List the files as the table does, so that Page Down goes on to its next row."""
        if in_order != self._recordings.paths:
            self._recordings.show_folder(folder, in_order)
        self._recordings.mark(path)
        self._opener.open_path(path)
        active = self._context.store.workspace.analysing.active
        if active in (None, "findings"):  # the markers are to be checked
            self._context.actions["tab-measures"].trigger()
