"""The Anomalies tab."""

from vcg_app.features.anomalies.view import VIEW
from vcg_app.state.selection_edits import beats_text
from vcg_app.widgets.context import TabContext
from vcg_app.widgets.controls import STRETCH, button, column, container, row
from vcg_app.widgets.tabs.analysis_tab import AnalysisTab
from vcg_app.widgets.tabs.parameter_form import ParameterForm
from vcg_core.analyses.anomalies import Params, Result


class Tab(AnalysisTab[Params, Result]):
    """Self, the beats accepted as normal, is typed or taken from the selection."""

    def __init__(self, context: TabContext) -> None:
        tip = "Accept the selected beats as normal; a single beat selects the one-beat variant"
        accept = button("Selection as self", tip, self._accept_selection)
        select = button("Select abnormal", "Select the beats unlike self", self._select_abnormal)
        buttons = row(accept, select, STRETCH, spacing=3)
        form = container(column(ParameterForm(context.store, VIEW.feature), buttons))
        super().__init__(context, VIEW, form)

    def _accept_selection(self) -> None:
        selected = self._store.workspace.selection.beats
        # An average that is ticked beside a beat is only what that beat is compared with.
        if beats := tuple(beat for beat in selected if isinstance(beat, int)) or selected:
            self._set("Accept as self", self_beats=beats_text(beats))
        else:
            self._store.refused.emit("No beat is selected; tick the beats that you accept.")

    def _select_abnormal(self) -> None:
        if result := self.result:
            beats = result.abnormal_beats.tolist()
            self._select(beats, "Select abnormal", "No beat is unlike self.")
        else:
            self._store.refused.emit("There are no scores yet; wait for them, or press Run.")
