"""The Patterns tab."""

from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QCheckBox, QMenu

from vcg_app.features.patterns.compute import Params, Result, export_samples, inputs_of
from vcg_app.features.patterns.options_dialog import OptionsDialog
from vcg_app.features.patterns.view import VIEW
from vcg_app.state.folders import folder_of
from vcg_app.widgets.asking import ask_open
from vcg_app.widgets.context import TabContext
from vcg_app.widgets.controls import STRETCH, button, column, container, described, row
from vcg_app.widgets.tabs.analysis_tab import AnalysisTab
from vcg_app.widgets.tabs.parameter_form import ParameterForm
from vcg_core.analyses.patterns.params import SHAPE_COLUMNS, THESIS_COLUMNS
from vcg_core.io.stored.models import write_model
from vcg_core.model.progress import Progress


class Tab(AnalysisTab[Params, Result]):
    """The common parameters are in the tab, and the others in a dialog."""

    def __init__(self, context: TabContext) -> None:
        store = context.store
        self._form = ParameterForm(store, VIEW.feature, ("clusters", "method", "seed", "split"))
        tip = "Cluster on each beat's number too, so that early and late beats get other patterns"
        title = "Beat number as an input (thesis)"
        self._by_number = described(QCheckBox(title), title, tip)
        self._by_number.clicked.connect(self._cluster_by_number)
        tip = "Test the boosted tree on ten folds"
        self._validate = button("Cross-validate", tip, self._cross_validate)
        menu, tip = QMenu(), "Save or apply patterns, or export the samples"
        files = button("Model and samples", tip, menu, text="Files…")
        self._save = menu.addAction("Save patterns as a model…", self._ask_to_save)
        menu.addAction("Apply a saved model…", self._ask_for_model)
        self._release = menu.addAction("Stop applying the model", lambda: self._set_model(None))
        menu.addAction("Export the table of samples…", self._ask_to_export)
        tip = "Select the unusual beats"
        self._unusual = button("Select unusual", tip, self._select_unusual, text="Unusual")
        tip = "Beats, columns, lead, band and further patients"
        options = button("Options", tip, self._ask_options, text="Options…")
        buttons = row(options, self._validate, self._unusual, files, STRETCH, spacing=3)
        super().__init__(context, VIEW, container(column(self._form, self._by_number, buttons)))
        store.follow(lambda workspace: workspace.parameters.get("patterns"), self._show_columns)
        store.results_changed.connect(self._enable_controls)
        self._enable_controls()

    @property
    def _folder(self) -> Path:
        return folder_of(self._store.workspace.source.path)

    def _enable_controls(self) -> None:
        result, applying = self.result, self.params.model is not None
        self._form.setEnabled(not applying)
        self._by_number.setEnabled(not applying)
        self._release.setEnabled(applying)
        self._validate.setEnabled(bool(result and result.found))
        self._save.setEnabled(bool(result and result.found))
        self._unusual.setEnabled(result is not None)

    @property
    def _columns(self) -> tuple[str, ...]:
        return self.params.for_core().columns or THESIS_COLUMNS

    def _show_columns(self) -> None:
        self._by_number.setChecked("Beat" in self._columns)

    def _cluster_by_number(self, wanted: bool) -> None:
        names = [name for name in self._columns if name != "Beat"] + ["Beat"] * wanted
        text = ",".join(names or SHAPE_COLUMNS)
        self._set("Set columns", columns=None if {*names} == {*THESIS_COLUMNS} else text)

    def _ask_options(self) -> None:
        if self._store.document:
            OptionsDialog(self, self._store, self._store.document).open()

    def _select_unusual(self) -> None:
        if result := self.result:
            beats = (np.flatnonzero(result.marking.unusual) + 1).tolist()
            self._select(beats, "Select unusual", "No beat has an unusual sequence of patterns.")

    def _cross_validate(self) -> None:
        self._choose_figure("folds")
        self.run()

    def _ask_for_model(self) -> None:
        filters = ["Pattern models (*.json)", "All files (*)"]
        ask_open(self, self._folder, filters, self._set_model)

    def _set_model(self, path: Path | None) -> None:
        self._set("Set model", model=str(path) if path else None)

    def _ask_to_save(self) -> None:
        if result := self.result:
            self._ask_to_write(
                "Save patterns",
                self._folder / "patterns.json",
                lambda path, _: write_model(path, result.model),
                lambda path, _: self._store.info.emit(f"Wrote {path.name}."),
                self.params.others.split("\n"),
            )

    def _ask_to_export(self) -> None:
        if (document := self._store.document) is None:
            return
        given = inputs_of(document, self._store.workspace)

        def write(path: Path, progress: Progress) -> str:
            warnings = (*document.unfinished, *export_samples(path, given, progress))
            return " ".join([f"Wrote {path.name}.", *warnings])

        def report(_: Path, message: str) -> None:
            self._store.info.emit(message)

        proposed = self._folder / "samples.csv"
        self._ask_to_write("Export samples", proposed, write, report, given.others)
