"""Mines patterns in the open recording, or marks it with the patterns of a saved model."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from vcg_app.state.document import Document
from vcg_app.state.feature import (
    BeatValues,
    Feature,
    ModelFile,
    Task,
    model_file,
    option_words,
    per_beat_from,
)
from vcg_app.state.folders import saved_corrections
from vcg_app.state.loader import open_path
from vcg_app.state.selection_edits import window_text
from vcg_app.state.workspace import Source, Workspace
from vcg_core.analyses import patterns
from vcg_core.analyses.params import check, option, option_like
from vcg_core.analyses.patterns.table import filter_thesis_band
from vcg_core.io.sample_table import write_sample_table
from vcg_core.io.stored.models import read_model
from vcg_core.model.beats import Beats
from vcg_core.model.choosing import choose_beats
from vcg_core.model.errors import CancelledError, VcgError
from vcg_core.model.processing import Processing
from vcg_core.model.progress import Progress, stage
from vcg_core.model.selection import Selection, Window


@dataclass(frozen=True, kw_only=True)
class Params:
    """The core's parameters in the form that a workspace stores, and the training data."""

    clusters: int | None = option_like(patterns.Params, "clusters", None)
    method: Literal["kmeans", "kohonen"] = option_like(patterns.Params, "method", "kmeans")
    split: Literal["auto", "beats", "rows", "patients"] = option_like(
        patterns.Params, "split", "auto"
    )
    seed: int = option_like(patterns.Params, "seed", 0)
    columns: str | None = option_like(patterns.Params, "columns", None)  # comma-separated
    leads: str | None = option_like(patterns.Params, "lead", None)
    beats: str = option("normal", "--beats", "the beats that are learnt from")
    thesis_band: bool = option_like(patterns.Params, "thesis_band", False)
    others: str = option("", "others", "further patients' recordings, a path on each line")
    model: str | None = option(None, "--model", "saved patterns, to apply in place of a run")

    def __post_init__(self) -> None:
        check(self)
        self.for_core()

    def for_core(self) -> patterns.Params:
        """Convert to the core's `patterns.Params`."""
        return patterns.Params(
            clusters=self.clusters,
            method=self.method,
            columns=None if self.columns is None else tuple(filter(None, self.columns.split(","))),
            split=None if self.split == "auto" else self.split,
            lead=self.leads,
            thesis_band=self.thesis_band,
            seed=self.seed,
        )


@dataclass(frozen=True)
class Inputs:
    """What the patterns depend on. Which beats are selected is not among it."""

    beats: Beats
    processing: Processing
    window: Window
    params: Params
    others: tuple[str, ...]
    model: ModelFile | None


@dataclass(frozen=True, eq=False)
class Result:
    """The open recording's patterns; `found` is None where they come from a saved model."""

    model: patterns.PatternModel
    marking: patterns.Marking
    warnings: tuple[str, ...]
    found: patterns.Result | None = None


def inputs_of(document: Document, workspace: Workspace) -> Inputs:
    """Collect the inputs of a run."""
    params, window = FEATURE.params(workspace), workspace.selection.window
    others, model = _others(workspace), model_file(params.model)
    return Inputs(document.beats, document.processing, window, params, others, model)


def export_samples(path: Path, given: Inputs, progress: Progress) -> list[str]:
    """Write the thesis's table of all that a run would learn from, and return its warnings."""
    lead, tables = given.params.leads, []
    recordings = _recordings(given, stage(progress, 0, 0.1))
    for at, (beats, selection) in enumerate(recordings):
        part = stage(progress, *(0.1 + 0.2 * end / len(recordings) for end in (at, at + 1)))
        if given.params.thesis_band:
            beats = filter_thesis_band(beats, lead, stage(part, 0, 0))
        tables.append(patterns.sample_table(beats, selection, lead, part, patient=at + 1))
    write_sample_table(path, tables, stage(progress, 0.3, 1))
    return list(dict.fromkeys(warning for table in tables for warning in table.warnings))


def _run(given: Inputs, progress: Progress) -> Result:
    if given.model:
        model = read_model(given.model.path, patterns.PatternModel)
        marking = patterns.apply_model(
            model, given.beats, given.window, given.params.leads, progress
        )
        return Result(model, marking, marking.warnings)
    reading_share = 0.2 if given.others else 0.0
    recordings = _recordings(given, stage(progress, 0, reading_share))
    found = patterns.run_many(
        recordings, given.params.for_core(), stage(progress, reading_share, 1)
    )
    return Result(found.model, found.markings[0], found.warnings, found)


def _cross_validate(result: Result, progress: Progress) -> patterns.CrossValidation:
    if result.found is None:
        raise VcgError("A saved model holds only the patterns; cross-validation needs a run.")
    return patterns.cross_validate(result.found, progress)


def _relative_scores(result: Result) -> BeatValues:
    """Return each beat's score as a multiple of the recording's threshold."""
    return {"unusual": result.marking.score_percent / result.marking.threshold_percent}


def _command(file: str, workspace: Workspace, _: Result | None) -> list[str]:
    params = FEATURE.params(workspace)
    window = ["--window", window_text(workspace.selection.window)]
    if params.model:
        return ["patterns", file, *window, *option_words(params, ("leads", "model"))]
    options = option_words(params, vars(params).keys() - {"others"})
    return ["patterns", file, *_others(workspace), *window, *options]


def _others(workspace: Workspace) -> tuple[str, ...]:
    listed = dict.fromkeys(FEATURE.params(workspace).others.split("\n"))
    return tuple(path for path in listed if path and path != workspace.source.path)


def _recordings(given: Inputs, progress: Progress) -> list[tuple[Beats, Selection]]:
    """Return the open recording, then the others with their hand corrections."""

    def selected(beats: Beats) -> tuple[Beats, Selection]:
        return beats, Selection(choose_beats(beats, given.params.beats), given.window)

    recordings = [selected(given.beats)]
    options = Source().options(given.processing, saved_corrections())
    for at, path in enumerate(given.others):
        try:
            part = stage(progress, at / len(given.others), (at + 1) / len(given.others))
            recordings.append(selected(open_path(path, options, part).document.beats))
        except CancelledError:
            raise
        except VcgError as error:
            # By its number and not its name, since an exported picture shows this sentence.
            which = f"Recording {at + 1} of those added under Options"
            raise VcgError(f"{which} cannot be used: {error}") from error
    return recordings


_PATTERNS = Task(
    "Mining patterns",
    inputs_of,
    _run,
    auto_start=lambda given: given.model is not None,
    keep=True,
    prompt="Press Run to cluster the samples in the window and to test the classifiers on the "
    "clusters. It takes from seconds to a minute.",
)
CROSS_VALIDATION = Task(
    "Cross-validating",
    _PATTERNS,
    _cross_validate,
    auto_start=lambda _: False,
    keep=True,
    prompt="Press Cross-validate to test the boosted tree on ten folds.",
)
FEATURE: Feature[Params, Result] = Feature(
    name="patterns",
    Params=Params,
    task=_PATTERNS,
    per_beat=per_beat_from(_PATTERNS, _relative_scores),
    figure_tasks={"folds": CROSS_VALIDATION},
    command=_command,
)
