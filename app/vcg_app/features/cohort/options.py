"""Reads a cohort's files as the window would. Worker processes import this, so it has no Qt."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from vcg_app.state.folders import saved_corrections
from vcg_app.state.workspace import Source
from vcg_core.cohort import Options, Outcome
from vcg_core.cohort.tasks import Task
from vcg_core.io.registry import read
from vcg_core.model.errors import MissingGainError, MissingRateError


@dataclass(frozen=True, kw_only=True)
class WindowOptions(Options):
    """Adds the saved corrections, and the rate, unit and leads that the user gave by folder."""

    answers: Mapping[Path, Source] = field(default_factory=dict)

    def plain(self) -> Options:
        """Return the core's options, with the corrections that are saved now."""
        own = {name: value for name, value in vars(self).items() if name != "answers"}
        return replace(Options(**own), corrections=saved_corrections())

    def task(self, file: str) -> Task:
        """Return a file's task. The user's answers apply only if the file needs them."""
        plain = self.plain()
        if (given := self.answers.get(Path(file).parent)) is None:
            return plain.task(file)
        answered = replace(
            plain, fs_hz=given.fs_hz, unit=given.unit, leads=given.leads, gain=given.gain
        ).task(file)
        work = partial(_as_needed, file, given, plain.task(file).work, answered.work)
        return Task(work, answered.stamp and f"{answered.stamp}?")


def _as_needed(
    file: str, given: Source, plain: Callable[[], Outcome], answered: Callable[[], Outcome]
) -> Outcome:
    try:
        complete = not given.applies_to(read(file))
    except (MissingRateError, MissingGainError):
        complete = False
    return plain() if complete else answered()
