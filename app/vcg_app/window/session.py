"""What the window remembers between runs. Each change is saved at once, in case of a crash."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QMenu

from vcg_app.state.settings import Settings, save_settings
from vcg_app.state.store import Store
from vcg_app.widgets.notice import Notice


class Session:
    """Keeps the settings, the recent files, and what to offer again after a crash."""

    def __init__(self, settings: Settings, store: Store, open_path: Callable[[Path], None]) -> None:
        self.settings, self._store, self._open_path = settings, store, open_path
        self._left_open = settings.left_open
        store.watch(
            lambda shown: (shown.theme, shown.hide_identity, shown.analysing.active), self.save
        )

    def save(self, **fields: Any) -> None:
        """Write these settings, with the present theme, privacy and tab."""
        workspace = self._store.workspace
        fields |= {"theme": workspace.theme, "hide_identity": workspace.hide_identity}
        fields["tab"] = workspace.analysing.active
        if (settings := replace(self.settings, **fields)) != self.settings:
            self.settings = settings
            save_settings(settings)

    def add_recent(self, path: str) -> None:
        """Put a file or folder first among the recent ones."""
        if not re.search(
            "[\ud800-\udfff]", path
        ):  # JSON cannot hold a name that is not valid Unicode
            self.save(recent=self.settings.with_recent(path).recent, left_open=path)

    def note_corrections(self, workspace_path: Path | None) -> None:
        """Add a corrected recording to the recent files, even if it was reached by paging."""
        workspace = self._store.workspace
        if workspace.corrections and (path := workspace_path or workspace.source.path):
            self.add_recent(str(path))

    def offer_left_open(self, notice: Notice) -> None:
        """After a crash, and in place of the example, offer what was being worked on."""
        path, self._left_open, workspace = self._left_open, None, self._store.workspace
        if path and workspace.source.path is None:
            name = "what was open" if workspace.hide_identity else Path(path).name
            sentence = "VCG Workbench was not closed properly. Corrections are kept."
            reopen = partial(self._open_path, Path(path))
            notice.offer(sentence, f"Reopen {name}".replace("&", "&&"), reopen)

    def list_recent(self, menu: QMenu) -> None:
        """Fill the menu of recent files."""
        menu.clear()
        hidden = self._store.workspace.hide_identity
        for at, path in enumerate(self.settings.recent, start=1):
            action = menu.addAction(f"Recent {at}" if hidden else path.replace("&", "&&"))
            action.triggered.connect(lambda _=False, path=path: self._open_path(Path(path)))
        if menu.isEmpty():
            menu.addAction("Nothing yet").setEnabled(False)
