"""Splits the open recording into wavelet bands, classifies it, and trains models."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from vcg_app.state.document import Document
from vcg_app.state.feature import Feature, ModelFile, Task, model_file
from vcg_app.state.folders import models_folder
from vcg_app.state.runs import result_or_error
from vcg_app.state.workspace import Source, Workspace
from vcg_core.analyses import hf
from vcg_core.analyses.hf import bands as hf_bands
from vcg_core.analyses.hf.model import Model
from vcg_core.analyses.params import CheckedParams, option
from vcg_core.io.labels_file import Labels
from vcg_core.io.stored.models import read_model, write_model
from vcg_core.model.errors import MissingRateError, VcgError, WriteError
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording

_NO_MODEL = VcgError("There is no model yet. Train one on labelled recordings, or load one.")
_NO_RATE = "The file states no usable sampling rate; give it under Train…, as Rate if unstated."


@dataclass(frozen=True, kw_only=True)
class Params(CheckedParams):
    """Which fragment is drawn, and the path of the model."""

    lead: str = option("II", "--lead", "the lead whose bands are drawn")
    fragment: int = option(1, "--fragment", "which 8 s are drawn", minimum=1, maximum=10**7)
    model: str | None = option(None, "--model", "a trained model")


@dataclass(frozen=True, eq=False)
class Result:
    """Three independent parts. A part that is unavailable holds the error that says why."""

    bands: hf_bands.Decomposition | VcgError
    model: Model | VcgError
    classified: hf.Result | VcgError
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _Inputs:
    recording: Recording  # the samples as stored; the beats play no part
    params: Params
    model: ModelFile | None


def _inputs(document: Document, workspace: Workspace) -> _Inputs:
    params = FEATURE.params(workspace)
    return _Inputs(document.recording, params, model_file(params.model))


def drawn_fragment(recording: Recording, params: Params) -> tuple[str, int, int]:
    """Return the lead and fragment to draw, limited to this recording, and its fragment count."""
    lead = params.lead if params.lead in recording.leads else recording.leads[0]
    count = result_or_error(hf_bands.count_fragments, recording)
    count = 1 if isinstance(count, VcgError) else count
    return lead, min(params.fragment, count), count


def _run(given: _Inputs, progress: Progress) -> Result:
    """Split the chosen fragment, and classify the recording if there is a model."""
    recording, params = given.recording, given.params
    model = result_or_error(read_model, params.model, Model) if params.model else _NO_MODEL
    classified = (
        result_or_error(hf.classify, recording, model, progress)
        if isinstance(model, Model)
        else model
    )
    rate_hz = model.rate_hz if isinstance(model, Model) else hf_bands.RATE_HZ
    lead, fragment, _ = drawn_fragment(recording, params)
    bands = result_or_error(hf_bands.decompose, recording, lead, fragment, rate_hz)
    warnings: list[str] = []
    for part in (classified, bands):
        warnings += [str(part)] if isinstance(part, VcgError) else part.warnings
    shown = tuple(warning for warning in dict.fromkeys(warnings) if warning != str(_NO_MODEL))
    return Result(bands, model, classified, shown)


def _command(file: str, workspace: Workspace, _: Result | None) -> list[str]:
    """Return the command that gives h(Z), or without a model the features of every lead."""
    params = FEATURE.params(workspace)
    if params.model:
        return ["hf", "classify", file, "--model", params.model]
    return ["hf", "features", file, "--fragment", str(params.fragment)]


def train(
    labels: Labels, params: hf.Params, given: Source, progress: Progress
) -> tuple[Path, tuple[str, ...]]:
    """Train a model and keep it among the user's data, so that a workspace can name it."""

    def read(file: str) -> Recording:
        try:
            return given.options().read(labels.folder / file)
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


FEATURE: Feature[Params, Result] = Feature(
    name="hf",
    Params=Params,
    task=Task("Decomposing leads", _inputs, _run, keep=True),
    command=_command,
)
