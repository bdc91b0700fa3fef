"""Opens a recording or a workspace with its corrections, for the window and the commands."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from vcg_app.state.document import Document, new_document
from vcg_app.state.folders import corrections_folder
from vcg_app.state.selection_edits import BEAT_PARAMETERS, with_parameters_renumbered, with_pinned
from vcg_app.state.workspace import AVERAGES, Person, Source, Workspace, renumber_beats
from vcg_app.state.workspace_file import (
    StoredWorkspace,
    is_workspace,
    load_workspace,
    match_beats,
    number_near,
)
from vcg_core.beats.synthetic import example
from vcg_core.io.opening import OpenOptions
from vcg_core.io.registry import checksum
from vcg_core.io.stored.corrections import load_corrections
from vcg_core.model.beats import Beats
from vcg_core.model.choosing import choose_beats, choose_window
from vcg_core.model.corrections import Corrections
from vcg_core.model.errors import LeadError, ReadError, SelectionError
from vcg_core.model.processing import Processing
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording
from vcg_core.model.selection import BeatId, Selection, Window
from vcg_core.preprocessing.electrodes import swap_electrodes
from vcg_core.preprocessing.transforms import xyz_source

_DEFAULT_QRS_MS = (-50.0, 60.0)  # relative to the R peak, where no QRS bounds were found
_FIRST_PART_S = 60.0  # of a long recording, shown while the rest is processed
_PER_RECORDING = (*BEAT_PARAMETERS, "leads")  # parameters that mean something else in another file


@dataclass(frozen=True)
class OpenedFile:
    """A document and the workspace to show it with."""

    document: Document
    workspace: Workspace
    workspace_path: Path | None = None
    autosaved: Corrections | None = None  # found on disk for this recording, and not applied yet


def read_source(source: Source) -> Recording:
    """Read the file, or make the example."""
    return example() if source.path is None else source.options().read(source.path)


class LoadedFile(NamedTuple):
    """A recording with the choices that were saved for it, before its beats are found."""

    as_read: Recording
    workspace: Workspace  # for a plain recording, it holds only the source and the corrections
    stored: StoredWorkspace | None = None

    @property
    def recording(self) -> Recording:
        """The recording, corrected for exchanged electrodes."""
        return swap_electrodes(self.as_read, self.workspace.corrections.electrodes)


def load_path(
    path: str | Path | None,
    options: OpenOptions,
    recording: Recording | None = None,
    *,
    with_checksum: bool = False,
) -> LoadedFile:
    """Do the first half of `open_path`: read the samples, and look up the corrections."""
    answers = {name: getattr(options, name) for name in ("fs_hz", "unit", "leads", "gain")}
    if path is not None and is_workspace(Path(path)):
        stored = load_workspace(Path(path))
        given = {name: value for name, value in answers.items() if value is not None}
        source = replace(_locate_recording(stored, Path(path)), **given)
        return LoadedFile(read_source(source), replace(stored.workspace, source=source), stored)
    source = Source(path=None if path is None else str(path), **answers)
    recording = recording or read_source(source)
    if path is not None and (with_checksum or options.corrections):
        source = replace(source, checksum=checksum(Path(path)))
    corrections = options.corrections_for(source.checksum)
    return LoadedFile(recording, Workspace(source=source, corrections=corrections))


def open_path(
    path: str | Path | None,
    options: OpenOptions | None = None,
    progress: Progress | None = None,
    *,
    recording: Recording | None = None,
    for_window: bool = False,
) -> OpenedFile:
    """Open a recording or a workspace: find the beats, and apply the hand corrections.

    Parameters
    ----------
    path
        None is the synthetic example. A workspace brings its own recording, choices and
        corrections; options override all but its corrections.
    recording
        The content of `path`, if the caller has already read it.
    for_window
        Also prepares what only the window needs: the checksum and a long recording's overview.
        Of a long recording without a workspace, only the first minute is processed.
    """
    options = options or OpenOptions()
    loaded = load_path(path, options, recording, with_checksum=for_window)
    recording, saved, source = loaded.recording, loaded.workspace, loaded.workspace.source
    processing = options.processing(saved.corrections, saved.processing)
    electrodes = saved.corrections.electrodes
    is_holter = recording.is_long and recording.stored_beat_length is None
    if for_window and is_holter and not loaded.stored:
        start = recording.excerpt(0, round(_FIRST_PART_S * recording.fs_hz))
        document = replace(new_document(source, start, processing, progress), whole=recording)
    else:
        document = new_document(
            source, recording, processing, progress, electrodes=electrodes, with_overview=for_window
        )
    document = replace(document, corrections=saved.corrections)
    if electrodes:
        document = replace(document, electrodes=electrodes, unswapped=loaded.as_read)
    if loaded.stored and path:
        return _restore_workspace(loaded.stored, Path(path), document)
    return OpenedFile(document, replace(saved, processing=processing))


def open_like(
    source: Source, recording: Recording, like: Workspace, progress: Progress | None = None
) -> OpenedFile:
    """Open a recording for the window, with the choices of `like` as far as its leads allow."""
    options = source.options(_supported_processing(like.processing, recording))
    opened = open_path(source.path, options, progress, recording=recording, for_window=True)
    return with_default_workspace(opened.document, like)


def with_default_workspace(document: Document, like: Workspace) -> OpenedFile:
    """Give a new document its default selection, and the camera, scale and style of `like`."""
    source, recording, beats = document.source, document.recording, document.found
    display_filter = like.display_filter
    if display_filter.reference not in (None, *recording.leads):
        display_filter = replace(display_filter, canceller="none", reference=None)
    parameters = {
        name: {field: value for field, value in own.items() if field not in _PER_RECORDING}
        for name, own in like.parameters.items()
    }
    workspace = replace(
        like,
        source=source,
        processing=document.processing,
        corrections=Corrections(),
        marks=(),
        parameters=parameters,
        selection=first_selection(beats),
        cursor_ms=None,
        place_s=None,
        beat_colors=(),
        takes=(),
        compared=None,
        display_filter=display_filter,
        person=Person(),
        plots=replace(like.plots, bounds=None),
    )
    return OpenedFile(document, with_pinned(workspace, beats, like.pins))


def workspace_converter(old: Document, new: Document) -> Callable[[Workspace], Workspace]:
    """Return a function that renumbers a workspace's beats, for beats that were found again.

    That happens when the whole of a long recording follows its start, or electrodes are exchanged.
    """

    @cache
    def mapping(
        corrections: Corrections,
    ) -> tuple[dict[BeatId, BeatId | None], Selection, Selection]:
        """Return each beat's new number, and the default selection before and after."""
        before, after = (one.corrected(corrections).beats for one in (old, new))
        numbers: dict[BeatId, BeatId | None] = {name: name for name in AVERAGES if after.average}
        for number, sample in enumerate(before.sample.tolist(), start=1):
            numbers[number] = number_near(after, sample)
        return numbers, first_selection(before), first_selection(after)

    def convert(workspace: Workspace) -> Workspace:
        numbers, first, now = mapping(workspace.corrections)
        count = len(numbers.keys() - AVERAGES)
        moved = renumber_beats(
            with_parameters_renumbered(workspace, numbers.get, count), numbers.get
        )
        if workspace.selection.beats != first.beats:
            return moved
        moved = moved.with_beats(now.beats)  # a default selection becomes the new default
        return moved.with_window(now.window) if workspace.selection == first else moved

    return convert


