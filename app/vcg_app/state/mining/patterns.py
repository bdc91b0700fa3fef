"""Pattern mining on the open recording, or a saved model's patterns in it."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from vcg_app.state.analysing import Finding, option_words, params_of
from vcg_app.state.document import Document
from vcg_app.state.folders import corrections_folder
from vcg_app.state.mining import FILE
from vcg_app.state.workspace import Workspace
from vcg_core.analyses import patterns
from vcg_core.analyses._options import check, option
from vcg_core.analyses.patterns.model import MOST_PATTERNS
from vcg_core.analyses.patterns.params import MOST_SEED
from vcg_core.analyses.patterns.table import in_thesis_band
from vcg_core.beats.correcting import apply_corrections
from vcg_core.beats.finding import find_beats
from vcg_core.beats.stages import stage
from vcg_core.io.registry import checksum, read
from vcg_core.io.sample_table import write_sample_table
from vcg_core.io.stored.corrections import load_corrections
from vcg_core.io.stored.models import read_model
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import Beats
from vcg_core.model.choosing import choose_beats
from vcg_core.model.errors import CancelledError, VcgError
from vcg_core.model.progress import Progress
from vcg_core.model.selection import Selection

NAME = "patterns"


@dataclass(frozen=True, kw_only=True)
class Params:
    """The core's choices as a workspace stores them, and what is learnt from."""

    clusters: int | None = option(
        None, "--clusters", "the number of patterns", least=2, most=MOST_PATTERNS
    )
    method: Literal["kmeans", "kohonen"] = option(
        "kmeans", "--method", "how the samples are clustered"
    )
    split: Literal["auto", "beats", "rows", "patients"] = option(
        "auto", "--split", "what stays whole between training and test"
    )
    seed: int = option(0, "--seed", "of every random step", least=0, most=MOST_SEED)
    columns: str | None = option(None, "--columns", "those that are clustered, between commas")
    leads: str | None = option(None, "--lead", "the one lead of the 2D columns")
    beats: str = option("normal", "--beats", "those that are learnt from")
    thesis_band: bool = option(False, "--thesis-band", "first filter to 2–20 Hz")
    others: str = option("", "others", "further patients' recordings, a path on each line")
    model: str | None = option(None, "--model", "saved patterns, to apply in place of a run")

    def __post_init__(self) -> None:
        check(self)
        self.for_core()

    def for_core(self) -> patterns.Params:
        """Return the choices of the run itself."""
        return patterns.Params(
            clusters=self.clusters,
            method=self.method,
            columns=None if self.columns is None else tuple(filter(None, self.columns.split(","))),
            split=None if self.split == "auto" else self.split,
            lead=self.leads,
            thesis_band=self.thesis_band,
            seed=self.seed,
        )


@dataclass(frozen=True, eq=False)
class Result:
    """The open recording's patterns; `found` is None where they come from a saved model."""

    model: patterns.PatternModel
    marking: patterns.Marking
    warnings: tuple[str, ...]
    found: patterns.Result | None = None
    validation: patterns.CrossValidation | None = None


def inputs(document: Document, workspace: Workspace) -> object:
    """Return what the patterns depend on, which leaves out the selected beats."""
    return document.beats, workspace.selection.window, params_of(workspace.parameters, NAME)


def starts_itself(document: Document, workspace: Workspace) -> bool:
    """Apply a model at once; a run takes seconds to a minute, and waits to be asked."""
    return params_of(workspace.parameters, NAME).model is not None


def run(document: Document, workspace: Workspace, progress: Progress) -> Result:
    """Find patterns, or apply the chosen model."""
    params, window = params_of(workspace.parameters, NAME), workspace.selection.window
    if params.model is not None:
        model = read_model(params.model, patterns.PatternModel)
        marking = patterns.apply_model(model, document.beats, window, params.leads, progress)
        return Result(model, marking, marking.warnings)
    read_share = 0.2 * bool(_others(workspace))
    recordings = _recordings(document, workspace, stage(progress, 0, read_share))
    found = patterns.run_many(recordings, params.for_core(), stage(progress, read_share, 1))
    return Result(found.model, found.markings[0], found.warnings, found)


def per_beat(result: Result) -> dict[str, Floats]:
    """Return each beat's score as a multiple of the recording's threshold."""
    return {"unusual": result.marking.score_percent / result.marking.threshold_percent}


def command(workspace: Workspace) -> list[str]:
    """Return the command that gives the same numbers."""
    params, window = params_of(workspace.parameters, NAME), workspace.selection.window
    words = [NAME, FILE, *(_others(workspace) if params.model is None else ())]
    words += ["--window", f"{window.start_ms:.12g}:{window.end_ms:.12g}"]
    if params.model:
        return words + option_words(params, lambda name: name in ("leads", "model"))
    return words + option_words(params, lambda name: name != "others")


def keep_validation(
    document: Document, result: Result, validation: patterns.CrossValidation
) -> Finding | None:
    """Add a cross-validation to the document's finding, unless a newer run has replaced it."""
    made_from, finding = document.mined.get(NAME, (None, None))
    if finding is None or getattr(finding.result, "found", None) is not result.found:
        return None
    finding = replace(finding, result=replace(result, validation=validation))
    document.mined[NAME] = (made_from, finding)
    return finding


def export_samples(
    path: Path, document: Document, workspace: Workspace, progress: Progress
) -> list[str]:
    """Write the thesis's table of all that a run would learn from, and return its warnings."""
    params, tables = params_of(workspace.parameters, NAME), []
    recordings = _recordings(document, workspace, stage(progress, 0, 0.1))
    for at, (beats, selection) in enumerate(recordings):
        part = stage(progress, *(0.1 + 0.2 * end / len(recordings) for end in (at, at + 1)))
        if params.thesis_band:
            beats = in_thesis_band(beats, params.leads, stage(part, 0, 0))
        tables.append(patterns.sample_table(beats, selection, params.leads, part, patient=at + 1))
    write_sample_table(path, tables, stage(progress, 0.3, 1))
    warnings = (warning for table in tables for warning in table.warnings)
    return list(dict.fromkeys((*document.unfinished, *warnings)))


def sources(workspace: Workspace) -> list[Path]:
    """Return the recordings that a run reads, which nothing may overwrite."""
    return [Path(path) for path in (workspace.source.path, *_others(workspace)) if path]


def _others(workspace: Workspace) -> list[str]:
    listed = dict.fromkeys(params_of(workspace.parameters, NAME).others.split("\n"))
    return [path for path in listed if path and path != workspace.source.path]


def _recordings(
    document: Document, workspace: Workspace, progress: Progress
) -> list[tuple[Beats, Selection]]:
    """Return the open recording, then the others with their hand corrections."""
    chosen, window = params_of(workspace.parameters, NAME).beats, workspace.selection.window
    recordings = [(document.beats, Selection(choose_beats(document.beats, chosen), window))]
    others = _others(workspace)
    for at, path in enumerate(map(Path, others)):
        try:
            part = stage(progress, at / len(others), (at + 1) / len(others))
            found = find_beats(read(path), document.processing, part)
            beats = apply_corrections(found, load_corrections(corrections_folder(), checksum(path)))
            recordings.append((beats, Selection(choose_beats(beats, chosen), window)))
        except CancelledError:
            raise
        except VcgError as error:
            # By number, since an exported picture shows this sentence.
            which = f"Recording {at + 1} of those added under Options"
            raise VcgError(f"{which} cannot be used: {error}") from error
    return recordings
