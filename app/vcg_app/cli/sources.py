"""Opens a verb's input: a recording with any corrections from a folder, or a workspace."""

import argparse
from dataclasses import replace
from pathlib import Path

from vcg_app.cli import options
from vcg_app.state.document import Document
from vcg_app.state.folders import saved_corrections
from vcg_app.state.opening import Opened, open_workspace
from vcg_app.state.workspace import Source, Workspace
from vcg_app.state.workspace_file import is_workspace
from vcg_core.beats.finding import find_beats
from vcg_core.io.registry import checksum
from vcg_core.io.stored.corrections import load_corrections
from vcg_core.model.corrections import Corrections
from vcg_core.model.errors import ReadError

_APPLIED = "The window's saved corrections are applied; --no-corrections leaves them out."


def open_source(file: str, arguments: argparse.Namespace) -> Opened:
    """Find the beats. Options that were given win over a workspace's choices and corrections."""
    given = {name: getattr(arguments, name) for name in ("transform", "axes", "origin")}
    given = {name: value for name, value in given.items() if value is not None}
    if is_workspace(Path(file)):
        opened = open_workspace(Path(file))
        document = opened.document
        processing = replace(document.processing, **given)
        if processing != document.processing:
            found = find_beats(document.recording, processing)
            document = replace(document, processing=processing, found=found)
        return replace(opened, document=document)
    recording, corrections = options.read_recording(file, arguments), Corrections()
    notes: tuple[str, ...] = ()
    if folder := arguments.corrections:
        if not folder.is_dir():
            raise ReadError(f"The corrections folder {folder} does not exist; check its name.")
        corrections = load_corrections(folder, checksum(Path(file)))
    elif not getattr(arguments, "no_corrections", True) and (saved := saved_corrections()):
        corrections = load_corrections(saved, checksum(Path(file)))
        notes = (_APPLIED,) if corrections else ()
    workspace = Workspace(corrections=corrections)
    processing = replace(workspace.processing_in_force, **given)
    found = find_beats(recording, processing)
    document = Document(Source(path=file), recording, processing, found, notes, corrections)
    return Opened(document, replace(workspace, processing=processing))
