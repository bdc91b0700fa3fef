"""The beat table's data. Rows are looked up on demand, so 100,000 cost no more than 10."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from vcg_app.registry import FEATURES
from vcg_app.scene.feature_view import View, load_view
from vcg_app.scene.loops.coloring import beat_colors
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.scene.primitives.ticks import CLOCK_FROM_S, clock_text
from vcg_app.state.document import KIND_LETTERS
from vcg_app.state.runs import AnalysisRun
from vcg_app.state.selection_edits import beat_set
from vcg_app.state.store import Store
from vcg_app.widgets.controls import ALIGN_RIGHT, as_tooltip
from vcg_app.widgets.look import faded
from vcg_app.widgets.table import ModelIndex, TableModel
from vcg_core.model.beats import Beats
from vcg_core.model.selection import BeatId

BEAT_COLUMN, COLOR_COLUMN = 0, 1
_Role, _Align = Qt.ItemDataRole, Qt.AlignmentFlag


class Cell(NamedTuple):
    """All that is drawn of one cell."""

    text: str
    color: QColor
    alignment: Qt.AlignmentFlag
    ticked: bool | None
    swatch: QColor | None  # the beat's colour, drawn as a square
    background: QColor | None


@dataclass(frozen=True, eq=False)
class _Column:
    title: str
    tip: str
    values: NDArray[Any]  # one for each beat; the table sorts by these
    text: Callable[[Any], str] = str
    largest_first: bool = False  # at the first click on its title
    limit: float | None = None  # higher values are flagged

    def is_flagged(self, value: Any) -> bool:
        return self.limit is not None and bool(value > self.limit)

    def cell(self, value: Any) -> str:
        if isinstance(value, float) and np.isnan(value):
            return "–"
        return f"! {self.text(value)}" if self.is_flagged(value) else self.text(value)


def _feature_runs(store: Store) -> list[tuple[View[Any, Any], AnalysisRun[Any, Any] | None]]:
    """Return the features that add columns now, each with the run that fills them."""
    document, shown, listed = store.document, store.shown, []
    for name in FEATURES if shown.analysing.all_columns else (shown.analysing.active,):
        task = view.feature.per_beat if (view := load_view(name)) else None
        if view and task and document and store.runs.inputs(task, document, shown) is not None:
            listed.append((view, store.run_of(task)))
    return listed


def _analysis_columns(store: Store, count: int) -> list[_Column]:
    """Return the features' columns. One that is not computed yet holds NaN."""
    columns = []
    for view, run in _feature_runs(store):
        for key, one in view.columns(view.feature.params(store.shown)).items():
            tip = f"{one.title}, against {one.against}" if one.against else one.title
            tip = (run and run.refusal) or tip
            if one.limit is not None:
                tip += f"; a beat above {one.limit:g} is flagged with !"
            known = run.result[key] if run and run.result else np.full(count, np.nan)
            text = f"{{:.{one.decimals}f}}".format
            title = f"{one.short}\n{one.unit}".strip()
            columns.append(_Column(title, tip, known, text, largest_first=True, limit=one.limit))
    return columns


def _columns_of(beats: Beats, feature_columns: list[_Column]) -> list[_Column]:
    numbers = np.arange(1, len(beats) + 1)
    legend = ", ".join(f"{letter} {kind}" for kind, letter in KIND_LETTERS.items())
    columns = [
        _Column("Beat", "Tick the beats to draw", numbers),
        _Column("", "The beat's colour; click to change it", numbers, lambda _: ""),
        _Column("Kind", legend, beats.kind, KIND_LETTERS.__getitem__),
        *feature_columns,
    ]
    if beats.signals.stored_beat_length is None:
        by_clock = beats.signals.duration_s > CLOCK_FROM_S
        unit, text = ("h:min:s", clock_text) if by_clock else ("s", "{:.1f}".format)
        columns += [
            _Column(f"Time\n{unit}", "Time of the R peak", beats.sample / beats.fs_hz, text),
            _Column("RR\nms", "Time since the beat before", beats.rr_ms, "{:.0f}".format),
        ]
    if beats.stored_class is not None:
        classes = np.array(beats.stored_class)
        columns.append(_Column("Class", "The label stored in the file", classes))
    return columns


