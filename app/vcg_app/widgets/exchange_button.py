"""The button that undoes a suspected exchange of electrodes."""

from collections.abc import Callable

from PySide6.QtWidgets import QLayout

from vcg_app.state.correction_edits import with_electrodes_exchanged
from vcg_app.state.store import Store
from vcg_app.widgets.controls import button
from vcg_core.preprocessing.electrodes import swaps_text

Pairs = tuple[tuple[str, str], ...]


def add_exchange_button(layout: QLayout, store: Store, suspected: Callable[[], Pairs]) -> None:
    """Add a button that shows itself while some electrodes are `suspected`."""

    def pairs() -> Pairs:
        """Offer nothing while the last exchange is still being applied."""
        applied = store.document and store.document.electrodes == store.shown.corrections.electrodes
        return suspected() if applied else ()

    def exchange() -> None:
        store.commit(with_electrodes_exchanged(store.workspace, pairs()), "Exchange electrodes")

    def offer() -> None:
        widget.setText(f"Undo the exchange of {swaps_text(pairs())}")
        widget.setVisible(bool(pairs()))

    tip = "Recombine the leads as if these electrodes had been placed correctly"
    widget = button("Undo the exchange", tip, exchange)
    widget.setProperty("primary", True)
    layout.addWidget(widget)
    store.follow(lambda _: pairs(), offer)
