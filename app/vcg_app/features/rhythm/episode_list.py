"""The list of episodes, and which of them is being looked at."""

from bisect import bisect_left

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from vcg_app.scene.charts.episodes import NAMES, by_kind, episode_color, onset_place_s, size_text
from vcg_app.scene.loops.nearby import STRIP_REACH_S
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.scene.primitives.ticks import moment_text
from vcg_app.state.store import Store
from vcg_app.widgets.controls import action_button, choice, column, label, row, show_value
from vcg_app.widgets.tabs.rows_table import Row, RowsTable
from vcg_core.analyses.rhythm import Episode, Result
from vcg_core.model.episodes import EPISODE_KINDS, EpisodeKind

_TITLES = ("Time", "Episode", "Length", "/min")
_HINT = "Click an episode to see it in the strip · N steps to the next, Shift+N back"


class EpisodeList(QWidget):
    """Lists all episodes or one kind. Its current episode always lies in the tall strip."""

    def __init__(self, store: Store, earlier: QAction, later: QAction) -> None:
        super().__init__()
        self._store = store
        self._result: Result | None = None
        self._listed: tuple[Episode, ...] = ()
        self._chosen: Episode | None = None  # remembered while it is rejected, for undo
        self.kind: EpisodeKind | None = None
        self._kinds = choice("Episodes listed", "The kind of episode to list", {}, self.list_kind)
        self._kinds.setMaxVisibleItems(len(EPISODE_KINDS) + 1)
        self._count = label(role="muted")
        self.table = RowsTable("List of episodes", _HINT)
        self.table.chosen.connect(lambda at: self.go_to(self._listed[at]))
        steps = (action_button(earlier), action_button(later))
        header = row(self._kinds, self._count, *steps, grow=self._kinds)
        self.setLayout(column(header, self.table, spacing=3, grow=self.table))
        store.watch(lambda workspace: workspace.place_s, self._follow_place)

    @property
    def current(self) -> Episode | None:
        """The highlighted episode."""
        return None if self.table.current is None else self._listed[self.table.current]

    def show_result(self, result: Result | None) -> None:
        """List the episodes of a result; None forgets the last recording's."""
        self._result, found = result, by_kind(result) if result else {}
        if result is None:
            self._chosen = None
        self._kinds.clear()
        self._kinds.addItem("All episodes" if found or result is None else "No episodes", None)
        for kind in found:
            self._kinds.addItem(NAMES[kind], kind)
        self.list_kind(self.kind if self.kind in found else None)

    def list_kind(self, kind: EpisodeKind | None) -> None:
        """List one kind of episode, or with None all."""
        result, theme, self.kind = self._result, load_theme(self._store.shown.theme), kind
        listed = (by_kind(result)[kind] if kind else result.episodes) if result else ()
        self._listed = listed
        show_value(self._kinds, kind)

        def row_at(at: int) -> Row:
            assert result is not None
            one = listed[at]
            time = moment_text(one.start / result.fs_hz, result.summary.duration_s)
            rate = f"{one.rate_bpm:.0f}" if one.rate_bpm else ""
            cells = (time, NAMES[one.kind] + " ✎" * one.added, size_text(one), rate)
            return Row(cells, episode_color(one.kind, theme))

        self.table.show_rows(_TITLES, len(listed), row_at, n_left=2, name_column=1)
        self._highlight()

    def go_to(self, episode: Episode) -> None:
        """Take the strips to an episode."""
        if self._result:
            self._store.go_to(onset_place_s(episode, self._result.fs_hz))
            self._chosen = episode
            self._highlight()

    def step(self, step: int) -> None:
        """Go to the next listed episode, or with −1 to the one before."""
        if self._result is None:
            return
        starts = [episode.start for episode in self._listed]
        place_s = self._store.shown.place_s
        if self.table.current is not None:
            at = self.table.current + step
        else:  # from a rejected episode, or else from wherever the strip is
            sample = self._chosen.start if self._chosen else (place_s or 0) * self._result.fs_hz
            at = bisect_left(starts, sample) - (step < 0)
        if 0 <= at < len(starts):
            self.go_to(self._listed[at])
        else:
            self._store.info.emit(f"There is no {'later' if step > 0 else 'earlier'} episode.")

    def _follow_place(self) -> None:
        """Choose the episode that was clicked, or keep one in sight, or take one at the place."""
        result, place_s, chosen = self._result, self._store.shown.place_s, self._chosen
        if result is None or place_s is None:
            return
        sample, reach = place_s * result.fs_hz, STRIP_REACH_S * result.fs_hz
        here = [one for one in self._listed if one.start <= sample <= one.end]
        aimed_at = [one for one in here if onset_place_s(one, result.fs_hz) == place_s]
        in_sight = chosen and chosen.start - reach <= sample <= chosen.end + reach
        if not in_sight or (aimed_at and chosen not in aimed_at):
            self._chosen = min(aimed_at or here, key=lambda one: one.duration_s, default=None)
        self._highlight()

    def _highlight(self) -> None:
        chosen, at = self._chosen, None
        if chosen:
            # A correction may have moved its ends, or given it another kind.
            alike = [
                (one.kind != chosen.kind, row)
                for row, one in enumerate(self._listed)
                if one.start < chosen.end and chosen.start < one.end
                if one.kind == chosen.kind or (one.added and one.span[1:] == chosen.span[1:])
            ]
            at = min(alike)[1] if alike else None
        self.table.show_current(at, load_theme(self._store.shown.theme).accent)
        count = f"{len(self._listed):,}"
        self._count.setText(count if at is None else f"{at + 1:,} of {count}")
