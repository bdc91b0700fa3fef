"""The Shapes tab, from which a whole group is relabelled at once."""

from PySide6.QtWidgets import QMenu, QToolButton

from vcg_app.panels.controls import STRETCH, action_button, button, holder, row
from vcg_app.tabs.analysis_tab import AnalysisTab
from vcg_app.tabs.context import TabContext
from vcg_core.model.beats import KINDS


class Tab(AnalysisTab):
    """Its buttons act on the selected beats, which a click on a card chooses."""

    def __init__(self, context: TabContext) -> None:
        actions = context.actions
        relabel = button("Relabel", "Give the selected beats a kind", lambda: None, text="Relabel…")
        kinds = QMenu(relabel)
        kinds.addActions([actions[f"relabel-{kind}"] for kind in KINDS])
        relabel.setMenu(kinds)
        relabel.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        others = (action_button(actions[one], chip=True) for one in ("keep-shape", "delete-beats"))
        form = holder(row(relabel, *others, STRETCH, spacing=3))
        super().__init__("shapes", context.store, context.player, context.miner, actions, form)
        self.figure.setStatusTip("Click a group to select its beats · Ctrl+click adds another")
