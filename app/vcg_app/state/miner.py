"""Keeps the mining tabs in step with the workspace."""

from functools import partial

from PySide6.QtCore import QObject, QTimer

from vcg_app.state import mining
from vcg_app.state.analysing import MINING, Finding, mining_method
from vcg_app.state.jobs import Jobs
from vcg_app.state.store import Store

_PAUSE_MS = 150


class Miner(QObject):
    """A run goes on while other tabs are open. Its finding stands until its inputs change."""

    def __init__(self, store: Store, jobs: Jobs) -> None:
        super().__init__(store)
        self._store, self._jobs = store, jobs
        self._started_on: dict[str, object] = {}  # so that a cancelled run does not start itself
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self.run)
        store.follow(
            lambda shown: (
                (shown.analysing.active, shown.analysing.all_columns),
                (shown.selection, shown.parameters, shown.marks),
            ),
            self._follow,
        )

    @property
    def busy(self) -> bool:
        """Whether the open tab's result is still to come."""
        name = self._store.shown.analysing.mining
        return self._pause.isActive() or bool(name and self._jobs.running(_lane(name)))

    @property
    def complete(self) -> bool:
        """Whether the open tab has its result."""
        finding = self._store.finding
        return bool(finding and finding.name in MINING and finding.result)

    def run(self) -> None:
        """Start the open tab's method, also after it was cancelled."""
        self._pause.stop()
        document, shown = self._store.document, self._store.shown
        if document and (name := shown.analysing.mining):
            self._started_on[name] = mining_method(name).inputs(document, shown)
            work = partial(mining.mine, name, document, shown)
            self._jobs.start(_lane(name), MINING[name].doing, work, self._take)

    def _take(self, _: Finding) -> None:
        self._follow()
        self._store.changed.emit()  # loops may be coloured by it, also behind another tab

    def _follow(self) -> None:
        store, document, shown = self._store, self._store.document, self._store.shown
        self._pause.stop()
        if document is None:
            return
        for name, inputs in list(self._started_on.items()):
            if inputs != mining_method(name).inputs(document, shown):
                del self._started_on[name]
                self._jobs.cancel(_lane(name))
        active = shown.analysing.mining
        findings = {name: mining.known(name, document, shown) for name in list(document.mined)}
        store.show_mined_columns(
            {
                name: finding.per_beat
                for name, finding in findings.items()
                if finding and isinstance(finding.per_beat, dict)
                if name == active or shown.analysing.all_columns
            }
        )
        if active:
            finding = findings.get(active)
            idle = finding is None and active not in self._started_on
            if idle and mining_method(active).starts_itself(document, shown):
                self._pause.start()
            store.show_finding(finding or mining.unmined(active, shown))
        elif store.finding and store.finding.name in MINING:
            store.show_finding(None)


def _lane(name: str) -> str:
    return f"mining {name}"
