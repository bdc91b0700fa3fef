"""The list of features. Listing them imports none, so `vcg --help` and the window start quickly.

A feature is a package with some of these modules:

| Module | Defines | Without it |
|---|---|---|
| `compute` | `FEATURE`, a `state.feature.Feature` | the tab computes nothing |
| `view` | `VIEW`, a `scene.feature_view.View` | the tab draws no result |
| `tab` | `Tab(context)`, a widget | the tab is built from `Params` and `VIEW` |
| `cli` | the verb's `add_arguments` and `run`, or `LAYOUTS` | `vcg analyze` prints the table |
"""

from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import NamedTuple


class Verb(NamedTuple):
    """A word after `vcg`. Its module has `add_arguments(parser)` and `run(arguments)`."""

    name: str
    summary: str
    module: str


@dataclass(frozen=True)
class Entry:
    """All that the window and the command need to know of a feature before they import it.

    Attributes
    ----------
    name
        Stored in workspaces, so it never changes.
    title, summary
        The label of its tab, and the sentence at the top of it.
    keys
        The shortcut of its entry in the Analysis menu.
    manual
        The page that F1 opens while the tab is open.
    group
        Features of one group share a tab, with a second row of tabs inside it.
    verbs
        The verbs that give its numbers. With None, it is run by `vcg analyze`.
    shows_markers
        Whether the beat plot shows the wave markers while the tab is open.
    """

    name: str
    title: str
    summary: str
    keys: str = ""
    manual: str = ""
    group: str | None = None
    verbs: tuple[Verb, ...] | None = None
    menu_title: str = ""  # where the tab's title is an abbreviation
    shows_markers: bool = False
    package: str = ""  # by default `vcg_app.features.NAME`

    def module(self, part: str) -> ModuleType | None:
        """Import one of the feature's modules, if it has that one."""
        return _module_if_present(f"{self.package or f'vcg_app.features.{self.name}'}.{part}")


FEATURES: dict[str, Entry] = {}  # in the order of the tabs
# This tab is no feature, and a workspace names it None.
STYLE_TAB = Entry(
    "",
    "Loops",
    "Sets how the loops are drawn, and keeps pins and animations.",
    "Alt+0",
    "window.md",
    menu_title="Loops, pins and animations",
)
GROUP_SUMMARIES = {
    "Reading": "What the recording means, and what has changed",
    "Geometry": "For research: the plane, surface and peaks of loops, and their distances",
    "Mining": "Groups of like beats, and research methods that learn from your recordings",
    "Style": "How loops and leads are drawn",
}


def register(*entries: Entry) -> None:
    """Add features to the windows and commands that are started afterwards."""
    FEATURES.update((entry.name, entry) for entry in entries)


def tab_groups() -> dict[str, list[str | None]]:
    """Return the features under each tab of the top row, with None for `STYLE_TAB`."""
    groups: dict[str, list[str | None]] = {}
    for name, entry in FEATURES.items():
        groups.setdefault(entry.group or entry.title, []).append(name)
    groups["Style"] = [None, *groups.pop("Style", ())]
    return groups


@cache
def _module_if_present(path: str) -> ModuleType | None:
    return import_module(path) if find_spec(path) else None


def _verb(name: str, summary: str, module: str = "") -> Verb:
    return Verb(name, summary, f"vcg_app.features.{module or f'{name}.cli'}")


def _geometry(name: str, title: str, summary: str, keys: str) -> Entry:
    return Entry(name, title, summary, keys, f"analyses/{name}.md", "Geometry")


register(
    Entry(
        "findings",
        "Findings",
        "Reads the ECG, for research and teaching only.",
        "F3",
        "reading.md",
        "Reading",
        verbs=(_verb("findings", "say whether each ECG is normal, and if not, why"),),
    ),
    Entry(
        "rhythm",
        "Rhythm",
        "Says what happened, and when.",
        "F4",
        "holter.md",
        "Reading",
        verbs=(_verb("rhythm", "list rhythm episodes, with rates, counts and variability"),),
    ),
    Entry(
        "measures",
        "Measures",
        "Measures the median beat.",
        "Alt+1",
        "clinical.md",
        "Reading",
        verbs=(_verb("measure", "measure the median beat of files or folders", "measures.cli"),),
        shows_markers=True,
    ),
    Entry(
        "compare",
        "Compare",
        "Shows what changed between two recordings.",
        "Alt+7",
        "clinical.md#comparing-two-recordings",
        "Reading",
        verbs=(_verb("compare", "compare two recordings of one patient"),),
    ),
    _geometry(
        "plane",
        "Plane",
        "Fits a plane to each loop, and measures how far loops are turned.",
        "Alt+2",
    ),
    _geometry(
        "hea",
        "HEA",
        "Follows the normal of a plane fitted in a span that slides along the loop.",
        "Alt+3",
    ),
    _geometry(
        "surface",
        "Surface",
        "Fits a bilinear surface to each loop, weighted by the magnitude.",
        "Alt+4",
    ),
    _geometry(
        "peaks",
        "Peaks",
        "Finds each beat's peaks, and groups those of many beats into clouds.",
        "Alt+5",
    ),
    _geometry(
        "dtw",
        "DTW",
        "Warps beats onto each other in time, and gives the distance that remains.",
        "Alt+6",
    ),
    Entry(
        "shapes",
        "Shapes",
        "Groups the beats by shape, to check and relabel.",
        "F5",
        "holter.md#checking-the-beats",
        "Mining",
        verbs=(),  # `vcg beats --shapes` lists them
    ),
    Entry(
        "patterns",
        "Patterns",
        "Clusters the window's samples into patterns, and tests how well they are learnt.",
        "F6",
        "mining/patterns.md#in-the-window",
        "Mining",
        (
            _verb("features", "write the thesis's table of samples", "patterns.cli_table"),
            _verb("patterns", "cluster the samples of beats, and compare classifiers on them"),
        ),
    ),
    Entry(
        "waves",
        "Waves",
        "Finds waves by the vote of networks that learn from marks.",
        "F7",
        "mining/waves.md#in-the-window",
        "Mining",
        (_verb("waves", "train the neural wave detector, or find waves with it"),),
    ),
    Entry(
        "anomalies",
        "Anomalies",
        "Scores every beat against those accepted as self.",
        "F8",
        "mining/anomalies.md#in-the-window",
        "Mining",
        (_verb("anomalies", "score every beat against accepted ones by negative selection"),),
    ),
    Entry(
        "hf",
        "HF",
        "Classifies leads by their high-frequency wavelet components.",
        "F9",
        "mining/high-frequency.md#in-the-window",
        "Mining",
        (_verb("hf", "train, evaluate or apply the high-frequency wavelet classifier"),),
        menu_title="High frequency",
    ),
    Entry(
        "filter",
        "Filter",
        "Filters the rhythm strip and the 12-lead view. Loops and measures never pass through it.",
        "Alt+8",
        "clinical.md#the-display-filter",
        "Style",
        verbs=(),
    ),
)
