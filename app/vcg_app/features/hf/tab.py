"""The High frequency tab."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox

from vcg_app.features.hf.compute import Params, Result, drawn_fragment, train
from vcg_app.features.hf.training_dialog import Choices, TrainingDialog
from vcg_app.features.hf.view import VIEW
from vcg_app.state.folders import folder_of, working_folder
from vcg_app.widgets import controls
from vcg_app.widgets.asking import ask_open
from vcg_app.widgets.context import TabContext
from vcg_app.widgets.controls import STRETCH, button, column, container, label, row
from vcg_app.widgets.tabs.analysis_tab import AnalysisTab
from vcg_core.analyses import hf
from vcg_core.io.labels_file import Labels
from vcg_core.io.stored.models import write_model

_MAX_NOTES = 4  # the others are under Details


class Tab(AnalysisTab[Params, Result]):
    """The bands need no model; a model is trained, loaded and saved from here."""

    def __init__(self, context: TabContext) -> None:
        self._last = Choices()
        tip = "The lead whose bands are drawn"
        self._lead = controls.choice("Lead", tip, {}, lambda lead: self._set("Set lead", lead=lead))
        self._lead.setSizeAdjustPolicy(
            self._lead.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self._lead.setMinimumContentsLength(5)
        self._fragment = controls.number("Fragment", "Which 8 s of the recording are drawn", (1, 1))
        self._fragment.valueChanged.connect(
            lambda value: self._set("Set fragment", merge=True, fragment=int(value))
        )
        self._save = button("Save model", "Save the model", self._ask_to_save, text="Save…")
        drop = partial(self._set, "Set model", model=None)
        self._drop = button("Drop model", "Stop using the model", drop, text="Drop")
        fit = button("Train model", "Train on labelled files", self._ask_to_train, text="Train…")
        load = button("Load model", "Use a saved model", self._ask_for_model, text="Load…")
        chosen = (label("Lead", "muted"), self._lead, label("Fragment", "muted"), self._fragment)
        models = (label("Model", "muted"), fit, load, self._save, self._drop)
        form = column(row(*chosen, STRETCH), row(*models, STRETCH))
        super().__init__(context, VIEW, container(form))
        context.store.results_changed.connect(self._show_choices)
        self._show_choices()

    def _model(self) -> hf.Model | None:
        model = self.result and self.result.model
        return model if isinstance(model, hf.Model) else None

    def _show_choices(self) -> None:
        params = self.params
        self._save.setEnabled(self._model() is not None)
        self._drop.setEnabled(params.model is not None)
        if self._store.document is None:
            return
        recording = self._store.document.recording
        lead, fragment, count = drawn_fragment(recording, params)
        controls.show_choices(self._lead, {name: name for name in recording.leads}, lead)
        self._fragment.setSuffix(f" of {count}")
        controls.show_value(self._fragment, fragment, maximum=count)

    def _ask_to_train(self) -> None:
        folder = folder_of(self._store.workspace.source.path)
        TrainingDialog(self, self._jobs, folder, self._last, self._train).open()

    def _train(self, labels: Labels, choices: Choices) -> None:
        self._last = choices
        self._jobs.start(
            "hf training",
            "Training the classifier",
            lambda progress: train(labels, choices.params, choices.given, progress),
            lambda done: self._show_trained(*done),
        )

    def _show_trained(self, path: Path, warnings: tuple[str, ...]) -> None:
        self._use(path, "groups")
        self._store.info.emit("The model is trained.")
        if warnings:
            title, text = "Notes on the training", "\n\n".join(warnings[:_MAX_NOTES])
            box = QMessageBox(QMessageBox.Icon.Warning, title, text, parent=self)
            box.setTextFormat(Qt.TextFormat.PlainText)
            box.setDetailedText("\n\n".join(warnings[_MAX_NOTES:]))
            box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            box.open()

    def _ask_for_model(self) -> None:
        filters = ["High-frequency models (*.json)", "All files (*)"]
        ask_open(self, working_folder(), filters, lambda path: self._use(path, "leads"))

    def _use(self, path: Path, figure: str) -> None:
        self._set("Set model", model=str(path))
        self._choose_figure(figure)

    def _ask_to_save(self) -> None:
        if (model := self._model()) is None:
            return
        in_use = self.params.model

        def saved(path: Path, _: None) -> None:
            if self.params.model == in_use:
                self._set("Set model", model=str(path))
            self._store.info.emit(f"Wrote {path.name}")

        proposed = working_folder() / "hf-model.json"
        self._ask_to_write("Save model", proposed, lambda path, _: write_model(path, model), saved)
