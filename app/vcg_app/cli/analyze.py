"""`vcg analyze`: runs any feature that has no verb of its own, with options from its `Params`."""

import argparse
import sys
from dataclasses import Field, asdict, fields, replace
from pathlib import Path
from typing import Any

from vcg_app.console import options
from vcg_app.console.analysis_table import AnalysisTable
from vcg_app.console.inputs import open_input, selection_of, with_workspace
from vcg_app.console.layout import Layout, rows_table
from vcg_app.console.output import Result, for_each_file, print_outcomes, terminal_progress
from vcg_app.console.params import add_option, given_flags, help_of, params_from
from vcg_app.registry import FEATURES
from vcg_app.state.document import Document
from vcg_app.state.feature import Feature, Task, load_feature
from vcg_app.state.log import explain
from vcg_app.state.loop_analysis import LoopInputs, analysed
from vcg_app.state.outputs import check_measure_table
from vcg_app.state.runs import AnalysisRun, Runs
from vcg_app.state.workspace import Workspace
from vcg_core.cohort.tasks import find_files, refuse_folder
from vcg_core.model.choosing import choose_window
from vcg_core.model.errors import VcgError, WriteError
from vcg_core.model.tabular import Columns, table_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's options."""
    names = list(_features())
    summaries = " ".join(f"{name}: {FEATURES[name].summary}" for name in names)
    parser.add_argument("analysis", choices=names, type=str.lower, help=summaries)
    parser.add_argument("files", nargs="+", metavar="PATH", help="recordings, or folders to search")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="TABLE",
        help=".csv or .xlsx, with the rows of all files",
    )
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
    params_from(arguments, feature.Params)  # a wrong option is refused before any file is read
    layouts = [one for one in _layouts(name) if not one.flag or given_flags(arguments, [one.flag])]
    layout = layouts[-1] if layouts else None
    task = layout.task if layout else feature.task
    files, output, table = find_files(arguments.files), arguments.output, AnalysisTable(name)

    def analyse(file: str) -> Result:
        refuse_folder(file)
        opened = open_input(file, arguments)
        document, beats = opened.document, opened.document.beats
        if feature.analyses_selection:
            beats.cut([])  # reports missing X, Y, Z before any error in the selection
        own = with_workspace(file, arguments, feature)
        params = asdict(params_from(own, feature.Params))
        if opened.workspace_path and arguments.beats is None:
            shown = analysed(opened.workspace.selection)
            selection = replace(shown, window=choose_window(beats, own.window))
        else:
            selection = selection_of(beats, own)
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
        window, warnings = (
            selection.window,
            list(dict.fromkeys(document.warnings + result.warnings)),
        )
        columns = {} if layout else _tab_table(name, document, workspace, runs)
        found = {
            "window_ms": [window.start_ms, window.end_ms],
            "xyz_source": beats.xyz_source,
            "params": params,
            **(layout.as_json(result) if layout else {"rows": _rows(columns)}),
            "warnings": warnings,
        }
        if output:
            how = {**asdict(window), "xyz_source": beats.xyz_source, **params}
            how["warnings"] = " ".join(warnings)
            found["n_rows"] = table.add(file, columns or table_of(result), how)
        return found

    def work(file: str) -> Result:
        try:
            return analyse(file)
        except Exception as error:
            table.add(file, {}, {"error": explain(error)})
            raise

    def as_text(result: Result) -> str:
        start_ms, end_ms = result["window_ms"]
        title = f"{result['file']}: {name}, window {start_ms:g} to {end_ms:g} ms"
        if output:
            return f"{title}, {result['n_rows']:,} rows"
        if layout:
            return "\n\n".join([title, *layout.as_text(result)])
        return f"{title}\n\n{rows_table(result['rows'], *next(iter(result['rows']), ()))}"

    try:
        if output:
            check_measure_table(output, files)
        status = for_each_file(files, arguments, work, as_text)
        if output:
            table.write(output)
            print(f"Wrote {output}", file=sys.stderr)
    except WriteError as error:
        return print_outcomes([(str(output), error)], arguments, as_text)
    return status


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


def _tab_table(name: str, document: Document, workspace: Workspace, runs: Runs) -> Columns:
    """Return the table that the feature's tab shows."""
    from vcg_app.scene.presenter import Presenter

    return dict(Presenter(document, workspace.with_analysing(active=name), runs).table())


def _rows(table: Columns) -> list[Result]:
    rows = zip(*(column.tolist() for column in table.values()), strict=True)
    return [dict(zip(table, row, strict=True)) for row in rows]
