"""The wave detector on the open recording, and the marks that it learns from."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from pathlib import Path

from vcg_app.state.analysing import params_of
from vcg_app.state.document import Document
from vcg_app.state.mining import FILE
from vcg_app.state.workspace import Workspace
from vcg_core.analyses import waves
from vcg_core.analyses._options import option
from vcg_core.analyses.waves.training_windows import LONGEST_MARK_MS, SHORTEST_MARK_MS
from vcg_core.beats.stages import stage
from vcg_core.io.stored.models import read_model
from vcg_core.model.arrays import Ints
from vcg_core.model.errors import SelectionError
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.marks import WAVE_TITLES, WaveMark, count_marks
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording

NAME = "waves"


@dataclass(frozen=True, kw_only=True)
class Params(waves.Params):
    """How to train, or else a model's file; and where and how strictly to look."""

    lead: str | None = option(None, "--lead", "the lead to mark and to search")
    model: str | None = option(None, "--model", "a saved model, in place of the marks")
    sensitivity: int | None = option(
        None, "--sensitivity", "the votes that a sample needs", least=1, most=255
    )

    @property
    def training(self) -> waves.Params:
        """The part that shapes a model."""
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


@lru_cache(maxsize=1)  # the headline and the table both ask at each move of the slider
def intervals(votes: waves.Votes, sensitivity: int) -> tuple[Ints, Ints]:
    """Return the QRS and the P/T intervals of the whole lead."""
    return votes.intervals("qrs", sensitivity), votes.intervals("p_t", sensitivity)


def lead_of(document: Document, workspace: Workspace) -> str:
    """Return the chosen lead if this recording has it, else that of its marks, else lead II."""
    chosen = params_of(workspace.parameters, NAME).lead
    liked = [chosen] * bool(chosen) + [mark.lead for mark in workspace.marks[:1]]
    return waves.choose_lead(document.found.signals, liked)


def source_of(document: Document, lead: str) -> Recording:
    """Return the recording as stored, or for a derived lead the signals that hold it."""
    derived = lead in XYZ_LEADS and document.found.xyz_source not in ("recorded", None)
    return document.found.signals if derived else document.recording


def inputs(document: Document, workspace: Workspace) -> object:
    """Return what the votes depend on, which leaves out the sensitivity and the beats."""
    params, lead = params_of(workspace.parameters, NAME), lead_of(document, workspace)
    if not params.model:
        return document.found, lead, params.training, workspace.marks
    changed_ns = None
    with suppress(OSError, ValueError):
        changed_ns = Path(params.model).stat().st_mtime_ns
    return document.found, lead, params.model, changed_ns


def starts_itself(document: Document, workspace: Workspace) -> bool:
    """Follow every mark once there are enough, unless that would take more than seconds."""
    params = params_of(workspace.parameters, NAME)
    enough = min(count_marks(workspace.marks).values()) >= waves.LEAST_MARKS
    return not document.recording.is_long and bool(params.model or enough)


def run(document: Document, workspace: Workspace, progress: Progress) -> Result:
    """Train on the marks of all leads, unless a model is loaded, and vote along the chosen lead."""
    params, lead = params_of(workspace.parameters, NAME), lead_of(document, workspace)
    doubts: tuple[str, ...] = ()
    trained = 0 if params.model else 0.1 if document.recording.is_long else 0.9
    if params.model:
        model = read_model(params.model, waves.WaveModel)
    else:
        examples: list[waves.Example] = []
        for marked in sorted({mark.lead for mark in workspace.marks}):
            marks = [mark for mark in workspace.marks if mark.lead == marked]
            cut, more = waves.examples(source_of(document, marked), marks, stage(progress, 0, 0))
            examples, doubts = examples + cut, doubts + more
        model = waves.train(examples, params.training, stage(progress, 0, trained))
    votes = waves.vote(source_of(document, lead), lead, model, stage(progress, trained, 1))
    return Result(model, votes, tuple(dict.fromkeys(doubts + votes.warnings)))


def command(workspace: Workspace) -> list[str]:
    """Return the command that gives the intervals; MODEL stands for a model not yet saved."""
    params = params_of(workspace.parameters, NAME)
    words = [NAME, "detect", FILE, "--model", params.model or "MODEL"]
    for flag, value in (("--lead", params.lead), ("--sensitivity", params.sensitivity)):
        words += [flag, str(value)] if value else []
    return words


def with_mark(workspace: Workspace, mark: WaveMark, fs_hz: float) -> Workspace:
    """Add a mark in place of those that it overlaps."""
    length_ms, longest_ms = (mark.end + 1 - mark.start) * 1000 / fs_hz, LONGEST_MARK_MS[mark.wave]
    if not SHORTEST_MARK_MS <= length_ms <= longest_ms:
        raise SelectionError(
            f"A mark of {WAVE_TITLES[mark.wave]} lasts {SHORTEST_MARK_MS:g} to {longest_ms:g} ms, "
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
