"""An open recording with its beats."""

from dataclasses import dataclass
from pathlib import Path

from vcg_app.state.workspace import Source
from vcg_core.model.beats import Beats
from vcg_core.model.processing import TRANSFORM_TITLES, Processing
from vcg_core.model.recording import Recording

EXAMPLE_NAME = "Synthetic example"
KIND_LETTERS = {
    "normal": "N",
    "noisy": "~",
    "paced": "P",
    "other": "?",
    "supraventricular": "S",
    "ventricular": "V",
}


@dataclass(frozen=True, eq=False)
class Document:
    """A recording, and the beats that `processing` gave. Nothing in it is the user's work."""

    source: Source
    recording: Recording
    processing: Processing
    beats: Beats
    notes: tuple[str, ...] = ()  # warnings that arose in opening it

    @property
    def name(self) -> str:
        """The file's name."""
        return Path(self.source.path).name if self.source.path else EXAMPLE_NAME

    @property
    def warnings(self) -> tuple[str, ...]:
        """Every warning, once."""
        return tuple(dict.fromkeys((*self.notes, *self.recording.warnings, *self.beats.warnings)))

    @property
    def xyz_text(self) -> str:
        """Where X, Y, Z come from, in words."""
        source = self.beats.xyz_source
        if source is None:
            return "no X, Y, Z"
        if self.processing.axes:
            return f"X, Y, Z stand for {', '.join(self.processing.axes)} (not orthogonal)"
        derived = {str(name): f"derived by {title}" for name, title in TRANSFORM_TITLES.items()}
        return f"X, Y, Z {derived.get(source, source)}"
