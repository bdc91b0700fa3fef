"""Runs slow work off the window's thread."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from threading import Thread
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from vcg_app.state.log import explain
from vcg_core.model.errors import CancelledError
from vcg_core.model.progress import Progress

_Result = TypeVar("_Result")
_WRITE = "write "


@dataclass(eq=False)
class _Job:
    lane: str
    title: str
    on_done: Callable[[Any], None]
    on_error: Callable[[Exception], None] | None
    progress: Progress = field(default_factory=Progress)
    fraction_done: float | None = None


class Jobs(QObject):
    """Background jobs in named lanes; a new job cancels the one before it in its lane."""

    changed = Signal()  # a job began, advanced or ended
    failed = Signal(str)  # one sentence for the user
    cancelled_by_user = Signal(str)  # the lane whose job the user cancelled
    _advanced = Signal()
    _ended = Signal(object, object, object)  # the job, and its result or its error

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._lanes: dict[str, _Job] = {}
        self._threads: list[Thread] = []
        self._advanced.connect(self.changed, Qt.ConnectionType.QueuedConnection)
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        """Whether any job is still running."""
        return bool(self._lanes)

    @property
    def status(self) -> tuple[str, float | None] | None:
        """The title and completed fraction of the newest job that has a title."""
        titled = [job for job in self._lanes.values() if job.title]
        return (titled[-1].title, titled[-1].fraction_done) if titled else None

    @property
    def writing(self) -> bool:
        """Whether a file is being written."""
        return any(lane.startswith(_WRITE) for lane in self._lanes)

    def running(self, lane: str) -> bool:
        """Whether a job is under way in this lane."""
        return lane in self._lanes

    def start(
        self,
        lane: str,
        title: str,
        work: Callable[[Progress], _Result],
        on_done: Callable[[_Result], None],
        on_error: Callable[[Exception], None] | None = None,
    ) -> None:
        """Run `work` on a new thread, which must touch no widget; callbacks run on this one."""
        self.cancel(lane)
        job = self._lanes[lane] = _Job(lane, title, on_done, on_error)
        job.progress = Progress(lambda share: self._advance(job, share))
        thread = Thread(target=self._run, args=(job, work), name=f"vcg-{lane}", daemon=True)
        self._threads = [*(other for other in self._threads if other.is_alive()), thread]
        thread.start()
        self.changed.emit()

    def write(
        self, path: Path, work: Callable[[Progress], _Result], on_done: Callable[[_Result], None]
    ) -> None:
        """Start writing a file. Each has a lane of its own, so that no export cancels another."""
        self.start(f"{_WRITE}{path}", f"Writing {path.name}", work, on_done)

    def cancel(self, lane: str) -> None:
        """Stop the lane's job; its result is never delivered."""
        if job := self._lanes.pop(lane, None):
            job.progress.cancel()
            self.changed.emit()

    def cancel_newest(self) -> None:
        """Stop the job that `status` describes."""
        if titled := [job.lane for job in self._lanes.values() if job.title]:
            self.cancel(titled[-1])
            self.cancelled_by_user.emit(titled[-1])

    def close(self) -> None:
        """Cancel every job and wait for it, so that none leaves a scratch file behind."""
        for lane in list(self._lanes):
            self.cancel(lane)
        for thread in self._threads:
            thread.join()

    def _advance(self, job: _Job, share: float) -> None:
        if job.fraction_done is None or abs(share - job.fraction_done) >= 0.01:
            job.fraction_done = share
            self._advanced.emit()

    def _run(self, job: _Job, work: Callable[[Progress], object]) -> None:
        try:
            self._ended.emit(job, work(job.progress), None)
        except Exception as error:
            self._ended.emit(job, None, error)

    def _deliver(self, job: _Job, result: object, error: Exception | None) -> None:
        if self._lanes.get(job.lane) is not job:
            return
        del self._lanes[job.lane]
        self.changed.emit()
        if error is None:
            job.on_done(result)
        elif isinstance(error, CancelledError):
            return
        elif job.on_error:
            job.on_error(error)
        else:
            self.failed.emit(explain(error))
