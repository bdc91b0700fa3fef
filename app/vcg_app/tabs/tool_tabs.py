"""The tabs beside the views. The loop analyses share one, so that no label is cut."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, cast

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QStackedWidget, QTabBar, QWidget

from vcg_app.panels.controls import (
    STRETCH,
    action_button,
    column,
    described,
    holder,
    row,
    show_value,
)
from vcg_app.state.analysing import COMPARE, FILTER, MEASURES, TITLES
from vcg_app.state.analyst import Analyst
from vcg_app.state.assessor import Assessor
from vcg_app.state.filterer import Filterer
from vcg_app.state.jobs import Jobs
from vcg_app.state.player import Player
from vcg_app.state.store import Store
from vcg_core.analyses.registry import ANALYSES

if TYPE_CHECKING:
    from vcg_app.tabs.analysis_tab import AnalysisTab

_GEOMETRY = "geometry"
_GROUPS = {
    None: "Style",
    MEASURES: "Measures",
    _GEOMETRY: "Geometry",
    COMPARE: "Compare",
    FILTER: "Filter",
}


class ToolTabs(QWidget):
    """The open tab is the workspace's active analysis. A tab is built when it is first opened."""

    def __init__(
        self,
        style: QWidget,
        store: Store,
        player: Player,
        jobs: Jobs,
        actions: Mapping[str, QAction],
    ) -> None:
        super().__init__()
        self._store, self._player, self._actions = store, player, actions
        self._analyst, self._assessor = Analyst(store, jobs), Assessor(store, jobs)
        self._filterer = Filterer(store, jobs)
        self._pages: dict[str | None, QWidget] = {None: style}
        self._stack = QStackedWidget()
        self._stack.addWidget(style)
        self.groups = described(QTabBar(usesScrollButtons=False), "Tabs", "Style and analyses")
        self.geometry_tabs = described(
            QTabBar(usesScrollButtons=False), "Loop analyses", "Loop analyses"
        )
        for title in _GROUPS.values():
            self.groups.addTab(title)
        for name, analysis in ANALYSES.items():
            self.geometry_tabs.setTabToolTip(
                self.geometry_tabs.addTab(TITLES[name]), analysis.summary
            )
        self.setLayout(column(self.groups, self.geometry_tabs, self._stack, spacing=0))
        self.groups.currentChanged.connect(self._choose)
        self.geometry_tabs.currentChanged.connect(self._choose)
        store.follow(lambda workspace: workspace.analysing.active, self._show_active)
        jobs.changed.connect(self._show_state)

    @property
    def worker(self) -> Analyst | Assessor:
        """What works out the open tab's finding."""
        return (
            self._assessor
            if self._store.shown.analysing.active in (MEASURES, COMPARE)
            else self._analyst
        )

    @property
    def busy(self) -> bool:
        """Whether results are still to come."""
        return self._analyst.busy or self._assessor.busy

    @property
    def tab(self) -> "AnalysisTab | None":
        """The open tab, if it shows a finding."""
        name = self._store.shown.analysing.active
        return None if name in (None, FILTER) else cast("AnalysisTab | None", self._pages.get(name))

    def activate(self, name: str | None) -> None:
        """Open a tab; None is the style."""
        workspace = self._store.workspace
        self._store.adjust(workspace.with_analysing(active=name))

    def _choose(self) -> None:
        name = list(_GROUPS)[self.groups.currentIndex()]
        self.activate(
            list(ANALYSES)[self.geometry_tabs.currentIndex()] if name == _GEOMETRY else name
        )

    def _show_active(self) -> None:
        name = self._store.shown.analysing.active
        show_value(self.groups, list(_GROUPS).index(_GEOMETRY if name in ANALYSES else name))
        self.geometry_tabs.setVisible(name in ANALYSES)
        if name in ANALYSES:
            show_value(self.geometry_tabs, list(ANALYSES).index(name))
        if name and name not in self._pages:
            self._pages[name] = self._new_page(name)
            self._stack.addWidget(self._pages[name])
        self._stack.setCurrentWidget(self._pages[name])

    def _new_page(self, name: str) -> QWidget:
        # Imported here, since none of them is needed to show the window.
        from vcg_app.tabs.analysis_tab import AnalysisTab
        from vcg_app.tabs.parameter_form import ParameterForm

        store, player, actions = self._store, self._player, self._actions
        if name == FILTER:
            from vcg_app.tabs.filter_tab import FilterTab

            return FilterTab(store)
        if name == MEASURES:
            from vcg_app.tabs.measures_tab import MeasuresTab

            return MeasuresTab(store, player, self._assessor, actions)
        if name == COMPARE:
            chooser = holder(row(action_button(actions["compare"], chip=True), STRETCH))
            return AnalysisTab(name, store, player, self._assessor, actions, chooser)
        return AnalysisTab(name, store, player, self._analyst, actions, ParameterForm(store, name))

    def _show_state(self) -> None:
        if self.tab:
            self.tab.show_state()
