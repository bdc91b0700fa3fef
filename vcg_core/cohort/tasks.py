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
from vcg_core.io.opening import OpenOptions
from vcg_core.io.registry import checksum
from vcg_core.model.corrections import Corrections
from vcg_core.model.errors import ReadError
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
class Options(OpenOptions):
    """How every file of a cohort is opened; `OpenOptions` describes the fields."""

    def task(self, file: str) -> Task:
        """Plan a file's work. Its corrections travel with it, as a worker may not see ours."""
        path = Path(file).absolute()
        if os.path.isdir(file):  # noqa: PTH112  (never raises, unlike Path.is_dir)
            list_recordings(path)  # says why, if it cannot be listed
            raise ReadError("This folder holds no recording; choose another.")
        options = replace(self, corrections=None)
        try:
            key = checksum(path)
        except ReadError:  # the reader knows better what is wrong
            return Task(partial(_measure, path, options, self.corrections_for(None)))
        corrections = self.corrections_for(key)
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
    recording, processing = options.read(path), options.processing(corrections)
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
