"""The findings of the Measures and Compare tabs, which concern the recording and no selection."""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from vcg_app.state.analysing import MEASURES, Finding
from vcg_app.state.correcting import corrections_text
from vcg_app.state.document import Document
from vcg_app.state.folders import corrections_folder
from vcg_app.state.opening import read_source
from vcg_app.state.workspace import Source, Workspace
from vcg_core.beats.correcting import apply_corrections
from vcg_core.beats.finding import find_beats
from vcg_core.io.registry import checksum
from vcg_core.io.stored.corrections import load_corrections
from vcg_core.model.beats import Beats
from vcg_core.model.errors import CancelledError, VcgError
from vcg_core.model.processing import Processing
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording

if TYPE_CHECKING:
    from vcg_core.analyses import compare, measure


@dataclass(frozen=True, eq=False)
class Measured:
    """The Measures tab's result."""

    result: "measure.Result"
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Compared:
    """The Compare tab's result. Without both dates, the open recording counts as the later."""

    result: "compare.Result"
    open_is_later: bool
    warnings: tuple[str, ...]


def assess(
    document: Document,
    workspace: Workspace,
    progress: Progress | None = None,
    *,
    quick: bool = False,
) -> Finding:
    """Measure or compare, by the active tab; `quick` leaves out the late potentials."""
    from vcg_core.analyses import measure  # not needed to show the first loop

    name = workspace.analysing.active or MEASURES
    finding = Finding(name=name, selection=workspace.selection, params=None)
    try:
        if name == MEASURES:
            result = measure.run(
                document.recording,
                document.beats,
                document.processing,
                progress,
                late_potentials=not quick,
            )
            changes = corrections_text(document.corrections)
            own = [f"Corrected: {changes}."] * bool(changes)
            doubts = (*own, *document.beats.warnings, *_main_doubts(result))
            return replace(finding, result=Measured(result, doubts))
        hidden = workspace.hide_identity
        if workspace.compared is None:
            return replace(finding, refusal="Choose another recording of the same patient.")
        return replace(finding, result=_compare(document, workspace.compared, progress, hidden))
    except CancelledError:
        raise
    except VcgError as error:
        return replace(finding, refusal=str(error))


def _compare(
    document: Document, source: Source, progress: Progress | None, unnamed: bool
) -> Compared:
    from vcg_core.analyses import compare

    path = Path(source.path or "")
    try:
        key = checksum(path)
        other = _read(replace(source, checksum=key))
    except VcgError as error:
        raise VcgError(f"{'The other recording' if unnamed else path.name}: {error}") from error
    processing = compare.common_processing(document.recording, other, document.processing)
    own = (
        document.found
        if processing == document.processing
        else _beats(document.recording, processing, progress)
    )
    corrections = load_corrections(corrections_folder(), key)
    pair = (
        compare.Measured(
            other, apply_corrections(_beats(other, processing, progress), corrections), processing
        ),
        compare.Measured(
            document.recording, apply_corrections(own, document.corrections), processing
        ),
    )
    dates = other.subject.recorded_on, document.recording.subject.recorded_on
    open_is_later = not (dates[0] and dates[1] and dates[0] > dates[1])
    before, after = pair if open_is_later else pair[::-1]
    result = compare.run(before, after, progress)
    earlier, later = _main_doubts(result.before), _main_doubts(result.after)
    doubts = [f"Earlier: {doubt}" for doubt in earlier if doubt not in later]
    doubts += [f"Later: {doubt}" for doubt in later if doubt not in earlier]
    doubts += [f"Both: {doubt}" for doubt in earlier if doubt in later]
    warnings = (
        *result.warnings,
        *doubts,
        *(f"The other recording: {one}" for one in other.warnings),
    )
    return Compared(result, open_is_later, warnings)


def _main_doubts(result: "measure.Result") -> tuple[str, ...]:
    """Return the flags that touch a main measure; the others stand beside their own numbers."""
    from vcg_core.clinical.catalogue import MAIN

    return tuple(flag.sentence for flag in result.flags if not set(flag.keys).isdisjoint(MAIN))


@lru_cache(maxsize=1)  # by its checksum too, so a file that changed is read again
def _read(source: Source) -> Recording:
    return read_source(source)


def _beats(recording: Recording, processing: Processing, progress: Progress | None) -> Beats:
    if not (kept := _kept_beats(recording, processing)):
        kept.append(find_beats(recording, processing, progress))
    return kept[0]


@lru_cache(maxsize=2)  # filled by the caller, whose progress must be no part of the key
def _kept_beats(recording: Recording, processing: Processing) -> list[Beats]:
    return []
