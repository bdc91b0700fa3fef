"""The patterns of every beat, and the numbers of each step that found and tested them."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from vcg_app.features.patterns import charts
from vcg_app.features.patterns.compute import CROSS_VALIDATION, FEATURE, Params, Result
from vcg_app.scene.charts.trend import BeatColumn
from vcg_app.scene.feature_view import TREND, Figure, Table, View, ViewContext
from vcg_app.scene.primitives.shapes import Scene
from vcg_core.analyses import patterns

_FIGURES = {
    "sequences": "Patterns of each beat",
    TREND: "Unusual beats",
    "sweep": "Sweep over the clusters",
    "kohonen": "Kohonen map",
    "classifiers": "Classifiers, 3D against 2D",
    "importance": "Importance of the columns",
    "confusion": "Confusion matrix",
    "tree": "Top of the tree",
    "folds": "Cross-validation",
}
_COLUMNS = {"unusual": BeatColumn("Odd", "Unusual patterns", "× limit", 1, limit=1.0)}
_RUN_FIGURES = {
    "sweep": charts.sweep,
    "kohonen": charts.kohonen,
    "classifiers": charts.classifiers,
    "importance": charts.importance,
    "confusion": charts.confusion,
    "tree": charts.tree,
}

_Context = ViewContext[Params, Result]


def headline(context: _Context) -> list[str]:
    """Count the patterns and the unusual beats, and give the accuracy with its split."""
    result = context.result
    found, marking = result.found, result.marking
    first = (
        f"{result.model.n_patterns} patterns; {marking.unusual.sum():,} of "
        f"{np.isfinite(marking.score_percent).sum():,} beats unusual"
    )
    if found is None:
        return [first, f"From the saved model {Path(context.params.model or '').name}"]
    percent_3d = f"3D {found.with_3d.accuracy_percent:.1f} %, " if found.with_3d else ""
    return [
        first,
        f"Boosted tree: {percent_3d}2D ({marking.lead}) {found.with_2d.accuracy_percent:.1f} %",
        f"Split by {found.split}; it predicts clusters, not disease",
        *["Beat numbers are clustered too, as in the thesis"] * ("Beat" in result.model.columns),
    ]


def figure(context: _Context) -> Figure:
    """Return the chosen step's figure."""
    result = context.result
    if context.figure == "sequences":
        return charts.sequences(context)
    if result.found is None:
        return Scene(message="A saved model holds only the patterns; this figure needs a run.")
    if context.figure != "folds":
        return _RUN_FIGURES[context.figure](result.found, context.theme)
    folds = context.result_of(CROSS_VALIDATION)
    return charts.folds(folds, context.theme) if folds else context.why_missing(CROSS_VALIDATION)


def table(context: _Context) -> Table:
    """Return the numbers behind the chosen figure; without a run, each beat's score."""
    key, found, marking = context.figure, context.result.found, context.result.marking
    if key == "folds" and (folds := context.result_of(CROSS_VALIDATION)):
        fold = np.arange(1, len(folds.folds_2d_percent) + 1)
        return {"fold": fold, **_side_by_side(folds.folds_3d_percent, folds.folds_2d_percent)}
    if found and key in _RUN_FIGURES:
        return _run_table(found, key)
    rows = np.argsort(-marking.score_percent, kind="stable")
    return {
        "beat": rows + 1,
        "score_percent": marking.score_percent[rows],
        "unusual": np.where(np.isnan(marking.score_percent), None, marking.unusual)[rows],  # type: ignore[call-overload]
        "kind": context.document.beats.kind[rows],
    }


def _run_table(found: patterns.Result, key: str) -> Table:
    best = found.with_3d or found.with_2d
    if key == "sweep":
        return _columns(found.sweep)
    if key == "tree":
        return {name.replace("label", "pattern"): v for name, v in _columns(best.tree_top).items()}
    if key == "kohonen":
        row, column = np.indices(found.kohonen.hits.shape).reshape(2, -1) + 1
        hits, distance = found.kohonen.hits.ravel(), found.kohonen.neighbour_distance.ravel()
        return {"row": row, "column": column, "hits": hits, "neighbour_distance": distance}
    if key == "importance":
        shares = np.array(list(best.importance.values()))
        return {"column": np.array(list(best.importance)), "gain_percent": 100 * shares}
    if key == "confusion":
        predicted = {f"as_{at}": column for at, column in enumerate(best.confusion.T, 1)}
        return {"pattern": np.arange(1, len(best.confusion) + 1), **predicted}
    scores = _columns(found.with_2d.scores)
    percent_3d = _columns(found.with_3d.scores)["accuracy_percent"] if found.with_3d else None
    accuracy = _side_by_side(percent_3d, scores["accuracy_percent"])
    return {"classifier": scores["name"], **accuracy, "train_rows": scores["train_rows"]}


def _side_by_side(percent_3d: Any, percent_2d: Any) -> Table:
    return ({} if percent_3d is None else {"3D_percent": percent_3d}) | {"2D_percent": percent_2d}


def _columns(rows: tuple[Any, ...]) -> Table:
    return {name: np.array([getattr(row, name) for row in rows]) for name in asdict(rows[0])}


VIEW = View(
    FEATURE,
    _FIGURES,
    headline,
    figure,
    table,
    columns=lambda _: _COLUMNS,
    patterns=lambda result: result.marking,
    headline_lines=4,
    enlarged="without loops",
)
