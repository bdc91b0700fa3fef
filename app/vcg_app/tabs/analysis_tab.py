"""One analysis: its sentence, parameters, headline, figure and table."""

from collections.abc import Mapping
from functools import partial
from typing import Any, cast

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QLayout, QSizePolicy, QSplitter, QWidget

from vcg_app.panels import controls
from vcg_app.panels.clamped_label import ClampedLabel
from vcg_app.panels.controls import STRETCH, ElidedLabel, action_button, button, column, label, row
from vcg_app.scene.analyses.presenting import figure_key, is_enlarged, presenter
from vcg_app.scene.analyses.showing import Showing, Table
from vcg_app.state.analysing import ALL_PAIRS, COMPARE, MEASURES, MINING, MOST_ANALYSED, params_of
from vcg_app.state.analyst import Analyst
from vcg_app.state.assessor import Assessor
from vcg_app.state.miner import Miner
from vcg_app.state.player import Player
from vcg_app.state.store import Store
from vcg_app.tabs.figure_view import FigureView
from vcg_app.tabs.result_table import ResultTable
from vcg_core.analyses.registry import ANALYSES

_HEADLINES = 3
_MOST_CHIPS = 4  # more figures are chosen from a list
_SAMPLED = f"This table holds an even sample of {MOST_ANALYSED:,}; the trend covers every beat."
_SUMMARIES = {
    MEASURES: "Measures the median beat.",
    COMPARE: "Shows what changed between two recordings.",
    **{name: one.summary for name, one in ANALYSES.items()},
    **{name: one.summary for name, one in MINING.items()},
}


