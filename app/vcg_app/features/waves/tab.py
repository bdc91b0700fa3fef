"""The Waves tab."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QGridLayout, QSlider, QWidget

from vcg_app.features.waves.compute import Params, Result, lead_of, with_lead_marked
from vcg_app.features.waves.editor import Editor
from vcg_app.features.waves.view import VIEW
from vcg_app.state.correction_edits import with_corrections
from vcg_app.state.document import Document
from vcg_app.state.folders import folder_of, working_folder
from vcg_app.widgets import controls
from vcg_app.widgets.asking import ask_open
from vcg_app.widgets.context import TabContext
from vcg_app.widgets.controls import STRETCH, button, column, container, label, row
from vcg_app.widgets.tabs.analysis_tab import AnalysisTab
from vcg_app.widgets.tabs.parameter_form import ParameterForm
from vcg_core.analyses import waves
from vcg_core.analyses.waves.beats import as_corrections, delineated_marks
from vcg_core.io.stored.models import read_model, write_model
from vcg_core.io.wave_marks import annotation_file, read_marks
from vcg_core.model.corrections import Corrections
from vcg_core.model.errors import ReadError
from vcg_core.model.marks import WaveMark, count_marks, format_mark_counts, subsample_marks
from vcg_core.model.progress import Progress

_TRAINING = ("networks", "solver", "shortest_ms", "longest_ms", "inputs", "seed")


class Tab(AnalysisTab[Params, Result]):
    """Trains a model on marked waves, and turns its votes into intervals and beats."""

    def __init__(self, context: TabContext) -> None:
        store = context.store
        self.editor = Editor(store)
        tip = "The votes that a sample needs; more give fewer and narrower intervals"
        self._slider = controls.described(QSlider(Qt.Orientation.Horizontal), "Sensitivity", tip)
        self._value = label()
        self._value.setMinimumWidth(self._value.fontMetrics().horizontalAdvance("000"))
        self._proposed = button("Proposed", "Go back to the proposed sensitivity", self._propose)
        self._proposed.setCheckable(True)
        self._save = button("Save model", "Save the model as a file", self._ask_save, text="Save…")
        tip = "Make the QRS intervals the recording's beats"
        self._use = button("Use as beats", tip, self._use_as_beats)
        self._options = ParameterForm(store, VIEW.feature, _TRAINING)
        marks = (
            button("Annotations", "Take the marks from a WFDB annotation file", self._annotate),
            button("Delineation", "Take the marks from the beats' markers", self._delineate),
            button("Clear marks", "Remove all marks", self._clear, text="Clear"),
        )
        train = button("Train", "Train on this recording's marks, then find waves", self._train)
        load = button("Load model", "Use a saved model", self._ask_load, text="Load…")
        lines = {
            "Marks": row(*marks, STRETCH, spacing=3),
            "Model": row(train, load, self._save, STRETCH, self._use, spacing=3),
            "Sensitivity": row(self._slider, self._value, self._proposed),
        }
        steps = QGridLayout()
        steps.setSpacing(4)
        for at, (title, line) in enumerate(lines.items()):
            steps.addWidget(label(title, "muted"), at, 0)
            steps.addLayout(line, at, 1)
        form = container(column(self._options, steps))
        super().__init__(context, VIEW, form)
        self._slider.valueChanged.connect(
            lambda value: self._slide(value, not self._slider.isSliderDown())
        )
        self._slider.sliderReleased.connect(lambda: self._slide(self._slider.value(), True))
        self.editor.sensitivity_moved.connect(self._slide)
        store.results_changed.connect(self._show_controls)
        self._show_controls()

    @property
    def stage(self) -> QWidget | None:
        """The lead to mark, in place of the enlarged figure."""
        return self.editor if super().stage else None

    def _show_state(self) -> None:
        super()._show_state()
        if not self.params.model:  # Train does the same
            self._run.hide()

    def _show_controls(self) -> None:
        result, params = self.result, self.params
        for control in (self._slider, self._proposed, self._save, self._use):
            control.setEnabled(result is not None)
        self._options.setEnabled(not params.model)
        self._proposed.setChecked(params.sensitivity is None)
        self._proposed.setText(f"Proposed: {result.votes.proposed}" if result else "Proposed")
        self._value.setText(str(result.sensitivity(params)) if result else "")
        if result:
            with QSignalBlocker(self._slider):
                self._slider.setRange(1, result.votes.most)
                self._slider.setValue(result.sensitivity(params))

    def _slide(self, value: int, done: bool) -> None:
        if not (result := self.result) or not (document := self._store.document):
            return
        value = min(max(value, 1), result.votes.most)
        if document.recording.is_long and not done:  # listing a day's intervals is too slow here
            self._value.setText(str(value))
            self.editor.try_sensitivity(value)
            return
        self._set("Set sensitivity", merge=True, sensitivity=value)
        self.editor.try_sensitivity(None)

    def _propose(self) -> None:
        self._set("Take the proposed sensitivity", sensitivity=None)
        self._show_controls()

    def _folder(self) -> Path:
        return folder_of(self.params.model or self._store.workspace.source.path)

    def _annotate(self) -> None:
        """Take the lead's own annotation file, or else ask for one."""
        if not (document := self._store.document):
            return
        lead = lead_of(document, self._store.workspace)

        def take(path: Path) -> None:
            self._take_marks(document, lead, partial(read_marks, path, document.found.signals))

        record = Path(document.source.path or working_folder() / "example")
        with suppress(ReadError):
            if (own := annotation_file(record, lead)).suffix != ".atr":
                take(own)
                return
        ask_open(self, record.parent, [f"This record's files ({record.stem}.*)", "All (*)"], take)

    def _delineate(self) -> None:
        if document := self._store.document:
            lead = lead_of(document, self._store.workspace)
            self._take_marks(document, lead, partial(delineated_marks, document.beats))

    def _take_marks(
        self, document: Document, lead: str, source: Callable[[str], list[WaveMark]]
    ) -> None:
        store = self._store

        def done(marks: list[WaveMark]) -> None:
            if not marks:
                store.refused.emit("No wave has bounds here; mark some with the mouse.")
            elif store.document and store.document.source == document.source:
                store.commit(with_lead_marked(store.workspace, lead, marks), "Take marks")
                store.info.emit(f"Lead {lead} has {format_mark_counts(count_marks(marks))}.")

        def work(_: Progress) -> list[WaveMark]:
            return subsample_marks(source(lead), waves.MAX_MARKS)

        self._jobs.start("wave marks", "Taking marks", work, done)

    def _clear(self) -> None:
        self._store.commit(replace(self._store.workspace, marks=()), "Remove marks")

    def _train(self) -> None:
        if self.params.model:
            self._set("Train", model=None)
        self.run()

    def _ask_load(self) -> None:
        def load(path: Path) -> None:
            self._jobs.start(
                "wave model",
                "Loading the model",
                lambda _: read_model(path, waves.WaveModel),
                lambda model: self._adopt(path, model.leads, "Load model", reset=True),
            )

        ask_open(self, self._folder(), ["Models (*.json)", "All files (*)"], load)

    def _ask_save(self) -> None:
        if not (result := self.result):
            return

        def saved(path: Path, _: None) -> None:
            self._adopt(path, (result.votes.lead,), "Use the saved model")
            self._store.info.emit(f"Saved {path.name}; it stays in use until you press Train.")

        proposed = self._folder() / "waves.json"
        self._ask_to_write(
            "Save model", proposed, lambda path, _: write_model(path, result.model), saved
        )

    def _adopt(self, path: Path, leads: tuple[str, ...], step: str, *, reset: bool = False) -> None:
        """Use a model's file, which unlike the marks carries over to the next recording."""
        if document := self._store.document:
            shown = lead_of(document, self._store.workspace)
            preferred = [shown] if shown in leads else [*leads, shown]
            lead = waves.choose_lead(document.found.signals, preferred)
            sensitivity = None if reset else self.params.sensitivity
            self._set(step, model=str(path), lead=lead, sensitivity=sensitivity)
            self.run()

    def _use_as_beats(self) -> None:
        store, result = self._store, self.result
        if not (document := store.document) or not result:
            return
        before = document.corrections
        sensitivity = result.sensitivity(self.params)

        def work(progress: Progress) -> tuple[Corrections, set[int]]:
            after = as_corrections(document.beats, before, result.votes, sensitivity, progress)
            return after, set(document.corrected(after).beats.sample.tolist())

        def done(outcome: tuple[Corrections, set[int]]) -> None:
            (after, new), old = outcome, set(document.beats.sample.tolist())
            if store.document is not document:
                store.refused.emit("The beats have changed meanwhile; press Use as beats again.")
            elif new == old:
                store.info.emit("The beats already agree with the QRS intervals.")
            else:
                store.commit(with_corrections(document, store.workspace, after), "Use QRS as beats")
                store.info.emit(f"Beats added: {len(new - old)}; deleted: {len(old - new)}.")

        self._jobs.start("wave beats", "Taking over the beats", work, done)
