"""What stands above the 3D views while they show a study's group loops."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from vcg_app.renderers.canvas import PainterCanvas
from vcg_app.scene.primitives.frame import Frame
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.widgets.context import TabContext, presenter_of
from vcg_app.widgets.controls import ElidedLabel, action_button, button, column, described, row
from vcg_core.cohort.study.wording import loops_text


class LoopsBand(QWidget):
    """Says where the groups differ, over their X, Y and Z along the loop."""

    def __init__(self, context: TabContext, leave: Callable[[], None]) -> None:
        super().__init__()
        self._store, self._sentence = context.store, ElidedLabel()
        self.canvas = described(PainterCanvas(self._frame), "Groups along the loop", "")
        self.canvas.setMinimumHeight(110)
        waves = (action_button(context.actions[f"window-{x}"], chip=True) for x in ("qrs", "t"))
        back = button("Back to the groups", "Return to the tests", leave)
        top = row(back, self._sentence, *waves, spacing=6, margin=2, grow=self._sentence)
        self.setLayout(column(top, self.canvas, spacing=2, grow=self.canvas))
        store = self._store
        store.follow(lambda x: (store.groups, x.selection, x.cursor_ms, x.theme), self._redraw)

    def _redraw(self) -> None:
        self._sentence.show_text(loops_text(self._store.groups))
        self.canvas.update()

    def _frame(self, width: float, height: float) -> Frame:
        presenter = presenter_of(self._store)
        plot = presenter and presenter.groups and presenter.time_frame(width, height)
        return plot or Frame(width, height, load_theme(self._store.shown.theme).canvas)