class AnalysisTab(QWidget):
    """Shows the store's finding while it is of this analysis."""

    stage_changed = Signal()

    def __init__(
        self,
        name: str,
        store: Store,
        player: Player,
        analyst: Analyst | Assessor | Miner,
        actions: Mapping[str, QAction],
        form: QWidget | None,
    ) -> None:
        super().__init__()
        self._name, self._store, self._player, self._analyst = name, store, player, analyst
        self._presenter = presenter(name)
        count = getattr(self._presenter, "HEADLINES", _HEADLINES)
        self._headlines = [ElidedLabel("" if at else "strong") for at in range(count)]
        for line in self._headlines:  # their text changes with every step of a drag
            line.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._warning = ClampedLabel("warning")
        figures: dict[str, str] = self._presenter.FIGURES
        self._chips = {
            key: button(title, f"Show the figure: {title}", partial(self._choose_figure, key))
            for key, title in figures.items()
            if name not in MINING or 1 < len(figures) <= _MOST_CHIPS
        }
        for chip in self._chips.values():
            chip.setCheckable(True)
        self._figure_list: QComboBox | None = None
        if len(figures) > 1 and not self._chips:
            self._figure_list = controls.choice(
                "Figure shown", "The figure to show", figures, self._choose_figure
            )
            self._figure_list.setMaxVisibleItems(len(figures))
        self._enlarge = button(
            "Enlarge",
            "Show the figure in place of the 3D views",
            self._switch_enlarged,
            icon_name="full-screen",
        )
        self._enlarge.setCheckable(True)
        self._room: QWidget | None = None  # holds the figure while it is enlarged
        self.figure, self.table = FigureView(store, player, actions["calipers"]), ResultTable()
        if name in ANALYSES:
            self.figure.setStatusTip(
                "Click to move the play cursor or to select a beat · drag to turn in 3D"
            )
        parts = self.parts = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        for at, (part, share) in enumerate(((self.figure, 3), (self.table, 1))):
            parts.addWidget(part)
            parts.setStretchFactor(at, share)
        parts.setSizes([300, 90])
        self._run = button("Run", "Work out what is missing", self.run)
        self._run.setProperty("primary", True)
        self._state = ElidedLabel("muted")
        outputs = (action_button(actions[one], chip=True) for one in ("copy-table", "export-table"))
        command = action_button(
            actions["report" if name == MEASURES else "copy-command"], chip=True
        )
        choosers = [self._figure_list] if self._figure_list else self._chips.values()
        enlarge = [self._enlarge] if name in MINING else []
        headlines = column(*self._headlines, spacing=0)
        lines: list[QWidget | QLayout]
        if choosers:
            buttons = row(*choosers, STRETCH, *self._step_buttons(), *enlarge, spacing=2)
            lines = [headlines, self._warning, buttons]
        else:
            lines = [row(headlines, *enlarge), self._warning]
        layout = column(
            label(_SUMMARIES[name], "muted", wrap=True),
            *([form] if form else []),
            *lines,
            parts,
            row(self._run, self._state, STRETCH, *outputs, command, spacing=3),
            spacing=5,
        )
        layout.setContentsMargins(4, 5, 4, 0)
        layout.setStretchFactor(parts, 1)
        self.setLayout(layout)
        self.table.setHidden(name in (MEASURES, COMPARE))  # they list their numbers as a figure
        store.analysed.connect(self._show_finding)
        store.follow(lambda shown: (shown.analysing, store.in_motion), self._show_finding)
        store.follow(lambda shown: shown.cursor_ms, self._show_headline)

    @property
    def stage(self) -> QWidget | None:
        """What this tab shows in place of the 3D views."""
        return self._room if self.figure.parent() is self._room else None

    def whole_table(self) -> Table:
        """Return the finding's table."""
        showing = self._showing()
        return self._presenter.table(showing) if showing else {}

    def show_state(self) -> None:
        """Say whether the numbers cover the selection, and offer Run where they do not."""
        showing, analyst = self._showing(), self._analyst
        whole = analyst.complete and (self._name in MINING or not self._store.missing_columns)
        pairs = figure_key(self._store.shown, self._name) == ALL_PAIRS
        self._run.setVisible(not analyst.busy and (not whole or (pairs and showing is not None)))
        self.figure.show_working(analyst.busy and not whole)
        self._state.show_text("Working…" if analyst.busy and not whole else "")

    def _step_buttons(self) -> list[QWidget]:
        if self._name not in ANALYSES or not hasattr(params_of({}, self._name), "step_ms"):
            return []
        return [
            button(name, f"Go to the {name.lower()}", partial(self._step, by), icon_name=icon)
            for name, by, icon in (
                ("Previous step", -1, "step-back"),
                ("Next step", 1, "step-forward"),
            )
        ]

    def _step(self, by: int) -> None:
        if showing := self._showing():
            time_ms, cursor_ms = showing.finding.result.time_ms, self._store.workspace.cursor_ms
            at = -max(by, 0) if cursor_ms is None else int(abs(time_ms - cursor_ms).argmin())
            self._player.pause()
            self._player.seek(float(time_ms[(at + by) % len(time_ms)]))

    def run(self) -> None:
        """Start what does not start by itself, or was cancelled."""
        self._analyst.run()
        if (
            isinstance(self._analyst, Analyst)
            and figure_key(self._store.shown, self._name) == ALL_PAIRS
        ):
            self._analyst.run_all_pairs()

    def _choose_figure(self, key: str) -> None:
        workspace = self._store.workspace
        figures = {**workspace.analysing.figures, self._name: key}
        self._store.adjust(workspace.with_analysing(figures=figures))
        self._show_finding()

    def _switch_enlarged(self) -> None:
        workspace = self._store.workspace
        enlarged = {**workspace.analysing.enlarged, self._name: self._enlarge.isChecked()}
        self._store.adjust(workspace.with_analysing(enlarged=enlarged))

    def _place_figure(self) -> None:
        enlarged = is_enlarged(self._store.document, self._store.shown, self._name)
        self._enlarge.setChecked(enlarged)
        if enlarged == (self.figure.parent() is not self.parts):
            return
        if enlarged:
            self._room = self._room or controls.holder(column())
            cast("QLayout", self._room.layout()).addWidget(self.figure)
        else:
            self.parts.insertWidget(0, self.figure)
            self.parts.setSizes([300, 90])
        self.stage_changed.emit()

    def _showing(self) -> Showing | None:
        document, finding = self._store.document, self._store.finding
        if document and finding and finding.name == self._name and finding.result:
            shown = self._store.shown
            return Showing(document, shown, finding, identified=not shown.hide_identity)
        return None

    @property
    def _result(self) -> Any:
        showing = self._showing()
        return showing.finding.result if showing else None

    def _show_headline(self) -> None:
        showing = self._showing()
        lines = self._presenter.headline(showing) if showing else []
        for at, line in enumerate(self._headlines):
            line.show_text(lines[at] if at < len(lines) else "")

    def _show_finding(self) -> None:
        if self._store.shown.analysing.active != self._name:
            return
        showing, finding = self._showing(), self._store.finding
        self._show_headline()
        for key, chip in self._chips.items():
            chip.setChecked(key == figure_key(self._store.shown, self._name))
        if self._figure_list:
            controls.show_value(self._figure_list, figure_key(self._store.shown, self._name))
        self._place_figure()
        # A refusal stands in the figure's place; beside a trend or a list it needs a line.
        in_figure = self.figure.isVisible() and not (finding and finding.per_beat)
        refusal = finding.refusal if finding and not in_figure else None
        sentences = " ".join(showing.warnings) if showing else refusal or ""
        if self._name in ANALYSES and len(self._store.shown.selection.beats) > MOST_ANALYSED:
            sentences = f"{_SAMPLED} {sentences}"
        self._warning.show_text(sentences)
        if not self.table.isHidden():
            self.table.show_table(self.whole_table(), in_motion=self._store.in_motion)
        self.show_state()
