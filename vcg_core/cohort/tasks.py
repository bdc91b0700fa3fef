"""List a cohort's files, and prepare the task that measures each one."""

import hashlib
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from vcg_core.beats.correcting import apply_corrections
from vcg_core.beats.finding import find_beats
from vcg_core.cohort.outcome import Outcome, measure_recording
from vcg_core.io.folders import list_recordings
from vcg_core.io.measure_tables import is_measure_table
from vcg_core.io.opening import OpenOptions
from vcg_core.io.registry import checksum
from vcg_core.model.corrections import Corrections
from vcg_core.model.errors import ReadError
from vcg_core.model.progress import Progress
from vcg_core.model.version import code_version
from vcg_core.preprocessing.electrodes import swap_electrodes


@dataclass(frozen=True)
class Task:
    """The work for one file, which can be sent to another process."""

    work: Callable[[], Outcome]
    stamp: str = ""  # a hash of all that the outcome depends on; if empty, it is never reused


@dataclass(frozen=True, kw_only=True)
class Options(OpenOptions):
    """How every file of a cohort is opened; `OpenOptions` describes the fields."""

    def task(self, file: str) -> Task:
        """Return a file's task. It includes the corrections, whose folder a worker may not see."""
        path = Path(file).absolute()
        if os.path.isdir(file):  # noqa: PTH112  (never raises, unlike Path.is_dir)
            list_recordings(path)  # raises with the reason if the folder cannot be listed
            raise ReadError("This folder holds no recording; choose another.")
        options = replace(self, corrections=None)
        try:
            key = checksum(path)
        except ReadError:  # reading the file will give the more precise error
            return Task(partial(_measure, path, options, self.corrections_for(None)))
        corrections = self.corrections_for(key)
        inputs = ascii((code_version(), key, vars(options), corrections))
        stamp = hashlib.sha256(inputs.encode()).hexdigest()[:32]
        return Task(partial(_measure, path, options, corrections), stamp)


def find_files(
    paths: Iterable[str | os.PathLike[str]], progress: Progress | None = None
) -> list[str]:
    """Return the files to pass to `measure_cohort`.

    Parameters
    ----------
    paths
        Files and folders. Each folder is replaced by the recordings in and below it. A folder
        without any stays in the list, so that it gets a row with an error.
    """
    files = []
    for path in (os.fspath(each) for each in paths):
        found: list[str] = []
        if os.path.isdir(path):  # noqa: PTH112
            with suppress(ReadError):
                listed = list_recordings(Path(path), progress, closed_folders=True)
                found = [str(each) for each in listed if not is_measure_table(each)]
        files += found or [path]
    return files


def _measure(path: Path, options: Options, corrections: Corrections) -> Outcome:
    recording = swap_electrodes(options.read(path), corrections.electrodes)
    processing = options.processing(corrections)
    beats = apply_corrections(find_beats(recording, processing), corrections)
    return measure_recording(recording, beats, processing, len(corrections))
