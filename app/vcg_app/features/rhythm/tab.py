"""The Rhythm tab: the summary, and under it the episodes, the hours, variability or the loop."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QStackedWidget, QWidget

from vcg_app.features.rhythm import corrector
from vcg_app.features.rhythm.compute import FEATURE, LOOP_TRENDS, RHYTHM
from vcg_app.features.rhythm.episode_list import EpisodeList
from vcg_app.features.rhythm.view import EPISODES, HOURS, LOOPS, VARIABILITY, VIEW
from vcg_app.scene.charts.episodes import by_kind, episode_color
from vcg_app.scene.charts.rhythm_rows import (
    SummaryRow,
    hour_columns,
    summary_rows,
    variability_reasons,
    variability_rows,
)
from vcg_app.scene.charts.rhythm_trends import LANE_PX
from vcg_app.scene.feature_view import number_text
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.widgets.context import TabContext
from vcg_app.widgets.controls import (
    STRETCH,
    action_button,
    button,
    column,
    container,
    form_menu,
    label,
    row,
)
from vcg_app.widgets.tabs.analysis_tab import AnalysisTab
from vcg_app.widgets.tabs.parameter_form import ParameterForm
from vcg_app.widgets.tabs.rows_table import Row, RowsTable
from vcg_core.analyses.rhythm import Episode, Params, Result
from vcg_core.model.beats import KINDS
from vcg_core.model.episodes import EPISODE_KINDS, EPISODE_TITLES

_FIGURE_PX, _FREE_LANES = 200, 4  # the figure grows for more lanes than these
_MAX_SUMMARY_ROWS = 14
_HOURS_NOTE = "Min, Mean, Max: rate a minute. V, S: ventricular and supraventricular beats."
_LOOPS_NOTE = "From a running median of the usual beats. Drag along a trend to follow the loop."


class Tab(AnalysisTab[Params, Result]):
    """Its figure stands above the tall strip, where trends have the width that they need."""

    with_tall_strip = True

    def __init__(self, context: TabContext) -> None:
        store, actions = context.store, context.actions
        self._listed: object = None  # what the tables were made from
        self._shown: Result | None = None  # stays while a correction is being worked in
        self._summary_rows: list[SummaryRow] = []
        self.summary = RowsTable("Summary", "Click a line to see what it counts")
        self.summary.horizontalHeader().hide()
        self.summary.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.episodes = EpisodeList(store, actions["previous-episode"], actions["next-episode"])
        self.numbers, self._note = RowsTable("Numbers", ""), label(role="muted", wrap=True)
        kinds = QMenu()
        kinds.addActions([actions[f"episode-{kind}"] for kind in EPISODE_KINDS])
        kinds.addSeparator()
        beats = kinds.addMenu("Its beats")
        for kind in KINDS:
            relabel = partial(corrector.relabel_beats, kind=kind)
            beats.addAction(kind.capitalize(), partial(self._on_episode, relabel))
        relabelling = button("Relabel", "Give the episode or its beats a kind", kinds)
        names = ("reject-episode", "add-episode", "mark-strip", "beats-before")
        reject, *others = (action_button(actions[name], chip=True) for name in names)
        edits = row(reject, relabelling, *others, STRETCH, spacing=2)
        self._pages = QStackedWidget()
        self._pages.addWidget(container(column(self.episodes, edits, grow=self.episodes)))
        self._pages.addWidget(container(column(self.numbers, self._note, grow=self.numbers)))
        self._band = container(column())
        menu = form_menu(self.summary, column(ParameterForm(store, FEATURE), margin=8))
        limits = button("Limits", "Set the limits that define episodes", menu, icon_name="edit")
        super().__init__(context, VIEW, self.summary, [limits], "report")
        self.table.hide()
        self.parts.addWidget(self._pages)
        self.figure.holds_while_working = True
        self.figure.setStatusTip("Click or drag to move the strips through the recording")
        self.summary.chosen.connect(self._open_summary_row)
        self.numbers.chosen.connect(self._open_hour)
        store.opened.connect(self._forget)
        context.jobs.cancelled_by_user.connect(self._drop_cancelled)
        store.watch(lambda shown: shown.theme, self._show_result)
        store.watch(lambda shown: shown.place_s, self._show_place)
        triggers: dict[str, Callable[[], None]] = {
            "next-episode": partial(self._step, 1),
            "previous-episode": partial(self._step, -1),
            "reject-episode": partial(self._on_episode, corrector.reject),
            "beats-before": partial(self._on_episode, corrector.select_beats_before),
            "mark-strip": partial(corrector.switch_mark, store),
            "add-episode": self._ask_to_add,
        }
        for episode_kind in EPISODE_TITLES:
            edit = partial(corrector.relabel, kind=episode_kind)
            triggers[f"episode-{episode_kind}"] = partial(self._on_episode, edit)
        for name, trigger in triggers.items():
            actions[name].triggered.connect(lambda _=False, trigger=trigger: trigger())

    @property
    def band(self) -> QWidget | None:
        """The figure, except for a beat array, which has no trends."""
        document = self._store.document
        return self._band if document and not document.recording.stored_beat_length else None

    def _place_figure(self) -> None:
        if self.figure.parent() is not self._band and (layout := self._band.layout()):
            layout.addWidget(self.figure)
        self.stage_changed.emit()

    def _may_stay(self) -> bool:
        """Whether the last result is of this whole recording, and the next one is on its way."""
        document, shown = self._store.document, self._shown
        alike = document and shown and shown.summary.end == document.recording.n_samples - 1
        return bool(alike and self._results.is_computing(RHYTHM))

    def _drop_cancelled(self, _lane: str) -> None:
        self._show_result()

    def _forget(self) -> None:
        self._shown = None
        self.episodes.show_result(None)

    def _show_result(self) -> None:
        super()._show_result()
        if not self._is_open:
            return
        store, run = self._store, self._store.run_of(RHYTHM)
        self._shown = run.result if run else self._shown if self._may_stay() else None
        if run and run.refusal:
            self._warning.show_sentences([run.refusal])
        key = VIEW.figure_key(store.shown)
        self._pages.setCurrentIndex(int(key != EPISODES))
        if self._listed != (listed := (self._shown, store.shown.theme)):
            self._listed = listed
            self.episodes.show_result(self._shown)
            self._show_summary()
        self._show_numbers()

    def _show_summary(self) -> None:
        result, theme = self._shown, load_theme(self._store.shown.theme)
        self._summary_rows = summary_rows(result) if result else []
        if result and self._store.document and self._store.document.whole:
            self._summary_rows.insert(0, SummaryRow("First minute only", ""))
        rows = [
            Row(one[:3], episode_color(one.episode.kind, theme) if one.episode else theme.muted)
            for one in self._summary_rows
        ]
        self.summary.show_rows(("",) * 3, len(rows), rows.__getitem__)
        row_px = self.summary.verticalHeader().defaultSectionSize()
        self.summary.setFixedHeight(min(len(rows), _MAX_SUMMARY_ROWS) * row_px + 2)
        lanes = len(by_kind(result)) + bool(result.marked_strips) if result else 0
        self.figure.setMinimumHeight(_FIGURE_PX + LANE_PX * max(lanes - _FREE_LANES, 0))

    def _show_numbers(self) -> None:
        result, document = self._shown, self._store.document
        key, note = VIEW.figure_key(self._store.shown), ""
        titles: Sequence[str] = ()
        rows: Sequence[Sequence[str]] = ()
        if result and document and key == HOURS:
            columns = hour_columns(result, document.recording)
            titles, rows, note = (
                list(columns),
                list(zip(*columns.values(), strict=True)),
                _HOURS_NOTE,
            )
        elif result and key == VARIABILITY:
            titles, rows = ("From NN intervals", "Value"), variability_rows(result)
            note = " ".join(variability_reasons(result))
        elif key == LOOPS:
            titles, rows, note = (
                ("Running median", "Here", "At the start"),
                self._loop_rows(),
                _LOOPS_NOTE,
            )
        self.numbers.show_rows(titles, len(rows), lambda at: Row(rows[at]))
        self.numbers.setStatusTip("Click an hour to go to its start" * (key == HOURS))
        self._note.setText(note)
        self._highlight_hour()

    def _loop_rows(self) -> list[tuple[str, ...]]:
        run, document = self._store.run_of(LOOP_TRENDS), self._store.document
        if not (document and run and (trends := run.result)):
            return []
        sample = (self._store.shown.place_s or 0) * document.beats.fs_hz
        at, rows = int(np.abs(trends.sample - sample).argmin()), []
        first = int(np.isfinite(trends.markers_ms[:, 0]).argmax())
        for key, values in trends.values.items():
            title, unit = trends.titles[key]
            form, unit = "z.2f" if unit == "mV" else "z.0f", unit if unit == "°" else f" {unit}"
            rows.append((title, *(number_text(values[row], form, unit) for row in (at, first))))
        return rows

    def _show_place(self) -> None:
        if self._is_open and VIEW.figure_key(self._store.shown) == LOOPS:
            self._show_numbers()
        self._highlight_hour()

    def _highlight_hour(self) -> None:
        shown, result = self._store.shown, self._shown
        if self._is_open and result and VIEW.figure_key(shown) == HOURS:
            hour = min(int((shown.place_s or 0) // 3600), len(result.hourly) - 1)
            self.numbers.show_current(hour, load_theme(shown.theme).accent)

    def _open_hour(self, hour: int) -> None:
        if VIEW.figure_key(self._store.shown) == HOURS:
            self._store.go_to(3600 * hour)

    def _open_summary_row(self, at: int) -> None:
        chosen, store = self._summary_rows[at], self._store
        if chosen.episode:
            self._choose_figure(EPISODES)
            self.episodes.list_kind(chosen.episode.kind)
            self.episodes.go_to(chosen.episode)
        elif chosen.place_s is not None:
            store.go_to(chosen.place_s)
        elif chosen.beats:
            figures = {**store.workspace.analysing.figures, "shapes": "beats"}
            review = {"active": "shapes", "figures": figures, "reviewed": chosen.beats}
            store.adjust(store.workspace.with_analysing(**review))

    def _step(self, step: int) -> None:
        self._choose_figure(EPISODES)
        self.episodes.step(step)

    def _ask_to_add(self) -> None:
        kind = self.episodes.kind or "atrial_fibrillation"
        corrector.ask_to_add(self._store, self, kind, self._show_added)

    def _show_added(self, episode: Episode) -> None:
        self._choose_figure(EPISODES)
        if self.episodes.kind != episode.kind:
            self.episodes.list_kind(None)
        self.episodes.go_to(episode)

    def _on_episode(self, act: Callable[..., None]) -> None:
        episode: Episode | None = self.episodes.current
        if episode and self.episodes.isVisible():
            act(self._store, episode)
        else:
            self._store.refused.emit("No episode is chosen; click one in the list of episodes.")
