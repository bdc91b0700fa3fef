"""Measures many files, with only a few of them in memory at a time."""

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
from vcg_core.model.progress import Progress

_DEFAULTS = Options()
_LOOK_UP_S = 0.05  # from waiting, to see whether the run is cancelled
_MOST_AHEAD = 256  # outcomes that may wait in memory for a slow file before them
_FATAL = (
    "The process that measured this file died twice, from a damaged file or too little memory; "
    "export the file again, or a shorter stretch of it."
)
_UNSEEN = "The worker does not see this file; give every worker the files under the same path."


@dataclass(frozen=True)
class _Piece:
    number: int
    file: str
    task: Task
    suspected: bool = False  # it was under way when a worker died


def measure_cohort(
    files: Sequence[str],
    options: Options = _DEFAULTS,
    *,
    workers: Workers | None = None,
    journal: Journal | None = None,
    progress: Progress | None = None,
    in_order: bool = True,
) -> Generator[Outcome, None, None]:
    """Yield an outcome for each file; one that cannot be measured has its `error`.

    Parameters
    ----------
    workers
        `Processes` or a `Cluster`, which is closed at the end. None works in this process.
    journal
        Keeps each outcome as it finishes, and gives back those that still hold. Files that failed
        are always tried again.
    in_order
        False yields the outcomes as they finish.

    Raises
    ------
    VcgError
        If the run cannot go on: it was cancelled, or the journal or the workers fail.
    """
    run = _Run(workers or Workers(), journal, options)
    progress, count = progress or Progress(), len(files)
    ready: dict[int, Outcome] = {}
    started = given = 0
    try:
        while given < count:
            progress.report(given / count)
            room = run.workers.room()
            if started < min(count, given + _MOST_AHEAD + room) and run.takes_more(room):
                ready.update(run.start(started, files[started]))
                ready.update(run.collect(0))
                started += 1
            else:
                ready.update(run.collect(_LOOK_UP_S))
            while ready and (number := given if in_order else min(ready)) in ready:
                yield ready.pop(number)
                given += 1
    finally:
        run.workers.close()


class _Run:
    """The work under way. What a worker's death took down is repeated alone, to find the cause."""

    def __init__(self, workers: Workers, journal: Journal | None, options: Options) -> None:
        self.workers, self._journal, self._options = workers, journal, options
        self._under_way: dict[Future[Outcome], _Piece] = {}
        self._suspects = deque[_Piece]()

    def takes_more(self, room: int) -> bool:
        alone = self._suspects or any(piece.suspected for piece in self._under_way.values())
        return not alone and len(self._under_way) < room

    def start(self, number: int, file: str) -> Iterator[tuple[int, Outcome]]:
        """Send a file off, or yield its outcome if that needs no work."""
        try:
            task = self._options.task(file)
        except Exception as error:
            yield number, self._keep(file, failed(error), "")
            return
        if task.stamp and self._journal and (kept := self._journal.get(file, task.stamp)):
            yield number, kept
        else:
            self._submit(_Piece(number, file, task))

    def collect(self, patience_s: float) -> Iterator[tuple[int, Outcome]]:
        """Yield what has finished."""
        if self._suspects and not self._under_way:
            self._submit(self._suspects.popleft())
        for future in wait(self._under_way, patience_s, FIRST_COMPLETED).done:
            piece, outcome = self._under_way.pop(future), self.workers.result(future)
            if outcome is None and not piece.suspected:
                self._suspects.append(replace(piece, suspected=True))
            else:
                outcome = outcome or Outcome(error=_FATAL)
                yield piece.number, self._keep(piece.file, outcome, piece.task.stamp)

    def _submit(self, piece: _Piece) -> None:
        self._under_way[self.workers.submit(partial(_attempt, piece.task.work))] = piece

    def _keep(self, file: str, outcome: Outcome, stamp: str) -> Outcome:
        outcome = replace(outcome, file=file)
        if _is_missing(outcome) and stamp and os.path.isfile(file):  # noqa: PTH113
            outcome = replace(outcome, error=_UNSEEN)
        if self._journal:
            self._journal.add(outcome, "" if outcome.error else stamp)
        return outcome


def _attempt(work: Callable[[], Outcome]) -> Outcome:
    try:
        return work()
    except Exception as error:
        return failed(error)


def _is_missing(outcome: Outcome) -> bool:
    return (outcome.error or "").startswith("The file does not exist")
