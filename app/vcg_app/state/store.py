"""The one holder of the workspace: every change passes through it, and it keeps the undo list."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from vcg_app.state.document import Document
from vcg_app.state.feature import InputsT, OutputT, Task
from vcg_app.state.runs import AnalysisRun, Runs
from vcg_app.state.workspace import Workspace
from vcg_core.model.recording import Recording
from vcg_core.model.selection import BeatId

# Undo leaves the camera, the play cursor and the theme where they are.
_UNDONE_FIELDS = (
    "processing",
    "corrections",
    "marks",
    "selection",
    "styles",
    "beat_colors",
    "plots",
    "takes",
    "person",
    "parameters",
    "display_filter",
    "compared",
)
_MAX_UNDO_STEPS = 500
_AT_REST_AFTER_MS = 250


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


@dataclass(frozen=True)
class _Step:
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
        self.lead_signals: Recording | None = None  # under the display filter, if one is on
        self.lead_start = 0  # the sample at which they begin; of a long recording they are a part
        self.runs = Runs()  # written by `Results` alone
        self.in_motion = False  # while true, views may trade quality for speed
        self._preview: Workspace | None = None
        self._steps = [_Step("", workspace)]
        self._at = 0
        self._rest_timer = QTimer(self, singleShot=True, interval=_AT_REST_AFTER_MS)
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
        return self._steps[self._at].label if self._at else None

    @property
    def redo_label(self) -> str | None:
        """The step that `redo` would repeat."""
        return self._steps[self._at + 1].label if self._at + 1 < len(self._steps) else None

    def run_of(self, task: Task[InputsT, OutputT]) -> AnalysisRun[InputsT, OutputT] | None:
        """Return a task's run for what is shown now, if there is one."""
        return self.runs.current(task, self.document, self.shown) if self.document else None

    def leads_for(self, start: int, stop: int, *, ask: bool) -> ShownLeads:
        """Return the leads to draw a stretch from; with `ask`, have the display filter cover it."""
        assert self.document is not None
        found, filtered, first = self.document.beats, self.lead_signals, self.lead_start
        start, stop = max(start, 0), min(stop, found.signals.n_samples)
        if filtered and first <= start and stop <= first + filtered.n_samples:
            return ShownLeads(filtered, first, f"Display filter: {self.shown.display_filter.band}")
        if ask:
            self.leads_wanted.emit(range(start, stop))
        waiting = self.shown.display_filter.active and found.signals.is_long
        return ShownLeads(found.signals, 0, found.filter_band + " (no display filter)" * waiting)

    def for_these_beats(
        self, act: Callable[..., object], *arguments: object
    ) -> Callable[..., None]:
        """Bind the answer of a menu or a dialog, under which a job may bring other beats."""
        asked_of = self.document

        def answer(*more: object) -> None:
            if self.document is asked_of:
                act(*arguments, *more)
            else:
                self.refused.emit("The beats have changed meanwhile, so nothing was done.")

        return partial(answer)  # or Qt would hand it a menu entry's tick

    def follow(self, part: Callable[[Workspace], object], redraw: Callable[[], None]) -> None:
        """Call `redraw` now, and whenever the document or `part` of what is shown changes."""
        self.watch(lambda shown: (self.document, part(shown)), redraw)

    def watch(self, part: Callable[[Workspace], object], redraw: Callable[[], None]) -> None:
        """Do as `follow`, for what looks the same whichever document is open."""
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
        self.pointer = self._preview = self.lead_signals = None
        self._steps, self._at = [_Step("", workspace)], 0
        self.opened.emit()
        self.changed.emit()
        self.history_changed.emit()

    def reprocessed(self, document: Document) -> None:
        """Swap in the same recording with other X, Y, Z or another origin."""
        self.document, self.lead_signals = document.corrected(self.workspace.corrections), None
        self.changed.emit()

    def extended(self, whole: Document, carry_over: Callable[[Workspace], Workspace]) -> None:
        """Swap in the whole of a recording whose start is shown, and keep the undo list."""
        self._steps = [_Step(step.label, carry_over(step.workspace)) for step in self._steps]
        self.workspace, self.pointer, self._preview = carry_over(self.workspace), None, None
        self.reprocessed(whole)

    def commit(self, workspace: Workspace, label: str, *, merge: bool = False) -> None:
        """Make an undoable change; `merge` joins it to a last step of the same label."""
        if not same_work(workspace, self._steps[self._at].workspace):
            if not (merge and self.undo_label == label and self.redo_label is None):
                self._at += 1
            self._steps[self._at :] = [_Step(label, workspace)]
            if len(self._steps) > _MAX_UNDO_STEPS + 1:
                del self._steps[0]
                self._at -= 1
        self.adjust(workspace)
        self.history_changed.emit()

    def adjust(self, workspace: Workspace) -> None:
        """Make a change that is no undo step, such as a new camera."""
        self._rest_timer.stop()
        self._take(workspace)
        self.in_motion = False
        self.changed.emit()

    def move(self, workspace: Workspace) -> None:
        """Show one moment of a drag or of playback; `commit` or `rest` ends it."""
        self._take(workspace)
        self._keep_moving()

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
        """Hand over the leads under the display filter, which begin at this sample."""
        same = signals is self.lead_signals
        self.lead_signals, self.lead_start = signals, start
        # The views of a long recording must ask again for the stretch that they show.
        if not same or (self.document and self.document.recording.is_long):
            self.filtered_changed.emit()

    def undo(self) -> None:
        """Take back the last step."""
        self._go_to(self._at - 1)

    def redo(self) -> None:
        """Repeat the step that was taken back."""
        self._go_to(self._at + 1)

    def _take(self, workspace: Workspace) -> None:
        # Corrections renumber beats, so the document must change in the same step as the selection.
        if self.document and workspace.corrections != self.document.corrections:
            self.document, self.pointer = self.document.succeeded(workspace.corrections), None
        self.workspace, self._preview = workspace, None

    def _keep_moving(self) -> None:
        self.in_motion = True
        self.changed.emit()
        self._rest_timer.start()

    def _go_to(self, at: int) -> None:
        if 0 <= at < len(self._steps):
            self._at = at
            step = self._steps[at].workspace
            undone = {name: getattr(step, name) for name in _UNDONE_FIELDS}
            self.adjust(replace(self.workspace, **undone).with_window(step.selection.window))
            self.history_changed.emit()


def same_work(first: Workspace, second: Workspace) -> bool:
    """Whether two workspaces differ at most in what undo leaves alone."""
    return all(getattr(first, name) == getattr(second, name) for name in _UNDONE_FIELDS)
