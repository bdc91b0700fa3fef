"""The editor that the Waves tab shows in place of the 3D views: tools, the lead, the votes."""

from functools import partial
from typing import Literal

from PySide6.QtCore import QPointF, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from vcg_app.features.waves.compute import FEATURE, lead_of, with_mark, without_marks
from vcg_app.features.waves.plots import LeadPlot, VotesPlot
from vcg_app.features.waves.view import SPAN_S, selected_time_s, stretch
from vcg_app.scene.primitives.ticks import CLOCK_FROM_S
from vcg_app.state.store import Store
from vcg_app.widgets import controls
from vcg_app.widgets.controls import STRETCH, ElidedLabel, button, column, label, row
from vcg_core.analyses.waves import ADVISED_MARKS, MIN_MARKS
from vcg_core.model.errors import VcgError
from vcg_core.model.marks import WAVE_TITLES, Wave, WaveMark, count_marks, format_mark_counts

_Tool = Wave | Literal["erase"]
_TOOLS: dict[_Tool, tuple[str, str]] = {
    "qrs": ("QRS", "A drag marks a QRS complex, from its onset to its end"),
    "p_t": ("P/T", "A drag marks one P or T wave"),
    "nothing": ("Nothing", "A drag marks a stretch without a wave, such as PQ, ST or TP"),
    "erase": ("Erase", "A click or a drag removes marks"),
}
_SPAN_LIMITS_S = (0.5, 60.0)


