"""`vcg patterns`: cluster the samples of beats, and compare classifiers on the clusters."""

import argparse
from dataclasses import asdict
from pathlib import Path

import numpy as np

from vcg_app.console.inputs import open_document, selection_of, with_workspace
from vcg_app.console.layout import attributes
from vcg_app.console.output import Result, for_each_file, print_outcomes, table, terminal_progress
from vcg_app.console.params import add_params, flags_of, given_flags, params_from
from vcg_app.features.patterns.cli_table import add_table_options, inputs_of
from vcg_app.features.patterns.compute import FEATURE
from vcg_app.state.document import Document
from vcg_app.state.outputs import check_output_is_not_input
from vcg_core.analyses import patterns
from vcg_core.analyses.patterns.classifiers import SUBSTITUTES, Comparison
from vcg_core.io.stored.models import read_model, write_model
from vcg_core.model.choosing import choose_window
from vcg_core.model.errors import LeadError
from vcg_core.model.selection import Selection

_NOT_WITH_MODEL = (
    *(flag for flag in flags_of(patterns.Params) if flag != "--lead"),
    *("--cross-validate", "--save-model", "--beats"),
)
_TOP_COLUMNS = 10
_TRIAL_BEATS = 20  # enough to find out whether a file gives a table
_NO_XYZ = "It has no X, Y, Z, unlike the other recordings, so it is left out; run it separately."

_OpenFile = tuple[str, Document, Selection]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's options."""
    add_table_options(parser)
    group = parser.add_argument_group("patterns")
    add_params(group, patterns.Params, ("clusters", "method", "columns", "split", "seed"))
    add = group.add_argument
    add("--cross-validate", action="store_true", help="also test the boosted tree on 10 folds")
    add("--sequences", action="store_true", help="with --json: the pattern of every sample")
    add("--save-model", type=Path, metavar="MODEL", help="save the patterns for other recordings")
    add("--model", type=Path, help="mark each file with saved patterns, and train nothing")


def run(arguments: argparse.Namespace) -> int:
    """Mine the usable files together; the result is printed under the first one's name."""
    inputs = inputs_of(arguments)
    # Workspaces that apply a saved model do so here too, unless an option asks for training.
    applying = all(own.model for _, own in inputs) and not given_flags(arguments, _NOT_WITH_MODEL)
    if arguments.model or applying:
        return _apply(arguments)
    # The first workspace gives the parameters for all files.
    params = params_from(
        next((own for _, own in inputs if own is not arguments), arguments), patterns.Params
    )
    opened, status = [], 0
    for file, own in inputs:
        try:
            opened.append(_open(file, own, params.lead, among_others=len(inputs) > 1))
        except Exception as error:
            status = print_outcomes([(file, error)], arguments, _as_text)
    if any(document.beats.xyz_source for _, document, _ in opened):
        for file, document, _ in opened:
            if not document.beats.xyz_source:
                status = print_outcomes([(file, LeadError(_NO_XYZ))], arguments, _as_text)
        opened = [each for each in opened if each[1].beats.xyz_source]
    if not opened:
        return status
    return status | for_each_file(
        [opened[0][0]], arguments, lambda _: _mine(opened, params, arguments), _as_text
    )


