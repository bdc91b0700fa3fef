"""The rhythm strip with its lead, its scroll bar and the filter band."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QComboBox, QScrollBar, QSizePolicy, QWidget

from vcg_app.state.document import strip_lead
from vcg_app.state.store import Store
from vcg_app.widgets.controls import ElidedLabel, choice, column, described, row, show_value
from vcg_app.widgets.plots.rhythm_strip import RhythmStrip


class StripPanel(QWidget):
    """The strip; `header` holds its controls, for the line above it."""

    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store = store
        self.strip = RhythmStrip(store)
        self._lead = choice("Lead", "The lead in the rhythm strip", {}, self._choose_lead)
        self._lead.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self._lead.setMaximumWidth(130)
        self._lead.setMaxVisibleItems(16)
        self._band = ElidedLabel("muted")
        self._band.setAccessibleName("Filter band")
        self._band.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        # It takes what the identity leaves, and at least enough for the band's corners.
        self._band.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._band.setMinimumWidth(110)
        self._position = described(
            QScrollBar(Qt.Orientation.Horizontal), "Position", "Move through the recording"
        )
        self._position.hide()
        self.header = row(self._band, self._lead, spacing=8)
        self.header.setStretchFactor(self._band, 1)
        self.setLayout(column(self.strip, self._position, spacing=0))
        self.strip.drawn.connect(self._show_position)
        self._position.valueChanged.connect(self._scroll)
        store.follow(lambda workspace: workspace.plots.strip_lead, self._show_leads)

    def _choose_lead(self, lead: str) -> None:
        self._store.commit(self._store.workspace.with_plots(strip_lead=lead), "Choose lead")

    def _show_leads(self) -> None:
        if document := self._store.document:
            self._lead.clear()
            for lead in document.beats.signals.leads:
                self._lead.addItem(f"Lead {lead}", lead)
            show_value(self._lead, strip_lead(document, self._store.shown.plots.strip_lead))

    def _show_position(self) -> None:
        self._band.show_text(self.strip.band)
        start, end = (round(time_s / self._step_s) for time_s in self.strip.span_s)
        with QSignalBlocker(self._position):
            self._position.setMaximum(round(self.strip.duration_s / self._step_s) - (end - start))
            self._position.setPageStep(end - start)
            self._position.setSingleStep(max((end - start) // 10, 1))
            self._position.setValue(start)
        self._position.setVisible(self._position.maximum() > 1)

    @property
    def _step_s(self) -> float:
        """A millisecond, or more where weeks of them would overflow the scroll bar."""
        return max(0.001, self.strip.duration_s / 2**30)

    def _scroll(self, start: int) -> None:
        start_s, end_s = self.strip.span_s
        self.strip.show_span(start * self._step_s, end_s - start_s)
