"""An open recording with its beats."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from vcg_app.state.folders import long_recordings_folder
from vcg_app.state.workspace import Person, Source
from vcg_core.beats.correcting import apply_corrections
from vcg_core.beats.finding import find_beats
from vcg_core.io.registry import checksum
from vcg_core.model.beats import Beats
from vcg_core.model.corrections import Corrections
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.processing import TRANSFORM_TITLES, Processing
from vcg_core.model.progress import Progress, stage
from vcg_core.model.recording import Recording, Sex
from vcg_core.preprocessing.electrodes import swap_electrodes
from vcg_core.preprocessing.overview import Overview
from vcg_core.preprocessing.transforms import to_xyz, xyz_weights

EXAMPLE_NAME = "Synthetic example"
_MAX_RESTING_S = 600.0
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
    found: Beats  # as detected, before any hand correction
    notes: tuple[str, ...] = ()  # warnings that arose in opening it
    corrections: Corrections = field(default_factory=Corrections)
    overview: Overview | None = None  # a long recording's filtered leads, for zooming out
    whole: Recording | None = None  # a long recording, while `recording` is only its start
    electrodes: tuple[tuple[str, str], ...] = ()  # the exchanges that `recording` is corrected for
    unswapped: Recording | None = None  # the whole recording before those, if there are any
    _last_copy: list["Document"] = field(default_factory=list, init=False, repr=False)

    @cached_property
    def beats(self) -> Beats:
        """The beats to show and to measure."""
        return apply_corrections(self.found, self.corrections)

    def unfiltered(self, start: int, stop: int) -> Recording:
        """Return a stretch of the leads as stored, with X, Y, Z derived as for the beats."""
        recording, leads = self.recording, self.found.signals.leads
        samples_mv = recording.read(start, stop)
        weights = xyz_weights(recording.leads, self.processing)
        if weights is None or self.found.xyz_source == "recorded":
            return Recording(samples_mv, recording.fs_hz, recording.leads)
        stored_mv = samples_mv[:, recording.columns(leads[:-3])]
        xyz_mv = to_xyz(samples_mv, weights)
        return Recording(np.hstack([stored_mv, xyz_mv]), recording.fs_hz, leads)

    def processed(
        self,
        processing: Processing,
        electrodes: tuple[tuple[str, str], ...],
        progress: Progress | None = None,
    ) -> "Document":
        """Find the beats again, with other X, Y, Z, another origin or other electrodes."""
        recording, whole, as_read = (
            self.recording,
            self.whole,
            self.unswapped or self.whole or self.recording,
        )
        if electrodes != self.electrodes:
            recording = swap_electrodes(as_read, electrodes)
            if whole:
                recording, whole = recording.excerpt(0, self.recording.n_samples), recording
        made = new_document(self.source, recording, processing, progress, electrodes=electrodes)
        return replace(
            made,
            notes=self.notes,
            corrections=self.corrections,
            whole=whole,
            electrodes=electrodes,
            unswapped=as_read if electrodes else None,
        )

    @property
    def unfinished(self) -> tuple[str, ...]:
        """The warning that this is only the start of the recording, if it is."""
        if self.whole is None:
            return ()
        unit, unit_s = ("h", 3600) if self.whole.duration_s >= 3600 else ("min", 60)
        length = f"{self.whole.duration_s / unit_s:.1f} {unit}"
        return (f"This is only the first {self.recording.duration_s:.0f} s of {length}.",)

    @property
    def is_holter(self) -> bool:
        """Whether it is read for its rhythm first: it is long, or has no loops."""
        recording = self.whole or self.recording
        long = recording.is_long or recording.duration_s > _MAX_RESTING_S
        return not recording.stored_beat_length and (long or self.found.xyz_source is None)

    @property
    def provenance(self) -> dict[str, object]:
        """How the beats were made, for exported tables."""
        from vcg_core.analyses.measure import provenance_of  # not needed to show the first loop

        made = provenance_of(self.recording, self.beats, self.processing)
        return {**made, "hand_corrections": len(self.corrections)}

    @property
    def corrections_key(self) -> str:
        """The name of its file in a corrections folder."""
        return self.source.checksum or "synthetic-example"

    def corrected(self, corrections: Corrections) -> "Document":
        """Return the document with these corrections in place of its own."""
        if corrections == self.corrections:
            return self
        # Cached: an edit needs the copy to renumber beats, and then the store asks for it again.
        copy = next(iter(self._last_copy), None)  # read once, since other threads call this too
        if copy is None or copy.corrections is not corrections:
            copy = replace(self, corrections=corrections)
            self._last_copy[:] = [copy]
        return copy

    def replaced_by_corrected(self, corrections: Corrections) -> "Document":
        """Like `corrected`, but clear the cache, so that old documents keep no newer ones alive."""
        copy = self.corrected(corrections)
        self._last_copy.clear()
        return copy

    @property
    def name(self) -> str:
        """The file's name."""
        return Path(self.source.path).name if self.source.path else EXAMPLE_NAME

    @property
    def warnings(self) -> tuple[str, ...]:
        """Every warning, once."""
        own = (*self.unfinished, *self.notes)
        return tuple(dict.fromkeys((*own, *self.recording.warnings, *self.beats.warnings)))

    @property
    def xyz_text(self) -> str:
        """Where X, Y, Z come from, in words."""
        source = self.beats.xyz_source
        if source is None:
            return "no X, Y, Z"
        if axes := self.processing.axes:
            oblique = {axis.removeprefix("-") for axis in axes} != set(XYZ_LEADS)
            return f"X, Y, Z stand for {', '.join(axes)}{' (not orthogonal)' * oblique}"
        derived = {str(name): f"derived by {title}" for name, title in TRANSFORM_TITLES.items()}
        return f"X, Y, Z {derived.get(source, source)}"


