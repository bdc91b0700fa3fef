"""Keeps the Measures and Compare tabs in step with the workspace."""

from functools import partial

from PySide6.QtCore import QObject, QTimer

from vcg_app.state.analysing import COMPARE, MEASURES, Finding
from vcg_app.state.assessing import assess
from vcg_app.state.jobs import Jobs
from vcg_app.state.store import Store

_LANE = "assessment"
_QUICK_VALUES = 700_000  # up to here, a marker's drag is measured on the window's own thread
_PAUSE_MS = 120


class Assessor(QObject):
    """Measures follow a marker at once; late potentials and comparisons come after a pause."""

    def __init__(self, store: Store, jobs: Jobs) -> None:
        super().__init__(store)
        self._store, self._jobs = store, jobs
        self.complete = False
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self.run)
        store.follow(lambda shown: (shown.analysing.active, shown.compared), self._follow)

    @property
    def busy(self) -> bool:
        """Whether a result is still to come."""
        return self._pause.isActive() or self._jobs.running(_LANE)

    def run(self) -> None:
        """Start the work, also after it was cancelled."""
        document, shown = self._store.document, self._store.shown
        if document and shown.analysing.active in (MEASURES, COMPARE):
            title = "Measuring" if shown.analysing.active == MEASURES else "Comparing"
            self._jobs.start(_LANE, title, partial(assess, document, shown), self._show)

    def _follow(self) -> None:
        store, self.complete = self._store, False
        self._jobs.cancel(_LANE)
        document, name, last = store.document, store.shown.analysing.active, store.finding
        if document is None or name not in (MEASURES, COMPARE):
            if last and last.name in (MEASURES, COMPARE):
                store.show_finding(None)
            return
        self._pause.start()
        # Only after a first result, since that one has slow imports to do.
        following = name == MEASURES and last and last.name == name and last.result
        values = document.recording.n_samples * len(document.recording.leads)
        if following and values <= _QUICK_VALUES:
            store.show_finding(assess(document, store.shown, quick=True))
        else:
            store.show_finding(Finding(name=name, selection=store.shown.selection, params=None))

    def _show(self, finding: Finding) -> None:
        self.complete = True
        self._store.show_finding(finding)
