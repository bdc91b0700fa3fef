"""The tabs beside the views: the style, and one for each feature in the registry."""

from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QSize, Signal
from PySide6.QtWidgets import QStackedWidget, QTabBar, QWidget

from vcg_app.registry import FEATURES, GROUP_SUMMARIES, STYLE_TAB, tab_groups
from vcg_app.scene.feature_view import load_view
from vcg_app.widgets.context import TabContext
from vcg_app.widgets.controls import column, described, show_value

if TYPE_CHECKING:
    from vcg_app.widgets.tabs.analysis_tab import AnalysisTab

_MIN_WIDTH_PX = 334  # of the widest tab


def _title_and_tip(name: str | None) -> tuple[str, str]:
    entry = FEATURES[name] if name else STYLE_TAB
    return entry.title, entry.summary


class ToolTabs(QWidget):
    """The workspace says which tab is open. A tab is built when it is first opened."""

    stage_changed = Signal(object)  # the widget to show in place of the 3D views, or None
    band_changed = Signal(object, bool)  # the one in place of the beat plots, and `with_tall_strip`

    def __init__(self, style: QWidget, context: TabContext) -> None:
        super().__init__()
        self._context, self._store = context, context.store
        self._pages: dict[str | None, QWidget] = {None: style}
        self._analysis_tabs: dict[str | None, AnalysisTab[Any, Any]] = {}
        self._stack = QStackedWidget()
        self._stack.addWidget(style)
        self._members = tab_groups()
        summaries = {group: GROUP_SUMMARIES.get(group, "") for group in self._members}
        self.top_bar = self._new_bar("Tabs", "Style and analyses", summaries)
        self.group_bars: dict[str, QTabBar] = {}
        for group, names in self._members.items():
            if len(tips := dict(map(_title_and_tip, names))) > 1:
                self.group_bars[group] = self._new_bar(f"{group} tabs", f"{group} tabs", tips)
        self.setLayout(column(self.top_bar, *self.group_bars.values(), self._stack, spacing=0))
        self._store.watch(lambda workspace: workspace.analysing.active, self._show_active)

    @property
    def tab(self) -> "AnalysisTab[Any, Any] | None":
        """The open tab, if it shows a result."""
        return self._analysis_tabs.get(self._store.shown.analysing.active)

    def minimumSizeHint(self) -> QSize:
        """Keep room for the tabs that are not built yet, so that opening one moves nothing."""
        return super().minimumSizeHint().expandedTo(QSize(_MIN_WIDTH_PX, 0))

    def activate(self, name: str | None) -> None:
        """Open a feature's tab, or with None the Style tab."""
        self._store.adjust(self._store.workspace.with_analysing(active=name))

    def _new_bar(self, name: str, tip: str, tips_by_title: dict[str, str]) -> QTabBar:
        bar = described(QTabBar(usesScrollButtons=False), name, tip)
        for title, own_tip in tips_by_title.items():
            bar.setTabToolTip(bar.addTab(title), own_tip)
        bar.currentChanged.connect(self._choose)
        return bar

    def _choose(self) -> None:
        title = list(self._members)[self.top_bar.currentIndex()]
        bar = self.group_bars.get(title)
        self.activate(self._members[title][bar.currentIndex() if bar else 0])

    def _show_active(self) -> None:
        name = self._store.shown.analysing.active
        for at, (title, names) in enumerate(self._members.items()):
            if bar := self.group_bars.get(title):
                bar.setVisible(name in names)
            if name in names:
                show_value(self.top_bar, at)
                if bar:
                    show_value(bar, names.index(name))
        if name and name not in self._pages:
            self._pages[name] = self._new_page(name)
            self._stack.addWidget(self._pages[name])
        self._stack.setCurrentWidget(self._pages[name])
        self._show_stage()

    def _show_stage(self) -> None:
        self.stage_changed.emit(self.tab.stage if self.tab else None)
        tab = self.tab
        self.band_changed.emit(tab.band if tab else None, bool(tab and tab.with_tall_strip))

    def _new_page(self, name: str) -> QWidget:
        # Imported here, since neither is needed to show the window.
        from vcg_app.widgets.tabs.analysis_tab import AnalysisTab
        from vcg_app.widgets.tabs.parameter_form import ParameterForm

        page: QWidget
        if module := FEATURES[name].module("tab"):
            page = module.Tab(self._context)
        elif view := load_view(name):
            page = AnalysisTab(self._context, view, ParameterForm(self._store, view.feature))
        else:
            raise LookupError(f"The feature {name} has neither a view nor a tab.")
        if isinstance(page, AnalysisTab):
            self._analysis_tabs[name] = page
            page.stage_changed.connect(self._show_stage)
        return page