def new_document(
    source: Source,
    recording: Recording,
    processing: Processing,
    progress: Progress | None = None,
    *,
    electrodes: tuple[tuple[str, str], ...] = (),
    with_overview: bool = True,
) -> Document:
    """Find the beats, and for a long recording also what the rhythm strip needs to zoom out.

    Both come from the cache if they are there. `recording` is already corrected for `electrodes`.
    """
    progress = progress or Progress()
    if not recording.is_long:
        return Document(source, recording, processing, find_beats(recording, processing, progress))
    from vcg_core.io.stored.cache import Cache, cached_overview  # not needed for the first loop

    finding = stage(progress, 0, 0.95 if with_overview else 1)
    if (path := source.path) is None:
        found = find_beats(recording, processing, finding)
    else:
        found = Cache(long_recordings_folder()).find_beats(
            recording,
            processing,
            lambda: source.options().identity(source.checksum or checksum(Path(path)), electrodes),
            finding,
        )
    extremes = cached_overview(found.signals, stage(progress, 0.95, 1)) if with_overview else None
    return Document(source, recording, processing, found, overview=extremes)


def strip_lead(document: Document, chosen: str | None) -> str:
    """Return the chosen lead if this recording has it, else lead II, else its first."""
    leads = document.found.signals.leads
    return next(lead for lead in (chosen, "II", leads[0]) if lead in leads)


def age_and_sex(document: Document, person: Person) -> tuple[float | None, Sex | None]:
    """Return the age and sex that the user typed, or else those in the file."""
    subject = document.recording.subject
    age_years = subject.age_years if person.age_years is None else person.age_years
    return age_years, person.sex or subject.sex


def _age_text(years: float) -> str:
    """Give an infant's age in the largest unit of which it has two."""
    for unit, per_year in (("years", 1), ("months", 12), ("days", 365.25), ("hours", 8766)):
        if (count := years * per_year) >= 1.99 or (unit == "years" and count == 1):
            return f"{count:.0f} {unit}" if count > 1 else "1 year"
    return "under 1 year"  # a stated 0 does not say more


def identity_text(
    document: Document, person: Person, *, identified: bool = True, file: str = ""
) -> str:
    """Return identifier, age, sex, BMI and date."""
    subject = document.recording.subject
    age_years, sex = age_and_sex(document, person)
    identifier = subject.identifier or file or document.name
    parts = (
        identified and (f"ID {identifier}" if identifier.isdigit() else identifier),
        age_years is not None and _age_text(age_years),
        sex,
        person.bmi is not None and f"BMI {person.bmi:g} kg/m²",
        identified and subject.recorded_on and subject.recorded_on.replace("T", " ")[:16],
    )
    return " · ".join(part for part in parts if part)
