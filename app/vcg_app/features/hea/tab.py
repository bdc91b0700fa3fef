"""The HEA tab, with buttons that step the play cursor from one plane to the next."""

from functools import partial

from vcg_app.features.hea.view import VIEW
from vcg_app.widgets.context import TabContext
from vcg_app.widgets.controls import button
from vcg_app.widgets.tabs.analysis_tab import AnalysisTab
from vcg_app.widgets.tabs.parameter_form import ParameterForm
from vcg_core.analyses.hea import Params, Result

_STEPS = (("Previous step", -1, "step-back"), ("Next step", 1, "step-forward"))


class Tab(AnalysisTab[Params, Result]):
    """The steps wrap around at the ends of the window."""

    def __init__(self, context: TabContext) -> None:
        self._player = context.player
        buttons = [
            button(name, f"Go to the {name.lower()}", partial(self._step, by), icon_name=icon)
            for name, by, icon in _STEPS
        ]
        super().__init__(context, VIEW, ParameterForm(context.store, VIEW.feature), buttons)

    def _step(self, by: int) -> None:
        if result := self.result:
            time_ms, cursor_ms = result.time_ms, self._store.workspace.cursor_ms
            at = -max(by, 0) if cursor_ms is None else int(abs(time_ms - cursor_ms).argmin())
            self._player.pause()
            self._player.seek(float(time_ms[(at + by) % len(time_ms)]))