class BeatModel(TableModel):
    """Median and mean, then the beats in the order of the sorted column."""

    def __init__(self, store: Store) -> None:
        super().__init__(store)
        self._store = store
        self.columns: list[_Column] = []
        self._averages: tuple[BeatId, ...] = ()
        self._order = np.arange(0)
        self._sort_title, self._sort_order = "Beat", Qt.SortOrder.AscendingOrder
        self._selected: frozenset[BeatId] = frozenset()
        self._colors: dict[BeatId, str] = {}
        store.follow(lambda _: _feature_runs(store), self._reload)
        store.follow(lambda shown: shown.selection.beats, self._restyle)
        store.watch(lambda shown: (shown.beat_colors, shown.theme), self._restyle)

    @property
    def sorted_by(self) -> tuple[int, Qt.SortOrder]:
        """The index and order of the sorted column, or of the beat numbers if it is gone."""
        titles = [column.title for column in self.columns]
        if self._sort_title in titles:
            return titles.index(self._sort_title), self._sort_order
        return BEAT_COLUMN, Qt.SortOrder.AscendingOrder

    def widest_texts(self, at: int) -> list[str]:
        """Return the lines of a column's title, and the widest of its cells or one like it."""
        column, count = self.columns[at], len(self._order)
        texts = [*column.title.split("\n"), self._text("median", at)]
        if column.values.dtype.kind == "f":
            return [*texts, column.cell(np.fmax.reduce(column.values, initial=10.0))]
        return [*texts, *(self._text(beat, at) for beat in {min(count, 1), count} - {0})]

    def beat_at(self, row: int) -> BeatId:
        """Return the beat in a row."""
        if row < len(self._averages):
            return self._averages[row]
        return int(self._order[row - len(self._averages)]) + 1

    def row_of(self, beat: BeatId) -> int:
        """Return the row of a beat."""
        if isinstance(beat, str):
            return self._averages.index(beat)
        return len(self._averages) + int(np.argmax(self._order == beat - 1))

    def cell(self, row: int, at: int) -> Cell:
        """Return everything that is needed to draw a cell."""
        beat, column, pointer = self.beat_at(row), self.columns[at], self._store.pointer
        theme, selected = load_theme(self._store.shown.theme), beat in self._selected
        color = theme.ink if selected else theme.muted
        if isinstance(beat, int) and column.title == "Kind":
            color = theme.kind_color(column.values[beat - 1])
        elif isinstance(beat, int) and column.is_flagged(column.values[beat - 1]):
            color = theme.alert
        return Cell(
            self._text(beat, at),
            QColor(color),
            self._alignment(at),
            ticked=selected if at == BEAT_COLUMN else None,
            swatch=QColor(theme.beat_color(beat, self._colors)) if at == COLOR_COLUMN else None,
            background=faded(theme.accent, 0.2) if pointer and pointer.beat == beat else None,
        )

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        """Give a column's title and tooltip."""
        if orientation != Qt.Orientation.Horizontal or section >= len(self.columns):
            return None
        if role == _Role.DisplayRole:
            return self.columns[section].title
        if role == _Role.InitialSortOrderRole:
            return int(self.columns[section].largest_first)
        if role == _Role.TextAlignmentRole:
            return self._alignment(section)
        return self.columns[section].tip if role == _Role.ToolTipRole else None

    def data(self, index: ModelIndex, role: int = 0) -> Any:
        """Return a cell's data for one of Qt's roles. Painting uses `cell` instead."""
        if role == _Role.ToolTipRole:
            return self._tip(self.beat_at(index.row()), index.column())
        cell = self.cell(index.row(), index.column())
        states = {True: Qt.CheckState.Checked, False: Qt.CheckState.Unchecked, None: None}
        by_role: dict[int, Any] = {
            _Role.DisplayRole: cell.text,
            _Role.CheckStateRole: states[cell.ticked],
            _Role.DecorationRole: cell.swatch,
            _Role.ForegroundRole: cell.color,
            _Role.BackgroundRole: cell.background,
            _Role.TextAlignmentRole: cell.alignment,
        }
        return by_role.get(role)

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        """Order the beats by a column; those without a value come last either way."""
        if 0 <= column < len(self.columns):
            self.layoutAboutToBeChanged.emit()
            self._sort_title, self._sort_order = self.columns[column].title, order
            self._order = self._sorted_rows()
            self.layoutChanged.emit()

    def _sorted_rows(self) -> NDArray[np.intp]:
        column, order = self.sorted_by
        values = self.columns[column].values
        keys = values if values.dtype.kind in "if" else np.unique(values, return_inverse=True)[1]
        return np.argsort(keys if order == Qt.SortOrder.AscendingOrder else -keys, kind="stable")

    def _text(self, beat: BeatId, at: int) -> str:
        if isinstance(beat, str):
            return beat.title() if at == BEAT_COLUMN else ""
        return self.columns[at].cell(self.columns[at].values[beat - 1])

    def _tip(self, beat: BeatId, at: int) -> str | None:
        if isinstance(beat, str):
            return f"The {beat} of the dominant beats"
        values = self.columns[at].values
        return as_tooltip(str(values[beat - 1])) if values.dtype.kind == "U" else None

    def _alignment(self, at: int) -> Qt.AlignmentFlag:
        if at <= COLOR_COLUMN:
            return _Align.AlignLeft | _Align.AlignVCenter
        return ALIGN_RIGHT if self.columns[at].values.dtype.kind in "if" else _Align.AlignCenter

    def _reload(self) -> None:
        if document := self._store.document:
            self.beginResetModel()
            feature_columns = _analysis_columns(self._store, len(document.beats))
            self.columns = _columns_of(document.beats, feature_columns)
            self._averages = ("median", "mean") if document.beats.average else ()
            self._order = self._sorted_rows()
            self.n_rows, self.n_columns = len(self._averages) + len(self._order), len(self.columns)
            self.endResetModel()

    def _restyle(self) -> None:
        self._selected = beat_set(self._store.shown.selection.beats)
        self._colors = beat_colors(self._store.shown)
        if self.rowCount():
            last = self.index(self.rowCount() - 1, self.columnCount() - 1)
            self.dataChanged.emit(self.index(0, 0), last)
