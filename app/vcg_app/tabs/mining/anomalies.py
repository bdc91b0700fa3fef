"""The Anomalies tab."""

from vcg_app.panels.controls import STRETCH, button, column, holder, row
from vcg_app.state.mining.anomalies import NAME
from vcg_app.state.selecting import beats_text, picked
from vcg_app.tabs.analysis_tab import AnalysisTab
from vcg_app.tabs.context import TabContext
from vcg_app.tabs.parameter_form import ParameterForm


class Tab(AnalysisTab):
    """Self is typed, or taken from the selection."""

    def __init__(self, context: TabContext) -> None:
        buttons = row(
            button(
                "Selection as self",
                "Accept the selected beats; a single one selects the one-beat variant",
                self._accept_selection,
            ),
            button("Select abnormal", "Select the beats unlike self", self._select_abnormal),
            STRETCH,
            spacing=3,
        )
        form = holder(column(ParameterForm(context.store, NAME), buttons))
        super().__init__(NAME, context.store, context.player, context.miner, context.actions, form)

    def _accept_selection(self) -> None:
        workspace = self._store.workspace
        selected = workspace.selection.beats
        # An average that is ticked beside a beat is only what that beat is compared with.
        if beats := tuple(beat for beat in selected if isinstance(beat, int)) or selected:
            accepted = workspace.with_parameters(NAME, self_beats=beats_text(beats))
            self._store.commit(accepted, "Accept as self")
        else:
            self._store.refused.emit("No beat is selected; tick the beats that you accept.")

    def _select_abnormal(self) -> None:
        if (showing := self._showing()) is None:
            self._store.refused.emit("There are no scores yet; wait for them, or press Run.")
        elif beats := showing.finding.result.abnormal_beats.tolist():
            self._store.commit(picked(self._store.workspace, beats, "only"), "Select abnormal")
        else:
            self._store.told.emit("No beat is unlike self.")
