"""A study as a versioned JSON file; docs/studies.md describes the format."""

import math
import os
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from pathlib import Path

import msgspec

from vcg_core.analyses.measure import program_version
from vcg_core.cohort.study.patients import Design
from vcg_core.cohort.study.result import Result
from vcg_core.cohort.tasks import Options
from vcg_core.io.registry import checksum
from vcg_core.io.spreadsheet import short_list
from vcg_core.io.stored.atomic import atomic_path
from vcg_core.io.stored.header import STUDY_SUFFIX, Header, read_json_bytes, too_new_error
from vcg_core.model.corrections import Corrections
from vcg_core.model.errors import ReadError, VcgError, WriteError
from vcg_core.model.processing import Highpass, Lowpass, Notch, Origin, Transform

FORMAT, VERSION = "vcg-study", 1
_MAX_BYTES = 256 * 2**20
_Numbers = dict[str, list[float | None]]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The fields of `Options` that are stored."""

    fs_hz: float | None = None
    unit: str | None = None
    leads: tuple[str, ...] | None = None
    gain: float | None = None
    transform: Transform | None = None
    axes: tuple[str, str, str] | None = None
    origin: Origin | None = None
    highpass: Highpass | None = None
    lowpass: Lowpass | None = None
    notch: Notch | None = None
    markers: str | None = None
    columns: tuple[str, ...] = ()
    per_beat: bool = False


@dataclass(frozen=True)
class SavedStudy(Header):
    """The content of a study file. Its paths are relative to it until it is loaded."""

    subjects: str
    folder: str
    design: Design
    settings: Settings = field(default_factory=Settings)
    corrections: dict[str, Corrections] = field(default_factory=dict)  # by checksum
    program: str = ""
    numbers: _Numbers = field(default_factory=dict)  # by measure, to notice a change

    @property
    def options(self) -> Options:
        """How its recordings are measured."""
        return Options(**vars(self.settings), stored_corrections=self.corrections)

    def checked(self, result: Result) -> Result:
        """Add a warning if the same design and settings now give other numbers."""
        if (result.design, _settings(result.options)) != (self.design, self.settings):
            return result
        now = _numbers(result)
        changed = [key for key, then in self.numbers.items() if not _same(then, now.get(key, []))]
        if not changed:
            return result
        warning = (
            f"The numbers of {short_list(changed)} differ from those saved with version "
            f"{self.program}; the subjects table, a recording, a correction or the program "
            "has changed."
        )
        return replace(result, warnings=(warning, *result.warnings))


def is_study(path: Path) -> bool:
    """Whether the file is meant as a saved study."""
    return path.suffix.lower() == STUDY_SUFFIX


def save_study(path: Path, result: Result) -> None:
    """Write the study with the hand corrections that it used, or leave the file as it was."""
    table, options = result.table, result.options
    if table.subjects is None:
        raise WriteError("A study is saved with its subjects table; choose one first.")
    corrected = (
        table.files[at] for at, entry in table.entries.items() if entry.value("corrections")
    )
    keys = sorted(checksum(Path(file)) for file in corrected)
    saved = SavedStudy(
        FORMAT,
        VERSION,
        _relative(table.subjects.path, path),
        _relative(table.subjects.folder, path),
        result.design,
        _settings(options),
        {key: options.corrections_for(key) for key in keys},
        program_version(),
        _numbers(result),
    )
    try:
        content = msgspec.json.format(msgspec.json.encode(saved), indent=1)
    except UnicodeEncodeError as error:
        raise WriteError(
            f"{path.name} was not written: a path in it is not in UTF-8; rename that folder."
        ) from error
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)


def load_study(path: Path) -> SavedStudy:
    """Read the file, and make its paths absolute; or raise `ReadError`."""
    try:
        content = read_json_bytes(path, _MAX_BYTES)
        header = msgspec.json.decode(content, type=Header)
        if header.format != FORMAT or header.version < 1:
            raise ValueError("it does not name the study format")
        if header.version <= VERSION:
            saved, here = msgspec.json.decode(content, type=SavedStudy), path.resolve().parent
            subjects, folder = (os.path.normpath(here / x) for x in (saved.subjects, saved.folder))
            return replace(
                saved, subjects=subjects, folder=folder, settings=_settings(saved.options)
            )
    except OSError as error:
        raise ReadError(f"{path.name} cannot be opened: {error.strerror}.") from error
    except (msgspec.MsgspecError, ValueError, RecursionError, VcgError) as error:
        cause = str(error).split(";")[0].rstrip(".")
        raise ReadError(
            f"{path.name} is damaged or is no study ({cause}); start from its subjects table."
        ) from error
    raise too_new_error(path, header.version, VERSION, "run")


def _settings(options: Options) -> Settings:
    return Settings(**{one.name: getattr(options, one.name) for one in fields(Settings)})


def _numbers(result: Result) -> _Numbers:
    return {x.measure: [*x.median.values(), x.p, x.p_adjusted] for x in result.tests}


def _same(first: list[float | None], second: list[float | None]) -> bool:
    return len(first) == len(second) and all(
        a == b if a is None or b is None else math.isclose(a, b, rel_tol=1e-6)
        for a, b in zip(first, second, strict=True)
    )


def _relative(target: Path, study: Path) -> str:
    with suppress(ValueError):  # on another drive
        return Path(
            os.path.relpath(target.parent.resolve() / target.name, study.resolve().parent)
        ).as_posix()
    return target.as_posix()
