import json
import pickle
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pytest

from vcg_core.io.stored.models import read_model, write_model
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.errors import ReadError, VcgError


@dataclass(frozen=True, eq=False)
class Toy:
    KIND: ClassVar[str] = "toy"
    VERSION: ClassVar[int] = 2
    weights: tuple[Floats, ...]
    counts: Ints
    rate_hz: float

    def __post_init__(self):
        if self.rate_hz <= 0:
            raise VcgError("The rate must be above 0 Hz.")


@pytest.fixture
def path(tmp_path):
    weights = (np.array([[0.1, np.nan], [1 / 3, 2.0]]), np.zeros((0, 3)))
    write_model(tmp_path / "toy.json", Toy(weights, np.arange(3), np.float64(250)))
    return tmp_path / "toy.json"


def test_a_model_comes_back_bit_for_bit(path):
    model = read_model(path, Toy)
    np.testing.assert_array_equal(model.weights[0], [[0.1, np.nan], [1 / 3, 2.0]], strict=True)
    np.testing.assert_array_equal(model.counts, np.arange(3), strict=True)
    assert (model.weights[1].shape, model.rate_hz) == ((0, 3), 250)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda stored: stored.update(version=3), "newer"),
        (lambda stored: stored.update(kind="waves"), "of the kind 'waves'"),
        (lambda stored: stored.update(format="vcg-workspace"), "no model"),
        (lambda stored: stored["model"].pop("counts"), "damaged"),
        (lambda stored: stored["model"].update(rate_hz=-1), "damaged"),
        (lambda stored: stored["model"]["counts"].update(shape=[4]), "damaged"),
        (lambda stored: stored["model"]["counts"].update(values=[1, 2, "3"]), "damaged"),
    ],
)
def test_a_changed_model_is_refused_with_the_cause(path, change, cause):
    stored = json.loads(path.read_text())
    change(stored)
    path.write_text(json.dumps(stored))
    with pytest.raises(ReadError, match=cause):
        read_model(path, Toy)


@pytest.mark.parametrize("content", [b"", b'{"format": "vcg-model", "ki', pickle.dumps([1])])
def test_a_foreign_file_is_no_model(path, content):
    path.write_bytes(content)
    with pytest.raises(ReadError, match="no model"):
        read_model(path, Toy)
