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

_COUNT_EVERY_S = 1.0
_CONNECT_S = 10.0
_PATIENCE_S = 60.0  # for a first worker, or for one that is being restarted


class Cluster(Workers):
    """The workers of the Dask scheduler at `address`, which must see the files at our paths.

    Raises
    ------
    VcgError
        If Dask is not installed or the scheduler does not answer; later, if it is lost, stays
        without workers, or has one with another version of this program.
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
                raise ValueError("Dask would start a cluster of its own")
            self._client = connect(address, timeout=_CONNECT_S, set_as_default=False)
        except Exception as error:
            raise VcgError(
                f"No Dask scheduler answers at '{address}'; start one, and give its address like "
                "tcp://HOST:8786."
            ) from error
        self._executor = self._client.get_executor(pure=False)
        self._threads, self._counted_at, self._staffed_at = 0, -math.inf, time.monotonic()

    def room(self) -> int:
        """Follow the number of workers, which may come and go."""
        if (now := time.monotonic()) > self._counted_at + _COUNT_EVERY_S:
            if self._client.status != "running":
                raise self._lost()
            try:
                self._threads = sum(self._client.nthreads().values())
            except Exception as error:
                raise self._lost() from error
            self._counted_at = now
            if self._threads:
                self._staffed_at = now
            elif now > self._staffed_at + _PATIENCE_S:
                raise VcgError(
                    f"The scheduler at {self._address} has had no worker for {_PATIENCE_S:.0f} s; "
                    "start some with dask worker, and measure again."
                )
        return max(1, 3 * self._threads)

    def submit(self, work: Callable[[], Outcome]) -> Future[Outcome]:
        """Hand the work to the scheduler, which repeats it elsewhere if its worker is lost."""
        try:
            return self._executor.submit(work)  # type: ignore[no-any-return]
        except Exception as error:
            raise self._lost() from error

    def result(self, future: Future[Outcome]) -> Outcome | None:
        """Refuse numbers that another version made."""
        from distributed import KilledWorker

        try:
            outcome = future.result()
        except KilledWorker:
            return None
        except Exception as error:
            if future.cancelled() or self._client.status != "running":
                raise self._lost() from error
            raise self._unfit() from error
        if not outcome.error and outcome.provenance["version"] != program_version():
            raise self._unfit()
        return outcome

    def close(self) -> None:
        """Leave the scheduler, which then forgets our work; it and its workers stay."""
        with suppress(Exception):  # it may be gone
            self._client.close(timeout=_CONNECT_S)

    def _lost(self) -> VcgError:
        return VcgError(f"The scheduler at {self._address} was lost; start it, and measure again.")

    def _unfit(self) -> VcgError:
        return VcgError(
            f"The scheduler at {self._address} or one of its workers cannot do this work; install "
            f"vcg-workbench[dask] {program_version()} on each."
        )
