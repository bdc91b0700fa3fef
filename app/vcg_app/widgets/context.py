"""What the main window hands to its tabs."""

from collections.abc import Mapping
from dataclasses import dataclass

from PySide6.QtGui import QAction

from vcg_app.scene.presenter import Presenter
from vcg_app.state.jobs import Jobs
from vcg_app.state.player import Player
from vcg_app.state.results import Results
from vcg_app.state.store import Store


@dataclass(frozen=True)
class TabContext:
    """The shared state, and the window's actions by name."""

    store: Store
    player: Player
    jobs: Jobs
    results: Results
    actions: Mapping[str, QAction]


def presenter_of(store: Store) -> Presenter | None:
    """Return what draws the open tab's figure and overlays, or None if no recording is open."""
    document, shown = store.document, store.shown
    identified = not shown.hide_identity
    return Presenter(document, shown, store.runs, identified, store.groups) if document else None
