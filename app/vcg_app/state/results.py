"""Keeps the results of every feature in step with the workspace."""

from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QTimer

from vcg_app.registry import FEATURES
from vcg_app.state.feature import Task, load_feature
from vcg_app.state.jobs import Jobs
from vcg_app.state.log import explain
from vcg_app.state.runs import AnalysisRun, run_task, take_runs_ahead
from vcg_app.state.store import Store
from vcg_core.model.progress import Progress

_DEBOUNCE_MS = 120  # tasks start once the workspace has been unchanged for this long
_Task = Task[Any, Any]


class Results(QObject):
    """Starts the tasks of the open tab, and cancels and restarts them when their inputs change.

    It alone writes to `store.runs`, and only on the window's thread. A task starts by itself at
    most once for the same inputs, so what the user cancels stays cancelled until Run is pressed.
    """

    def __init__(self, store: Store, jobs: Jobs) -> None:
        super().__init__(store)
        self._store, self._jobs = store, jobs
        self._inputs: dict[_Task, object] = {}  # of each task that is pending, running or finished
        self._pending: list[_Task] = []  # those that start when the debounce timer fires
        self._last_emitted: object = None
        self._debounce = QTimer(self, singleShot=True, interval=_DEBOUNCE_MS)
        self._debounce.timeout.connect(lambda: self.start(*self._pending))
        store.opened.connect(self._forget_all)
        store.changed.connect(self._update)

    @property
    def busy(self) -> bool:
        """Whether any result is still to come."""
        return self.is_computing(*self._inputs)

    def is_computing(self, *tasks: _Task) -> bool:
        """Whether one of these tasks is running or about to start."""
        return any(task in self._pending or self._jobs.running(_lane(task)) for task in tasks)

    def is_missing(self, task: _Task) -> bool:
        """Whether Run would start a task. A task with `keep` may be retried after an error."""
        run = self._store.run_of(task)
        unfinished = run is None or run.is_preview or (task.keep and run.result is None)
        return unfinished and task in self._inputs

    def start(self, *tasks: _Task) -> None:
        """Start those of the open tab's tasks that have no full result and are not running."""
        for task in tasks:
            if task in self._pending:
                self._pending.remove(task)
            if self.is_missing(task) and not self._jobs.running(_lane(task)):
                work = partial(run_task, task, self._inputs[task], self._inputs[task])
                self._jobs.start(_lane(task), task.title, work, partial(self._finish, task))

    def _finish(self, task: _Task, run: AnalysisRun[Any, Any]) -> None:
        self._store.runs.last[task] = run
        self._update()

    def _update(self) -> None:
        store, document, shown = self._store, self._store.document, self._store.shown
        if document is None:
            return
        wanted = self._needed_tasks()
        for task in dict.fromkeys((*wanted, *self._inputs)):
            inputs = None
            if task in wanted or task.keep:
                inputs = store.runs.inputs(task, document, shown)
            if task in self._inputs and inputs != self._inputs[task]:
                self._forget(task)
            if task in wanted and inputs is not None and task not in self._inputs:
                self._request(task, inputs)
        # Tabs also draw the selection, and parameters that change only how a result is shown.
        drawn = (document, shown.analysing.active, shown.selection, shown.parameters, shown.marks)
        if (now := (drawn, dict(self._inputs), dict(store.runs.last))) != self._last_emitted:
            self._last_emitted = now
            store.results_changed.emit()

    def _needed_tasks(self) -> list[_Task]:
        """Return the open tab's tasks, and those behind the columns of the beat table."""
        state, tasks = self._store.shown.analysing, list[_Task]()
        for name in FEATURES if state.all_columns else (state.active,):
            if feature := load_feature(name):
                own = (feature.task, *feature.figure_tasks.values()) if name == state.active else ()
                tasks += filter(None, (*own, feature.per_beat))
        return tasks

    def _forget_all(self) -> None:
        for task in list(self._inputs):
            self._forget(task)
        self._store.runs.last.clear()
        if document := self._store.document:
            self._store.runs.last.update(take_runs_ahead(document).last)

    def _forget(self, task: _Task) -> None:
        del self._inputs[task]
        if task in self._pending:
            self._pending.remove(task)
        if not task.keep:
            self._store.runs.last.pop(task, None)
        self._jobs.cancel(_lane(task))

    def _request(self, task: _Task, inputs: object) -> None:
        self._inputs[task] = inputs
        run = self._store.run_of(task)
        if run is None and (quick := task.preview(inputs)) is not None:
            try:
                run = self._store.runs.last[task] = run_task(task, inputs, quick, Progress())
            except Exception as error:  # reported as a job's would be, so that other tasks go on
                self._jobs.failed.emit(explain(error))
        if (run is None or run.is_preview) and task.auto_start(inputs):
            self._pending.append(task)
            self._debounce.start()


def _lane(task: _Task) -> str:
    return f"task {id(task)}"
