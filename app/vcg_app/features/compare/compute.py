"""Compares the open recording with another of the same patient."""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from vcg_app.scene.charts.measure_rows import main_flag_sentences
from vcg_app.state.document import Document
from vcg_app.state.feature import Feature, NoParams, Task
from vcg_app.state.folders import saved_corrections
from vcg_app.state.loader import open_path, read_source
from vcg_app.state.workspace import Source, Workspace
from vcg_core.analyses import compare
from vcg_core.io.registry import checksum
from vcg_core.model.errors import VcgError
from vcg_core.model.processing import Processing
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording
from vcg_core.preprocessing.electrodes import swap_electrodes


@dataclass(frozen=True)
class _Inputs:
    document: Document
    other: Source | None
    hide_identity: bool


@dataclass(frozen=True, eq=False)
class Compared:
    """The core's result. Unless both recordings have a date, the open one counts as the later."""

    comparison: compare.Result
    open_is_later: bool
    warnings: tuple[str, ...]
    documents: tuple[Document, Document]  # the earlier and the later


def _run(given: _Inputs, progress: Progress) -> Compared:
    if given.other is None:
        raise VcgError("Choose another recording of the same patient.")
    own, path = given.document, Path(given.other.path or "")
    try:
        source = replace(given.other, checksum=checksum(path))
        saved = source.options(corrections=saved_corrections()).corrections_for(source.checksum)
        recording = _read(source, saved.electrodes)
    except VcgError as error:
        name = "The other recording" if given.hide_identity else path.name
        raise VcgError(f"{name}: {error}") from error
    processing = compare.common_processing(own.recording, recording, own.processing)
    if processing != own.processing:
        own = _cached_document(own.source, own.recording, processing, progress).corrected(
            own.corrections
        )
    other = _cached_document(source, recording, processing, progress).corrected(saved)
    dates = recording.subject.recorded_on, own.recording.subject.recorded_on
    open_is_later = not (dates[0] and dates[1] and dates[0] > dates[1])
    in_order = (other, own) if open_is_later else (own, other)
    before, after = (compare.Measured(one.recording, one.beats, processing) for one in in_order)
    result = compare.run(before, after, progress)
    earlier, later = main_flag_sentences(result.before), main_flag_sentences(result.after)
    warnings = (
        *result.warnings,
        *(f"Earlier: {flag}" for flag in earlier if flag not in later),
        *(f"Later: {flag}" for flag in later if flag not in earlier),
        *(f"Both: {flag}" for flag in earlier if flag in later),
        *(f"The other recording: {one}" for one in recording.warnings),
    )
    return Compared(result, open_is_later, warnings, in_order)


@lru_cache(maxsize=1)  # a source includes its checksum, so a file that has changed is read again
def _read(source: Source, electrodes: tuple[tuple[str, str], ...]) -> Recording:
    return swap_electrodes(read_source(source), electrodes)


def _cached_document(
    source: Source, recording: Recording, processing: Processing, progress: Progress
) -> Document:
    """Find a recording's beats only once, so that the comparison follows a correction quickly."""
    if not (kept := _cache_slot(recording, processing)):
        opened = open_path(source.path, source.options(processing), progress, recording=recording)
        kept.append(opened.document)
    return kept[0]


@lru_cache(maxsize=2)  # filled by the caller, whose `progress` must be no part of the key
def _cache_slot(recording: Recording, processing: Processing) -> list[Document]:
    return []


def _command(file: str, workspace: Workspace, result: Compared | None) -> list[str]:
    if workspace.compared is None:
        return ["measure", file]
    other = workspace.compared.path or "example.hea"
    return ["compare", *((file, other) if result and not result.open_is_later else (other, file))]


FEATURE = Feature(
    name="compare",
    Params=NoParams,
    task=Task(
        "Comparing",
        lambda document, workspace: _Inputs(document, workspace.compared, workspace.hide_identity),
        _run,
    ),
    command=_command,
)
