"""Which files a cohort holds, and the work for each."""

import hashlib
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

from vcg_core.analyses.measure import program_version
from vcg_core.beats.correcting import apply_corrections
from vcg_core.beats.finding import find_beats
from vcg_core.cohort.outcome import Outcome, measured
from vcg_core.io.folders import list_recordings
from vcg_core.io.measure_tables import is_measure_table
from vcg_core.io.registry import checksum, read
from vcg_core.io.stored.corrections import load_corrections
from vcg_core.model.corrections import Corrections
from vcg_core.model.errors import ReadError
from vcg_core.model.processing import Origin, Processing, Transform
from vcg_core.model.progress import Progress


@dataclass(frozen=True)
class Task:
    """The work for one file, which can be sent to another process.

    Attributes
    ----------
    stamp
        A digest of all that the outcome depends on. Without one, no kept outcome is trusted.
    """

    work: Callable[[], Outcome]
    stamp: str = ""


@dataclass(frozen=True, kw_only=True)
class Options:
    """How every file is read and measured; see `read` and `Processing`.

    Attributes
    ----------
    origin
        None takes a recording's corrected origin, or else "flat".
    corrections
        A folder of hand corrections.
    """

    fs_hz: float | None = None
    unit: str | None = None
    leads: tuple[str, ...] | None = None
    transform: Transform | None = None
    axes: tuple[str, str, str] | None = None
    origin: Origin | None = None
    corrections: Path | None = None

    def task(self, file: str) -> Task:
        """Plan a file's work. Its corrections travel with it, as a worker may not see ours."""
        path = Path(file).absolute()
        if os.path.isdir(file):  # noqa: PTH112  (never raises, unlike Path.is_dir)
            list_recordings(path)  # says why, if it cannot be listed
            raise ReadError("This folder holds no recording; choose another.")
        if self.corrections and not self.corrections.is_dir():
            raise ReadError(
                f"The corrections folder {self.corrections} does not exist; check its name."
            )
        options = replace(self, corrections=None)
        try:
            key = checksum(path)
        except ReadError:  # the reader knows better what is wrong
            return Task(partial(_measure, path, options, Corrections()))
        corrections = load_corrections(self.corrections, key) if self.corrections else Corrections()
        facts = ascii((_program(), key, vars(options), corrections))
        stamp = hashlib.sha256(facts.encode()).hexdigest()[:32]
        return Task(partial(_measure, path, options, corrections), stamp)


def find_files(
    paths: Iterable[str | os.PathLike[str]], progress: Progress | None = None
) -> list[str]:
    """Replace each folder by its recordings. One that gives none stays, and will get its reason."""
    files = []
    for path in (os.fspath(each) for each in paths):
        found: list[str] = []
        if os.path.isdir(path):  # noqa: PTH112
            try:
                listed = list_recordings(Path(path), progress, closed_folders=True)
            except ReadError:
                listed = []
            found = [str(each) for each in listed if not is_measure_table(each)]
        files += found or [path]
    return files


def _measure(path: Path, options: Options, corrections: Corrections) -> Outcome:
    recording = read(path, fs_hz=options.fs_hz, unit=options.unit, leads=options.leads)
    origin = options.origin or corrections.origin or "flat"
    processing = Processing(transform=options.transform, axes=options.axes, origin=origin)
    beats = apply_corrections(find_beats(recording, processing), corrections)
    return measured(recording, beats, processing, len(corrections))


@cache
def _program() -> str:
    """Return the version with a digest of the core's code, which may change under one version."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*")):
        if path.suffix in (".py", ".npz"):
            digest.update(path.read_bytes())
    return f"{program_version()} {digest.hexdigest()}"
