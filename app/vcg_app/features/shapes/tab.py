"""The Shapes tab, in which beats are checked and relabelled by the group or one by one."""

from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, QModelIndex, QPoint
from PySide6.QtWidgets import QApplication, QMenu

from vcg_app.features.shapes.compute import Result
from vcg_app.features.shapes.review import review_titles, reviewed_beats
from vcg_app.features.shapes.view import BEATS, VIEW
from vcg_app.state.feature import NoParams
from vcg_app.state.selection_edits import beat_set, picked
from vcg_app.widgets.context import TabContext
from vcg_app.widgets.controls import (
    STRETCH,
    action_button,
    button,
    choice,
    column,
    container,
    popup_menu,
    row,
    show_choices,
)
from vcg_app.widgets.tabs.analysis_tab import AnalysisTab
from vcg_core.model.arrays import Ints
from vcg_core.model.beats import KINDS

_GROUPS_HINT = "Click a group to select its beats · double-click to see them one by one"
_BEATS_HINT = "Click to select · right-click to relabel · double-click for the strip · scroll"


class Tab(AnalysisTab[NoParams, Result]):
    """Its buttons act on the selected beats, which a click on a card or on a beat chooses."""

    def __init__(self, context: TabContext) -> None:
        actions = self._actions = context.actions
        kinds = QMenu()
        relabel = button("Relabel", "Give the selected beats a kind", kinds, text="Relabel…")
        kinds.addActions([actions[f"relabel-{kind}"] for kind in KINDS])
        others = (action_button(actions[one], chip=True) for one in ("keep-shape", "delete-beats"))
        self._reviewed = choice("Reviewed beats", "The beats in the grid", {}, self._review)
        self._reviewed.setMaxVisibleItems(18)
        pages = (
            button(name, name, partial(self._turn_page, step), icon_name=icon)
            for name, step, icon in (("Earlier beats", -1, "previous"), ("Later beats", 1, "next"))
        )
        every = button("Select all", "Select these beats, on every page", self._select_reviewed)
        self._paging = container(row(self._reviewed, *pages, every, grow=self._reviewed))
        form = container(column(row(relabel, *others, STRETCH, spacing=3), self._paging))
        super().__init__(context, VIEW, form)
        self.figure.picked.connect(self._show_in_strip)
        self.figure.opened.connect(self._open)
        self.figure.scrolled.connect(self._turn_page)
        self.figure.menu_requested.connect(self._show_menu)
        self.table.clicked.connect(self._review_row)
        self.table.setStatusTip("Click a group to see its beats one by one")

    @property
    def _shows_beats(self) -> bool:
        return VIEW.figure_key(self._store.shown) == BEATS

    def _reviewed_beats(self) -> tuple[str, Ints] | None:
        document, result = self._store.document, self.result
        if document is None or result is None:
            return None
        return reviewed_beats(document.beats, result, self._store.shown)

    def _show_result(self) -> None:
        super()._show_result()
        if not self._is_open:
            return
        self._paging.setVisible(self._shows_beats)
        self.figure.setStatusTip(_BEATS_HINT if self._shows_beats else _GROUPS_HINT)
        document, result = self._store.document, self.result
        if self._shows_beats and document and result and (reviewed := self._reviewed_beats()):
            titles = review_titles(document.beats, result)
            show_choices(self._reviewed, titles, reviewed[0])
            for at, title in enumerate(titles.values()):  # a group's kind may have changed
                self._reviewed.setItemText(at, title)

    def _review(self, key: str) -> None:
        self._store.adjust(self._store.workspace.with_analysing(reviewed=key))
        self._choose_figure(BEATS)
        if reviewed := self._reviewed_beats():
            self._go_to_beat(int(reviewed[1][0]))

    def _review_row(self, index: QModelIndex) -> None:
        self._review(str(index.row() + 1))

    def _select_reviewed(self) -> None:
        if reviewed := self._reviewed_beats():
            self._select(reviewed[1].tolist(), "Select beats", "")

    def _turn_page(self, step: int) -> None:
        QApplication.sendPostedEvents(None, QEvent.Type.UpdateRequest)  # its picture has the page
        frame, reviewed = self.figure.frame, self._reviewed_beats()
        if self._shows_beats and reviewed and frame and frame.targets:
            _, edge = frame.targets[-1 if step > 0 else 0]
            at = int(np.searchsorted(reviewed[1], edge[0])) + step
            if 0 <= at < len(reviewed[1]):
                self._go_to_beat(int(reviewed[1][at]))

    def _go_to_beat(self, number: int) -> None:
        if document := self._store.document:
            self._store.go_to(document.beats.sample[number - 1] / document.beats.fs_hz)

    def _show_in_strip(self, numbers: list[int]) -> None:
        if self._shows_beats:
            self._go_to_beat(numbers[0])

    def _open(self, numbers: list[int]) -> None:
        if self._shows_beats:
            self._go_to_beat(numbers[0])
            self._actions["tab-rhythm"].trigger()
        elif result := self.result:
            firsts = [group.numbers[0] for group in result.groups]
            self._review(str(firsts.index(numbers[0]) + 1))

    def _show_menu(self, numbers: list[int], at: QPoint) -> None:
        """Offer corrections for the clicked beats, with any others selected on this page."""
        workspace = self._store.workspace
        single = self._shows_beats and self._is_narrow()
        if not (single and beat_set(workspace.selection.beats).issuperset(numbers)):
            self._store.commit(picked(workspace, numbers, "only"), "Select beats")
        menu = popup_menu(self)
        menu.addActions([self._actions[f"relabel-{kind}"] for kind in KINDS])
        menu.addSeparator()
        menu.addAction(self._actions["delete-beats"])
        text = "Show in the strip" if self._shows_beats else "Show its beats"
        menu.addAction(text, self._store.if_beats_unchanged(self._open, numbers))
        menu.popup(at)

    def _is_narrow(self) -> bool:
        """Whether all selected beats are in sight, so that a right click hides no surprise."""
        targets = self.figure.frame.targets if self.figure.frame else []
        seen = {"median", "mean", *(int(numbers[0]) for _, numbers in targets)}
        return seen.issuperset(self._store.workspace.selection.beats)
