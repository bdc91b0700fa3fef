"""The fitted numbers of the findings; `docs/training.md` says how to fit them again."""

from functools import cache
from pathlib import Path

import numpy as np

from vcg_core.model.arrays import Floats

PATH = Path(__file__).with_name("findings.npz")


@cache
def load() -> dict[str, Floats]:
    """Return the arrays of the additive models and of the normal loop."""
    with np.load(PATH) as file:
        return {key: file[key].astype(np.float64) for key in file.files}
