"""The flat loop of a recording that has two leads but no X, Y, Z."""

from vcg_app.renderers.canvas import PainterCanvas
from vcg_app.scene.loops.nearby import flat_loop_frame
from vcg_app.scene.primitives.frame import Frame
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.store import Store
from vcg_app.widgets.controls import described


class FlatLoop(PainterCanvas):
    """Follows the place, the selection, the time window and the play cursor."""

    def __init__(self, store: Store) -> None:
        super().__init__(self._frame)
        self._store = store
        self.frame: Frame | None = None  # the last one drawn
        described(self, "Flat loop", "")
        self.setStatusTip("One lead against the other; its angles are not those of the body")
        self.setMinimumWidth(190)
        store.follow(
            lambda shown: (shown.place_s, shown.selection, shown.cursor_ms, shown.theme),
            self.update,
        )

    def _frame(self, width: float, height: float) -> Frame:
        document, shown = self._store.document, self._store.shown
        self.frame = Frame(width, height, load_theme(shown.theme).canvas)
        if document and len(document.beats.signals.leads) > 1:
            self.frame = flat_loop_frame(document.beats, shown, width, height)
        return self.frame
