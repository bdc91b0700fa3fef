"""Pattern mining, after Artemov's thesis (2016, chapter 6).

The samples of many beats are clustered, and each cluster is called a pattern. Classifiers then
learn to predict a sample's pattern, once from the table's 3D columns and once from its 2D columns.
The target is the run's own clustering of all rows, so no accuracy here is a diagnostic accuracy.

The thesis splits rows at random, so neighbouring samples of one beat land in both training and
test. That split is offered, but by default whole beats or whole patients are held out.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from vcg_core.analyses.patterns import classifiers, clustering
from vcg_core.analyses.patterns.classifiers import Comparison
from vcg_core.analyses.patterns.clustering import KohonenMap, Partition, SweepStep, train_map
from vcg_core.analyses.patterns.marking import Marking, apply_model, mark
from vcg_core.analyses.patterns.model import MAX_PATTERNS, PatternModel
from vcg_core.analyses.patterns.params import Params, Split
from vcg_core.analyses.patterns.table import COLUMNS_3D, columns_2d, sample_table
from vcg_core.analyses.patterns.training_rows import Rows, assign_folds, gather_rows, hold_out
from vcg_core.model.arguments import checked
from vcg_core.model.arrays import Bools, Floats, Ints, read_only
from vcg_core.model.beats import Beats
from vcg_core.model.errors import SelectionError, VcgError
from vcg_core.model.progress import Progress, stage
from vcg_core.model.selection import Selection
from vcg_core.model.tabular import Columns, Tabular, grid, records

__all__ = [
    "CrossValidation",
    "Marking",
    "Params",
    "PatternModel",
    "Result",
    "apply_model",
    "cross_validate",
    "run",
    "run_many",
    "sample_table",
]

SWEEP = range(10, 21)  # the numbers of clusters that are tried
FOLDS = 10
SPLIT_DESCRIPTIONS: dict[Split, str] = {
    "rows": "Rows are split at random, as in the thesis, so each test sample has neighbours of its "
    "own beat in training.",
    "beats": "Whole beats are held out, so the figure holds for other beats of the same hearts.",
    "patients": "Whole recordings are held out, so the figure holds for other hearts.",
}

_FLAT_FRACTION = 1e-9  # of a column's largest value; a smaller range is only rounding error
_MIN_ROWS_PER_CLUSTER = 4
_MAX_UNSEEN_FRACTION = 0.01  # of the test rows, with a pattern that training never saw
_FEW_BEATS = 20


def _classifier_columns(result: "Result") -> Columns:
    scores = result.with_2d.scores
    columns: Columns = {"classifier": [score.name for score in scores]}
    for name, compared in (("3d", result.with_3d), ("2d", result.with_2d)):
        if compared:
            columns[f"accuracy_{name}_percent"] = [one.accuracy_percent for one in compared.scores]
    return columns | {"train_rows": [score.train_rows for score in scores]}


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(
    Tabular,
    facts="patterns=sizes rows=labels split accuracy_3d_percent=with_3d.accuracy_percent "
    "accuracy_2d_percent=with_2d.accuracy_percent",
    classifiers=_classifier_columns,
    sweep=records("sweep"),
    patterns=grid("pattern=#", "rows=sizes"),
):
    """The patterns, and how well they can be predicted.

    Attributes
    ----------
    params, split
        The settings, and what was held out whole: "beats", "rows" or "patients".
    model, kohonen
        The patterns, which can be stored, and the Kohonen map of the rows.
    sweep
        The clusterings tried: 10 to 20 clusters as far as the rows allow, and `params.clusters`.
    proposed_clusters, proposal
        The best number of clusters in the sweep, and the reason in words.
    sizes
        The number of rows of each pattern.
    with_3d, with_2d
        The classifiers' scores on each set of columns. `with_3d` is None without X, Y, Z.
    baseline_percent
        The accuracy of always predicting the commonest pattern of the training rows.
    markings
        For each recording, the patterns of all its beats, selected or not.
    rows, labels, test
        The clustered rows, each row's pattern from 1, and a mask of the rows held out.
    """

    params: Params
    sweep: tuple[SweepStep, ...]
    proposed_clusters: int
    proposal: str
    model: PatternModel
    sizes: Ints
    kohonen: KohonenMap
    split: Split
    with_3d: Comparison | None
    with_2d: Comparison
    baseline_percent: float
    markings: tuple[Marking, ...]
    rows: Rows = field(repr=False)
    labels: Ints
    test: Bools
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class CrossValidation(
    Tabular,
    facts="folds=folds_2d_percent split",
    folds=grid(
        "fold=#", "accuracy_3d_percent=folds_3d_percent accuracy_2d_percent=folds_2d_percent"
    ),
):
    """The boosted tree's accuracy in each fold.

    Attributes
    ----------
    split
        What was assigned whole to a fold: "beats", "rows" or "patients".
    folds_3d_percent, folds_2d_percent
        On the 3D columns, or None without X, Y, Z; and on the 2D columns.
    """

    split: Split
    folds_3d_percent: Floats | None
    folds_2d_percent: Floats


_DEFAULTS = Params()


@checked
def run(
    beats: Beats, selection: Selection, params: Params = _DEFAULTS, progress: Progress | None = None
) -> Result:
    """Find the patterns in the selected beats of one recording; see `run_many`."""
    return run_many([(beats, selection)], params, progress)


@checked
def run_many(
    recordings: Sequence[tuple[Beats, Selection]],
    params: Params = _DEFAULTS,
    progress: Progress | None = None,
) -> Result:
    """Cluster the samples of one or more recordings, and compare classifiers on the clusters.

    Parameters
    ----------
    recordings
        The beats of each recording, and the selection to learn from. Each counts as one patient.

    Raises
    ------
    VcgError
        If the signal is flat, the beats or rows are too few for the clusters or the split, or only
        some recordings have X, Y, Z.
    """
    progress, seed = progress or Progress(), params.seed
    split = params.split or ("patients" if len(recordings) > 1 else "beats")
    if split == "patients" and len(recordings) == 1:
        raise VcgError(
            "A split by patients needs at least 2 recordings; add one, or split by beats or rows."
        )
    rows = gather_rows(recordings, params, stage(progress, 0, 0.03))
    columns = rows.clustered_columns(params.columns)
    points, low, span = _scaled(rows, columns)
    kohonen = train_map(points, seed, stage(progress, 0.03, 0.06))

    def cluster(k: int) -> Partition:
        if params.method == "kohonen":
            return kohonen.partition(k, seed)
        return clustering.k_means(points, k, seed)

    counts = _cluster_counts(points, kohonen, params)
    sweep, partitions = clustering.sweep(points, counts, cluster, seed, stage(progress, 0.06, 0.2))
    swept = [step for step in sweep if step.k in SWEEP] or sweep
    proposed, proposal = clustering.propose_count(swept, len(points))
    partition = partitions[params.clusters or proposed]
    offsets = points - partition.centres[clustering.nearest(points, partition.centres)]
    first = rows.tables[0]
    model = PatternModel(
        columns=columns,
        low=read_only(low),
        span=read_only(span),
        centres=read_only(partition.centres),
        pattern_of_centre=read_only(_number_by_time(partition, points, rows)),
        radius=float(np.sqrt((offsets**2).sum(axis=1).mean())),
        lead=first.lead,
        has_xyz=first.has_xyz,
        thesis_band=params.thesis_band,
        fs_hz=first.fs_hz,
        window_ms=float(np.median([selection.window.length_ms for _, selection in recordings])),
    )
    labels, test = model.patterns(points), hold_out(rows.groups(split), seed)
    warnings = [*rows.warnings, *_check_split(labels, test, split, len(recordings))]
    n_beats = sum(len(table.beats) for table in rows.tables)
    if split == "beats" and "Beat" in columns and n_beats < _FEW_BEATS:
        warnings.append(
            "With so few beats, the column Beat gives some beats patterns of their own, which "
            "lowers the accuracy; cluster without it."
        )
    half = assign_folds(rows.groups("beats")[test], 2, seed) == 0
    comparisons = [
        classifiers.compare(rows.matrix(names), names, labels, test, half, seed, part)
        for names, part in _column_sets(rows, stage(progress, 0.2, 0.97))
    ]
    last = stage(progress, 0.97, 0.97)
    markings = tuple(
        # Training used each recording's own sample numbers, so none are converted here either.
        mark(replace(model, fs_hz=table.fs_hz), beats, selection.window, table.lead, last)
        for beats, table, (_, selection) in zip(rows.beats, rows.tables, recordings, strict=True)
    )
    for number, (table, marking) in enumerate(zip(rows.tables, markings, strict=True), 1):
        prefix = f"Recording {number}: " if len(markings) > 1 else ""
        warnings += [prefix + warning for warning in (*table.warnings, *marking.warnings)]
    progress.report(1.0)
    return Result(
        params=params,
        sweep=sweep,
        proposed_clusters=proposed,
        proposal=proposal,
        model=model,
        sizes=read_only(np.bincount(labels, minlength=model.n_patterns + 1)[1:]),
        kohonen=kohonen,
        split=split,
        with_3d=comparisons[0] if first.has_xyz else None,
        with_2d=comparisons[-1],
        baseline_percent=100 * float(np.mean(labels[test] == np.bincount(labels[~test]).argmax())),
        markings=markings,
        rows=rows,
        labels=read_only(labels),
        test=read_only(test),
        warnings=tuple(dict.fromkeys(warnings)),
    )


@checked
def cross_validate(result: Result, progress: Progress | None = None) -> CrossValidation:
    """Cross-validate the boosted tree on ten folds of the rows of a finished run.

    Rows are grouped as in `result.split`. With fewer than ten groups, each group is one fold.
    """
    progress, seed, labels = progress or Progress(), result.params.seed, result.labels
    fold = assign_folds(result.rows.groups(result.split), FOLDS, seed)
    n_folds, percents = int(fold.max()) + 1, []
    for names, part in _column_sets(result.rows, progress):
        values, accuracy = result.rows.matrix(names), np.empty(n_folds)
        for index in range(n_folds):
            test, step = fold == index, stage(part, index / n_folds, (index + 1) / n_folds)
            boosted = classifiers.boost(values[~test], labels[~test], seed, step)
            accuracy[index] = np.mean(boosted.predict(values[test]) == labels[test])
        percents.append(read_only(100 * accuracy))
    progress.report(1.0)
    return CrossValidation(
        split=result.split,
        folds_3d_percent=percents[0] if result.with_3d else None,
        folds_2d_percent=percents[-1],
    )


def _column_sets(rows: Rows, progress: Progress) -> list[tuple[tuple[str, ...], Progress]]:
    """Return the 3D column names if there are X, Y, Z, then the 2D ones, each with its progress."""
    names_2d = columns_2d(rows.tables[0].axis)
    if not rows.tables[0].has_xyz:
        return [(names_2d, progress)]
    return [(COLUMNS_3D, stage(progress, 0, 0.6)), (names_2d, stage(progress, 0.6, 1))]


def _scaled(rows: Rows, columns: tuple[str, ...]) -> tuple[Floats, Floats, Floats]:
    """Return the columns scaled to the range 0 to 1, with their minima and ranges."""
    signal = rows.matrix([name for name in ("X0", "Y0", "Z0") if name in rows.tables[0].columns])
    if np.ptp(signal, axis=0).max() <= _FLAT_FRACTION * np.abs(signal).max():
        raise SelectionError(
            "The signal is flat in this window, so it has no patterns; choose another window."
        )
    values = rows.matrix(columns)
    low, span = values.min(axis=0), np.ptp(values, axis=0)
    span[span <= _FLAT_FRACTION * np.maximum(np.abs(values).max(axis=0), 1)] = 1
    return np.ascontiguousarray((values - low) / span), low, span


def _cluster_counts(points: Floats, kohonen: KohonenMap, params: Params) -> list[int]:
    """Return the numbers of clusters to try. Raise if the rows cannot fill the number wanted."""
    wanted = params.clusters or SWEEP[0]
    limits = {
        f"the table has only {len(points):,} rows, and each cluster needs "
        f"{_MIN_ROWS_PER_CLUSTER}": len(points) // _MIN_ROWS_PER_CLUSTER,
        "the chosen columns hold too few different values": len(np.unique(points.round(6), axis=0)),
        "more could not be told apart in a plot": MAX_PATTERNS,
    }
    if params.method == "kohonen":
        used = np.unique(kohonen.units[kohonen.hits > 0].round(6), axis=0)
        limits["the rows fall on too few units of the Kohonen map"] = len(used)
    max_count = min(limits.values())
    if wanted > max_count:
        cause = next(text for text, limit in limits.items() if wanted > limit)
        fewer = f"ask for at most {max_count}, or " if max_count >= 2 else ""
        raise SelectionError(
            f"{wanted:,} clusters are too many, because {cause}; {fewer}choose more beats, a wider "
            "window or other columns."
        )
    return sorted({wanted, *(k for k in SWEEP if k <= max_count)})


def _number_by_time(partition: Partition, points: Floats, rows: Rows) -> Ints:
    """Return each centre's pattern, numbered by the mean time of its rows."""
    cluster, count = partition.assign(points), partition.cluster_of_centre.max() + 1
    total = np.bincount(cluster, rows.matrix(["Sample_n"])[:, 0], count)
    mean = total / np.maximum(np.bincount(cluster, minlength=count), 1)
    return np.asarray(mean.argsort(kind="stable").argsort()[partition.cluster_of_centre] + 1)


def _check_split(labels: Ints, test: Bools, split: Split, n_recordings: int) -> Iterator[str]:
    """Refuse a split that leaves too little to learn from; yield warnings about any other."""
    seen = np.unique(labels[~test])
    if len(seen) < 2:
        raise SelectionError(
            f"Split by {split}, all training rows have one pattern, so there is nothing to tell "
            "apart; ask for more clusters, or choose another split."
        )
    if (~test).sum() < 2 * len(seen):
        raise SelectionError(
            f"Split by {split}, only {(~test).sum()} rows are left to learn {len(seen)} patterns "
            "from; choose more beats, a wider window or fewer clusters."
        )
    if (unseen := np.mean(~np.isin(labels[test], seen))) >= _MAX_UNSEEN_FRACTION:
        yield (
            f"{unseen:.0%} of the test rows have a pattern that no training row has, so no "
            f"classifier can get them right; this can happen with a split by {split}."
        )
    if split == "patients" and n_recordings < FOLDS:
        yield f"With only {n_recordings} patients, the accuracy depends much on which are held out."
