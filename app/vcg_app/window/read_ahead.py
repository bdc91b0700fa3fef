"""Reads a folder's next recordings while the user looks at this one."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer

from vcg_app.state.document import Document
from vcg_app.state.jobs import Jobs
from vcg_core.io.registry import files_of
from vcg_core.model.errors import VcgError
from vcg_core.model.progress import Progress

_LANE = "read ahead"
_PAUSE_MS = 40  # lets the recording that was just opened be drawn first
_MAX_BYTES = 16 * 2**20

Loader = Callable[[Path, Progress], Document | None]
_Stamp = tuple[tuple[Path, int, int], ...]  # the size and modification time of each file


class _Ready(NamedTuple):
    document: Document
    stamp: _Stamp


class ReadAhead(QObject):
    """Holds the documents of a few neighbours, for as long as their files stay the same."""

    def __init__(self, jobs: Jobs) -> None:
        super().__init__(jobs)
        self._jobs = jobs
        self._ready: dict[Path, _Ready | None] = {}  # None where it cannot be read ahead
        self._wanted: Sequence[Path] = ()
        self._load: Loader = lambda *_: None
        self._choices: object = None
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._read_next)

    @property
    def busy(self) -> bool:
        """Whether a neighbour is still to be read."""
        return self._pause.isActive() or self._jobs.running(_LANE)

    def want(self, paths: Sequence[Path], choices: object, load: Loader) -> None:
        """Keep these files ready and drop all others; `choices` is all that `load` depends on."""
        self.stop()
        kept = self._ready if choices == self._choices else {}
        self._ready = {path: kept[path] for path in paths if path in kept}
        self._wanted, self._choices, self._load = paths, choices, load
        self._pause.start()

    def stop(self) -> None:
        """Stop reading ahead."""
        self._pause.stop()
        self._jobs.cancel(_LANE)

    def take(self, path: Path, choices: object) -> Document | None:
        """Return a file's document, if it is ready and still up to date."""
        ready = self._ready.pop(path, None)
        if ready is None or choices != self._choices:
            return None
        try:
            unchanged = ready.stamp == _stamp([file for file, *_ in ready.stamp])
        except OSError:
            return None
        return ready.document if unchanged else None

    def _read_next(self) -> None:
        if path := next((path for path in self._wanted if path not in self._ready), None):
            keep = partial(self._keep, path)
            work = partial(_read, self._load, path)
            self._jobs.start(_LANE, "", work, keep, lambda _: keep(None))

    def _keep(self, path: Path, ready: _Ready | None) -> None:
        self._ready[path] = ready
        self._read_next()


def _read(load: Loader, path: Path, progress: Progress) -> _Ready | None:
    try:
        stamp = _stamp(files_of(path))
        document = load(path, progress) if sum(one[1] for one in stamp) <= _MAX_BYTES else None
    except (OSError, VcgError):  # reported when the user opens it
        return None
    return _Ready(document, stamp) if document else None


def _stamp(files: Sequence[Path]) -> _Stamp:
    return tuple((file, (stat := file.stat()).st_size, stat.st_mtime_ns) for file in files)
