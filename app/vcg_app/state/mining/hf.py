"""The open recording's wavelet bands, its h(Z) under a model, and the training of one."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from vcg_app.state.analysing import or_refusal, params_of
from vcg_app.state.document import Document
from vcg_app.state.folders import models_folder
from vcg_app.state.mining import FILE
from vcg_app.state.workspace import Source, Workspace
from vcg_core.analyses import hf
from vcg_core.analyses._options import check, option
from vcg_core.analyses.hf import bands as hf_bands
from vcg_core.analyses.hf.model import Model
from vcg_core.io import registry
from vcg_core.io.labels_file import Labels
from vcg_core.io.stored.models import read_model, write_model
from vcg_core.model.errors import MissingRateError, WriteError
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording

NAME = "hf"
_NO_MODEL = "There is no model yet. Train one on labelled recordings, or load one."
_NO_RATE = "The file states no usable sampling rate; give it under Train…, as Rate if unstated."


@dataclass(frozen=True, kw_only=True)
class Params:
    """Which fragment is drawn, and the path of the model."""

    lead: str = option("II", "--lead", "the lead whose bands are drawn")
    fragment: int = option(1, "--fragment", "which 8 s are drawn", least=1, most=10**7)
    model: str | None = option(None, "--model", "a trained model")

    def __post_init__(self) -> None:
        check(self)


@dataclass(frozen=True, eq=False)
class Result:
    """Each part stands alone; a sentence takes the place of one that cannot be had."""

    bands: hf_bands.Decomposition | str
    model: Model | str
    classified: hf.Result | str
    warnings: tuple[str, ...]


def inputs(document: Document, workspace: Workspace) -> object:
    """Return what the result depends on: the samples as stored, and no beat."""
    return document.recording, params_of(workspace.parameters, NAME)


def starts_itself(document: Document, workspace: Workspace) -> bool:
    """Start at once, since only a few fragments are read."""
    return True


def drawn(recording: Recording, params: Params) -> tuple[str, int, int]:
    """Return the lead, the fragment and their count; a choice may be from another recording."""
    lead = params.lead if params.lead in recording.leads else recording.leads[0]
    count = or_refusal(hf_bands.count_fragments, recording)
    count = 1 if isinstance(count, str) else count
    return lead, min(params.fragment, count), count


def run(document: Document, workspace: Workspace, progress: Progress) -> Result:
    """Split the chosen fragment, and classify the recording if there is a model."""
    recording, params = document.recording, params_of(workspace.parameters, NAME)
    model = or_refusal(read_model, params.model, Model) if params.model else _NO_MODEL
    classified, rate_hz = model, hf_bands.RATE_HZ
    if isinstance(model, Model):
        classified, rate_hz = or_refusal(hf.classify, recording, model, progress), model.rate_hz
    lead, fragment, _ = drawn(recording, params)
    bands = or_refusal(hf_bands.decompose, recording, lead, fragment, rate_hz)
    warnings: list[str] = []
    for part in (classified, bands):
        warnings += [part] if isinstance(part, str) else part.warnings
    shown = tuple(warning for warning in dict.fromkeys(warnings) if warning != _NO_MODEL)
    return Result(bands, model, classified, shown)


def command(workspace: Workspace) -> list[str]:
    """Return the command that gives h(Z), or without a model the features of every lead."""
    params = params_of(workspace.parameters, NAME)
    if params.model:
        return [NAME, "classify", FILE, "--model", params.model]
    return [NAME, "features", FILE, "--fragment", str(params.fragment)]


def train(
    labels: Labels, params: hf.Params, given: Source, progress: Progress
) -> tuple[Path, tuple[str, ...]]:
    """Train a model and keep it among the user's data, so that a workspace can name it."""

    def read(file: str) -> Recording:
        try:
            return registry.read(labels.folder / file, fs_hz=given.fs_hz, unit=given.unit)
        except MissingRateError as error:
            raise MissingRateError(_NO_RATE) from error

    training = hf.train(labels.rows, read, params, progress)
    path = models_folder() / f"hf-{datetime.now():%Y%m%d-%H%M%S-%f}.json"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise WriteError(f"The model cannot be kept in {path.parent}: {error.strerror}.") from error
    write_model(path, training.model)
    return path, labels.warnings + training.warnings


def save(model: Model, path: Path, workspace: Workspace) -> Path:
    """Write a model where the user wants it."""
    if workspace.source.path:
        registry.refuse_overwriting(Path(workspace.source.path), path)
    write_model(path, model)
    return path
