"""Applies the display filter in the background whenever its settings change."""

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
_MEDIAN_SAMPLES = 20_000  # enough to centre each lead
# Of a long recording only the visible stretch is filtered, with margins for panning and settling.
_MAX_SPAN_S, _PAN_MARGIN_S, _SETTLING_S = 180.0, 60.0, 20.0


class DisplayFilterRunner(QObject):
    """Filters the leads for display; until then, the leads filtered for measuring are shown."""

    def __init__(self, store: Store, jobs: Jobs) -> None:
        super().__init__(store)
        self._store, self._jobs = store, jobs
        self._made_from: object = None
        self._covered = range(0)  # the samples that are filtered, or about to be
        store.leads_wanted.connect(self._cover)
        store.follow(lambda shown: shown.display_filter, self._follow)

    def _follow(self) -> None:
        document, wanted = self._store.document, self._store.shown.display_filter
        if document is None or (made_from := (document.found, wanted)) == self._made_from:
            return
        self._made_from, self._covered = made_from, range(0)
        self._jobs.cancel(_LANE)
        self._store.show_filtered(None)
        if not document.recording.is_long:
            self._start(document, range(document.recording.n_samples))

    def _cover(self, wanted: range) -> None:
        document = self._store.document
        if document is None or not document.recording.is_long:
            return
        fs_hz, count = document.recording.fs_hz, document.recording.n_samples
        covered = wanted.start in self._covered and wanted.stop - 1 in self._covered
        if not covered and len(wanted) <= _MAX_SPAN_S * fs_hz:
            margin = round(_PAN_MARGIN_S * fs_hz)
            start, stop = max(wanted.start - margin, 0), min(wanted.stop + margin, count)
            self._start(document, range(start, stop))

    def _start(self, document: Document, samples: range) -> None:
        if (wanted := self._store.shown.display_filter).active:
            self._covered = samples
            self._jobs.start(
                _LANE,
                "Filtering",
                partial(_filtered, document, wanted, samples),
                lambda signals: self._store.show_filtered(signals, samples.start),
                lambda error: self._store.refused.emit(explain(error)),
            )


def _filtered(
    document: Document, wanted: display.DisplayFilter, samples: range, progress: Progress
) -> Recording:
    settling = round(_SETTLING_S * document.recording.fs_hz)
    first = max(samples.start - settling, 0)
    raw = document.unfiltered(first, samples.stop + settling)
    filtered = display.apply(raw, wanted, None, progress)
    samples_mv = filtered.read(samples.start - first, samples.stop - first)
    some_mv = np.nan_to_num(samples_mv[:: max(len(samples_mv) // _MEDIAN_SAMPLES, 1)])
    return Recording(samples_mv - np.median(some_mv, axis=0), filtered.fs_hz, filtered.leads)
