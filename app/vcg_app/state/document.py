"""An open recording with its beats."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from vcg_app.state.analysing import Finding
from vcg_app.state.workspace import Source
from vcg_core.beats.correcting import apply_corrections
from vcg_core.model.beats import Beats
from vcg_core.model.corrections import Corrections
from vcg_core.model.processing import TRANSFORM_TITLES, Processing
from vcg_core.model.recording import Recording
from vcg_core.preprocessing.transforms import to_xyz, xyz_weights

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
    """A recording, the beats that `processing` gave, and those beats as corrected by hand."""

    source: Source
    recording: Recording
    processing: Processing
    found: Beats
    notes: tuple[str, ...] = ()  # warnings that arose in opening it
    corrections: Corrections = field(default_factory=Corrections)
    # Each mining method's last inputs and finding; corrected copies of the document share it.
    mined: dict[str, tuple[object, Finding]] = field(default_factory=dict)

    @cached_property
    def beats(self) -> Beats:
        """The beats to show and to measure."""
        return apply_corrections(self.found, self.corrections)

    @cached_property
    def unfiltered(self) -> Recording:
        """The leads as stored, with X, Y, Z derived as for the beats."""
        recording, leads = self.recording, self.found.signals.leads
        weights = xyz_weights(recording.leads, self.processing)
        if weights is None or self.found.xyz_source == "recorded":
            return recording
        stored_mv = recording.samples_mv[:, recording.columns(leads[:-3])]
        samples_mv = np.hstack([stored_mv, to_xyz(recording.samples_mv, weights)])
        return replace(recording, samples_mv=samples_mv, leads=leads)

    @property
    def corrections_key(self) -> str:
        """The name of its file in a corrections folder."""
        return self.source.checksum or "synthetic-example"

    def corrected(self, corrections: Corrections) -> "Document":
        """Return the document with these corrections in place of its own."""
        return self if corrections == self.corrections else replace(self, corrections=corrections)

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


def strip_lead(document: Document, chosen: str | None) -> str:
    """Return the chosen lead if this recording has it, else lead II, else its first."""
    leads = document.found.signals.leads
    return next(lead for lead in (chosen, "II", leads[0]) if lead in leads)