def _open(
    file: str, arguments: argparse.Namespace, lead: str | None, *, among_others: bool
) -> _OpenFile:
    document = open_document(file, arguments)
    selection = selection_of(document.beats, arguments)
    if among_others:  # a file that has no table must not stop the others
        trial = selection.beats[:: max(1, len(selection.beats) // _TRIAL_BEATS)]
        patterns.sample_table(document.beats, Selection(trial, selection.window), lead)
    return file, document, selection


def _mine(
    opened: list[_OpenFile], params: patterns.Params, arguments: argparse.Namespace
) -> Result:
    if arguments.save_model:
        check_output_is_not_input(
            [*arguments.files, *(file for file, _, _ in opened)], arguments.save_model
        )
    recordings = [(document.beats, selection) for _, document, selection in opened]
    found = patterns.run_many(recordings, params, terminal_progress("patterns"))
    if arguments.save_model:
        write_model(arguments.save_model, found.model)
    folds = None
    if arguments.cross_validate:
        folds = patterns.cross_validate(found, terminal_progress("cross-validation"))
    read = [
        f"Recording {number}: {warning}" if len(opened) > 1 else warning
        for number, (_, document, _) in enumerate(opened, 1)
        for warning in document.warnings
    ]
    return {
        "files": [file for file, _, _ in opened],
        "params": asdict(params) | {"columns": found.model.columns, "lead": found.model.lead},
        "n_rows": len(found.labels),
        "sweep": [asdict(step) for step in found.sweep],
        "proposed_clusters": found.proposed_clusters,
        "proposal": found.proposal,
        "clusters": found.model.n_patterns,
        "cluster_sizes": found.sizes,
        "kohonen": attributes(found.kohonen, "hits", "neighbour_distance"),
        **_classification(found),
        "cross_validation": folds and _folds(folds),
        "recordings": [
            {"file": file, **_marking_json(marking, arguments)}
            for (file, _, _), marking in zip(opened, found.markings, strict=True)
        ],
        "warnings": [*read, *found.warnings],
    }


def _classification(found: patterns.Result) -> Result:
    with_3d, with_2d = found.with_3d, found.with_2d
    return {
        "split": found.split,
        "meaning": patterns.SPLIT_DESCRIPTIONS[found.split],
        "train_rows": int((~found.test).sum()),
        "test_rows": int(found.test.sum()),
        "classifiers": [
            {
                "name": score.name,
                "accuracy_3d": with_3d and with_3d.scores[at].accuracy_percent,
                "accuracy_2d": score.accuracy_percent,
                "train_rows": score.train_rows,
            }
            for at, score in enumerate(with_2d.scores)
        ],
        "accuracy_3d": with_3d and with_3d.accuracy_percent,
        "accuracy_2d": with_2d.accuracy_percent,
        "accuracy_baseline": found.baseline_percent,
        **_details(with_3d or with_2d, ""),
        **_details(with_2d, "_2d"),
    }


def _details(compared: Comparison, suffix: str) -> Result:
    tree = [asdict(branch) for branch in compared.tree_top]
    for branch in tree:
        branch["pattern"] = branch.pop("label")
    own = attributes(compared, "importance", "confusion", "trials")
    return {f"{key}{suffix}": value for key, value in (own | {"tree": tree}).items()}


def _folds(found: patterns.CrossValidation) -> Result:
    result: Result = {"folds": len(found.folds_2d_percent)}
    for name, each in (("3d", found.folds_3d_percent), ("2d", found.folds_2d_percent)):
        result[f"accuracy_{name}"] = None if each is None else each.mean()
        result[f"sd_{name}"] = None if each is None else each.std(ddof=1)
        result[f"folds_{name}"] = each
    return result


def _marking_json(marking: patterns.Marking, arguments: argparse.Namespace) -> Result:
    beats = []
    for row, score in enumerate(marking.score_percent):
        known, unusual = not np.isnan(score), marking.unusual[row]
        beats.append({"beat": row + 1, "score": score, "unusual": unusual if known else None})
        if arguments.sequences:
            beats[-1]["patterns"] = marking.pattern[row] if known else None
    return {
        "window_ms": [marking.window.start_ms, marking.window.end_ms],
        "threshold": marking.threshold_percent,
        "beats": beats,
    }


def _apply(arguments: argparse.Namespace) -> int:
    for flag in given_flags(arguments, _NOT_WITH_MODEL):
        arguments.parser.error(f"{flag} belongs to training, not to --model")

    def work(file: str) -> Result:
        own = with_workspace(file, arguments, FEATURE)
        model = read_model(own.model, patterns.PatternModel)
        document = open_document(file, arguments)
        window = choose_window(document.beats, own.window or "qrs")
        progress = terminal_progress("patterns")
        marking = patterns.apply_model(model, document.beats, window, own.lead, progress)
        return {
            "clusters": model.n_patterns,
            "cluster_sizes": np.bincount(marking.pattern.ravel(), None, model.n_patterns + 1)[1:],
            **_marking_json(marking, arguments),
            "warnings": [*document.warnings, *marking.warnings],
        }

    return for_each_file(arguments.files, arguments, work, _unusual_text)


def _as_text(result: Result) -> str:
    params, keys = result["params"], ("k", "smallest", "largest", "silhouette")
    sweep = table(keys, ([step[key] for key in keys] for step in result["sweep"]))
    both = ("accuracy_3d", "accuracy_2d")
    scores = table(
        ("classifier", "3D %", f"2D ({params['lead']}) %", "trained on"),
        (
            (row["name"], *(_percent(row[key]) for key in both), f"{row['train_rows']:,} rows")
            for row in result["classifiers"]
        ),
    )
    shares = [(name, _percent(100 * share)) for name, share in result["importance"].items()]
    tree = (
        f"{'  ' * branch['depth']}{branch['condition']}: {branch['rows']:,} rows, "
        f"{branch['share_percent']:.0f}% pattern {branch['pattern']}"
        for branch in result["tree"]
    )
    numbers = [str(number + 1) for number in range(len(result["confusion"]))]
    confusion = ([number, *row] for number, row in zip(numbers, result["confusion"], strict=True))
    parts = [
        f"{', '.join(result['files'])}: {result['n_rows']:,} rows in {result['clusters']} "
        f"patterns, by {params['method']} on {', '.join(params['columns'])}",
        f"Sweep, with sizes in rows; it proposes {result['proposed_clusters']}, "
        f"{result['proposal']}\n{sweep}",
        f"Test rows whose pattern is predicted. {result['meaning']}\n{scores}\n"
        f"{SUBSTITUTES}\nAlways naming the commonest pattern "
        f"gives {result['accuracy_baseline']:.2f}%.\n"
        "The patterns are this run's own clusters, so no figure here is a diagnostic accuracy.",
        f"The tree's most important columns\n{table(('column', '%'), shares[:_TOP_COLUMNS])}",
        f"Boosted tree: true pattern down, predicted across\n{table(['', *numbers], confusion)}",
        "\n".join(["The top of the single tree, in µV and radians", *tree]),
    ]
    if folds := result["cross_validation"]:
        means = (
            f"{name.upper()} {folds[f'accuracy_{name}']:.2f} ± {folds[f'sd_{name}']:.2f}%"
            for name in ("3d", "2d")
            if folds[f"folds_{name}"]
        )
        parts.append(f"The boosted tree on {folds['folds']} folds, mean ± SD: {', '.join(means)}")
    return "\n\n".join([*parts, *map(_unusual_text, result["recordings"])])


def _percent(value: float | None) -> str | None:
    return None if value is None else f"{value:.2f}"


def _unusual_text(marked: Result) -> str:
    rows = [(beat["beat"], f"{beat['score']:.1f}") for beat in marked["beats"] if beat["unusual"]]
    title = (
        f"{marked['file']}: {len(rows)} of {len(marked['beats'])} beats are unusual, with over "
        f"{marked['threshold']:.0f}% of their samples off the median beat's patterns"
    )
    return f"{title}\n{table(('beat', 'score %'), rows)}" if rows else title
