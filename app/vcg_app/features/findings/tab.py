"""The verdict, the findings and the conclusion. The leads take the place of the beat plots."""

from PySide6.QtWidgets import QWidget

from vcg_app.features.findings.cards import FindingList, paragraph, restyle
from vcg_app.features.findings.compute import Params
from vcg_app.features.findings.conclusion import Conclusion
from vcg_app.features.findings.view import VIEW, shown_focus, shows_picked_beats
from vcg_app.renderers.canvas import PainterCanvas
from vcg_app.scene.primitives.frame import Frame
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.scene.reading.intervals import intervals_frame
from vcg_app.scene.reading.wording import VERDICT_TITLES, count_rejected, verdict_remark
from vcg_app.state.correction_edits import with_decision
from vcg_app.state.reading import Reading
from vcg_app.state.workspace import Workspace
from vcg_app.widgets.context import TabContext
from vcg_app.widgets.controls import choice, column, container, described, label, row, show_value
from vcg_app.widgets.exchange_button import Pairs, add_exchange_button
from vcg_app.widgets.tabs.analysis_tab import AnalysisTab
from vcg_core.model.corrections import Decision

_GHOSTS = {
    "nearest": "Draw the nearest normal loop",
    "typical": "Draw the typical normal loop",
    "none": "Draw no normal loop",
}
_PICKED = "The views show the beats that you picked; Ctrl+D returns to the findings."


class Tab(AnalysisTab[Params, Reading]):
    """Shows a reading, and takes the reader's decisions."""

    def __init__(self, context: TabContext) -> None:
        self._verdict, self._remark = paragraph("", "verdict"), paragraph("")
        self._intervals = PainterCanvas(self._intervals_frame)
        tip = "The median beat's measures; QTcF is corrected for rate by Fridericia's formula"
        described(self._intervals, "Intervals and axes", tip)
        tip = "Which normal loop is drawn, dashed, beside the patient's"
        self._ghost = choice("Normal loop drawn", tip, _GHOSTS, self._choose_ghost)
        self._rejected = label(role="muted")  # beside the verdict, so that no finding moves
        self._rejected.setToolTip("The verdict stays the program's own")
        heading = row(self._verdict, self._rejected, grow=self._verdict)
        above = column(heading, self._remark, self._intervals, spacing=3)
        form = container(above)
        self._verdict.setAccessibleName("Verdict")
        self._list, self._conclusion = FindingList(), Conclusion(context.store)
        self._listed: object = None
        super().__init__(context, VIEW, form, last_action="report")
        self._band = container(column(self.figure))
        self.figure.setMinimumHeight(60)
        self.figure.setStatusTip("The median beat: red where it departs, shaded for the evidence")
        self.table.hide()
        lines = column(self._list, self._ghost, self._conclusion, grow=self._list)
        self.parts.insertWidget(0, container(lines))
        self._list.pointed.connect(self._point)
        self._list.decided.connect(self._decide)
        store = context.store
        add_exchange_button(above, store, self._suspected_electrodes)
        store.opened.connect(self._list.forget_choice)
        store.watch(lambda shown: shown.analysing.active, self._list.forget_choice)
        store.follow(self._shown_part, self._show_reading)

    @property
    def band(self) -> QWidget | None:
        """The leads, unless the user asked for the beat plots with their markers."""
        return None if self._store.shown.plots.markers else self._band

    def _shown_part(self, shown: Workspace) -> object:
        chosen = (
            shown.analysing,
            shown.plots.markers,
            shown.parameters,
            shown.person,
            shown.selection.beats,
        )
        return self.result, chosen, shown.theme, shown.hide_identity

    def _suspected_electrodes(self) -> Pairs:
        measured = self.result.measured if self.result else None
        return measured.suspected_electrodes if measured else ()

    def _place_figure(self) -> None:
        """Leave the figure in the band."""

    def _choose_ghost(self, ghost: str) -> None:
        self._set("Choose the normal loop", ghost=ghost)

    def _point(self, key: str | None) -> None:
        workspace = self._store.workspace
        if self._is_open and key != workspace.analysing.pointed and not self._store.previewing:
            self._store.adjust(workspace.with_analysing(pointed=key))
        self._show_reading()

    def _decide(self, code: str, decision: Decision | None) -> None:
        step = {
            "confirmed": "Confirm finding",
            "rejected": "Reject finding",
            None: "Reopen finding",
        }
        self._store.commit(with_decision(self._store.workspace, code, decision), step[decision])

    def _intervals_frame(self, width: float, _: float) -> Frame:
        store, reading = self._store, self.result
        theme = load_theme(store.shown.theme)
        if not (store.document and reading and reading.measured):
            return Frame(width, 0, theme.window)
        return intervals_frame(reading.measured, store.document, store.shown, width, theme)

    def _show_reading(self) -> None:
        if not self._is_open:
            return
        store, shown, reading = self._store, self._store.shown, self.result
        result, decisions = reading.result if reading else None, dict(shown.corrections.findings)
        self._verdict.setText(VERDICT_TITLES[result.verdict] if result else "")
        restyle(self._verdict, "severity", result.verdict if result else "")
        remark = verdict_remark(result, {}) if result else ""
        if (
            reading
            and reading.beats.average
            and shows_picked_beats(reading.beats, shown.with_analysing(pointed=None))
        ):
            remark = f"{remark} {_PICKED}".strip()
        self._remark.setText(remark)
        rejected = count_rejected(result, decisions) if result else 0
        self._rejected.setText(f"{rejected} rejected by you" * bool(rejected))
        self._remark.setVisible(bool(self._remark.text()))
        self._intervals.setFixedHeight(round(self._intervals_frame(300, 0).height))
        self._intervals.update()
        show_value(self._ghost, self.params.ghost)
        self._ghost.setVisible(bool(result and result.normal))
        # A file's free text may name the patient.
        said = store.document and not shown.hide_identity and store.document.recording.statements
        if (listed := (result, said.lines if said else ())) != self._listed:
            self._listed = listed
            self._list.show_result(*listed)
        pointed, focus = shown.analysing.pointed, reading and shown_focus(reading, shown)
        drawn = focus.finding.code if focus else pointed
        self._list.show_state(decisions, drawn, pointed)
        self.stage_changed.emit()
