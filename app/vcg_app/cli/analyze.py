"""`vcg analyze`: runs any feature that has no verb of its own, with options from its `Params`."""

import argparse
from dataclasses import Field, asdict, fields, replace
from typing import Any

from vcg_app.console import options
from vcg_app.console.inputs import open_input, selection_of
from vcg_app.console.layout import Layout, rows_table
from vcg_app.console.output import Result, for_each_file, terminal_progress
from vcg_app.console.params import add_option, given_flags, help_of, params_from
from vcg_app.registry import FEATURES
from vcg_app.state.document import Document
from vcg_app.state.feature import Feature, Task, load_feature
from vcg_app.state.loop_analysis import LoopInputs
from vcg_app.state.runs import AnalysisRun, Runs
from vcg_app.state.workspace import Workspace
from vcg_core.model.errors import VcgError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's options."""
    names = list(_features())
    summaries = " ".join(f"{name}: {FEATURES[name].summary}" for name in names)
    parser.add_argument("analysis", choices=names, type=str.lower, help=summaries)
    parser.add_argument("files", nargs="+", metavar="FILE")
    group = parser.add_argument_group("analyses")
    for users in _fields_by_flag().values():
        text = "; ".join(f"{name}: {help_of(field)}" for name, field in users.items())
        add_option(group, list(users.values()), text)
    for name in names:
        for layout in _layouts(name)[1:]:
            group.add_argument(layout.flag, action="store_true", help=f"{name}: {layout.help}")
    options.add_common(parser, selection=True)


def run(arguments: argparse.Namespace) -> int:
    """Analyse each file."""
    name = arguments.analysis
    _check_flags_belong(arguments)
    feature = _features()[name]
    params = asdict(params_from(arguments, feature.Params))
    layouts = [one for one in _layouts(name) if not one.flag or given_flags(arguments, [one.flag])]
    layout = layouts[-1] if layouts else None
    task = layout.task if layout else feature.task

    def work(file: str) -> Result:
        opened = open_input(file, arguments)
        document, beats = opened.document, opened.document.beats
        if feature.analyses_selection:
            beats.cut([])  # reports missing X, Y, Z before any error in the selection
        selection = selection_of(beats, arguments)
        workspace = replace(opened.workspace, selection=selection, parameters={name: params})
        runs, progress = Runs(), terminal_progress(name)
        if isinstance(task.inputs, Task):
            runs.complete(task.inputs, document, workspace, progress)
        used = inputs = runs.inputs(task, document, workspace)
        if inputs is None:
            raise VcgError(runs.why_missing(task, document, workspace))
        if isinstance(inputs, LoopInputs):
            used = replace(inputs, exact=True)
        result = task.run(used, progress)
        runs.last[task] = AnalysisRun(inputs, used, result)
        return {
            "window_ms": [selection.window.start_ms, selection.window.end_ms],
            "xyz_source": beats.xyz_source,
            "params": params,
            **(layout.as_json(result) if layout else _tab_as_json(name, document, workspace, runs)),
            "warnings": list(dict.fromkeys(document.warnings + result.warnings)),
        }

    def as_text(result: Result) -> str:
        start_ms, end_ms = result["window_ms"]
        title = f"{result['file']}: {name}, window {start_ms:g} to {end_ms:g} ms"
        if layout:
            return "\n\n".join([title, *layout.as_text(result)])
        return f"{title}\n\n{rows_table(result['rows'], *next(iter(result['rows']), ()))}"

    return for_each_file(arguments.files, arguments, work, as_text)


def _features() -> dict[str, Feature[Any, Any]]:
    loaded = (load_feature(name) for name, entry in FEATURES.items() if entry.verbs is None)
    return {feature.name: feature for feature in loaded if feature}


def _layouts(name: str) -> list[Layout[Any]]:
    module = FEATURES[name].module("cli")
    return module.LAYOUTS if module else []


def _fields_by_flag() -> dict[str, dict[str, Field[Any]]]:
    """Return the field behind each flag, for each analysis that has it."""
    flags: dict[str, dict[str, Field[Any]]] = {}
    for name, feature in _features().items():
        for field in fields(feature.Params):
            flags.setdefault(field.metadata["flag"], {})[name] = field
    return flags


def _check_flags_belong(arguments: argparse.Namespace) -> None:
    owners = {flag: list(users) for flag, users in _fields_by_flag().items()}
    owners |= {one.flag: [name] for name in _features() for one in _layouts(name)[1:]}
    for flag in given_flags(arguments, owners):
        if (name := arguments.analysis) not in owners[flag]:
            arguments.parser.error(f"{flag} belongs to {' and '.join(owners[flag])}, not to {name}")


def _tab_as_json(name: str, document: Document, workspace: Workspace, runs: Runs) -> Result:
    """Return the table that the feature's tab shows, with an object for each row."""
    from vcg_app.scene.presenter import Presenter

    table = Presenter(document, workspace.with_analysing(active=name), runs).table()
    rows = zip(*(column.tolist() for column in table.values()), strict=True)
    return {"rows": [dict(zip(table, row, strict=True)) for row in rows]}
