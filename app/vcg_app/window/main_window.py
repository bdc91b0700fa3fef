"""The main window."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QSize, Qt, QUrl
from PySide6.QtGui import QCloseEvent, QDesktopServices, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QDockWidget, QFrame, QMainWindow, QMenu, QScrollArea, QWidget

from vcg_app.registry import FEATURES, STYLE_TAB
from vcg_app.scene.loops.views import cut_off_views
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.jobs import Jobs
from vcg_app.state.player import Player
from vcg_app.state.results import Results
from vcg_app.state.settings import load_settings
from vcg_app.state.store import Store
from vcg_app.state.takes import TAKE_TITLES
from vcg_app.state.workspace import Source, Workspace
from vcg_app.widgets.asking import ask_abandon_export
from vcg_app.widgets.axes_dialog import AxesDialog
from vcg_app.widgets.beat_table.panel import BeatsPanel
from vcg_app.widgets.context import TabContext
from vcg_app.widgets.controls import column, container, label
from vcg_app.widgets.identity import PersonDialog
from vcg_app.widgets.look import apply_theme, icon
from vcg_app.widgets.pins_panel import PinsPanel
from vcg_app.widgets.recordings_panel import RecordingsPanel
from vcg_app.widgets.status import StatusBar
from vcg_app.widgets.style_panel import StylePanel
from vcg_app.widgets.takes_panel import TakesPanel
from vcg_app.window.action_table import tab_actions
from vcg_app.window.centre import DEFAULT_SPLIT_PX, Centre
from vcg_app.window.cohort_host import CohortHost
from vcg_app.window.corrector import Corrector
from vcg_app.window.display_filter import DisplayFilterRunner
from vcg_app.window.edits import WorkspaceActions
from vcg_app.window.exporter import Exporter, OnScreen
from vcg_app.window.folder_verdicts import FolderVerdicts
from vcg_app.window.help import KEYS_PAGE, show_about, show_manual
from vcg_app.window.menus import fill_menu_bar, make_actions, make_toolbar
from vcg_app.window.opener import Opener
from vcg_app.window.printing import Printing
from vcg_app.window.saver import Saver
from vcg_app.window.session import Session
from vcg_app.window.tool_tabs import ToolTabs

_TITLE = "VCG Workbench"
_FIRST_SIZE, _FRAME_ALLOWANCE = QSize(1600, 940), QSize(0, 40)
# Each dock's default area, and its width and height in a window 768 pixels high.
_DOCKS = {
    "Recordings": (Qt.DockWidgetArea.LeftDockWidgetArea, 244, 130),
    "Beats": (Qt.DockWidgetArea.LeftDockWidgetArea, 244, 530),
    "Tools": (Qt.DockWidgetArea.RightDockWidgetArea, 340, 660),
}


class MainWindow(QMainWindow):
    """Owns the store, and connects actions to the parts that carry them out."""

    def __init__(self) -> None:
        super().__init__()
        settings = load_settings()
        self._may_close = False
        self._docks_before_full_screen: QByteArray | None = None
        first = Workspace(theme=settings.theme, hide_identity=settings.hide_identity)
        first = first.with_analysing(active=settings.tab if settings.tab in FEATURES else None)
        # Shape alone. A workspace that names no columns has the thesis's, as the command has.
        first = first.with_parameters("patterns", columns="Sample_n,X0,Y0,Z0")
        self.store = store = Store(first, self)
        self.jobs, self.player = Jobs(self), Player(store)
        self.results = Results(store, self.jobs)  # before any widget, so that it updates first
        self._display_filter = DisplayFilterRunner(store, self.jobs)
        self._theme = first.theme
        apply_theme(self, first.theme)
        self.commands = make_actions(self)
        menus = {"recent": QMenu("Open &recent", self), "kinds": QMenu("Select by &kind", self)}
        self.centre = Centre(store, self.player, self.commands)
        self.setCentralWidget(self.centre)
        # First, so that a failed autosave of the same step can still put its own alert up.
        store.history_changed.connect(self.centre.notice.clear_alert)
        self.recordings, self.takes = RecordingsPanel(), TakesPanel(store, self.player)
        self.beats = BeatsPanel(store, self.commands, menus["kinds"])
        heading = label(" Animations", "strong")
        style = _scrolling(
            container(
                column(StylePanel(store), PinsPanel(store, self.commands), heading, self.takes)
            )
        )
        context = TabContext(store, self.player, self.jobs, self.results, self.commands)
        self.tabs = ToolTabs(style, context)
        self.tabs.stage_changed.connect(self.centre.show_tab_stage)
        self.tabs.band_changed.connect(self.centre.show_tab_band)
        self.docks: dict[str, QDockWidget] = {}
        for name, panel in zip(_DOCKS, (self.recordings, self.beats, self.tabs), strict=True):
            dock = self.docks[name] = QDockWidget(name, self)
            dock.setObjectName(name)
            dock.setWidget(panel)
        self._reset_docks()
        menus["docks"] = QMenu("&Panels", self)
        menus["docks"].addActions([dock.toggleViewAction() for dock in self.docks.values()])
        fill_menu_bar(self, self.commands, menus)
        self._toolbar = make_toolbar(self, self.commands)
        self.status = StatusBar(store, self.jobs, self.commands["reimport"], self.commands["go-on"])
        self.setStatusBar(self.status)
        self.saver = Saver(self, store, self.jobs, self.player)
        self.opener = Opener(self, store, self.jobs, self.recordings, self.saver)
        self.opener.detail = lambda: self.centre.views[0].detail_at_rest
        answers = self.opener.folder_answers
        self._verdicts = FolderVerdicts(store, self.jobs, self.recordings, answers)
        self.exporter = Exporter(self, store, self.jobs)
        self.exporter.on_screen = self._on_screen
        self._printing = Printing(self, store, self.centre, self.exporter)
        self.opener.shown.connect(Corrector(store, self.jobs, self.centre, self.commands).offer)
        self._edits = WorkspaceActions(store, self.commands, menus["kinds"])
        self._session = Session(settings, store, self.opener.open_path)
        menus["recent"].aboutToShow.connect(partial(self._session.list_recent, menus["recent"]))
        self.cohort = CohortHost(context, self.centre, self.opener, self.recordings)
        self._connect_actions()
        self._connect_signals()
        self.setWindowIcon(icon("app"))
        self.setAcceptDrops(True)
        self._restore_layout()
        self.centre.beat_plot.setFocus()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        """Accept dragged files and folders."""
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        """Open the first of what was dropped."""
        local = next(url for url in event.mimeData().urls() if url.isLocalFile())
        self.opener.open_path(Path(local.toLocalFile()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Leave full screen, the calipers or the 12-lead view with Escape."""
        if event.key() == Qt.Key.Key_Escape:
            for name in ("full-screen", "calipers", "paper"):
                if self.commands[name].isChecked():
                    self.commands[name].trigger()
                    break

    def closeEvent(self, event: QCloseEvent) -> None:
        """Guard unsaved work, remember the layout, and stop every job."""
        self.player.stop_recording()
        if not self._may_close and (self.saver.has_unsaved_work or self.jobs.writing):
            event.ignore()
            if self.jobs.writing:
                ask_abandon_export(
                    self, partial(self.saver.after_offering_save, self.close_without_asking)
                )
            else:
                self.saver.after_offering_save(self.close_without_asking)
            return
        self.player.pause()
        self.opener.ahead.stop()
        self._verdicts.stop()
        self.jobs.close()
        self.commands["full-screen"].setChecked(False)
        self._session.save(
            geometry=bytes(self.saveGeometry().data()),
            docks=bytes(self.saveState().data()),
            left_open=None,
            split_px=self.centre.split_px,
        )
        event.accept()

    def close_without_asking(self) -> None:
        """Close, whatever is unsaved."""
        self._may_close = True
        self.close()

    def _connect_actions(self) -> None:
        opener, player = self.opener, self.player
        triggers: dict[str, Callable[[], object]] = {
            "open": opener.ask_file,
            "open-folder": opener.ask_folder,
            "example": partial(opener.open, Source()),
            "reimport": opener.ask_again,
            "go-on": opener.process_rest,
            "previous": partial(self.recordings.step, -1),
            "next": partial(self.recordings.step, 1),
            "find": self.recordings.start_search,
            "save": self.saver.save,
            "save-as": self.saver.save_as,
            "still": self.exporter.ask_picture,
            "film": lambda: self.exporter.ask_picture(self.takes.current, film=True),
            "copy": self.exporter.copy,
            "physionet": opener.ask_physionet,
            "compare": opener.ask_compared,
            "report": self._printing.ask_report,
            "export-leads": self._printing.ask_leads_pdf,
            "print-leads": self._printing.ask_leads_printer,
            "convert": self.exporter.ask_recording,
            "run": lambda: self.tabs.tab.run() if self.tabs.tab else None,
            "copy-table": self.exporter.copy_table,
            "export-table": self.exporter.ask_table,
            "copy-command": self.exporter.copy_command,
            **{action: partial(self._open_tab, tab) for action, tab in tab_actions().items()},
            "quit": self.close,
            "person": lambda: PersonDialog(self.store, self).open(),
            "xyz-assigned": self._ask_axes,
            "reset-layout": self._reset_layout,
            "play": player.toggle,
            "step-back": partial(player.step, -1),
            "step-forward": partial(player.step, 1),
            **{f"record-{kind}": partial(player.record, kind) for kind in TAKE_TITLES},
            "play-take": self.takes.play,
            "delete-take": self.takes.delete,
            "manual": lambda: show_manual(self, self._manual_page()),
            "shortcuts": partial(show_manual, self, KEYS_PAGE),
            "about": partial(show_about, self),
        }
        for name, trigger in triggers.items():
            self.commands[name].triggered.connect(lambda _=False, trigger=trigger: trigger())
        self.commands["paper"].toggled.connect(self.centre.show_paper)
        self.commands["calipers"].toggled.connect(self.centre.set_measuring)
        self.commands["full-screen"].toggled.connect(self._show_full_screen)
        self.commands["repeat"].toggled.connect(partial(setattr, player, "looping"))
        self.takes.save_requested.connect(self.commands["film"].trigger)

    def _connect_signals(self) -> None:
        store, notice = self.store, self.centre.notice
        for refusal in (store.refused, self.jobs.failed, self.recordings.search_failed):
            refusal.connect(notice.alert)
        store.opened.connect(notice.clear_offer)
        store.opened.connect(self._offer_wider_scale)
        for name in ("widen-scale", "fixed-scale"):
            self.commands[name].triggered.connect(notice.clear_offer)
        self.recordings.listed.connect(self._make_room_for_folder)
        self.recordings.marked.connect(self._show_title)
        self.jobs.changed.connect(self._show_job_state)
        store.follow(lambda _: None, self._show_job_state)
        store.info.connect(notice.inform)
        self.exporter.written.connect(self._offer_to_open)
        self.saver.saved.connect(lambda path: notice.inform(f"Saved {path}"))
        for visit in (self.saver.saved, self.opener.visited):
            visit.connect(self._session.add_recent)
        store.watch(lambda workspace: workspace.theme, self._show_theme)
        store.history_changed.connect(lambda: self._session.note_corrections(self.saver.path))
        self.opener.shown.connect(lambda _: self._session.offer_left_open(notice))
        store.follow(lambda workspace: workspace.hide_identity, self._show_title)
        self.saver.path_changed.connect(self._show_title)

    def _show_job_state(self) -> None:
        self.commands["go-on"].setEnabled(self.opener.rest_is_pending)
        for view in self.centre.views:
            view.show_message(
                "" if self.jobs.busy else "Open a recording or a folder, or drop one here."
            )

    def _offer_to_open(self, sentence: str, path: Path) -> None:
        def open_outside() -> None:
            url = QUrl.fromLocalFile(path if path.exists() else path.parent)
            if not QDesktopServices.openUrl(url):
                self.store.refused.emit(f"No program is set up to open {path.name}.")

        self.centre.notice.inform(sentence, "Open", open_outside)

    def _offer_wider_scale(self) -> None:
        store = self.store
        if store.document and cut_off_views(store.document, store.workspace):
            sentence = "These loops reach beyond the fixed scale."
            self.centre.notice.offer(sentence, "Widen it", self.commands["widen-scale"].trigger)

    def _make_room_for_folder(self) -> None:
        """Let Recordings grow for a folder, up to a third of the window; it never shrinks."""
        listing, beats = self.docks["Recordings"], self.docks["Beats"]
        more_px = min(self.recordings.preferred_height_px, self.height() // 3) - listing.height()
        if more_px > 0 and not listing.isFloating():
            heights_px = [listing.height() + more_px, beats.height() - more_px]
            self.resizeDocks([listing, beats], heights_px, Qt.Orientation.Vertical)

    def _on_screen(self) -> OnScreen:
        if self.commands["paper"].isChecked():
            return OnScreen("leads", self.centre.paper_view().sheet.start_s)
        if plot := self.cohort.plot_shown():
            return OnScreen("figure", plot=plot)
        return OnScreen("figure" if self.tabs.tab and self.tabs.tab.stage else "loops")

    def _manual_page(self) -> str:
        if self.commands["cohort"].isChecked():
            return "cohorts.md#in-the-window"
        active = self.store.shown.analysing.active
        return (FEATURES[active] if active else STYLE_TAB).manual

    def _open_tab(self, name: str | None) -> None:
        self.docks["Tools"].show()
        self.tabs.activate(name)
        self._edits.update_check_marks()

    def _ask_axes(self) -> None:
        self._edits.update_check_marks()
        if document := self.store.document:
            AxesDialog(self.store, document.recording.leads, self).open()

    def _show_theme(self) -> None:
        self.recordings.theme = load_theme(self.store.shown.theme)
        if self.store.shown.theme != self._theme:
            self._theme = self.store.shown.theme
            apply_theme(self, self._theme)

    def _show_title(self) -> None:
        document, hidden = self.store.document, self.store.shown.hide_identity
        self.recordings.hide_names(hidden)
        name = document and (self.recordings.name_of(document.source.path) or document.name)
        self.centre.identity.set_file_name(name or "")
        names = [self.saver.path and self.saver.path.name, name]
        self.setWindowTitle(" – ".join([*(name for name in names if name and not hidden), _TITLE]))

    def _show_full_screen(self, full: bool) -> None:
        if full:
            self.commands["paper"].setChecked(False)
            self._docks_before_full_screen = self.saveState()
            for part in (*self.docks.values(), self._toolbar):
                part.hide()
            self.centre.notice.inform("Escape leaves full screen; Space plays.")
        elif self._docks_before_full_screen:
            self.restoreState(self._docks_before_full_screen)
        for bar in (self.menuBar(), self.status):
            bar.setVisible(not full)
        self.centre.show_views_alone(full)
        others = self.windowState() & ~Qt.WindowState.WindowFullScreen
        self.setWindowState(others | Qt.WindowState.WindowFullScreen if full else others)

    def _restore_layout(self) -> None:
        settings = self._session.settings
        if not self.restoreGeometry(settings.geometry):
            room = self.screen().availableSize() - _FRAME_ALLOWANCE
            self.resize(_FIRST_SIZE.boundedTo(room))
            if self.size() != _FIRST_SIZE:
                self.setWindowState(Qt.WindowState.WindowMaximized)
        self.restoreState(settings.docks)
        if len(settings.split_px) == len(DEFAULT_SPLIT_PX):
            self.centre.splitter.setSizes(settings.split_px)

    def _reset_layout(self) -> None:
        self._reset_docks()
        self._toolbar.show()
        self.centre.splitter.setSizes(DEFAULT_SPLIT_PX)

    def _reset_docks(self) -> None:
        docks = list(self.docks.values())
        areas, widths_px, heights_px = zip(*_DOCKS.values(), strict=True)
        for dock, area in zip(docks, areas, strict=True):
            dock.setFloating(False)
            self.addDockWidget(area, dock, Qt.Orientation.Vertical)
            dock.show()
        self.resizeDocks(docks, widths_px, Qt.Orientation.Horizontal)
        self.resizeDocks(docks, heights_px, Qt.Orientation.Vertical)


def _scrolling(panel: QWidget) -> QScrollArea:
    """Let a tall panel scroll in a small window."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setMinimumWidth(panel.minimumSizeHint().width())
    area.setWidget(panel)
    return area
