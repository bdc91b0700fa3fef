"""Measure many files, with only a few of them in memory at a time."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from functools import partial

from vcg_core.cohort.journal import Journal
from vcg_core.cohort.outcome import Outcome, failed
from vcg_core.cohort.tasks import Options, Task
from vcg_core.cohort.workers import Workers
from vcg_core.io.registry import NO_SUCH_FILE
from vcg_core.model.arguments import checked
from vcg_core.model.progress import Progress

_DEFAULTS = Options()
_POLL_S = 0.05  # how often to check for a cancel while waiting
_MAX_QUEUED = 256  # finished outcomes that may queue behind a slow file
_WORKER_DIED = (
    "The process that measured this file died twice, from a damaged file or too little memory; "
    "export the file again, or a shorter stretch of it."
)
_NOT_SHARED = "The worker does not see this file; give every worker the files under the same path."


@dataclass(frozen=True)
class _Job:
    index: int
    file: str
    task: Task
    suspected: bool = False  # it was pending when a worker died


@checked
def measure_cohort(
    files: Sequence[str],
    options: Options = _DEFAULTS,
    *,
    workers: Workers | None = None,
    journal: Journal | None = None,
    progress: Progress | None = None,
    in_order: bool = True,
) -> Generator[Outcome, None, None]:
    """Yield an `Outcome` for each file. A file that cannot be measured has its `error` set.

    Parameters
    ----------
    workers
        `Processes` or a `Cluster`, which is closed at the end. None measures in this process.
    journal
        Saves each outcome as it finishes, and supplies those that are still valid from an earlier
        run. Files that failed are always tried again.
    in_order
        True yields the outcomes in the order of `files`, False as they finish.

    Raises
    ------
    VcgError
        If the run is cancelled, or the journal or the workers fail.
    """
    run = _Run(workers or Workers(), journal, options)
    progress, count = progress or Progress(), len(files)
    ready: dict[int, Outcome] = {}
    started = yielded = 0
    try:
        while yielded < count:
            progress.report(yielded / count)
            room = run.workers.room()
            if started < min(count, yielded + _MAX_QUEUED + room) and run.can_submit(room):
                ready.update(run.start(started, files[started]))
                ready.update(run.collect(0))
                started += 1
            else:
                ready.update(run.collect(_POLL_S))
            while ready and (index := yielded if in_order else min(ready)) in ready:
                yield ready.pop(index)
                yielded += 1
    finally:
        run.workers.close()


class _Run:
    """The pending jobs. If a worker dies, each is retried alone to find the file that caused it."""

    def __init__(self, workers: Workers, journal: Journal | None, options: Options) -> None:
        self.workers, self._journal, self._options = workers, journal, options
        self._pending: dict[Future[Outcome], _Job] = {}
        self._suspects = deque[_Job]()

    def can_submit(self, room: int) -> bool:
        retrying = self._suspects or any(job.suspected for job in self._pending.values())
        return not retrying and len(self._pending) < room

    def start(self, index: int, file: str) -> Iterator[tuple[int, Outcome]]:
        """Submit a file, or yield its outcome at once if it is saved or cannot be opened."""
        try:
            task = self._options.task(file)
        except Exception as error:
            yield index, self._record(file, failed(error), "")
            return
        if task.stamp and self._journal and (saved := self._journal.get(file, task.stamp)):
            yield index, saved
        else:
            self._submit(_Job(index, file, task))

    def collect(self, timeout_s: float) -> Iterator[tuple[int, Outcome]]:
        """Yield the index and outcome of each job that finishes within the timeout."""
        if self._suspects and not self._pending:
            self._submit(self._suspects.popleft())
        for future in wait(self._pending, timeout_s, FIRST_COMPLETED).done:
            job, outcome = self._pending.pop(future), self.workers.result(future)
            if outcome is None and not job.suspected:
                self._suspects.append(replace(job, suspected=True))
            else:
                outcome = outcome or Outcome(error=_WORKER_DIED)
                yield job.index, self._record(job.file, outcome, job.task.stamp)

    def _submit(self, job: _Job) -> None:
        self._pending[self.workers.submit(partial(_run_safely, job.task.work))] = job

    def _record(self, file: str, outcome: Outcome, stamp: str) -> Outcome:
        outcome = replace(outcome, file=file)
        if outcome.error == NO_SUCH_FILE and stamp and os.path.isfile(file):  # noqa: PTH113
            outcome = replace(outcome, error=_NOT_SHARED)
        if self._journal:
            self._journal.add(outcome, "" if outcome.error else stamp)
        return outcome


def _run_safely(work: Callable[[], Outcome]) -> Outcome:
    try:
        return work()
    except Exception as error:
        return failed(error)