class Editor(QWidget):
    """Both plots show the same stretch. Each mark made or removed is one step of undo."""

    sensitivity_moved = Signal(int, bool)  # and whether the drag is over

    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store = store
        self.span_s = (0.0, SPAN_S)
        self._tool: _Tool = "qrs"
        self._trial: int | None = None  # a sensitivity that is not in the store yet
        self._selected_s: float | None = None
        self._chips = {
            tool: button(f"{title} tool", tip, partial(self._take_tool, tool), text=title)
            for tool, (title, tip) in _TOOLS.items()
        }
        for chip in self._chips.values():
            chip.setCheckable(True)
        self._counts = ElidedLabel("muted")
        tip = "The lead to mark and search"
        self._lead = controls.lead_choice("Lead to search", tip, self._choose_lead)
        self.lead_plot, self.votes_plot = LeadPlot(store), VotesPlot(store)
        self._position = controls.TimeScrollBar("Stretch to mark", step_s=0.02)
        tools = row(label("Mark", "muted"), *self._chips.values(), spacing=3)
        header = row(tools, self._counts, STRETCH, self._lead, spacing=10, margin=(5, 0, 0, 0))
        plots = column(self.lead_plot, self.votes_plot, self._position, spacing=0)
        plots.setStretch(0, 3)
        plots.setStretch(1, 2)
        self.setLayout(column(header, plots, spacing=3))
        for plot in (self.lead_plot, self.votes_plot):
            plot.panned.connect(lambda by_s: self.show_span(self.span_s[0] + by_s))
            plot.zoomed.connect(self._zoom)
            plot.box.sigResized.connect(self._redraw)
        self.lead_plot.swept.connect(self._sweep)
        self.lead_plot.menu_requested.connect(lambda time_s: self._edit("erase", time_s, time_s))
        self.votes_plot.swept.connect(
            lambda _, at, done: self.sensitivity_moved.emit(round(at.y()), done)
        )
        self._position.moved.connect(self.show_span)
        self._take_tool("qrs")
        store.opened.connect(lambda: self.show_span(0, SPAN_S))
        store.results_changed.connect(self._redraw)
        store.follow(lambda shown: (shown.marks, shown.theme), self._redraw)
        store.follow(lambda shown: shown.selection.beats, self._follow_selection)

    def show_span(self, start_s: float, length_s: float | None = None) -> None:
        """Show this stretch, as far as the recording allows; by default one as long as before."""
        whole_s = self._store.document.recording.duration_s if self._store.document else SPAN_S
        length_s = min(length_s or self.span_s[1] - self.span_s[0], whole_s)
        start_s = min(max(start_s, 0), whole_s - length_s)
        self.span_s = (start_s, start_s + length_s)
        self._position.show_span(self.span_s, whole_s)
        for plot in (self.lead_plot, self.votes_plot):
            plot.time_axis.by_clock = whole_s > CLOCK_FROM_S
        self._redraw()

    def try_sensitivity(self, sensitivity: int | None) -> None:
        """Preview a sensitivity. None returns to the one in the workspace."""
        self._trial = sensitivity
        self._redraw()

    def showEvent(self, event: QShowEvent) -> None:
        """Catch up, since nothing is drawn while hidden."""
        super().showEvent(event)
        self.show_span(self.span_s[0])

    def _zoom(self, at_s: float, factor: float) -> None:
        start_s, end_s = self.span_s
        length_s = min(max((end_s - start_s) * factor, _SPAN_LIMITS_S[0]), _SPAN_LIMITS_S[1])
        self.show_span(at_s - (at_s - start_s) * length_s / (end_s - start_s), length_s)

    def _follow_selection(self) -> None:
        document, (start_s, end_s) = self._store.document, self.span_s
        time_s = selected_time_s(document, self._store.shown) if document else None
        if time_s not in (None, self._selected_s) and time_s and not start_s <= time_s <= end_s:
            self.show_span(time_s - (end_s - start_s) / 2)
        self._selected_s = time_s

    def _take_tool(self, tool: _Tool) -> None:
        self._tool = tool
        for key, chip in self._chips.items():
            chip.setChecked(key == tool)

    def _choose_lead(self, lead: str) -> None:
        workspace = self._store.workspace.with_parameters(FEATURE.name, lead=lead)
        self._store.commit(workspace, "Choose lead")

    def _sweep(self, start: QPointF, at: QPointF, done: bool) -> None:
        if done and (start != at or self._tool == "erase"):
            self._edit(self._tool, *sorted((start.x(), at.x())))

    def _edit(self, tool: _Tool, first_s: float, last_s: float) -> None:
        store, workspace = self._store, self._store.workspace
        if (document := store.document) is None:
            return
        recording, lead = document.recording, lead_of(document, workspace)
        first, last = (
            min(max(round(time_s * recording.fs_hz), 0), recording.n_samples - 1)
            for time_s in (first_s, last_s)
        )
        if tool == "erase":
            store.commit(without_marks(workspace, lead, first, last), "Remove marks")
            return
        try:
            marked = with_mark(workspace, WaveMark(lead, first, last, tool), recording.fs_hz)
        except VcgError as error:
            store.refused.emit(str(error))
        else:
            store.commit(marked, f"Mark {WAVE_TITLES[tool]}")

    def _redraw(self) -> None:
        document, shown = self._store.document, self._store.shown
        if document is None or not self.isVisible():
            return
        signals, lead = document.found.signals, lead_of(document, shown)
        controls.show_choices(self._lead, {name: f"Lead {name}" for name in signals.leads}, lead)
        counts, params = count_marks(shown.marks), FEATURE.params(shown)
        self._counts.show_text(f"Marked: {format_mark_counts(counts)}")
        run, visible = self._store.run_of(FEATURE.task), None
        if run and (result := run.result):
            sensitivity = self._trial or result.sensitivity(params)
            visible = stretch(result.votes, sensitivity, self.span_s)
            self.votes_plot.show_votes(visible, self.span_s, sensitivity, result.votes.most)
        else:
            sentence = "No votes yet."
            if not params.model and min(counts.values()) < MIN_MARKS:
                sentence = (
                    f"Drag over the lead to mark QRS, P/T and nothing: {MIN_MARKS} of each "
                    f"to start, {ADVISED_MARKS} to do well."
                )
            self.votes_plot.show_sentence(sentence, self.span_s)
        self.lead_plot.show_lead(signals, lead, self.span_s, visible)
