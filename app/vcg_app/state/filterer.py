"""Keeps the leads under the display filter in step with the workspace."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QObject

from vcg_app.state.document import Document
from vcg_app.state.jobs import Jobs
from vcg_app.state.log import explain
from vcg_app.state.store import Store
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording
from vcg_core.preprocessing import display

_LANE = "display filter"


class Filterer(QObject):
    """Works out the leads under the display filter; until then the measuring chain's are shown."""

    def __init__(self, store: Store, jobs: Jobs) -> None:
        super().__init__(store)
        self._store, self._jobs = store, jobs
        self._made_from: object = None
        store.follow(lambda shown: shown.display_filter, self._follow)

    def _follow(self) -> None:
        document, wanted = self._store.document, self._store.shown.display_filter
        if document is None or (made_from := (document.found, wanted)) == self._made_from:
            return
        self._made_from = made_from
        self._jobs.cancel(_LANE)
        self._store.show_filtered(None)
        if wanted.active:
            self._jobs.start(
                _LANE,
                "Filtering",
                partial(_filtered, document, wanted),
                self._store.show_filtered,
                lambda error: self._store.refused.emit(explain(error)),
            )


def _filtered(document: Document, wanted: display.DisplayFilter, progress: Progress) -> Recording:
    filtered = display.apply(document.unfiltered, wanted, None, progress)
    samples_mv = filtered.samples_mv
    some_mv = np.nan_to_num(samples_mv[:: max(len(samples_mv) // 20_000, 1)])
    return replace(filtered, samples_mv=samples_mv - np.median(some_mv, axis=0))
