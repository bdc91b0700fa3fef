"""The tab of a feature: its summary, parameters, headline, figure and table."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Generic, cast

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QLayout, QSizePolicy, QSplitter, QWidget

from vcg_app.registry import FEATURES
from vcg_app.scene.feature_view import View, ViewContext
from vcg_app.state.feature import OutputT, ParamsT, ResultT, Task
from vcg_app.state.loop_analysis import MAX_ANALYSED_BEATS
from vcg_app.state.selection_edits import picked
from vcg_app.state.workspace import Parameter
from vcg_app.widgets import controls
from vcg_app.widgets.asking import ask_save
from vcg_app.widgets.context import TabContext, presenter_of
from vcg_app.widgets.controls import STRETCH, ElidedLabel, action_button, button, column, label, row
from vcg_app.widgets.tabs.clamped_label import ClampedLabel
from vcg_app.widgets.tabs.figure_view import FigureView
from vcg_app.widgets.tabs.result_table import ResultTable
from vcg_core.io.registry import refuse_overwriting
from vcg_core.model.progress import Progress

_MAX_FIGURE_BUTTONS = 6  # more figures are chosen from a list
_SPLIT_PX = (300, 90)
_SAMPLED = (
    f"This table holds an even sample of {MAX_ANALYSED_BEATS:,}; the trend covers every beat."
)


class AnalysisTab(QWidget, Generic[ParamsT, ResultT]):
    """Shows a feature's result. A feature that has controls of its own makes a subclass.

    `form` stands above the headline, `buttons` beside the choice of figure, and the action named
    `last_action` at the bottom right.
    """

    stage_changed = Signal()
    with_tall_strip = False  # whether its `band` stands over the tall strip and one 3D view

    def __init__(
        self,
        context: TabContext,
        view: View[ParamsT, ResultT],
        form: QWidget | None = None,
        buttons: Sequence[QWidget] = (),
        last_action: str = "copy-command",
    ) -> None:
        super().__init__()
        store, actions = context.store, context.actions
        self._store, self._jobs, self._results = store, context.jobs, context.results
        self._view, self._name = view, view.feature.name
        self._headlines = [ElidedLabel("" if at else "strong") for at in range(view.headline_lines)]
        for line in self._headlines:  # their text changes with every step of a drag
            line.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._warning = ClampedLabel("warning")
        self._figure_buttons = {
            key: button(title, f"Show the figure: {title}", partial(self._choose_figure, key))
            for key, title in view.figures.items()
            if 1 < len(view.figures) <= _MAX_FIGURE_BUTTONS
        }
        self._figure_list: QComboBox | None = None
        if len(view.figures) > _MAX_FIGURE_BUTTONS:
            self._figure_list = controls.choice(
                "Figure shown", "The figure to show", view.figures, self._choose_figure
            )
            self._figure_list.setMaxVisibleItems(len(view.figures))
        tip = "Show the figure in place of the 3D views"
        self._enlarge = button("Enlarge", tip, self._switch_enlarged, icon_name="full-screen")
        for one in (self._enlarge, *self._figure_buttons.values()):
            one.setCheckable(True)
        self._stage: QWidget | None = None  # holds the figure while it is enlarged
        self.figure = FigureView(store, context.player, actions["calipers"])
        self.table = ResultTable()
        parts = self.parts = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        for at, (part, share) in enumerate(((self.figure, 3), (self.table, 1))):
            parts.addWidget(part)
            parts.setStretchFactor(at, share)
        parts.setSizes(_SPLIT_PX)
        self._run = button("Run", "Compute the missing results", self.run)
        self._run.setProperty("primary", True)
        self._state = ElidedLabel("muted")
        names = ("copy-table", "export-table", last_action)
        outputs = (action_button(actions[name], chip=True) for name in names)
        choosers = [self._figure_list] if self._figure_list else self._figure_buttons.values()
        buttons = [*buttons, *([] if view.enlarged == "never" else [self._enlarge])]
        lines: list[QWidget | QLayout] = [label(FEATURES[self._name].summary, "muted", wrap=True)]
        lines += [form] if form else []
        headlines = column(*self._headlines, spacing=0)
        if choosers:
            lines += [headlines, self._warning, row(*choosers, STRETCH, *buttons, spacing=2)]
        else:
            lines += [row(headlines, *buttons), self._warning]
        foot = row(self._run, self._state, STRETCH, *outputs, spacing=3)
        self.setLayout(column(*lines, parts, foot, spacing=5, margin=(4, 5, 4, 0), grow=parts))
        store.results_changed.connect(self._show_result)
        store.follow(lambda shown: (shown.analysing, store.in_motion), self._show_result)
        store.follow(lambda shown: (shown.cursor_ms, shown.hide_identity), self._show_headline)
        context.jobs.changed.connect(self._show_state)

    @property
    def stage(self) -> QWidget | None:
        """What this tab shows in place of the 3D views."""
        return self._stage if self.figure.parent() is self._stage else None

    @property
    def band(self) -> QWidget | None:
        """What this tab shows in place of the beat plots."""
        return None

    @property
    def params(self) -> ParamsT:
        """The feature's parameters."""
        return self._view.feature.params(self._store.shown)

    @property
    def result(self) -> ResultT | None:
        """The feature's result for what is shown now."""
        run = self._store.run_of(self._view.feature.task)
        return run.result if run else None

    def run(self) -> None:
        """Start what does not start by itself, or was cancelled."""
        self._results.start(*self._tasks())

    def _tasks(self) -> list[Task[Any, Any]]:
        feature = self._view.feature
        extra = feature.figure_tasks.get(self._view.figure_key(self._store.shown))
        return [task for task in (feature.task, feature.per_beat, extra) if task]

    def _set(self, step: str, *, merge: bool = False, **values: Parameter) -> None:
        """Change parameters, as an undo step of this name."""
        workspace = self._store.workspace.with_parameters(self._name, **values)
        self._store.commit(workspace, step, merge=merge)

    def _select(self, beats: Sequence[int], step: str, if_none: str) -> None:
        """Select the beats that the result points out, or say that there are none."""
        if beats:
            self._store.commit(picked(self._store.workspace, beats, "only"), step)
        else:
            self._store.info.emit(if_none)

    def _ask_to_write(
        self,
        title: str,
        proposed: Path,
        write: Callable[[Path, Progress], OutputT],
        then: Callable[[Path, OutputT], None],
        other_inputs: Iterable[str] = (),
    ) -> None:
        """Ask for a file's name and write it in the background, but never over a recording."""
        inputs = [Path(path) for path in (self._store.workspace.source.path, *other_inputs) if path]

        def work(path: Path, progress: Progress) -> OutputT:
            for source in inputs:
                refuse_overwriting(source, path)
            return write(path, progress)

        def start(path: Path) -> None:
            self._jobs.write(path, partial(work, path), partial(then, path))

        ask_save(self, title, proposed, start)

    def _choose_figure(self, key: str) -> None:
        workspace = self._store.workspace
        figures = {**workspace.analysing.figures, self._name: key}
        self._store.adjust(workspace.with_analysing(figures=figures))
        self._show_result()

    def _switch_enlarged(self) -> None:
        workspace = self._store.workspace
        enlarged = {**workspace.analysing.enlarged, self._name: self._enlarge.isChecked()}
        self._store.adjust(workspace.with_analysing(enlarged=enlarged))

    def _place_figure(self) -> None:
        document, when = self._store.document, self._view.enlarged
        no_loops = document is not None and document.beats.xyz_source is None
        usual = when == "always" or (when == "without loops" and no_loops)
        enlarged = self._store.shown.analysing.enlarged.get(self._name, usual)
        self._enlarge.setChecked(enlarged)
        if enlarged == (self.figure.parent() is not self.parts):
            return
        if enlarged:
            self._stage = self._stage or controls.container(column())
            cast("QLayout", self._stage.layout()).addWidget(self.figure)
        else:
            self.parts.insertWidget(0, self.figure)
            self.parts.setSizes(_SPLIT_PX)
        self.stage_changed.emit()

    @property
    def _is_open(self) -> bool:
        return self._store.shown.analysing.active == self._name

    def _context(self) -> ViewContext[ParamsT, ResultT] | None:
        presenter = presenter_of(self._store) if self._is_open else None
        return presenter.context() if presenter else None

    def _show_headline(self) -> None:
        lines = self._view.headline(context) if (context := self._context()) else []
        for at, line in enumerate(self._headlines):
            line.show_text(lines[at] if at < len(lines) else "")

    def _show_result(self) -> None:
        if not self._is_open:
            return
        store, feature, context = self._store, self._view.feature, self._context()
        self._show_headline()
        chosen = self._view.figure_key(store.shown)
        for key, one in self._figure_buttons.items():
            one.setChecked(key == chosen)
        if self._figure_list:
            controls.show_value(self._figure_list, chosen)
        self._place_figure()
        sentences = list(context.warnings) if context else []
        # An error normally replaces the figure. If a trend or a list is there, it needs a line.
        run, trend = store.run_of(feature.task), feature.per_beat and store.run_of(feature.per_beat)
        if run and run.refusal and (trend or self.figure.isHidden()):
            sentences = [run.refusal]
        if feature.analyses_selection and len(store.shown.selection.beats) > MAX_ANALYSED_BEATS:
            sentences.insert(0, _SAMPLED)
        self._warning.show_sentences(sentences)
        if not self.table.isHidden():
            table = self._view.table(context) if context else {}
            self.table.show_table(table, in_motion=store.in_motion)
        self._show_state()

    def _show_state(self) -> None:
        """Say that work is under way, or offer Run if something is missing."""
        if not self._is_open:
            return
        tasks = self._tasks()
        working = self._results.is_computing(*tasks)
        self._run.setVisible(not working and any(map(self._results.is_missing, tasks)))
        self.figure.show_working(working)
        self._state.show_text("Working…" if working else "")
