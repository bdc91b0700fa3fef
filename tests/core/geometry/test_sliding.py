import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose

from core.analyses.made_loops import POSTURE, ellipse, line, twisted, walks
from vcg_core.geometry.sliding import sliding_planes


def by_svd(loops, span, stride):
    spans = sliding_window_view(loops, span, axis=1)[:, ::stride].swapaxes(-1, -2)
    spans = spans - spans.mean(axis=-2, keepdims=True)
    normals = np.linalg.svd(spans, full_matrices=False)[2][..., 2, :]
    return normals, np.abs(spans @ normals[..., None]).sum(axis=(-2, -1))


@pytest.mark.parametrize(("span", "stride"), [(3, 1), (25, 1), (25, 7), (120, 1), (9, 500)])
def test_running_sums_agree_with_one_svd_for_each_span(span, stride):
    loops = np.concatenate([walks(0, 80, 120, 3), [twisted() + 50]])
    found = sliding_planes(loops, span, stride)
    normals, errors = by_svd(loops, span, stride)
    assert np.linalg.norm(np.cross(found.normal, normals), axis=-1).max() < 1e-5
    assert_allclose(np.linalg.norm(found.normal, axis=-1), 1)
    assert_allclose(found.error, errors, atol=1e-8)
    assert ((found.normal[:, 1:] * found.normal[:, :-1]).sum(axis=-1) >= 0).all()


@pytest.mark.parametrize("posture", [np.eye(3), np.eye(3)[[1, 2, 0]], np.eye(3)[::-1], POSTURE])
def test_a_whole_circle_with_two_equal_eigenvalues_has_its_normal(posture):
    circle = ellipse(24) * [1, 2, 1] @ posture.T
    found = sliding_planes(circle[None], 24)
    assert abs(found.normal[0, 0] @ posture[:, 2]) == pytest.approx(1, abs=1e-12)
    assert found.reliable.all()


def test_straight_and_still_spans_are_flagged_but_keep_a_unit_normal():
    loop = np.concatenate([twisted(), line(), np.full((120, 3), 0.3)])
    found = sliding_planes(np.array([loop, 0 * loop]), 25)
    assert found.reliable[0, :96].all()
    assert not found.reliable[0, 120:216].any()
    assert not found.reliable[0, 240:].any()
    assert not found.reliable[1].any()
    assert_allclose(np.linalg.norm(found.normal, axis=-1), 1)
    assert_allclose(found.normal[0, 120:216] @ (line()[-1] - line()[0]), 0, atol=1e-9)
