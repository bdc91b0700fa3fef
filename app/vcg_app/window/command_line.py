"""The command that gives a tab's numbers, for the step from the window to a script."""

import hashlib
import os
import shlex
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from vcg_app.state.document import Document
from vcg_app.state.feature import Feature, ParamsT, ResultT, option_words
from vcg_app.state.folders import corrections_folder
from vcg_app.state.loop_analysis import analysed
from vcg_app.state.selection_edits import beats_text, window_text
from vcg_app.state.workspace import Workspace
from vcg_core.io.registry import checksum
from vcg_core.io.stored.corrections import load_corrections, save_corrections
from vcg_core.model.corrections import same_corrections
from vcg_core.model.errors import ReadError


def command_line(
    feature: Feature[ParamsT, ResultT],
    document: Document,
    workspace: Workspace,
    result: ResultT | None,
) -> str:
    """Return the command that gives a tab's numbers; the synthetic example is `example.hea`."""
    source, processing = workspace.source, workspace.effective_processing
    file = source.path or "example.hea"
    if feature.command:
        words = ["vcg", *feature.command(file, workspace, result)]
    else:
        selection = analysed(workspace.selection)
        words = ["vcg", "analyze", feature.name, file, "--beats", beats_text(selection.beats)]
        words += ["--window", window_text(selection.window)]
        words += option_words(feature.params(workspace))
    words += _corrections_option(document, [word for word in words[2:] if word != file])
    options = {
        "--fs": source.fs_hz,
        "--unit": source.unit,
        "--gain": source.gain,
        "--leads": source.leads and ",".join(source.leads),
        "--transform": processing.transform,
        "--axes": processing.axes and ",".join(processing.axes),
        "--origin": None if processing.origin == "flat" else processing.origin,
        **{f"--{name}": value for name, value in processing.changed_filters.items()},
    }
    for flag, value in options.items():
        if value is not None:
            # A separate value such as "-X,Y,Z" would be taken for an option.
            words += [f"{flag}={value}"] if str(value).startswith("-") else [flag, str(value)]
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def _corrections_option(document: Document, other_words: list[str]) -> list[str]:
    """Return the option that applies just the corrections that the window shows.

    The autosaved ones can differ, after a workspace was opened or another window has saved some.
    The window's own are then put into a folder, with those of any other recording in the command.
    """
    folder, key, own = corrections_folder(), document.corrections_key, document.corrections
    with suppress(ReadError):
        if same_corrections(load_corrections(folder, key), own):
            return ["--corrections", str(folder)] if own else []
    by_key = {}
    for word in filter(os.path.isfile, other_words):
        with suppress(ReadError):  # a model, for example
            other_key = checksum(Path(word))
            by_key[other_key] = load_corrections(folder, other_key)
    by_key[key] = own
    if not any(by_key.values()):
        return ["--no-corrections"]
    copy = folder / "copied" / hashlib.sha256(ascii(by_key).encode()).hexdigest()[:16]
    for each_key, corrections in by_key.items():
        save_corrections(copy, each_key, corrections)
    return ["--corrections", str(copy)]
