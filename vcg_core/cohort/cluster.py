"""Workers on other machines, through a Dask scheduler."""

import math
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from vcg_core.analyses.measure import program_version
from vcg_core.cohort.outcome import Outcome
from vcg_core.cohort.workers import Workers
from vcg_core.model.errors import VcgError

_POLL_WORKERS_S = 1.0
_CONNECT_S = 10.0
_WORKER_TIMEOUT_S = 60.0  # for a first worker, or for one that is being restarted


class Cluster(Workers):
    """Workers on other machines, which must see the recordings under the same paths.

    Parameters
    ----------
    address
        A running Dask scheduler, such as "tcp://HOST:8786".

    Raises
    ------
    VcgError
        If Dask is not installed or the scheduler does not answer. During a run, if the scheduler is
        lost, has no workers for a minute, or has a worker with another version of this program.
    """

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError as error:
            raise VcgError(
                "A scheduler needs Dask, which is not installed; install vcg-workbench[dask], or "
                "use --jobs."
            ) from error
        self._address = address
        connect: Any = distributed.Client
        try:
            if not address.strip():
                raise ValueError("with an empty address, Dask would start a local cluster")
            self._client = connect(address, timeout=_CONNECT_S, set_as_default=False)
        except Exception as error:
            raise VcgError(
                f"No Dask scheduler answers at '{address}'; start one, and give its address like "
                "tcp://HOST:8786."
            ) from error
        self._executor = self._client.get_executor(pure=False)
        self._threads, self._polled_at, self._had_workers_at = 0, -math.inf, time.monotonic()

    def room(self) -> int:
        """Return how many tasks may be pending, from the current number of worker threads."""
        if (now := time.monotonic()) > self._polled_at + _POLL_WORKERS_S:
            if self._client.status != "running":
                raise self._lost_error()
            try:
                self._threads = sum(self._client.nthreads().values())
            except Exception as error:
                raise self._lost_error() from error
            self._polled_at = now
            if self._threads:
                self._had_workers_at = now
            elif now > self._had_workers_at + _WORKER_TIMEOUT_S:
                raise VcgError(
                    f"The scheduler at {self._address} has had no worker for "
                    f"{_WORKER_TIMEOUT_S:.0f} s; start some with dask worker, and measure again."
                )
        return max(1, 3 * self._threads)

    def submit(self, work: Callable[[], Outcome]) -> Future[Outcome]:
        """Hand the work to the scheduler, which repeats it elsewhere if its worker is lost."""
        try:
            return self._executor.submit(work)  # type: ignore[no-any-return]
        except Exception as error:
            raise self._lost_error() from error

    def result(self, future: Future[Outcome]) -> Outcome | None:
        """Return the task's outcome; raise if it comes from another version of this program."""
        from distributed import KilledWorker

        try:
            outcome = future.result()
        except KilledWorker:
            return None
        except Exception as error:
            if future.cancelled() or self._client.status != "running":
                raise self._lost_error() from error
            raise self._incompatible_error() from error
        if not outcome.error and outcome.provenance["version"] != program_version():
            raise self._incompatible_error()
        return outcome

    def close(self) -> None:
        """Disconnect, which cancels our tasks. The scheduler and its workers keep running."""
        with suppress(Exception):  # it may be gone
            self._client.close(timeout=_CONNECT_S)

    def _lost_error(self) -> VcgError:
        return VcgError(f"The scheduler at {self._address} was lost; start it, and measure again.")

    def _incompatible_error(self) -> VcgError:
        return VcgError(
            f"The scheduler at {self._address} or one of its workers cannot do this work; install "
            f"vcg-workbench[dask] {program_version()} on each."
        )
