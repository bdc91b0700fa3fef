"""How the window's cohort reads a file: as the window itself would. Workers import this."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from vcg_app.state.folders import saved_corrections
from vcg_app.state.workspace import Source
from vcg_core.cohort import Options, Outcome
from vcg_core.cohort.tasks import Task
from vcg_core.io.registry import read
from vcg_core.model.errors import MissingRateError


@dataclass(frozen=True, kw_only=True)
class WindowOptions(Options):
    """Adds the answers that the user gave for the files of a folder, and the saved corrections."""

    answers: Mapping[Path, Source] = field(default_factory=dict)

    def task(self, file: str) -> Task:
        """Plan a file's work; one that states all by itself does not get the answers."""
        plain = Options(
            transform=self.transform, origin=self.origin, corrections=saved_corrections()
        )
        if (given := self.answers.get(Path(file).parent)) is None:
            return plain.task(file)
        info = replace(plain, fs_hz=given.fs_hz, unit=given.unit, leads=given.leads).task(file)
        work = partial(_as_needed, file, given, plain.task(file).work, info.work)
        return Task(work, info.stamp and f"{info.stamp}?")


def _as_needed(
    file: str, given: Source, plain: Callable[[], Outcome], info: Callable[[], Outcome]
) -> Outcome:
    try:
        complete = not given.serves(read(file))
    except MissingRateError:
        complete = False
    return plain() if complete else info()
