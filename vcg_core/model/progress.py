"""The token through which long work reports progress and learns that it is cancelled."""

from collections.abc import Callable
from threading import Event

from vcg_core.model.errors import CancelledError


class Progress:
    """Passes the share of work done to `on_report`; any thread may cancel it."""

    def __init__(self, on_report: Callable[[float], None] | None = None) -> None:
        self._on_report = on_report
        self._cancelled = Event()

    @property
    def cancelled(self) -> bool:
        """Whether `cancel` was called."""
        return self._cancelled.is_set()

    def cancel(self) -> None:
        """Make the work's next report raise `CancelledError`."""
        self._cancelled.set()

    def report(self, share_done: float) -> None:
        """Report a share from 0 to 1; call it between chunks of work."""
        if self.cancelled:
            raise CancelledError("The work was cancelled.")
        if self._on_report is not None:
            self._on_report(share_done)
