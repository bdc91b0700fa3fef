"""The Patterns tab."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QGridLayout, QMenu, QToolButton, QWidget

from vcg_app.panels import controls
from vcg_app.panels.asking import ask_open, ask_save
from vcg_app.panels.controls import STRETCH, button, column, holder, label, row
from vcg_app.state import mining
from vcg_app.state.analysing import Parameter, params_of
from vcg_app.state.document import Document
from vcg_app.state.folders import folder_of
from vcg_app.state.mining.patterns import NAME, Result, export_samples, keep_validation, sources
from vcg_app.state.selecting import picked
from vcg_app.tabs.analysis_tab import AnalysisTab
from vcg_app.tabs.context import TabContext
from vcg_app.tabs.mining.patterns_options import OptionsDialog
from vcg_core.analyses import patterns
from vcg_core.analyses.patterns.model import MOST_PATTERNS
from vcg_core.analyses.patterns.params import MOST_SEED
from vcg_core.io.registry import refuse_overwriting
from vcg_core.io.stored.models import write_model
from vcg_core.model.progress import Progress

_METHODS = {"kmeans": "k-means", "kohonen": "Kohonen map"}
_SPLITS = {"auto": "Automatic", "beats": "Beats", "rows": "Rows (thesis)", "patients": "Patients"}
_AUTO = 1  # the spin box's step below two clusters
_VALIDATING = "patterns cross-validation"


class Tab(AnalysisTab):
    """The common choices stand in the tab, and the others in a dialog."""

    def __init__(self, context: TabContext) -> None:
        self._jobs = context.jobs
        self._fields = self._make_fields()
        grid = QGridLayout()
        grid.setSpacing(4)
        for at, control in enumerate(self._fields.values()):
            grid.addWidget(label(control.accessibleName(), "muted"), at // 2, 2 * (at % 2))
            grid.addWidget(control, at // 2, 2 * (at % 2) + 1)
            control.setMinimumWidth(70)
        grid.setColumnStretch(3, 1)
        self._validate = button(
            "Cross-validate", "Test the boosted tree on ten folds", self._cross_validate
        )
        files = button("Model and samples", "Save or apply patterns, or export", lambda: None)
        files.setText("Files…")
        files.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        files.setMenu(menu := QMenu(files))
        self._save = _entry(menu, "Save patterns as a model…", self._ask_to_save)
        _entry(menu, "Apply a saved model…", self._ask_for_model)
        self._release = _entry(menu, "Stop applying the model", partial(self._set, "model", None))
        _entry(menu, "Export the table of samples…", self._ask_to_export)
        self._unusual = button(
            "Select unusual", "Select the unusual beats", self._select_unusual, text="Unusual"
        )
        options = button(
            "Options", "Beats, columns, lead, band and further patients", self._ask, text="Options…"
        )
        buttons = row(options, self._validate, self._unusual, files, STRETCH, spacing=3)
        form = holder(column(grid, buttons))
        super().__init__(NAME, context.store, context.player, context.miner, context.actions, form)
        context.store.follow(lambda shown: shown.parameters.get(NAME), self._show_choices)
        context.store.analysed.connect(self._show_choices)

    def _make_fields(self) -> dict[str, QWidget]:
        tip = "The number of patterns; Auto takes the one that the sweep proposes"
        clusters = controls.number("Clusters", tip, (_AUTO, MOST_PATTERNS))
        clusters.setSpecialValueText("Auto")
        clusters.valueChanged.connect(
            lambda value: self._set("clusters", None if value == _AUTO else int(value))
        )
        seed = controls.number("Seed", "The same seed gives the same result", (0, MOST_SEED))
        seed.valueChanged.connect(lambda value: self._set("seed", int(value)))
        seed.setMaximumWidth(70)
        split = (
            "What stays whole between training and test; Automatic takes beats, or patients "
            "where Options adds recordings"
        )
        return {
            "clusters": clusters,
            "method": controls.choice(
                "Method", "How the samples are clustered", _METHODS, partial(self._set, "method")
            ),
            "seed": seed,
            "split": controls.choice("Split", split, _SPLITS, partial(self._set, "split")),
        }

    def _set(self, field: str, value: Parameter) -> None:
        workspace = self._store.workspace.with_parameters(NAME, **{field: value})
        self._store.commit(workspace, f"Set {field}", merge=field in ("clusters", "seed"))

    def _show_choices(self) -> None:
        params, result = params_of(self._store.shown.parameters, NAME), self._result
        for field, control in self._fields.items():
            value = getattr(params, field)
            controls.show_value(control, _AUTO if value is None else value)
            control.setEnabled(params.model is None)
        self._validate.setEnabled(bool(result and result.found))
        self._save.setEnabled(bool(result and result.found))
        self._unusual.setEnabled(result is not None)
        self._release.setEnabled(params.model is not None)

    def _ask(self) -> None:
        if self._store.document:
            OptionsDialog(self, self._store, self._store.document).open()

    def _select_unusual(self) -> None:
        if result := self._result:
            if beats := (np.flatnonzero(result.marking.unusual) + 1).tolist():
                self._store.commit(picked(self._store.workspace, beats, "only"), "Select unusual")
            else:
                self._store.told.emit("No beat has an unusual sequence of patterns.")

    def _cross_validate(self) -> None:
        document, result = self._store.document, self._result
        if document and result and result.found:
            work = partial(patterns.cross_validate, result.found)
            done = partial(self._show_folds, document, result)
            self._jobs.start(_VALIDATING, "Cross-validating", work, done)

    def _show_folds(
        self, document: Document, result: Result, validation: patterns.CrossValidation
    ) -> None:
        store = self._store
        if keep_validation(document, result, validation) and document is store.document:
            finding = mining.known(NAME, document, store.shown)
            if finding and store.shown.analysing.active == NAME:
                store.show_finding(finding)
                self._choose_figure("folds")

    def _ask_for_model(self) -> None:
        filters = ["Pattern models (*.json)", "All files (*)"]
        ask_open(self, folder_of(self._store.workspace.source.path), filters, self._apply)

    def _apply(self, path: Path) -> None:
        self._set("model", str(path))
        self._analyst.run()  # the name may be the same and the file another

    def _ask_to_save(self) -> None:
        if result := self._result:
            model = result.model
            self._write("Save patterns", "patterns.json", lambda path, _: write_model(path, model))

    def _ask_to_export(self) -> None:
        if document := self._store.document:
            workspace = self._store.workspace
            self._write(
                "Export samples",
                "samples.csv",
                lambda path, progress: export_samples(path, document, workspace, progress),
            )

    def _write(
        self, title: str, name: str, write: Callable[[Path, Progress], list[str] | None]
    ) -> None:
        read = sources(self._store.workspace)

        def work(path: Path, progress: Progress) -> str:
            for source in read:
                refuse_overwriting(source, path)
            return " ".join([f"Wrote {path.name}.", *(write(path, progress) or ())])

        def start(path: Path) -> None:
            self._jobs.write(path, partial(work, path), self._store.told.emit)

        ask_save(self, title, folder_of(self._store.workspace.source.path) / name, start)


def _entry(menu: QMenu, title: str, act: Callable[[], None]) -> QAction:
    entry = menu.addAction(title)
    entry.triggered.connect(lambda: act())
    return entry
