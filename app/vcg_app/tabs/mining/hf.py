"""The High frequency tab."""

from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QMessageBox

from vcg_app.panels import controls
from vcg_app.panels.asking import ask_open, ask_save
from vcg_app.panels.controls import STRETCH, button, column, holder, label, row
from vcg_app.state.analysing import Parameter, params_of
from vcg_app.state.folders import folder_of, working_folder
from vcg_app.state.mining.hf import NAME, drawn, save, train
from vcg_app.tabs.analysis_tab import AnalysisTab
from vcg_app.tabs.context import TabContext
from vcg_app.tabs.mining.hf_training import Choices, TrainingDialog
from vcg_core.analyses import hf
from vcg_core.io.labels_file import Labels

_MOST_NOTES = 4  # the others are under Details


class Tab(AnalysisTab):
    """The bands need no model; a model is trained, loaded and saved from here."""

    def __init__(self, context: TabContext) -> None:
        self._jobs = context.jobs
        self._last = Choices()
        self._lead = controls.choice(
            "Lead", "The lead whose bands are drawn", {}, lambda lead: self._set("lead", lead)
        )
        self._lead.setSizeAdjustPolicy(
            self._lead.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self._lead.setMinimumContentsLength(5)
        self._fragment = controls.number("Fragment", "Which 8 s of the recording are drawn", (1, 1))
        self._fragment.valueChanged.connect(lambda value: self._set("fragment", int(value)))
        self._save = button("Save model", "Save the model", self._ask_to_save, text="Save…")
        self._drop = button(
            "Drop model", "Go on without a model", lambda: self._set("model", None), text="Drop"
        )
        chosen = (label("Lead", "muted"), self._lead, label("Fragment", "muted"), self._fragment)
        models = (
            button(
                "Train model", "Train on labelled recordings", self._ask_to_train, text="Train…"
            ),
            button("Load model", "Use a saved model", self._ask_for_model, text="Load…"),
            self._save,
            self._drop,
        )
        form = column(row(*chosen, STRETCH), row(label("Model", "muted"), *models, STRETCH))
        super().__init__(
            NAME, context.store, context.player, context.miner, context.actions, holder(form)
        )
        context.store.follow(lambda shown: shown.parameters.get(NAME), self._show_choices)
        context.store.analysed.connect(self._show_choices)

    def _set(self, field: str, value: Parameter) -> None:
        workspace = self._store.workspace.with_parameters(NAME, **{field: value})
        self._store.commit(workspace, f"Set {field}", merge=field == "fragment")

    def _model(self) -> hf.Model | None:
        model = self._result and self._result.model
        return model if isinstance(model, hf.Model) else None

    def _show_choices(self) -> None:
        params = params_of(self._store.shown.parameters, NAME)
        self._save.setEnabled(self._model() is not None)
        self._drop.setEnabled(params.model is not None)
        if self._store.document is None:
            return
        recording = self._store.document.recording
        lead, fragment, count = drawn(recording, params)
        if tuple(map(self._lead.itemData, range(self._lead.count()))) != recording.leads:
            self._lead.clear()
            for name in recording.leads:
                self._lead.addItem(name, name)
        controls.show_value(self._lead, lead)
        with QSignalBlocker(self._fragment):
            self._fragment.setMaximum(count)
        self._fragment.setSuffix(f" of {count}")
        controls.show_value(self._fragment, fragment)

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
        self._store.told.emit("The model is trained.")
        if warnings:
            title, text = "Notes on the training", "\n\n".join(warnings[:_MOST_NOTES])
            box = QMessageBox(QMessageBox.Icon.Warning, title, text, parent=self)
            box.setTextFormat(Qt.TextFormat.PlainText)
            box.setDetailedText("\n\n".join(warnings[_MOST_NOTES:]))
            box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            box.open()

    def _ask_for_model(self) -> None:
        filters = ["High-frequency models (*.json)", "All files (*)"]
        ask_open(self, working_folder(), filters, lambda path: self._use(path, "leads"))

    def _use(self, path: Path, figure: str) -> None:
        self._set("model", str(path))
        self._choose_figure(figure)
        if self._store.shown.analysing.active == NAME:
            self._analyst.run()  # the name may be the same and the file another

    def _ask_to_save(self) -> None:
        model, workspace = self._model(), self._store.workspace

        def show_saved(path: Path) -> None:
            now, then = (params_of(one.parameters, NAME) for one in (self._store.shown, workspace))
            if now.model == then.model:
                self._set("model", str(path))
            self._store.told.emit(f"Wrote {path.name}")

        def start(path: Path) -> None:
            if model:
                self._jobs.write(path, lambda _: save(model, path, workspace), show_saved)

        ask_save(self, "Save model", working_folder() / "hf-model.json", start)
