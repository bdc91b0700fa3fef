"""Opens a verb's input files with the options of `options.add_common`."""

import argparse
from collections.abc import Collection
from copy import copy
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from vcg_app.console.params import destination
from vcg_app.state.document import Document
from vcg_app.state.feature import Feature
from vcg_app.state.folders import saved_corrections
from vcg_app.state.loader import OpenedFile, load_path, open_path
from vcg_app.state.selection_edits import window_text
from vcg_app.state.workspace import Workspace
from vcg_app.state.workspace_file import is_workspace, load_workspace
from vcg_core.io.opening import OpenOptions
from vcg_core.model.beats import Beats
from vcg_core.model.choosing import select
from vcg_core.model.errors import ReadError
from vcg_core.model.processing import FILTER_CHOICES
from vcg_core.model.recording import Recording
from vcg_core.model.selection import Selection

_APPLIED = "The window's saved corrections are applied; --no-corrections leaves them out."


def open_options(arguments: argparse.Namespace) -> OpenOptions:
    """Collect the options. A verb without --no-corrections leaves the window's corrections out."""
    given = vars(arguments)
    by_default = None if given.get("no_corrections", True) else saved_corrections()
    return OpenOptions(
        fs_hz=arguments.fs,
        gain=arguments.gain,
        corrections=given.get("corrections") or by_default,
        **{name: given[name] for name in ("unit", "leads", "transform", "axes", "origin")},
        **{name: given[name] for name in FILTER_CHOICES},
    )


def read_recording(file: str, arguments: argparse.Namespace) -> Recording:
    """Read a recording, or a workspace's, without looking for its beats."""
    return load_path(file, open_options(arguments)).recording


def workspace_in(file: str) -> Workspace | None:
    """Return a workspace as stored. None for any other file; opening a damaged one says why."""
    try:
        return load_workspace(Path(file)).workspace if is_workspace(Path(file)) else None
    except ReadError:
        return None


def with_workspace(
    file: str,
    arguments: argparse.Namespace,
    feature: Feature[Any, Any],
    only: Collection[str] | None = None,
) -> argparse.Namespace:
    """Return the options for one file: a workspace fills in those that were not given.

    It gives the feature's parameters, or `only` some of them, and the window that is analysed.
    """
    if (workspace := workspace_in(file)) is None:
        return arguments
    stored = workspace.parameters.get(feature.name, {})
    saved = {
        destination(field.metadata["flag"]): stored.get(field.name)
        for field in fields(feature.Params)
        if only is None or field.name in only
    }
    saved.setdefault("window", window_text(workspace.selection.window))
    filled = copy(arguments)
    vars(filled).update(
        {name: saved.get(name) for name, value in vars(arguments).items() if value is None}
    )
    return filled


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
