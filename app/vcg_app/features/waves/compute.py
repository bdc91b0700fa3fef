"""The wave detector on the open recording, and the marks that it learns from."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace

from vcg_app.state.document import Document
from vcg_app.state.feature import Feature, ModelFile, Task, model_file, option_words
from vcg_app.state.memory import recording_cache
from vcg_app.state.workspace import Workspace
from vcg_core.analyses import waves
from vcg_core.analyses.params import option
from vcg_core.analyses.waves.training_windows import MAX_MARK_MS, MIN_MARK_MS
from vcg_core.io.stored.models import read_model
from vcg_core.model.arrays import Ints
from vcg_core.model.beats import Beats
from vcg_core.model.errors import SelectionError
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.marks import WAVE_TITLES, WaveMark, count_marks
from vcg_core.model.progress import Progress, stage
from vcg_core.model.recording import Recording


@dataclass(frozen=True, kw_only=True)
class Params(waves.Params):
    """The training parameters or a saved model, with the lead and sensitivity for detection."""

    lead: str | None = option(None, "--lead", "the lead to mark and to search")
    model: str | None = option(None, "--model", "a saved model, in place of the marks")
    sensitivity: int | None = option(
        None, "--sensitivity", "the votes that a sample needs", minimum=1, maximum=255
    )

    @property
    def training(self) -> waves.Params:
        """The training parameters alone."""
        return waves.Params(**{one.name: getattr(self, one.name) for one in fields(waves.Params)})


@dataclass(frozen=True, eq=False)
class Result:
    """A model and its votes."""

    model: waves.WaveModel
    votes: waves.Votes
    warnings: tuple[str, ...]

    def sensitivity(self, params: Params) -> int:
        """Return the sensitivity that was set, or else the proposed one."""
        return min(params.sensitivity or self.votes.proposed, self.votes.most)


@recording_cache(maxsize=1)  # the headline and the table both ask at each move of the slider
def intervals(votes: waves.Votes, sensitivity: int) -> tuple[Ints, Ints]:
    """Return the QRS and the P/T intervals of the whole lead."""
    return votes.intervals("qrs", sensitivity), votes.intervals("p_t", sensitivity)


def preferred_leads(workspace: Workspace) -> tuple[str, ...]:
    """Return the lead that was chosen in the tab, and then that of the marks."""
    marked = (mark.lead for mark in workspace.marks[:1])
    return tuple(filter(None, (FEATURE.params(workspace).lead, *marked)))


def lead_of(document: Document, workspace: Workspace) -> str:
    """Return the first preferred lead that this recording has, or else lead II."""
    return waves.choose_lead(document.found.signals, preferred_leads(workspace))


def signals_with(lead: str, recording: Recording, beats: Beats) -> Recording:
    """Return the recording as stored, or for a derived lead the signals that hold it."""
    derived = lead in XYZ_LEADS and beats.xyz_source not in ("recorded", None)
    return beats.signals if derived else recording


@dataclass(frozen=True)
class _Inputs:
    """What the votes depend on. The sensitivity and the hand corrections are not among it."""

    recording: Recording
    beats: Beats  # only for their derived leads
    lead: str
    model: ModelFile | tuple[waves.Params, tuple[WaveMark, ...]]  # saved, or to be trained


def _inputs(document: Document, workspace: Workspace) -> _Inputs:
    params = FEATURE.params(workspace)
    model = model_file(params.model) or (params.training, workspace.marks)
    return _Inputs(document.recording, document.found, lead_of(document, workspace), model)


def _auto_start(given: _Inputs) -> bool:
    """Retrain after every new mark once there are enough, except on a long recording."""
    if given.recording.is_long:
        return False
    model = given.model
    return isinstance(model, ModelFile) or min(count_marks(model[1]).values()) >= waves.MIN_MARKS


def _run(given: _Inputs, progress: Progress) -> Result:
    """Train on the marks of all leads, unless a model is loaded, and vote along the chosen lead."""
    warnings: tuple[str, ...] = ()
    if isinstance(given.model, ModelFile):
        training_share, model = 0.0, read_model(given.model.path, waves.WaveModel)
    else:
        training_share, (params, marks) = 0.1 if given.recording.is_long else 0.9, given.model
        examples: list[waves.Example] = []
        for lead in sorted({mark.lead for mark in marks}):
            signals = signals_with(lead, given.recording, given.beats)
            own = [mark for mark in marks if mark.lead == lead]
            cut, more = waves.examples(signals, own, stage(progress, 0, 0))
            examples, warnings = examples + cut, warnings + more
        model = waves.train(examples, params, stage(progress, 0, training_share))
    signals = signals_with(given.lead, given.recording, given.beats)
    votes = waves.vote(signals, given.lead, model, stage(progress, training_share, 1))
    return Result(model, votes, tuple(dict.fromkeys(warnings + votes.warnings)))


def _command(file: str, workspace: Workspace, _: Result | None) -> list[str]:
    """Return the command that gives the intervals; MODEL stands for a model not yet saved."""
    params = FEATURE.params(workspace)
    words = ["waves", "detect", file, "--model", params.model or "MODEL"]
    return words + option_words(params, ("lead", "sensitivity"))


def with_mark(workspace: Workspace, mark: WaveMark, fs_hz: float) -> Workspace:
    """Add a mark in place of those that it overlaps."""
    length_ms, longest_ms = (mark.end + 1 - mark.start) * 1000 / fs_hz, MAX_MARK_MS[mark.wave]
    if not MIN_MARK_MS <= length_ms <= longest_ms:
        raise SelectionError(
            f"A mark of {WAVE_TITLES[mark.wave]} lasts {MIN_MARK_MS:g} to {longest_ms:g} ms, "
            f"but this one has {length_ms:.0f} ms; drag over one stretch at a time."
        )
    others = without_marks(workspace, mark.lead, mark.start, mark.end).marks
    return replace(workspace, marks=(*others, mark))


def without_marks(workspace: Workspace, lead: str, first: int, last: int) -> Workspace:
    """Remove the lead's marks that touch these samples."""
    kept = (m for m in workspace.marks if m.lead != lead or m.end < first or m.start > last)
    return replace(workspace, marks=tuple(kept))


def with_lead_marked(workspace: Workspace, lead: str, marks: Iterable[WaveMark]) -> Workspace:
    """Put these marks in place of the lead's own."""
    others = (mark for mark in workspace.marks if mark.lead != lead)
    return replace(workspace, marks=(*others, *marks))


FEATURE: Feature[Params, Result] = Feature(
    name="waves",
    Params=Params,
    task=Task(
        "Finding waves",
        _inputs,
        _run,
        _auto_start,
        keep=True,
        prompt="Mark waves, or take them from Annotations or Delineation, and press Train.",
    ),
    command=_command,
)
