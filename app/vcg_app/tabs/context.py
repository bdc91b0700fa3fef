"""What the main window hands to a tab."""

from collections.abc import Mapping
from dataclasses import dataclass

from PySide6.QtGui import QAction

from vcg_app.state.jobs import Jobs
from vcg_app.state.miner import Miner
from vcg_app.state.player import Player
from vcg_app.state.store import Store


@dataclass(frozen=True)
class TabContext:
    """The shared state, and the window's actions by name."""

    store: Store
    player: Player
    jobs: Jobs
    miner: Miner
    actions: Mapping[str, QAction]
