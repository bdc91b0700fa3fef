"""The command that gives a tab's numbers, for the step from the window to a script."""

import shlex
from dataclasses import fields
from itertools import groupby

from vcg_app.state.analysing import COMPARE, analysed, params_of
from vcg_app.state.folders import corrections_folder
from vcg_app.state.workspace import Workspace
from vcg_core.analyses.registry import ANALYSES
from vcg_core.model.selection import BeatId


def command_line(workspace: Workspace, name: str, *, open_is_later: bool = True) -> str:
    """Return the call; for the synthetic example its file is `example.hea`."""
    source, processing, selection = (
        workspace.source,
        workspace.processing,
        analysed(workspace.selection),
    )
    window = f"{selection.window.start_ms:.12g}:{selection.window.end_ms:.12g}"
    files = [source.path or "example.hea"]
    options: dict[str, object] = {}
    if name in ANALYSES:
        words = [
            "vcg",
            "analyze",
            name,
            *files,
            "--beats",
            _ranges(selection.beats),
            "--window",
            window,
        ]
        params = params_of(workspace.parameters, name)
        changed = (
            field for field in fields(params) if getattr(params, field.name) != field.default
        )
        options = {field.metadata["flag"]: getattr(params, field.name) for field in changed}
    elif name == COMPARE and workspace.compared:
        files.insert(0 if open_is_later else 1, workspace.compared.path or "example.hea")
        words = ["vcg", "compare", *files]
    else:
        words = ["vcg", "measure", *files]
    options |= {
        "--corrections": corrections_folder() if workspace.corrections else None,
        "--fs": source.fs_hz,
        "--unit": source.unit,
        "--leads": source.leads and ",".join(source.leads),
        "--transform": processing.transform,
        "--axes": processing.axes and ",".join(processing.axes),
        "--origin": None if processing.origin == "flat" else processing.origin,
    }
    for flag, value in options.items():
        if value is not None:
            words += [flag] if value is True else [flag, str(value)]
    return shlex.join(words)


def _ranges(beats: tuple[BeatId, ...]) -> str:
    parts: list[str] = [beat for beat in beats if isinstance(beat, str)]
    numbers = [beat for beat in beats if isinstance(beat, int)]
    for _, run in groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0]):
        first, *others = (number for _, number in run)
        parts.append(f"{first}-{others[-1]}" if others else str(first))
    return ",".join(parts)
