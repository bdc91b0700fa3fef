"""Stores the runs of tasks. A run is valid only while its inputs are still the same."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, ParamSpec
from weakref import WeakKeyDictionary

from vcg_app.state.document import Document
from vcg_app.state.feature import InputsT, OutputT, Task, load_feature
from vcg_app.state.workspace import Workspace
from vcg_core.model.errors import CancelledError, VcgError
from vcg_core.model.progress import Progress

_Arguments = ParamSpec("_Arguments")


@dataclass(frozen=True, eq=False)
class AnalysisRun(Generic[InputsT, OutputT]):
    """What a task gave for `inputs`. In a preview, the `used` inputs are a cheaper stand-in."""

    inputs: InputsT
    used: InputsT
    outcome: OutputT | VcgError

    @property
    def result(self) -> OutputT | None:
        """The result, or None if the task raised `VcgError`."""
        return None if isinstance(self.outcome, VcgError) else self.outcome

    @property
    def refusal(self) -> str | None:
        """The message of the `VcgError` that the task raised, if any."""
        return str(self.outcome) if isinstance(self.outcome, VcgError) else None

    @property
    def is_preview(self) -> bool:
        """Whether the full result is still missing."""
        return self.used != self.inputs


class Runs:
    """The last run of each task. Not thread-safe, so each export works on a `copy`."""

    def __init__(self, last: Mapping[Task[Any, Any], AnalysisRun[Any, Any]] | None = None) -> None:
        self.last = dict(last or {})

    def copy(self) -> "Runs":
        """Return runs that another thread may add to."""
        return Runs(self.last)

    def inputs(
        self, task: Task[InputsT, Any], document: Document, workspace: Workspace
    ) -> InputsT | None:
        """Return a task's inputs, or None while the task that it builds on has no full result."""
        if not isinstance(task.inputs, Task):
            return task.inputs(document, workspace)
        earlier = self.current(task.inputs, document, workspace)
        return earlier.result if earlier and not earlier.is_preview else None

    def current(
        self, task: Task[InputsT, OutputT], document: Document, workspace: Workspace
    ) -> AnalysisRun[InputsT, OutputT] | None:
        """Return a task's last run, unless its inputs have changed since."""
        run = self.last.get(task)
        return run if run and run.inputs == self.inputs(task, document, workspace) else None

    def why_missing(self, task: Task[Any, Any], document: Document, workspace: Workspace) -> str:
        """Return the sentence to show in place of a task's result."""
        run = self.current(task, document, workspace)
        if isinstance(task.inputs, Task) and self.inputs(task, document, workspace) is None:
            run = self.current(task.inputs, document, workspace)  # it may have failed first
        return (run and run.refusal) or task.prompt

    def complete(
        self, task: Task[Any, Any], document: Document, workspace: Workspace, progress: Progress
    ) -> None:
        """Run a task on this thread, unless its full result is already here."""
        if isinstance(task.inputs, Task):
            self.complete(task.inputs, document, workspace, progress)
        run = self.current(task, document, workspace)
        inputs = self.inputs(task, document, workspace)
        if inputs is not None and (run is None or run.is_preview):
            self.last[task] = run_task(task, inputs, inputs, progress)


_RUN_AHEAD: WeakKeyDictionary[Document, Runs] = WeakKeyDictionary()


def run_ahead(document: Document, workspace: Workspace) -> None:
    """Run the open tab's task for a document that is about to be shown, if the task asks for it."""
    if feature := load_feature(workspace.analysing.active):
        runs = Runs()
        inputs = runs.inputs(feature.task, document, workspace)
        if inputs is not None and feature.task.ahead(inputs):
            runs.complete(feature.task, document, workspace, Progress())
            _RUN_AHEAD[document] = runs


def take_runs_ahead(document: Document) -> Runs:
    """Return what `run_ahead` left for a document, only once."""
    return _RUN_AHEAD.pop(document, Runs())


def run_task(
    task: Task[InputsT, OutputT], inputs: InputsT, used: InputsT, progress: Progress
) -> AnalysisRun[InputsT, OutputT]:
    """Run a task on the `used` inputs, as the answer to `inputs`."""
    return AnalysisRun(inputs, used, result_or_error(task.run, used, progress))


def result_or_error(
    work: Callable[_Arguments, OutputT], *arguments: _Arguments.args, **options: _Arguments.kwargs
) -> OutputT | VcgError:
    """Return what `work` returns, or the `VcgError` that it raises."""
    try:
        return work(*arguments, **options)
    except CancelledError:
        raise
    except VcgError as error:
        return VcgError(str(error))  # the original's traceback would keep large arrays alive
