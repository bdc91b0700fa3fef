"""The tabs beside the views, grouped so that no label is cut."""

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, cast

from PySide6.QtCore import Signal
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
from vcg_app.state.analysing import COMPARE, FILTER, MEASURES, MINING, TITLES, MiningTab
from vcg_app.state.analyst import Analyst
from vcg_app.state.assessor import Assessor
from vcg_app.state.filterer import Filterer
from vcg_app.state.jobs import Jobs
from vcg_app.state.miner import Miner
from vcg_app.state.player import Player
from vcg_app.state.store import Store
from vcg_app.tabs.context import TabContext
from vcg_core.analyses.registry import ANALYSES, Analysis

if TYPE_CHECKING:
    from vcg_app.tabs.analysis_tab import AnalysisTab

_GEOMETRY, _MINING = "geometry", "mining"
_GROUPS = {
    None: "Style",
    MEASURES: "Measures",
    _GEOMETRY: "Geometry",
    COMPARE: "Compare",
    FILTER: "Filter",
    _MINING: "Mining",
}


class ToolTabs(QWidget):
    """The open tab is the workspace's active analysis. A tab is built when it is first opened."""

    stage_changed = Signal(object)  # the widget to show in place of the 3D views, or None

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
        self._filterer, self._miner = Filterer(store, jobs), Miner(store, jobs)
        self.context = TabContext(store, player, jobs, self._miner, actions)
        self._pages: dict[str | None, QWidget] = {None: style}
        self._stack = QStackedWidget()
        self._stack.addWidget(style)
        self.groups = described(QTabBar(usesScrollButtons=False), "Tabs", "Style and analyses")
        for title in _GROUPS.values():
            self.groups.addTab(title)
        self.groups.currentChanged.connect(self._choose)
        self.geometry_tabs = self._group_bar("Loop analyses", ANALYSES)
        self.mining_tabs = self._group_bar("Mining methods", MINING)
        self._members = {
            _GEOMETRY: (self.geometry_tabs, list(ANALYSES)),
            _MINING: (self.mining_tabs, list(MINING)),
        }
        bars = (self.groups, self.geometry_tabs, self.mining_tabs)
        self.setLayout(column(*bars, self._stack, spacing=0))
        store.watch(lambda workspace: workspace.analysing.active, self._show_active)
        jobs.changed.connect(self._show_state)

    @property
    def worker(self) -> Analyst | Assessor | Miner:
        """What works out the open tab's finding."""
        name = self._store.shown.analysing.active
        if name in MINING:
            return self._miner
        return self._assessor if name in (MEASURES, COMPARE) else self._analyst

    @property
    def busy(self) -> bool:
        """Whether results are still to come."""
        return self._analyst.busy or self._assessor.busy or self._miner.busy

    @property
    def tab(self) -> "AnalysisTab | None":
        """The open tab, if it shows a finding."""
        name = self._store.shown.analysing.active
        return None if name in (None, FILTER) else cast("AnalysisTab | None", self._pages.get(name))

    def activate(self, name: str | None) -> None:
        """Open a tab; None is the style."""
        workspace = self._store.workspace
        self._store.adjust(workspace.with_analysing(active=name))

    def _group_bar(self, title: str, members: Mapping[str, Analysis | MiningTab]) -> QTabBar:
        bar = described(QTabBar(usesScrollButtons=False), title, title)
        for name, member in members.items():
            bar.setTabToolTip(bar.addTab(TITLES[name]), member.summary)
        bar.currentChanged.connect(self._choose)
        return bar

    def _choose(self) -> None:
        name = list(_GROUPS)[self.groups.currentIndex()]
        if name in self._members:
            bar, names = self._members[name]
            name = names[bar.currentIndex()]
        self.activate(name)

    def _show_active(self) -> None:
        name = group = self._store.shown.analysing.active
        for key, (bar, names) in self._members.items():
            bar.setVisible(name in names)
            if name in names:
                group = key
                show_value(bar, names.index(name))
        show_value(self.groups, list(_GROUPS).index(group))
        if name and name not in self._pages:
            self._pages[name] = self._new_page(name)
            self._stack.addWidget(self._pages[name])
            if self.tab:
                self.tab.stage_changed.connect(self._show_stage)
        self._stack.setCurrentWidget(self._pages[name])
        self._show_stage()

    def _show_stage(self) -> None:
        self.stage_changed.emit(self.tab.stage if self.tab else None)

    def _new_page(self, name: str) -> QWidget:
        # Imported here, since none of them is needed to show the window.
        from vcg_app.tabs.analysis_tab import AnalysisTab
        from vcg_app.tabs.parameter_form import ParameterForm

        store, player, actions = self._store, self._player, self._actions
        if name in MINING:
            return cast("QWidget", import_module(f"vcg_app.tabs.mining.{name}").Tab(self.context))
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
