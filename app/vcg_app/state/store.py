"""The one holder of the workspace: every change passes through it, and it keeps the undo list."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from vcg_app.state.document import Document
from vcg_app.state.feature import InputsT, OutputT, Task
from vcg_app.state.runs import AnalysisRun, Runs
from vcg_app.state.workspace import Workspace
from vcg_core.model.recording import Recording
from vcg_core.model.selection import BeatId

if TYPE_CHECKING:
    from vcg_core.cohort.study import GroupLoops

# Undo leaves the camera, the play cursor and the theme where they are.
_UNDO_FIELDS = (
    "processing",
    "corrections",
    "marks",
    "selection",
    "styles",
    "beat_colors",
    "pins",
    "plots",
    "takes",
    "person",
    "parameters",
    "display_filter",
    "compared",
)
_MAX_UNDO_STEPS = 500
_MOTION_TIMEOUT_MS = 250


@dataclass(frozen=True)
class Pointer:
    """The sample that the data cursor is on."""

    beat: BeatId
    time_ms: float


class ShownLeads(NamedTuple):
    """Leads that begin at the recording's sample `start`, and the filters behind them in words."""

    signals: Recording
    start: int
    band: str


class _Step(NamedTuple):
    label: str
    workspace: Workspace


class Store(QObject):
    """Holds the document and the workspace, and tells widgets when to redraw."""

    opened = Signal()  # another recording; `changed` follows
    changed = Signal()
    pointed = Signal()
    results_changed = Signal()  # `runs`, or something else that the open tab draws
    filtered_changed = Signal()
    leads_wanted = Signal(object)  # a range of samples that the display filter does not cover yet
    history_changed = Signal()
    refused = Signal(str)  # one sentence for the user
    info = Signal(str)  # one sentence for the user that is no error

    def __init__(self, workspace: Workspace, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.document: Document | None = None
        self.workspace = workspace
        self.pointer: Pointer | None = None
        self.filtered_leads: Recording | None = (
            None  # the leads after the display filter, if it is on
        )
        self.filtered_start = 0  # their first sample, as only part of a long recording is filtered
        self.runs = Runs()  # written by `Results` alone
        self.groups: GroupLoops | None = None  # a study's loops, while the 3D views show those
        self.in_motion = False  # while true, views may trade quality for speed
        self._preview: Workspace | None = None
        self._steps = [_Step("", workspace)]
        self._index = 0
        self._rest_timer = QTimer(self, singleShot=True, interval=_MOTION_TIMEOUT_MS)
        self._rest_timer.timeout.connect(self.rest)

    @property
    def shown(self) -> Workspace:
        """What the views draw: the workspace, or a moment of the take that is playing."""
        return self._preview or self.workspace

    @property
    def previewing(self) -> bool:
        """Whether a take's moment is shown in place of the workspace."""
        return self._preview is not None

    @property
    def undo_label(self) -> str | None:
        """The step that `undo` would take back."""
        return self._steps[self._index].label if self._index else None

    @property
    def redo_label(self) -> str | None:
        """The step that `redo` would repeat."""
        return self._steps[self._index + 1].label if self._index + 1 < len(self._steps) else None

    def run_of(self, task: Task[InputsT, OutputT]) -> AnalysisRun[InputsT, OutputT] | None:
        """Return a task's run for what is shown now, if there is one."""
        return self.runs.current(task, self.document, self.shown) if self.document else None

    def leads_for(self, start: int, stop: int, *, ask: bool) -> ShownLeads:
        """Return the leads to draw a stretch from; with `ask`, have the display filter cover it."""
        assert self.document is not None
        found, filtered, first = self.document.beats, self.filtered_leads, self.filtered_start
        start, stop = max(start, 0), min(stop, found.signals.n_samples)
        if filtered and first <= start and stop <= first + filtered.n_samples:
            band = f"Display filter: {self.shown.display_filter.band}"
            return ShownLeads(filtered, first, self.document.recording.with_stated_band(band))
        if ask:
            self.leads_wanted.emit(range(start, stop))
        waiting = self.shown.display_filter.active and found.signals.is_long
        return ShownLeads(found.signals, 0, found.filter_band + " (no display filter)" * waiting)

    def if_beats_unchanged(
        self, act: Callable[..., object], *arguments: object
    ) -> Callable[..., None]:
        """Return a menu or dialog callback that runs `act` only if the beats are unchanged."""
        asked_of = self.document

        def answer(*more: object) -> None:
            if self.document is asked_of:
                act(*arguments, *more)
            else:
                self.refused.emit("The beats have changed meanwhile, so nothing was done.")

        return partial(answer)  # otherwise Qt passes a menu entry's checked state

    def follow(self, part: Callable[[Workspace], object], redraw: Callable[[], None]) -> None:
        """Call `redraw` now, and whenever the document or `part` of what is shown changes."""
        self.watch(lambda shown: (self.document, part(shown)), redraw)

    def watch(self, part: Callable[[Workspace], object], redraw: Callable[[], None]) -> None:
        """Like `follow`, but do not redraw merely because the document changed."""
        seen = [part(self.shown)]

        def check() -> None:
            if (now := part(self.shown)) != seen[0]:
                seen[0] = now
                redraw()

        self.changed.connect(check)
        self.results_changed.connect(check)  # `part` may look at the runs
        redraw()

    def open(self, document: Document, workspace: Workspace) -> None:
        """Show another recording, with an empty undo list."""
        self.document, self.workspace = document.corrected(workspace.corrections), workspace
        self.pointer = self._preview = self.filtered_leads = None
        self._steps, self._index = [_Step("", workspace)], 0
        self.opened.emit()
        self.changed.emit()
        self.history_changed.emit()

    def set_document(self, document: Document) -> None:
        """Swap in the same recording with other X, Y, Z or another origin."""
        self.document, self.filtered_leads = document.corrected(self.workspace.corrections), None
        self.changed.emit()

    def set_renumbered_document(
        self, document: Document, convert: Callable[[Workspace], Workspace]
    ) -> None:
        """Swap in the same recording with other beats; `convert` also renumbers the undo list."""
        self._steps = [_Step(step.label, convert(step.workspace)) for step in self._steps]
        self.workspace, self.pointer, self._preview = convert(self.workspace), None, None
        self.set_document(document)

    def commit(self, workspace: Workspace, label: str, *, merge: bool = False) -> None:
        """Make an undoable change; `merge` joins it to a last step of the same label."""
        if not same_undo_state(workspace, self._steps[self._index].workspace):
            if not (merge and self.undo_label == label and self.redo_label is None):
                self._index += 1
            self._steps[self._index :] = [_Step(label, workspace)]
            if len(self._steps) > _MAX_UNDO_STEPS + 1:
                del self._steps[0]
                self._index -= 1
        self.adjust(workspace)
        self.history_changed.emit()

    def adjust(self, workspace: Workspace) -> None:
        """Make a change that is no undo step, such as a new camera."""
        self._rest_timer.stop()
        self._set_workspace(workspace)
        self.in_motion = False
        self.changed.emit()

    def move(self, workspace: Workspace) -> None:
        """Show one moment of a drag or of playback; `commit` or `rest` ends it."""
        self._set_workspace(workspace)
        self._keep_moving()

    def go_to(self, time_s: float, *, moving: bool = False) -> None:
        """Centre the strips on a time in the recording; `moving` is for a step of a drag."""
        if self.document:
            place_s = min(max(float(time_s), 0.0), self.document.recording.duration_s)
            (self.move if moving else self.adjust)(replace(self.workspace, place_s=place_s))

    def preview(self, workspace: Workspace) -> None:
        """Show a moment of a take without touching the user's work; any change ends it."""
        self._preview = workspace
        self._keep_moving()

    def rest(self) -> None:
        """Bring the views back to full quality."""
        self._rest_timer.stop()
        if self.in_motion:
            self.in_motion = False
            self.changed.emit()

    def point(self, pointer: Pointer | None) -> None:
        """Move the data cursor."""
        if pointer != self.pointer:
            self.pointer = pointer
            self.pointed.emit()

    def show_filtered(self, signals: Recording | None, start: int = 0) -> None:
        """Store the output of the display filter, which begins at the sample `start`."""
        same = signals is self.filtered_leads
        self.filtered_leads, self.filtered_start = signals, start
        # The views of a long recording must ask again for the stretch that they show.
        if not same or (self.document and self.document.recording.is_long):
            self.filtered_changed.emit()

    def show_groups(self, groups: "GroupLoops | None") -> None:
        """Draw a study's loops in place of the recording's, or with None those again."""
        self.groups = groups
        self.results_changed.emit()

    def undo(self) -> None:
        """Take back the last step."""
        self._go_to(self._index - 1)

    def redo(self) -> None:
        """Repeat the step that was taken back."""
        self._go_to(self._index + 1)

    def _set_workspace(self, workspace: Workspace) -> None:
        # Corrections renumber beats, so the document must change in the same step as the selection.
        if self.document and workspace.corrections != self.document.corrections:
            self.document, self.pointer = (
                self.document.replaced_by_corrected(workspace.corrections),
                None,
            )
        self.workspace, self._preview = workspace, None

    def _keep_moving(self) -> None:
        self.in_motion = True
        self.changed.emit()
        self._rest_timer.start()

    def _go_to(self, at: int) -> None:
        if 0 <= at < len(self._steps):
            self._index = at
            step = self._steps[at].workspace
            undone = {name: getattr(step, name) for name in _UNDO_FIELDS}
            self.adjust(replace(self.workspace, **undone).with_window(step.selection.window))
            self.history_changed.emit()


def same_undo_state(first: Workspace, second: Workspace) -> bool:
    """Whether two workspaces are equal in every field that undo restores."""
    return all(getattr(first, name) == getattr(second, name) for name in _UNDO_FIELDS)
