"""The fitted numbers of the findings; `docs/training.md` says how to fit them again."""

from functools import cache
from pathlib import Path

import numpy as np

from vcg_core.model.arrays import Floats

FOLDER = Path(__file__).parent


@cache
def load(name: str) -> dict[str, Floats]:
    """Return the arrays of one of the files here."""
    with np.load(FOLDER / f"{name}.npz") as file:
        return {key: file[key].astype(np.float64) for key in file.files}
