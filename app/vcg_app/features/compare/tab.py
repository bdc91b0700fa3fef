"""The Compare tab."""

from vcg_app.features.compare.compute import Compared
from vcg_app.features.compare.view import VIEW
from vcg_app.state.feature import NoParams
from vcg_app.widgets.context import TabContext
from vcg_app.widgets.controls import STRETCH, action_button, container, row
from vcg_app.widgets.tabs.analysis_tab import AnalysisTab


class Tab(AnalysisTab[NoParams, Compared]):
    """Its first figure lists the numbers, so the table is only copied and exported."""

    def __init__(self, context: TabContext) -> None:
        chooser = action_button(context.actions["compare"], chip=True)
        super().__init__(context, VIEW, container(row(chooser, STRETCH)), last_action="report")
        self.table.hide()
