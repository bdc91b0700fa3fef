"""Opens a verb's input files with the options of `options.add_common`."""

import argparse
from dataclasses import replace

from vcg_app.state.document import Document
from vcg_app.state.folders import saved_corrections
from vcg_app.state.loader import OpenedFile, open_path
from vcg_core.io.opening import OpenOptions
from vcg_core.model.beats import Beats
from vcg_core.model.choosing import select
from vcg_core.model.recording import Recording
from vcg_core.model.selection import Selection

_APPLIED = "The window's saved corrections are applied; --no-corrections leaves them out."


def open_options(arguments: argparse.Namespace) -> OpenOptions:
    """Collect the options. A verb without --no-corrections leaves the window's corrections out."""
    given = vars(arguments)
    by_default = None if given.get("no_corrections", True) else saved_corrections()
    return OpenOptions(
        fs_hz=arguments.fs,
        corrections=given.get("corrections") or by_default,
        **{name: given[name] for name in ("unit", "leads", "transform", "axes", "origin")},
    )


def read_recording(file: str, arguments: argparse.Namespace) -> Recording:
    """Read a recording's samples, without looking for its beats."""
    return open_options(arguments).read(file)


def open_input(file: str, arguments: argparse.Namespace) -> OpenedFile:
    """Open a recording or a workspace, and warn if autosaved corrections are applied by default."""
    opened = open_path(file, open_options(arguments))
    if opened.document.corrections and not (opened.workspace_path or arguments.corrections):
        return replace(opened, document=replace(opened.document, notes=(_APPLIED,)))
    return opened


def open_document(file: str, arguments: argparse.Namespace) -> Document:
    """Return the recording and the corrected beats of `open_input`."""
    return open_input(file, arguments).document


def selection_of(beats: Beats, arguments: argparse.Namespace) -> Selection:
    """Return what --beats and --window select."""
    return select(beats, arguments.beats or "normal", arguments.window or "qrs")