def with_autosaved(opened: OpenedFile) -> OpenedFile:
    """Look for autosaved corrections; a file of them that cannot be read becomes a warning."""
    document = opened.document
    try:
        saved = load_corrections(corrections_folder(), document.corrections_key)
        return replace(opened, autosaved=saved)
    except ReadError as error:
        return replace(opened, document=replace(document, notes=(*document.notes, str(error))))


def first_selection(beats: Beats) -> Selection:
    """Select the dominant beats with their median, and put the window on the QRS."""
    peak_ms = beats.peak_index * 1000 / beats.fs_hz
    before_ms, after_ms = _DEFAULT_QRS_MS
    window = Window(max(peak_ms + before_ms, 0), min(peak_ms + after_ms, beats.length_ms))
    with suppress(SelectionError):
        window = choose_window(beats, "qrs")
    chosen: tuple[BeatId, ...] = ()
    with suppress(SelectionError):
        chosen = choose_beats(beats, "median,dominant" if beats.average else "all")
    return Selection(chosen, window)


def _restore_workspace(stored: StoredWorkspace, path: Path, document: Document) -> OpenedFile:
    """Fit a stored workspace to the beats that are found now."""
    source, saved = document.source, stored.workspace
    beats = document.beats
    workspace, lost = match_beats(stored, beats)
    try:
        for selection in (workspace.selection, *(take.selection for take in workspace.takes)):
            beats.time_ms(selection.window)
        beats.time_ms(workspace.plots.bounds)
    except SelectionError as error:
        raise ReadError(
            f"{path.name} is damaged (a window in it does not fit a beat); "
            "open its recording instead."
        ) from error
    notes = []
    if source.checksum != saved.source.checksum:
        notes.append("The recording has changed since this workspace was saved.")
    if lost:
        notes.append(f"{lost} of the workspace's beats are no longer found and are left out.")
    workspace = replace(workspace, source=source, compared=_locate_compared(stored, path))
    if notes:  # a copy would apply the corrections again, and on the window's thread
        document = replace(document, notes=tuple(notes))
    return OpenedFile(document, workspace, path)


def _supported_processing(processing: Processing, recording: Recording) -> Processing:
    """Drop a transform or axes, chosen for an earlier file, whose leads this one lacks."""
    if processing.axes and xyz_source(recording.leads, Processing()):
        processing = replace(processing, axes=None)  # prefer real X, Y, Z to assigned leads
    try:
        xyz_source(recording.leads, processing)
    except LeadError:
        return replace(processing, transform=None, axes=None)
    return processing


def _locate_recording(stored: StoredWorkspace, workspace_path: Path) -> Source:
    """Find the recording beside the workspace or where it was, preferring an unchanged one."""
    source = stored.workspace.source
    if source.path is None:
        return source
    places = [Path(source.path)]
    if stored.relative_path:
        places.insert(0, workspace_path.parent / stored.relative_path)
    found = []
    for place in places:
        with suppress(OSError, ValueError):
            if place.is_file():
                found.append(replace(source, path=str(place.resolve()), checksum=checksum(place)))
    if not found:
        raise ReadError(
            f"The recording of {workspace_path.name} is missing; put it back at {source.path}."
        )
    return next((one for one in found if one.checksum == source.checksum), found[0])


def _locate_compared(stored: StoredWorkspace, workspace_path: Path) -> Source | None:
    """Follow the compared recording where its folder has moved together with the workspace."""
    source, relative = stored.workspace.compared, stored.compared_relative_path
    with suppress(OSError, ValueError):
        if source and relative and (moved := workspace_path.parent / relative).is_file():
            stayed = Path(source.path or "").is_file()
            return source if stayed else replace(source, path=str(moved.resolve()))
    return source
