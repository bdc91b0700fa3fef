"""Saves each correction as it is made, without erasing those that another window has saved."""

from collections.abc import Callable

from PySide6.QtCore import QObject

from vcg_app.state.correction_edits import corrections_text
from vcg_app.state.folders import corrections_folder
from vcg_app.state.log import explain
from vcg_app.state.store import Store
from vcg_app.widgets.notice import Notice
from vcg_core.io.stored.corrections import load_corrections, update_corrections
from vcg_core.model.corrections import Corrections, corrections_not_in, shared_corrections
from vcg_core.model.errors import VcgError


class Autosave(QObject):
    """Applies only this window's changes to the saved file, and offers what else it holds."""

    def __init__(
        self, store: Store, notice: Notice, restore: Callable[[Corrections], None]
    ) -> None:
        super().__init__(store)
        self._store, self._notice, self._restore = store, notice, restore
        self._reset()
        store.opened.connect(self._reset)
        store.history_changed.connect(self._save)

    def offer_saved(self, sentence: str) -> None:
        """Offer to take over the saved corrections, as they are when the offer is accepted."""

        def accept() -> None:
            if document := self._store.document:
                try:
                    self._restore(load_corrections(corrections_folder(), document.corrections_key))
                except VcgError as error:
                    self._store.refused.emit(explain(error))

        self._notice.offer(sentence, "Use those", accept)

    def _reset(self) -> None:
        self._own = self._store.workspace.corrections  # as last saved, or as opened
        self._has_saved, self._others = False, Corrections()

    def _save(self) -> None:
        document, own = self._store.document, self._store.workspace.corrections
        if document is None or own == self._own:
            return
        folder, key, before = corrections_folder(), document.corrections_key, self._own
        try:
            if not self._has_saved:  # a workspace may have brought corrections that the file lacks
                before = shared_corrections(before, load_corrections(folder, key))
            saved, backup = update_corrections(folder, key, before, own)
        except VcgError as error:
            self._store.refused.emit(f"This correction is not saved. {explain(error)}")
            return
        self._own, self._has_saved = own, True
        others = corrections_not_in(saved, own)
        if backup:
            self._notice.alert(
                "This replaced a correction that was saved from another window or workspace. "
                f"The earlier corrections are kept in {backup}."
            )
        elif others and others != self._others:
            self.offer_saved(
                f"More corrections of this recording are saved than are shown here "
                f"({corrections_text(others)}). They are kept."
            )
        self._others = others
