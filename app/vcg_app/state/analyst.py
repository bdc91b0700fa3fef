"""Keeps the store's finding and beat-table columns in step with the workspace."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QTimer

from vcg_app.state import analysing
from vcg_app.state.analysing import Finding
from vcg_app.state.jobs import Jobs
from vcg_app.state.store import Store
from vcg_core.analyses.registry import ANALYSES
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import Beats

_QUICK_SAMPLES = 400  # up to here, one or two beats are analysed on the window's own thread
_PAUSE_MS = 120
_SELECTION, _PAIRS = "analysis", "all pairs"


class Analyst(QObject):
    """One or two beats are analysed at once. More follow in the background, after a pause."""

    def __init__(self, store: Store, jobs: Jobs) -> None:
        super().__init__(store)
        self._store, self._jobs = store, jobs
        self._column_keys: dict[str, object] = {}  # what each analysis's columns are made from
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self.run)
        store.follow(
            lambda shown: (
                (shown.analysing.active, shown.analysing.all_columns),
                (shown.selection, shown.parameters),
            ),
            self._follow,
        )

    @property
    def busy(self) -> bool:
        """Whether results are still to come."""
        lanes = (_SELECTION, _PAIRS, *map(_columns_lane, ANALYSES))
        return self._pause.isActive() or any(map(self._jobs.running, lanes))

    @property
    def complete(self) -> bool:
        """Whether the finding covers the whole selection."""
        finding = self._store.finding
        return bool(
            finding
            and (finding.result or finding.refusal)
            and finding.selection == analysing.analysed(self._store.shown.selection)
        )

    @property
    def _own_finding(self) -> Finding | None:
        finding = self._store.finding
        return finding if finding and finding.name in ANALYSES else None

    def run(self) -> None:
        """Start whatever is missing, also after it was cancelled."""
        document, finding = self._store.document, self._own_finding
        if document is None:
            return
        selection = analysing.analysed(self._store.shown.selection)
        if finding and not self.complete and not self._jobs.running(_SELECTION):
            work = partial(analysing.find, document.beats, finding.name, selection, finding.params)
            self._jobs.start(_SELECTION, "Analysing the selection", work, self._show_whole)
        for name in self._column_keys:
            if name not in self._store.columns and not self._jobs.running(_columns_lane(name)):
                params = analysing.params_of(self._store.shown.parameters, name)
                compare = partial(analysing.find_per_beat, document.beats, name, selection, params)
                done = partial(self._show_columns, name)
                self._jobs.start(_columns_lane(name), "Comparing every beat", compare, done)
        self._store.analysed.emit()

    def run_all_pairs(self) -> None:
        """Start the comparison of all pairs, which is too slow to start by itself."""
        document, finding = self._store.document, self._own_finding
        if document and finding:
            whole = replace(finding, selection=analysing.analysed(self._store.shown.selection))
            work = partial(analysing.find_pairs, document.beats, whole)
            self._jobs.start(_PAIRS, "Warping all pairs", work, self._show_pairs)

    def _follow(self) -> None:
        document, shown = self._store.document, self._store.shown
        for lane in (_SELECTION, _PAIRS):
            self._jobs.cancel(lane)
        finding = None
        if document:
            self._drop_stale_columns()
            if name := shown.analysing.loop_analysis:
                finding = self._first_finding(document.beats, name)
        if finding or self._column_keys:
            self._pause.start()
        if finding or self._own_finding:
            self._show(finding)

    def _first_finding(self, found: Beats, name: str) -> Finding:
        shown = self._store.shown
        selection = analysing.analysed(shown.selection)
        params = analysing.params_of(shown.parameters, name)
        samples = selection.window.samples(found.fs_hz)
        if samples.stop - samples.start > _QUICK_SAMPLES:
            return Finding(name=name, selection=selection, params=params)
        few = replace(selection, beats=analysing.leading(selection.beats))
        return analysing.find(found, name, few, params)

    def _drop_stale_columns(self) -> None:
        shown = self._store.shown
        names = (
            ANALYSES
            if shown.analysing.all_columns
            else filter(None, [shown.analysing.loop_analysis])
        )
        keys: dict[str, object] = {
            name: (self._store.document, shown.selection.window, shown.parameters.get(name))
            for name in names
            if analysing.has_columns(name)
        }
        stale = {name for name, key in self._column_keys.items() if keys.get(name) != key}
        for name in stale:
            self._jobs.cancel(_columns_lane(name))
        self._column_keys = keys
        kept = {name: one for name, one in self._store.columns.items() if name not in stale}
        self._store.show_columns(tuple(keys), kept)

    def _show(self, finding: Finding | None) -> None:
        if finding:
            finding = replace(finding, per_beat=self._store.columns.get(finding.name))
        self._store.show_finding(finding)

    def _show_whole(self, finding: Finding) -> None:
        self._show(replace(finding, pairs=self._store.finding and self._store.finding.pairs))

    def _show_columns(self, name: str, columns: dict[str, Floats] | str) -> None:
        self._store.show_columns(tuple(self._column_keys), {**self._store.columns, name: columns})
        if self._own_finding:
            self._show(self._own_finding)

    def _show_pairs(self, pairs: Any) -> None:
        if finding := self._store.finding:
            self._store.show_finding(replace(finding, pairs=pairs))


def _columns_lane(name: str) -> str:
    return f"columns {name}"
