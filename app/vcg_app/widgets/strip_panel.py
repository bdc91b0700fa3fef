"""The rhythm strip with its lead, its scroll bar and the filter band."""

from PySide6.QtWidgets import QSizePolicy, QWidget

from vcg_app.state.document import strip_lead
from vcg_app.state.store import Store
from vcg_app.widgets import controls
from vcg_app.widgets.controls import ALIGN_RIGHT, ElidedLabel, TimeScrollBar, column, row
from vcg_app.widgets.plots.rhythm_strip import RhythmStrip


class StripPanel(QWidget):
    """The strip; `header` holds its controls, for the line above it."""

    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store = store
        self.strip = RhythmStrip(store)
        self._lead = controls.lead_choice("Lead", "The lead in the rhythm strip", self._choose_lead)
        self._band = ElidedLabel("muted")
        self._band.setAccessibleName("Filter band")
        self._band.setAlignment(ALIGN_RIGHT)
        # It gets the width that the patient's line leaves, and enough for the cut-off frequencies.
        self._band.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._band.setMinimumWidth(110)
        self._position = TimeScrollBar("Position", step_s=0.001)
        self._position.hide()
        self.header = row(self._band, self._lead, spacing=8, grow=self._band)
        self.setLayout(column(self.strip, self._position, spacing=0))
        self.strip.drawn.connect(self._show_position)
        self._position.moved.connect(self.strip.scroll_to)
        store.follow(lambda workspace: workspace.plots.strip_lead, self._show_leads)

    def _choose_lead(self, lead: str) -> None:
        self._store.commit(self._store.workspace.with_plots(strip_lead=lead), "Choose lead")

    def _show_leads(self) -> None:
        if document := self._store.document:
            titles = {lead: f"Lead {lead}" for lead in document.beats.signals.leads}
            lead = strip_lead(document, self._store.shown.plots.strip_lead)
            controls.show_choices(self._lead, titles, lead)

    def _show_position(self) -> None:
        self._band.show_text(self.strip.band)
        self._position.show_span(self.strip.span_s, self.strip.duration_s)
        self._position.setVisible(self._position.maximum() > 1)
