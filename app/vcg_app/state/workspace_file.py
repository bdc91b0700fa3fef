"""The workspace as a versioned JSON file; docs/workspaces.md describes the format."""

import os
from dataclasses import dataclass
from pathlib import Path

import msgspec
import numpy as np

from vcg_app.state.feature import load_feature
from vcg_app.state.workspace import Workspace, renumber_beats
from vcg_core.io.stored.atomic import atomic_path
from vcg_core.io.stored.header import Header, read_json_bytes, too_new_error
from vcg_core.model.beats import Beats
from vcg_core.model.errors import ReadError, VcgError, WriteError
from vcg_core.model.selection import BeatId

SUFFIX = ".vcgw"
FORMAT = "vcg-workspace"
VERSION = 2  # a file is written in the oldest version that holds its workspace
_NEWER_TABS = ("findings", "rhythm")  # version 1 has no such tabs
_MAX_BYTES = 256 * 2**20
_SAME_BEAT_S = 0.1


@dataclass(frozen=True)
class StoredWorkspace(Header):
    """The content of a workspace file."""

    workspace: Workspace
    relative_path: str | None  # of the recording, so that a folder can be moved as a whole
    # Where each named beat lies, because another release may number the beats differently.
    beat_samples: dict[int, int]
    compared_relative_path: str | None = None


def is_workspace(path: Path) -> bool:
    """Whether the file is meant as a workspace, by its extension or its first bytes."""
    if path.suffix.lower() == SUFFIX:
        return True
    try:
        with path.open("rb") as file:
            return f'"{FORMAT}"'.encode() in file.read(256)
    except OSError:
        return False


def save_workspace(path: Path, workspace: Workspace, beats: Beats) -> None:
    """Write the file, or leave it as it was."""
    named = [
        *workspace.selection.beats,
        *(beat for beat, _ in workspace.beat_colors),
        *(beat for take in workspace.takes for beat in take.selection.beats),
    ]
    stored = StoredWorkspace(
        FORMAT,
        _version_for(workspace),
        workspace,
        _relative_path(workspace.source.path, path),
        {beat: int(beats.sample[beat - 1]) for beat in named if isinstance(beat, int)},
        _relative_path(workspace.compared.path if workspace.compared else None, path),
    )
    try:
        content = msgspec.json.format(msgspec.json.encode(stored), indent=1)
    except UnicodeEncodeError as error:
        raise WriteError(
            f"{path.name} was not written: the path of a file that it names is not in UTF-8; "
            "rename that file or its folder."
        ) from error
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)


def _version_for(workspace: Workspace) -> int:
    has_gain = any(one and one.gain for one in (workspace.source, workspace.compared))
    tabs = (workspace.analysing.active, *workspace.parameters)
    if workspace.pins or workspace.figure:
        return VERSION
    if has_gain or workspace.processing.changed_filters or any(tab in _NEWER_TABS for tab in tabs):
        return VERSION
    return workspace.corrections.format_version


def load_workspace(path: Path) -> StoredWorkspace:
    """Read the file, or raise `ReadError`."""
    try:
        content = read_json_bytes(path, _MAX_BYTES)
    except OSError as error:
        raise ReadError(f"{path.name} cannot be opened: {error.strerror}.") from error
    try:
        header = msgspec.json.decode(content, type=Header)
        if header.format != FORMAT or header.version < 1:
            raise ValueError("it does not name the workspace format")
        if header.version <= VERSION:
            return _check_parameters(msgspec.json.decode(content, type=StoredWorkspace))
    except (msgspec.MsgspecError, ValueError, RecursionError, VcgError) as error:
        cause = str(error).split(";")[0].rstrip(".")
        raise ReadError(
            f"{path.name} is damaged or is no workspace ({cause}); open its recording instead."
        ) from error
    raise too_new_error(path, header.version, VERSION, "open")


def match_beats(stored: StoredWorkspace, beats: Beats) -> tuple[Workspace, int]:
    """Renumber the stored beats to match `beats`; also count those that are no longer found."""
    lost: set[BeatId] = set()

    def new_number(beat: BeatId) -> BeatId | None:
        now: BeatId | None = beat if beats.average else None
        if isinstance(beat, int):
            now = number_near(beats, stored.beat_samples.get(beat))
        if now is None:
            lost.add(beat)
        return now

    return renumber_beats(stored.workspace, new_number), len(lost)


def _check_parameters(stored: StoredWorkspace) -> StoredWorkspace:
    workspace = stored.workspace
    for name in workspace.parameters:
        try:
            if (feature := load_feature(name)) is None:
                raise KeyError(name)
            feature.params(workspace)
        except (KeyError, TypeError) as error:
            raise ValueError("it names an analysis or a parameter that does not exist") from error
    return stored


def number_near(beats: Beats, sample: int | None) -> int | None:
    """Return the number of the beat at about this sample, if there is one."""
    if sample is None or not len(beats) or not 0 <= sample < beats.signals.n_samples:
        return None
    after = int(np.searchsorted(beats.sample, sample))
    neighbours = (max(after - 1, 0), min(after, len(beats) - 1))
    row = min(neighbours, key=lambda row: abs(beats.sample[row] - sample))
    return row + 1 if abs(beats.sample[row] - sample) <= _SAME_BEAT_S * beats.fs_hz else None


def _relative_path(recording: str | None, workspace_path: Path) -> str | None:
    if recording is None:
        return None
    try:
        return Path(os.path.relpath(recording, workspace_path.absolute().parent)).as_posix()
    except ValueError:  # on another Windows drive
        return None
