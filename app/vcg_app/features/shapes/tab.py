"""The Shapes tab, from which a whole group is relabelled at once."""

from PySide6.QtWidgets import QMenu

from vcg_app.features.shapes.compute import Result
from vcg_app.features.shapes.view import VIEW
from vcg_app.state.feature import NoParams
from vcg_app.widgets.context import TabContext
from vcg_app.widgets.controls import STRETCH, action_button, button, container, row
from vcg_app.widgets.tabs.analysis_tab import AnalysisTab
from vcg_core.model.beats import KINDS


class Tab(AnalysisTab[NoParams, Result]):
    """Its buttons act on the selected beats, which a click on a card chooses."""

    def __init__(self, context: TabContext) -> None:
        actions = context.actions
        kinds = QMenu()
        relabel = button("Relabel", "Give the selected beats a kind", kinds, text="Relabel…")
        kinds.addActions([actions[f"relabel-{kind}"] for kind in KINDS])
        others = (action_button(actions[one], chip=True) for one in ("keep-shape", "delete-beats"))
        form = container(row(relabel, *others, STRETCH, spacing=3))
        super().__init__(context, VIEW, form)
        self.figure.setStatusTip("Click a group to select its beats · Ctrl+click adds another")
