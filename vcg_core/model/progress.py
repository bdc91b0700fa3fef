"""Progress reports and cancellation for long computations."""

from collections.abc import Callable
from typing import Any

from vcg_core.model.arguments import convert
from vcg_core.model.errors import CancelledError


class Progress:
    """Pass one to a long computation to follow its progress, or to cancel it from any thread.

    Parameters
    ----------
    on_report
        Called with the fraction done, from 0 to 1, on the thread that reports.
    """

    def __init__(self, on_report: Callable[[float], None] | None = None) -> None:
        if not (on_report is None or callable(on_report)):
            convert(on_report, Callable | None, "on_report")  # raises the usual sentence
        self._on_report, self._cancelled = on_report, False

    @property
    def cancelled(self) -> bool:
        """Whether `cancel` was called."""
        return self._cancelled

    def cancel(self) -> None:
        """Make the next call of `report` raise `CancelledError`."""
        self._cancelled = True

    def report(self, share_done: float) -> None:
        """Report the fraction done, from 0 to 1, or raise `CancelledError` after `cancel`."""
        if self.cancelled:
            raise CancelledError("The work was cancelled.")
        if self._on_report is not None:
            self._on_report(share_done)

    @classmethod
    def _from_argument(cls, value: Any, _: object) -> "Progress | None":
        return cls(value) if callable(value) else None


def stage(whole: Progress, start: float, end: float) -> Progress:
    """Return a `Progress` for one stage: it maps 0 to 1 onto `start` to `end` of `whole`."""
    return Progress(lambda fraction: whole.report(start + fraction * (end - start)))
