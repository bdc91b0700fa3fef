"""Which analysis is shown with which parameters, and what it found."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from vcg_core.analyses.registry import ANALYSES
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import Beats
from vcg_core.model.errors import CancelledError, VcgError
from vcg_core.model.progress import Progress
from vcg_core.model.selection import BeatId, Selection


class MiningTab(NamedTuple):
    """The words of a mining method; `doing` stands in the status bar while it runs."""

    title: str
    summary: str
    doing: str


MINING = {
    "shapes": MiningTab(
        "Shapes", "Groups the beats by shape; a click selects a group.", "Grouping beats"
    ),
    "patterns": MiningTab(
        "Patterns",
        "Clusters the window's samples into patterns, and tests how well they are learnt.",
        "Mining patterns",
    ),
    "waves": MiningTab(
        "Waves", "Finds waves by the vote of networks that learn from marks.", "Finding waves"
    ),
    "anomalies": MiningTab(
        "Anomalies", "Scores every beat against those accepted as self.", "Scoring beats"
    ),
    "hf": MiningTab(
        "HF", "Classifies leads by their high-frequency wavelet components.", "Decomposing leads"
    ),
}
MEASURES, COMPARE, FILTER = "measures", "compare", "filter"  # tabs that are no loop analysis
TITLES = {
    name: name.upper() if len(name) <= 3 else name.capitalize()
    for name in (MEASURES, *ANALYSES, COMPARE, FILTER)
} | {name: tab.title for name, tab in MINING.items()}
TREND, ALL_PAIRS = "trend", "pairs"  # the two figures that need work beyond the analysis's `run`
MOST_ANALYSED = 5000

Parameter = bool | int | float | str | None


@dataclass(frozen=True, kw_only=True)
class Analysing:
    """The analysis part of the workspace. Its dictionaries are replaced, never changed."""

    active: str | None = None
    figures: dict[str, str] = field(default_factory=dict)  # the one chosen in each tab
    all_columns: bool = False  # whether the beat table also has the other analyses' columns
    pointed: str | None = None  # the measure that is drawn in 3D
    enlarged: dict[str, bool] = field(default_factory=dict)  # figures in place of the 3D views

    def __post_init__(self) -> None:
        if self.active is not None and self.active not in TITLES:
            raise ValueError("it names a tab that does not exist")

    @property
    def depicting(self) -> bool:
        """Whether a measure is drawn in 3D."""
        return self.active == MEASURES and self.pointed is not None

    @property
    def loop_analysis(self) -> str | None:
        """The active tab, if it is one of the core's registry."""
        return self.active if self.active in ANALYSES else None

    @property
    def mining(self) -> str | None:
        """The active tab, if it is a mining method."""
        return self.active if self.active in MINING else None


@dataclass(frozen=True, eq=False, kw_only=True)
class Finding:
    """An analysis's result, or why there is none; `per_beat` and `pairs` may come later."""

    name: str
    selection: Selection
    params: Any
    result: Any = None
    refusal: str | None = None
    per_beat: dict[str, Floats] | str | None = None  # a sentence says why there is none
    pairs: Any = None  # the same


def mining_method(name: str) -> ModuleType:
    """Return the module of `vcg_app.state.mining` that runs a method."""
    return import_module(f"vcg_app.state.mining.{name}")


def params_of(parameters: dict[str, dict[str, Parameter]], name: str) -> Any:
    """Return an analysis's `Params` from the stored values."""
    module = mining_method(name) if name in MINING else ANALYSES[name].load()
    return module.Params(**parameters.get(name, {}))


def option_words(params: Any, applies: Callable[[str], bool] = lambda _: True) -> list[str]:
    """Spell the fields that are not at their default as the command's options."""
    words = []
    for one in fields(params):
        if applies(one.name) and (value := getattr(params, one.name)) != one.default:
            words += [one.metadata["flag"], *([] if value is True else [str(value)])]
    return words


def has_columns(name: str) -> bool:
    """Whether the analysis gives a value for every beat of the recording."""
    return hasattr(ANALYSES[name].load(), "per_beat")


def analysed(selection: Selection) -> Selection:
    """Leave out the averages beside exactly two beats, which are meant as a pair.

    Of a very large selection take an even sample; the beat table's columns still cover every beat.
    """
    if (count := len(selection.beats)) > MOST_ANALYSED:
        rows = {0, 1, *np.linspace(0, count - 1, MOST_ANALYSED - 1, dtype=int).tolist()}
        return replace(selection, beats=tuple(selection.beats[row] for row in sorted(rows)))
    if len(selection.beats) <= 4:
        numbered = tuple(beat for beat in selection.beats if isinstance(beat, int))
        if len(numbered) == 2:
            return replace(selection, beats=numbered)
    return selection


def leading(beats: tuple[BeatId, ...]) -> tuple[BeatId, ...]:
    """Return the beats whose results are drawn: both of two, else the median or the first."""
    if len(beats) <= 2:
        return beats
    return ("median",) if "median" in beats else beats[:1]


def find(
    found: Beats, name: str, selection: Selection, params: Any, progress: Progress | None = None
) -> Finding:
    """Run an analysis; a refusal becomes part of the finding."""
    result = or_refusal(ANALYSES[name].load().run, found, selection, params, progress)
    if isinstance(result, str):
        return Finding(name=name, selection=selection, params=params, refusal=result)
    return Finding(name=name, selection=selection, params=params, result=result)


def find_per_beat(
    found: Beats, name: str, selection: Selection, params: Any, progress: Progress | None = None
) -> dict[str, Floats] | str:
    """Compare every beat of the recording with the median beat."""
    columns: dict[str, Floats] | str = or_refusal(
        ANALYSES[name].load().per_beat, found, selection.window, params, progress
    )
    return columns


def find_pairs(found: Beats, finding: Finding, progress: Progress | None = None) -> Any:
    """Compare every selected beat with every other."""
    all_pairs = ANALYSES[finding.name].load().all_pairs
    return or_refusal(all_pairs, found, finding.selection, finding.params, progress)


@lru_cache(maxsize=1)  # most films ask for the same finding in every frame
def find_for_figure(
    found: Beats, name: str, selection: Selection, params: Any, figure: str
) -> Finding:
    """Return all that one figure needs."""
    finding = find(found, name, analysed(selection), params)
    if figure == TREND:
        return replace(finding, per_beat=find_per_beat(found, name, selection, params))
    return replace(finding, pairs=find_pairs(found, finding)) if figure == ALL_PAIRS else finding


def or_refusal(work: Any, *arguments: Any) -> Any:
    """Return the work's result, or the sentence with which it refuses."""
    try:
        return work(*arguments)
    except CancelledError:
        raise
    except VcgError as error:
        return str(error)
