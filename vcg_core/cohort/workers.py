"""Run a cohort's tasks in this process, or in worker processes on this machine."""

import faulthandler
import multiprocessing
import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from threading import Thread, current_thread, main_thread
from typing import Any

from vcg_core.cohort.outcome import Outcome
from vcg_core.model.arguments import checked
from vcg_core.model.errors import VcgError

_MAX_JOBS_ON_WINDOWS = 60  # Windows cannot wait on more processes at once
_CANNOT_START = "The worker processes cannot be started; close other programs or use fewer."
_WORKER_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    # By default glibc frees each recording's memory and pages it in again, at 7% of the run time.
    "MALLOC_TOP_PAD_": str(2**25),
    "MALLOC_MMAP_THRESHOLD_": str(2**24),
}


class Workers:
    """Runs each task immediately, in this process. Subclasses run it elsewhere."""

    def room(self) -> int:
        """Return how many tasks may be pending at once; raise if no more can be run."""
        return 1

    def submit(self, work: Callable[[], Outcome]) -> Future[Outcome]:
        """Start a task, which must not raise."""
        future = Future[Outcome]()
        future.set_result(work())
        return future

    def result(self, future: Future[Outcome]) -> Outcome | None:
        """Return a finished task's outcome, or None if a worker died while it was pending."""
        return future.result()

    def close(self) -> None:
        """Cancel all pending tasks."""


class Processes(Workers):
    """Worker processes on this machine, for `measure_cohort`.

    Parameters
    ----------
    jobs
        The number of processes, at least 1. None starts one for each core.
    """

    @checked
    def __init__(self, jobs: int | None = None) -> None:
        from joblib import cpu_count

        if jobs is not None and jobs < 1:
            raise VcgError(f"{jobs} jobs can do nothing; ask for at least 1.")
        self._jobs: int = jobs or cpu_count()
        if sys.platform == "win32":
            self._jobs = min(self._jobs, _MAX_JOBS_ON_WINDOWS)
        self._pool: Any = None
        self._parent_pipe: tuple[Any, ...] = ()
        self._startup_tasks = deque[Future[None]](maxlen=2)  # the first task of each new pool

    def room(self) -> int:
        """Allow two tasks per process, so that each has its next one waiting."""
        return 2 * self._jobs

    def submit(self, work: Callable[[], Outcome]) -> Future[Outcome]:
        """Start the processes on the first call, and again after one of them died."""
        if self._pool is not None:
            with suppress(BrokenExecutor):
                return self._pool.submit(work)  # type: ignore[no-any-return]
            self.close()
        try:
            self._start()
            return self._pool.submit(work)  # type: ignore[no-any-return]
        except (OSError, NotImplementedError, BrokenExecutor) as error:
            raise VcgError(_CANNOT_START) from error

    def result(self, future: Future[Outcome]) -> Outcome | None:
        """Return the outcome; raise if two pools in a row died on starting, before any file."""
        try:
            return future.result()
        except BrokenExecutor as error:
            if sum(bool(each.done() and each.exception()) for each in self._startup_tasks) == 2:
                raise VcgError(_CANNOT_START) from error
            return None

    def close(self) -> None:
        """End the processes."""
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
        for end in self._parent_pipe:
            end.close()
        self._pool, self._parent_pipe = None, ()

    def _start(self) -> None:
        # joblib.Parallel ends the whole run when one process dies; its executor lets us go on.
        from joblib.externals.loky import ProcessPoolExecutor

        self._parent_pipe = multiprocessing.Pipe(duplex=False)
        self._pool = ProcessPoolExecutor(
            self._jobs,
            context=_process_context(),
            initializer=_exit_with_parent,
            initargs=self._parent_pipe[:1],
            env={name: os.environ.get(name, value) for name, value in _WORKER_ENVIRONMENT.items()},
        )
        with _ignore_interrupts():
            self._startup_tasks.append(self._pool.submit(faulthandler.disable))


def _process_context() -> object:
    """Return "spawn" in a frozen app, which has `freeze_support` but not loky's `python -m`."""
    return multiprocessing.get_context("spawn") if getattr(sys, "frozen", False) else None


@contextmanager
def _ignore_interrupts() -> Iterator[None]:
    """Ignore Ctrl+C while workers start, so that they inherit this and print no tracebacks."""
    if current_thread() is not main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler or signal.SIG_DFL)


def _exit_with_parent(parent_pipe: Any) -> None:
    """Make this worker exit when its parent does, for any reason, and ignore Ctrl+C."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            parent_pipe.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=watch, daemon=True).start()
