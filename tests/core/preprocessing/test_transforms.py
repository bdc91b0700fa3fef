import numpy as np
import pytest

from vcg_core.model.errors import LeadError
from vcg_core.model.leads import INDEPENDENT_LEADS, TWELVE_LEADS, XYZ_LEADS
from vcg_core.model.processing import TRANSFORM_TITLES, Processing
from vcg_core.preprocessing.transforms import (
    FORWARD_DOWER,
    TRANSFORM_MATRICES,
    to_xyz,
    xyz_source,
    xyz_weights,
)


@pytest.mark.parametrize(
    ("leads", "processing", "source"),
    [
        (TWELVE_LEADS + XYZ_LEADS, Processing(), "recorded"),
        (TWELVE_LEADS + XYZ_LEADS, Processing(transform="dower"), "dower"),
        (INDEPENDENT_LEADS, Processing(), "kors"),
        (("II", "V2", "V6"), Processing(transform="quasi"), "quasi"),
        (("A", "B", "C"), Processing(transform="kors", axes=("C", "A", "B")), "assigned"),
        (("I", "II", "X", "Y"), Processing(), None),
    ],
)
def test_the_source_follows_the_leads_and_the_choice(leads, processing, source):
    assert xyz_source(leads, processing) == source


@pytest.mark.parametrize(
    "processing", [Processing(transform="kors"), Processing(axes=("I", "II", "V3"))]
)
def test_a_choice_without_its_leads_names_them(processing):
    with pytest.raises(LeadError, match=r"needs .*V3.*but the recording has I, II\."):
        xyz_source(("I", "II"), processing)


def test_inverse_dower_is_the_pseudo_inverse_of_the_lead_vectors():
    assert TRANSFORM_MATRICES["dower"] == pytest.approx(np.linalg.pinv(FORWARD_DOWER).T, abs=6e-4)


@pytest.mark.parametrize("name", TRANSFORM_TITLES)
def test_every_transform_keeps_each_axis_and_the_handedness(name):
    recovered = TRANSFORM_MATRICES[name] @ FORWARD_DOWER.T
    assert np.all(np.diag(recovered) / np.linalg.norm(recovered, axis=1) > 0.9)
    assert np.linalg.det(recovered) > 0


def test_leads_go_by_name():
    rng = np.random.default_rng(0)
    samples_mv, order = rng.normal(size=(20, 8)), rng.permutation(8)
    weights = xyz_weights([INDEPENDENT_LEADS[at] for at in order], Processing())
    assert to_xyz(samples_mv[:, order], weights) == pytest.approx(
        samples_mv @ TRANSFORM_MATRICES["kors"].T
    )


def test_a_gap_reaches_only_the_axis_that_uses_its_lead():
    weights = xyz_weights(("A", "B", "C", "D"), Processing(axes=("C", "A", "B")))
    xyz_mv = to_xyz(np.array([[1, np.nan, 3, np.nan]]), weights)
    np.testing.assert_array_equal(xyz_mv, [[3, 1, np.nan]])
