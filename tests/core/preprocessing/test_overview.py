import numpy as np
import pytest

from vcg_core.model import samples
from vcg_core.model.errors import LeadError
from vcg_core.model.recording import Recording
from vcg_core.preprocessing.overview import overview

COUNT = 600_037


@pytest.fixture(scope="module")
def made():
    xyz_mv = np.random.default_rng(0).normal(size=(COUNT, 3))
    xyz_mv[100_000:190_000, 1] = np.nan
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(samples, "CHUNK_SAMPLES", 70_001)
        return xyz_mv, overview(Recording(xyz_mv, 250, ("X", "Y", "Z")))


@pytest.mark.parametrize("lead", ["Y", "magnitude"])
@pytest.mark.parametrize("columns", [1, 7, 900])
@pytest.mark.parametrize(
    ("start", "stop"), [(-50, 10**9), (777, 500_003), (99_990, 100_400), (5, 6), (599_000, COUNT)]
)
def test_each_bin_has_the_extremes_of_its_samples(made, lead, columns, start, stop):
    xyz_mv, found = made
    lead_mv = xyz_mv[:stop, 1] if lead == "Y" else np.linalg.norm(xyz_mv[:stop], axis=1)
    sample, low_mv, high_mv = found.extremes(lead, start, stop, columns)
    assert sample[0] == max(start, 0)
    assert min(columns, len(lead_mv) - sample[0]) / 2 <= len(sample) <= 2 * columns + 1
    np.testing.assert_allclose(low_mv, np.fmin.reduceat(lead_mv, sample), rtol=1e-14)
    np.testing.assert_allclose(high_mv, np.fmax.reduceat(lead_mv, sample), rtol=1e-14)


def test_there_is_nothing_past_the_end_or_in_an_absent_lead(made):
    assert [len(each) for each in made[1].extremes("X", COUNT, COUNT + 9, 5)] == [0, 0, 0]
    with pytest.raises(LeadError):
        made[1].extremes("V1", 0, 9, 5)
