"""List a cohort's files, and prepare the task that measures each one."""

import hashlib
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Self

from vcg_core.beats.correcting import apply_corrections
from vcg_core.beats.finding import find_beats
from vcg_core.cohort.extra_columns import in_order
from vcg_core.cohort.outcome import Outcome, measure_recording
from vcg_core.io.folders import list_recordings
from vcg_core.io.measure_tables import is_measure_table
from vcg_core.io.opening import OpenOptions
from vcg_core.io.registry import checksum
from vcg_core.io.stored.cache import Cache
from vcg_core.io.subjects_table import Subjects
from vcg_core.io.wave_marks import annotated_markers, annotation_file
from vcg_core.model.arguments import checked
from vcg_core.model.corrections import Corrections
from vcg_core.model.errors import ReadError
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Subject
from vcg_core.model.version import code_version
from vcg_core.preprocessing.electrodes import swap_electrodes


@dataclass(frozen=True)
class Task:
    """The work for one file, which can be sent to another process."""

    work: Callable[[], Outcome]
    stamp: str = ""  # a hash of all that the outcome depends on; if empty, it is never reused


@dataclass(frozen=True, kw_only=True)
class Options(OpenOptions):
    """How every file of a cohort is opened and measured; `OpenOptions` describes the other fields.

    Attributes
    ----------
    columns
        More groups of columns: "geometry", "findings", "rhythm" and "kors".
    per_beat
        Whether each beat is measured too.
    markers
        The extension of the WFDB annotation files that give the wave markers, such as "q1c". Hand
        corrections still win.
    people
        By absolute path, the age and sex that replace a recording's own.
    stored_corrections
        By checksum, the corrections of a recording that has none in the folder `corrections`.
    cache
        A folder in which the beats of long recordings are looked for and kept.
    """

    columns: tuple[str, ...] = ()
    per_beat: bool = False
    markers: str | None = None
    people: Mapping[str, Subject] = field(default_factory=dict, repr=False)
    stored_corrections: Mapping[str, Corrections] = field(default_factory=dict, repr=False)
    cache: Path | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "columns", in_order(self.columns))

    def for_subjects(self, subjects: Subjects | None) -> Self:
        """Pass on the table's ages and sexes if a column needs them, so that no other is redone."""
        if subjects is None or "findings" not in self.columns:
            return replace(self, people={})
        return replace(self, people=dict(zip(subjects.files, subjects.people, strict=True)))

    def corrections_for(self, checksum: str | None) -> Corrections:
        """Return the corrections of the recording with this checksum; empty if it has none."""
        own = super().corrections_for(checksum)
        return own or self.stored_corrections.get(checksum or "", own)

    def task(self, file: str) -> Task:
        """Return a file's task. It includes the corrections, whose folder a worker may not see."""
        path = Path(file).absolute()
        refuse_folder(file)
        person = {str(path): self.people[file]} if file in self.people else {}
        options = replace(self, corrections=None, people=person, stored_corrections={})
        try:
            key = checksum(path)
        except ReadError:  # reading the file will give the more precise error
            return Task(partial(_measure, path, options, self.corrections_for(None)))
        corrections = self.corrections_for(key)
        annotations = self.markers and _annotation_file(path, self.markers).read_bytes()
        inputs = ascii(
            (code_version(), key, vars(options) | {"cache": None}, corrections, annotations)
        )
        stamp = hashlib.sha256(inputs.encode()).hexdigest()[:32]
        return Task(partial(_measure, path, options, corrections, key), stamp)


@checked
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


def refuse_folder(file: str) -> None:
    """Raise `ReadError` with the reason why `find_files` has left a folder among the files."""
    if os.path.isdir(file):  # noqa: PTH112  (never raises, unlike Path.is_dir)
        list_recordings(Path(file))  # raises if the folder cannot be listed
        raise ReadError("This folder holds no recording; choose another.")


def _measure(path: Path, options: Options, corrections: Corrections, key: str = "") -> Outcome:
    recording = swap_electrodes(options.read(path), corrections.electrodes)
    processing = options.processing(corrections)
    if person := options.people.get(str(path)):
        given = {name: value for name, value in vars(person).items() if value is not None}
        recording = recording.changed(subject=replace(recording.subject, **given))
    if options.cache and key:
        identity = partial(options.identity, key, corrections.electrodes)
        found = Cache(options.cache).find_beats(recording, processing, identity)
    else:
        found = find_beats(recording, processing)
    if options.markers:
        annotated = annotated_markers(_annotation_file(path, options.markers), found)
        both = replace(corrections, markers=annotated.markers + corrections.markers)
        beats = apply_corrections(found, both)
    else:
        beats = apply_corrections(found, corrections)
    outcome = measure_recording(
        recording,
        beats,
        processing,
        corrections,
        columns=options.columns,
        per_beat=options.per_beat,
    )
    if options.markers:
        return replace(outcome, provenance=outcome.provenance | {"markers": options.markers})
    return outcome


def _annotation_file(path: Path, extension: str) -> Path:
    try:
        return annotation_file(path, "", extension)
    except ReadError as error:
        raise ReadError(
            f"This recording has no WFDB annotation file that ends in .{extension.lstrip('.')}; "
            "add one, or use the built-in markers."
        ) from error
