"""Reads the open recording: its findings, its normal loop and the verdict."""

from dataclasses import dataclass
from typing import Literal

from vcg_app.state.feature import Feature, Task
from vcg_app.state.reading import ReadingInputs, read, reading_inputs
from vcg_core.analyses.params import CheckedParams, option

_MAX_PREVIEW_VALUES = 700_000  # samples × leads; up to here, the verdict comes with the loop


@dataclass(frozen=True, kw_only=True)
class Params(CheckedParams):
    """How the reading is drawn; nothing here changes it."""

    ghost: Literal["nearest", "typical", "none"] = option(
        "nearest", "--ghost", "the normal loop that is drawn beside the patient's"
    )


def _preview(given: ReadingInputs) -> ReadingInputs | None:
    size = given.recording.n_samples * len(given.recording.leads)
    return given if size <= _MAX_PREVIEW_VALUES else None


FEATURE = Feature(
    name="findings",
    Params=Params,
    task=Task("Reading", reading_inputs, read, preview=_preview),
    command=lambda file, *_: ["findings", file],
)
