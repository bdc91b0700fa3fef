"""Where the work is done: in this process, or in others on this machine."""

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
from vcg_core.model.errors import VcgError

_MOST_ON_WINDOWS = 60  # it cannot wait for more processes at once
_SETTINGS = {
    "OPENBLAS_NUM_THREADS": "1",
    # Left alone, glibc returns each recording's memory and faults it in again: 7% of the time.
    "MALLOC_TOP_PAD_": str(2**25),
    "MALLOC_MMAP_THRESHOLD_": str(2**24),
}


class Workers:
    """Does each piece of work at once, in this process. Subclasses send it elsewhere."""

    def room(self) -> int:
        """Return how much work may be under way at a time; raise if none can be done any more."""
        return 1

    def submit(self, work: Callable[[], Outcome]) -> Future[Outcome]:
        """Start work that raises nothing."""
        future = Future[Outcome]()
        future.set_result(work())
        return future

    def result(self, future: Future[Outcome]) -> Outcome | None:
        """Return what finished work gave, or None if a worker died while it was under way."""
        return future.result()

    def close(self) -> None:
        """Drop all work that is under way."""


class Processes(Workers):
    """So many processes on this machine, through joblib; None is one for each core."""

    def __init__(self, jobs: int | None = None) -> None:
        from joblib import cpu_count

        if jobs is not None and jobs < 1:
            raise VcgError(f"{jobs} jobs can do nothing; ask for at least 1.")
        self._jobs: int = jobs or cpu_count()
        if sys.platform == "win32":
            self._jobs = min(self._jobs, _MOST_ON_WINDOWS)
        self._pool: Any = None
        self._lifeline: tuple[Any, ...] = ()
        self._greetings = deque[Future[None]](maxlen=2)  # the first call after each start

    def room(self) -> int:
        """Keep a second piece ready for each process, so that none waits for us."""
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
            raise _cannot_start() from error

    def result(self, future: Future[Outcome]) -> Outcome | None:
        """Blame no file if the processes twice in a row died before doing anything."""
        try:
            return future.result()
        except BrokenExecutor as error:
            if sum(bool(each.done() and each.exception()) for each in self._greetings) == 2:
                raise _cannot_start() from error
            return None

    def close(self) -> None:
        """End the processes."""
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
        for end in self._lifeline:
            end.close()
        self._pool, self._lifeline = None, ()

    def _start(self) -> None:
        # joblib.Parallel ends the whole run when one process dies; its executor lets us go on.
        from joblib.externals.loky import ProcessPoolExecutor

        self._lifeline = multiprocessing.Pipe(duplex=False)
        self._pool = ProcessPoolExecutor(
            self._jobs,
            context=_context(),
            initializer=_follow_parent,
            initargs=self._lifeline[:1],
            env={name: os.environ.get(name, value) for name, value in _SETTINGS.items()},
        )
        with _deaf_to_interrupts():
            self._greetings.append(self._pool.submit(faulthandler.disable))


def _context() -> object:
    """Loky starts `python -m`, which a bundle lacks; there `freeze_support` serves "spawn"."""
    return multiprocessing.get_context("spawn") if getattr(sys, "frozen", False) else None


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """Let processes that start meanwhile inherit this, or Ctrl+C would show their tracebacks."""
    if current_thread() is not main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler or signal.SIG_DFL)


def _cannot_start() -> VcgError:
    return VcgError("The worker processes cannot be started; close other programs or use fewer.")


def _follow_parent(lifeline: Any) -> None:
    """End this worker when its parent ends, however that happens; Ctrl+C is the parent's."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=watch, daemon=True).start()
