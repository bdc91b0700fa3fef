"""Measures the median beat of the open recording."""

from dataclasses import dataclass, replace

from vcg_app.scene.charts.measure_rows import main_flag_sentences
from vcg_app.state.correction_edits import corrections_text
from vcg_app.state.document import Document
from vcg_app.state.feature import Feature, NoParams, Task
from vcg_core.analyses import measure
from vcg_core.model.progress import Progress

_MAX_PREVIEW_VALUES = 700_000  # samples × leads; up to here, measuring follows a marker's drag


@dataclass(frozen=True)
class _Inputs:
    document: Document
    late_potentials: bool = True  # they take most of the time


@dataclass(frozen=True, eq=False)
class Measured:
    """The core's result, with the warnings that are shown above the list of measures."""

    measured: measure.Result
    warnings: tuple[str, ...]


def _run(given: _Inputs, progress: Progress) -> Measured:
    document = given.document
    result = measure.run(
        document.recording,
        document.beats,
        document.processing,
        progress,
        late_potentials=given.late_potentials,
    )
    changes = corrections_text(document.corrections)
    corrected = [f"Corrected: {changes}."] if changes else []
    sentences = (*corrected, *document.beats.warnings, *main_flag_sentences(result))
    return Measured(result, tuple(dict.fromkeys(sentences)))


def _preview(given: _Inputs) -> _Inputs | None:
    recording = given.document.recording
    small = recording.n_samples * len(recording.leads) <= _MAX_PREVIEW_VALUES
    return replace(given, late_potentials=False) if small else None


FEATURE = Feature(
    name="measures",
    Params=NoParams,
    task=Task("Measuring", lambda document, _: _Inputs(document), _run, preview=_preview),
    command=lambda file, *_: ["measure", file],
)
