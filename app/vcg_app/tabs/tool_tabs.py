"""The tabs beside the views: Style, and one for each analysis."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QTabWidget, QWidget

from vcg_app.panels.controls import column, described, holder, show_value
from vcg_app.state.analysing import TITLES
from vcg_app.state.analyst import Analyst
from vcg_app.state.jobs import Jobs
from vcg_app.state.player import Player
from vcg_app.state.store import Store
from vcg_core.analyses.registry import ANALYSES

if TYPE_CHECKING:
    from vcg_app.tabs.analysis_tab import AnalysisTab


class ToolTabs(QTabWidget):
    """The open tab is the workspace's active analysis. A tab is built when it is first opened."""

    def __init__(
        self,
        style: QWidget,
        store: Store,
        player: Player,
        jobs: Jobs,
        actions: Mapping[str, QAction],
    ) -> None:
        super().__init__(usesScrollButtons=False)
        self._store, self._player, self._actions = store, player, actions
        self.analyst = Analyst(store, jobs)
        self._names = [None, *ANALYSES]
        self._tabs: dict[str, AnalysisTab] = {}
        self.addTab(style, "Style")
        for name, analysis in ANALYSES.items():
            self.setTabToolTip(self.addTab(holder(column()), TITLES[name]), analysis.summary)
        described(self.tabBar(), "Tabs", "Style and analyses")
        self.currentChanged.connect(lambda at: self.activate(self._names[at]))
        store.follow(lambda workspace: workspace.analysing.active, self._show_active)
        jobs.changed.connect(self._show_state)

    @property
    def tab(self) -> "AnalysisTab | None":
        """The open analysis tab."""
        return self._tabs.get(self._store.shown.analysing.active or "")

    def activate(self, name: str | None) -> None:
        """Open an analysis, or with None the style."""
        workspace = self._store.workspace
        self._store.adjust(replace(workspace, analysing=replace(workspace.analysing, active=name)))

    def _show_active(self) -> None:
        name = self._store.shown.analysing.active
        show_value(self, self._names.index(name))
        if name and name not in self._tabs and (page := self.currentWidget().layout()):
            from vcg_app.tabs.analysis_tab import AnalysisTab  # not needed to show the window

            tab = AnalysisTab(name, self._store, self._player, self.analyst, self._actions)
            self._tabs[name] = tab
            page.addWidget(tab)

    def _show_state(self) -> None:
        if self.tab:
            self.tab.show_state()
