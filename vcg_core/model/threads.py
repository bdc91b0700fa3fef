"""Works on the pieces of a long recording in two threads, which numpy lets run at once."""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

_Piece = TypeVar("_Piece")
_Result = TypeVar("_Result")

_MAX_THREADS = 2  # each holds a piece in memory, and more would mostly wait for the interpreter


def thread_count() -> int:
    """Return how many threads the caller may keep busy.

    A background thread leaves the other core to the window, and a worker process to its fellows.
    """
    if threading.current_thread() is not threading.main_thread():
        return 1
    processes = sys.modules.get("multiprocessing")  # slow to import, and a worker has it already
    if processes and processes.parent_process() is not None:
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MAX_THREADS)


def in_order(
    work: Callable[[_Piece], _Result], pieces: Iterable[_Piece]
) -> Iterator[tuple[_Piece, _Result]]:
    """Yield each piece with the result of `work`, which must change nothing that others read.

    Only a few pieces are begun ahead, so memory stays flat. The caller's loop reports progress,
    and leaving it drops the pieces that have not begun.
    """
    pieces = list(pieces)
    if len(pieces) < 2 or (threads := thread_count()) == 1:
        yield from ((piece, work(piece)) for piece in pieces)
        return
    pool, pending = ThreadPoolExecutor(threads, "vcg"), deque[Future[_Result]]()
    try:
        for at, piece in enumerate(pieces):
            for ahead in pieces[at + len(pending) : at + threads + 1]:
                pending.append(pool.submit(copy_context().run, work, ahead))  # keeps np.errstate
            yield piece, pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
