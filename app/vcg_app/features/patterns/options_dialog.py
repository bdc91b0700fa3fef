"""The less common parameters of the Patterns tab."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QLineEdit, QListWidget, QListWidgetItem, QWidget

from vcg_app.features.patterns.compute import FEATURE
from vcg_app.state.document import Document
from vcg_app.state.folders import folder_of
from vcg_app.state.selection_edits import beats_text
from vcg_app.state.store import Store
from vcg_app.widgets import controls
from vcg_app.widgets.asking import ask_open
from vcg_app.widgets.controls import STRETCH, button, column, container, described, label, row
from vcg_app.widgets.dialog import FormDialog
from vcg_core.analyses.patterns.params import SHAPE_COLUMNS, THESIS_COLUMNS
from vcg_core.analyses.patterns.table import COLUMNS, columns_2d
from vcg_core.model.choosing import choose_beats
from vcg_core.model.errors import VcgError

_TICKS = {True: Qt.CheckState.Checked, False: Qt.CheckState.Unchecked}
_PATH = Qt.ItemDataRole.UserRole


class OptionsDialog(FormDialog):
    """Chooses the data that patterns are learnt from. Accepting it is one undo step."""

    def __init__(self, parent: QWidget, store: Store, document: Document) -> None:
        sentence = "What the patterns are learnt from. Every beat gets its patterns afterwards."
        super().__init__(parent, "Pattern options", sentence)
        self._store, self._all_beats = store, document.beats
        params = FEATURE.params(store.workspace)
        self._beats = described(QLineEdit(params.beats), "Beats", "Such as normal, all or 3,10-20")
        selection = store.workspace.selection.beats
        selected = beats_text(tuple(beat for beat in selection if isinstance(beat, int)))
        take = button("Selected", "Take the selected beats", lambda: self._beats.setText(selected))
        leads = {None: "Automatic"} | {lead: lead for lead in self._all_beats.signals.leads}
        self._lead = controls.choice("2D lead", "The one lead that 3D is compared with", leads)
        controls.show_value(self._lead, params.leads if params.leads in leads else None)
        tip = "The filter band that the thesis used; it distorts the waves"
        self._band = described(QCheckBox("Filter to 2–20 Hz first"), "Band", tip)
        self._band.setChecked(params.thesis_band)
        tip = "Each column is scaled to 0–1; without Beat, patterns depend on the shape alone"
        self._columns = described(QListWidget(), "Cluster on", tip)
        self._usual = self._fill_columns(params.for_core().columns)
        tip = "Other recordings that are clustered together with this one, using its window"
        self._others = described(QListWidget(), "More patients", tip)
        self._others.setMaximumHeight(80)
        for path in filter(None, params.others.split("\n")):
            self._add(Path(path))
        ask = partial(ask_open, self, folder_of(document.source.path), ["All files (*)"], self._add)
        add = button("Add recording", "Add another patient's recording", ask, text="Add…")
        tip = "Take the marked recording off the list"
        remove = button("Remove recording", tip, self._remove, text="Remove")
        self.form.addRow(label("Beats"), container(row(self._beats, take)))
        self.add_rows(self._lead, self._band, self._columns)
        others = column(self._others, row(add, remove, STRETCH))
        self.form.addRow(label("More patients"), container(others))
        self._beats.textChanged.connect(self._check)
        self._columns.itemChanged.connect(self._check)
        self.accepted.connect(self._commit)
        self._check()

    def _fill_columns(self, chosen: tuple[str, ...] | None) -> list[str]:
        """List the columns that this recording has, and return the thesis's among them."""
        known = COLUMNS[1:] if self._all_beats.xyz_source else columns_2d("X")
        usual = [name for name in THESIS_COLUMNS if name in known]
        for name in dict.fromkeys((*usual, *known)):
            item = QListWidgetItem(name, self._columns)
            item.setCheckState(_TICKS[name in (chosen or usual)])
        return usual

    def _add(self, path: Path) -> None:
        QListWidgetItem(path.name, self._others).setData(_PATH, str(path))

    def _remove(self) -> None:
        self._others.takeItem(self._others.currentRow())

    def _ticked(self) -> list[str]:
        items = map(self._columns.item, range(self._columns.count()))
        return [item.text() for item in items if item.checkState() == _TICKS[True]]

    def _check(self) -> None:
        try:
            choose_beats(self._all_beats, self._beats.text())
        except VcgError as error:
            self.show_problem(str(error))
        else:
            self.show_problem(None if self._ticked() else "Tick at least one column.")

    def _commit(self) -> None:
        columns: str | None = ",".join(self._ticked())
        if self._ticked() == self._usual:
            columns = None
        elif self._ticked() == [name for name in self._usual if name != "Beat"]:
            columns = ",".join(SHAPE_COLUMNS)  # these also suit the next recording's leads
        paths = (self._others.item(at).data(_PATH) for at in range(self._others.count()))
        workspace = self._store.workspace.with_parameters(
            FEATURE.name,
            beats=self._beats.text().strip(),
            leads=self._lead.currentData(),
            thesis_band=self._band.isChecked(),
            columns=columns,
            others="\n".join(paths),
        )
        self._store.commit(workspace, "Set pattern options")
