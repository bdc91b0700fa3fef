"""Reads the open recording: its findings, its normal loop and the verdict."""

from dataclasses import dataclass
from typing import Literal

from vcg_app.state.feature import Feature, Task
from vcg_app.state.reading import ReadingInputs, read, reading_inputs
from vcg_core.analyses.params import CheckedParams, option

# In samples × leads. Up to the first, reading follows a marker's drag; up to the second, the
# verdict comes with the loop.
_MAX_PREVIEW_VALUES, _MAX_AHEAD_VALUES = 130_000, 2_000_000


@dataclass(frozen=True, kw_only=True)
class Params(CheckedParams):
    """How the reading is drawn; nothing here changes it."""

    ghost: Literal["nearest", "typical", "none"] = option(
        "nearest", "--ghost", "the normal loop that is drawn beside the patient's"
    )


def _size(given: ReadingInputs) -> int:
    return given.recording.n_samples * len(given.recording.leads)


FEATURE = Feature(
    name="findings",
    Params=Params,
    task=Task(
        "Reading",
        reading_inputs,
        read,
        preview=lambda given: given if _size(given) <= _MAX_PREVIEW_VALUES else None,
        ahead=lambda given: _size(given) <= _MAX_AHEAD_VALUES,
    ),
    command=lambda file, *_: ["findings", file],
)
