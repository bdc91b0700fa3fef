"""The workspace: one immutable value from which everything on screen is derived."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from msgspec import Meta

from vcg_app.registry import FEATURES
from vcg_app.state.layout import Layout
from vcg_app.state.pins import MAX_PINS, Pin
from vcg_app.state.takes import Take
from vcg_app.state.view_settings import DEFAULT_STYLES, HexColor, ThemeName, Viewing, ViewStyle
from vcg_core.io.opening import OpenOptions
from vcg_core.model.corrections import Corrections
from vcg_core.model.marks import WaveMark
from vcg_core.model.processing import Processing
from vcg_core.model.recording import Recording, Sex
from vcg_core.model.selection import BeatId, Selection, Window
from vcg_core.preprocessing.display import DisplayFilter

Parameter = bool | int | float | str | None
PaperLayout = Literal["standard", "simultaneous", "medians"]
MAGNITUDE = "|V|"
AVERAGES: tuple[BeatId, ...] = ("median", "mean")


@dataclass(frozen=True, kw_only=True)
class Source:
    """A recording's file, with the rate, unit and leads that the user gave for it."""

    path: str | None = None  # None is the synthetic example
    checksum: str | None = None
    fs_hz: float | None = None
    unit: str | None = None
    leads: tuple[str, ...] | None = None
    gain: float | None = None

    def options(
        self, processing: Processing | None = None, corrections: Path | None = None
    ) -> OpenOptions:
        """Return the options that open the file with this rate, unit and leads."""
        chosen = vars(processing) if processing else {}
        return OpenOptions(
            fs_hz=self.fs_hz,
            unit=self.unit,
            leads=self.leads,
            gain=self.gain,
            corrections=corrections,
            **chosen,
        )

    def applies_to(self, recording: Recording) -> bool:
        """Whether a folder's rate, unit and leads apply to a file that also opens without them."""
        return bool(recording.assumed or (self.fs_hz and recording.stored_beat_length))


@dataclass(frozen=True, kw_only=True)
class Person:
    """What the user typed about the patient; it takes the place of the file's values."""

    age_years: Annotated[int, Meta(ge=0, le=130)] | None = None
    sex: Sex | None = None
    bmi: Annotated[float, Meta(ge=5, le=100)] | None = None


@dataclass(frozen=True, kw_only=True)
class Plots:
    """The options of the time plots."""

    hidden_traces: tuple[str, ...] = ()
    stacked: bool = False
    markers: bool = False  # the Measures tab shows them anyway
    bounds: Window | None = None  # None runs from before the P wave to after the T wave
    from_qrs_onset: bool = False  # for the times that are shown; stored ones never change
    strip_lead: str | None = None  # None takes lead II, or else the first
    paper_mm_per_s: Literal[25, 50] = 25
    paper_mm_per_mv: Literal[5, 10, 20] = 10
    paper_layout: PaperLayout = "standard"


@dataclass(frozen=True, kw_only=True)
class AnalysisState:
    """Which tab is open, and what each shows. The dictionaries are replaced, never changed."""

    active: str | None = None  # the feature whose tab is open; None is the Style tab
    figures: dict[str, str] = field(default_factory=dict)  # the one chosen in each tab
    all_columns: bool = False  # whether the beat table also has the other tabs' columns
    pointed: str | None = None  # the measure or the finding that is drawn in 3D
    reviewed: str = "1"  # the group's number, or the kind, whose beats the Shapes tab lays out
    enlarged: dict[str, bool] = field(default_factory=dict)  # figures in place of the 3D views

    def __post_init__(self) -> None:
        if self.active is not None and self.active not in FEATURES:
            raise ValueError("it names a tab that does not exist")


@dataclass(frozen=True, kw_only=True)
class Workspace:
    """Everything that the user chose. Its fields are the stored format: see `workspace_file`."""

    source: Source = field(default_factory=Source)
    processing: Processing = field(default_factory=Processing)
    corrections: Corrections = field(default_factory=Corrections)
    marks: tuple[WaveMark, ...] = ()  # what the wave detector learns from
    selection: Selection = field(default_factory=lambda: Selection((), Window(450.0, 560.0)))
    cursor_ms: float | None = None  # None shows the loops whole
    # The time in the recording that the strips are centred on; None is its start.
    place_s: Annotated[float, Meta(ge=0, le=1e9)] | None = None
    viewing: Viewing = field(default_factory=Viewing)
    styles: tuple[ViewStyle, ViewStyle] = DEFAULT_STYLES
    beat_colors: tuple[tuple[BeatId, HexColor], ...] = ()
    pins: Annotated[tuple[Pin, ...], Meta(max_length=MAX_PINS)] = ()
    figure: Layout | None = None  # of the last picture that was exported
    theme: ThemeName = "dark"
    plots: Plots = field(default_factory=Plots)
    takes: tuple[Take, ...] = ()
    person: Person = field(default_factory=Person)
    hide_identity: bool = False
    display_filter: DisplayFilter = field(default_factory=DisplayFilter)
    compared: Source | None = None  # the other recording in the Compare tab
    analysing: AnalysisState = field(default_factory=AnalysisState)
    # For each analysis, those fields of its `Params` that were set. Replaced, never changed.
    parameters: dict[str, dict[str, Parameter]] = field(default_factory=dict)

    @property
    def effective_processing(self) -> Processing:
        """The processing, with the origin that was chosen by hand."""
        return replace(self.processing, origin=self.corrections.origin or self.processing.origin)

    def with_beats(self, beats: tuple[BeatId, ...]) -> "Workspace":
        """Select these beats."""
        return replace(self, selection=replace(self.selection, beats=beats))

    def with_window(self, window: Window) -> "Workspace":
        """Move the window; a play cursor that falls outside it is dropped."""
        cursor_ms = self.cursor_ms
        if cursor_ms is not None and not window.start_ms <= cursor_ms < window.end_ms:
            cursor_ms = None
        return replace(self, selection=replace(self.selection, window=window), cursor_ms=cursor_ms)

    def with_plots(self, **options: Any) -> "Workspace":
        """Change options of the time plots."""
        return replace(self, plots=replace(self.plots, **options))

    def with_analysing(self, **choices: Any) -> "Workspace":
        """Change the open tab or what it shows. What is pointed at belongs to one tab."""
        if choices.get("active", self.analysing.active) != self.analysing.active:
            choices.setdefault("pointed", None)
        return replace(self, analysing=replace(self.analysing, **choices))

    def with_parameters(self, name: str, **values: Parameter) -> "Workspace":
        """Set fields of an analysis's `Params`."""
        own = {**self.parameters.get(name, {}), **values}
        return replace(self, parameters={**self.parameters, name: own})

    def with_style(self, view: int, style: ViewStyle) -> "Workspace":
        """Restyle one view."""
        first, second = self.styles
        return replace(self, styles=(first, style) if view else (style, second))


def renumber_beats(
    workspace: Workspace, new_number: Callable[[BeatId], BeatId | None]
) -> Workspace:
    """Give every beat that the workspace names its new number, or drop it if it has none."""

    def moved(selection: Selection) -> Selection:
        found = (now for now in map(new_number, selection.beats) if now is not None)
        return replace(selection, beats=tuple(dict.fromkeys(found)))

    colors = ((new_number(beat), color) for beat, color in workspace.beat_colors)
    return replace(
        workspace,
        selection=moved(workspace.selection),
        beat_colors=tuple((beat, color) for beat, color in colors if beat is not None),
        takes=tuple(replace(take, selection=moved(take.selection)) for take in workspace.takes),
    )
