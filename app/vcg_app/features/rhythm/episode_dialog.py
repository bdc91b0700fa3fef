"""Asks for the kind and the times of an episode to add."""

import re

from PySide6.QtWidgets import QLineEdit, QWidget

from vcg_app.scene.primitives.ticks import clock_text
from vcg_app.widgets.controls import choice, described, show_value
from vcg_app.widgets.dialog import FormDialog
from vcg_core.model.episodes import EPISODE_TITLES, EpisodeKind

_SENTENCE = (
    "Times count from the start of the recording. To fill them in, first drag across the "
    "episode's beats in a strip."
)
_TIME = re.compile(r"(\d{1,4}:){0,2}\d{1,7}(\.\d*)?", re.ASCII)


class EpisodeDialog(FormDialog):
    """Can be accepted only with times that lie in the recording, in the right order."""

    def __init__(
        self, parent: QWidget, kind: EpisodeKind, span_s: tuple[float, float], duration_s: float
    ) -> None:
        super().__init__(parent, "Add an episode", _SENTENCE, "Add")
        self._duration_s = duration_s
        self._kind = choice("Kind", "The kind of episode", EPISODE_TITLES)
        self._kind.setMaxVisibleItems(len(EPISODE_TITLES))
        show_value(self._kind, kind)
        self._times = [
            described(QLineEdit(clock_text(time_s, 2)), name, "Hours:minutes:seconds, or seconds")
            for name, time_s in zip(("From", "To"), span_s, strict=True)
        ]
        for field in self._times:
            field.textChanged.connect(self._check)
        self.add_rows(self._kind, *self._times)
        self._check()

    @property
    def kind(self) -> EpisodeKind:
        """The chosen kind."""
        kind: EpisodeKind = self._kind.currentData()
        return kind

    @property
    def span_s(self) -> list[float]:
        """The typed start and end; a time that cannot be read is left out."""
        texts = (field.text().strip() for field in self._times)
        return [
            sum(60**place * float(part) for place, part in enumerate(reversed(text.split(":"))))
            for text in texts
            if _TIME.fullmatch(text)
        ]

    def _check(self) -> None:
        if len(span_s := self.span_s) < len(self._times):
            self.show_problem("Type a time as 0:12:30.5, or in seconds.")
        elif span_s[1] > self._duration_s + 0.005:
            self.show_problem(f"The recording ends at {clock_text(self._duration_s, 2)}.")
        else:
            self.show_problem(None if span_s[0] < span_s[1] else "It must end after it starts.")
