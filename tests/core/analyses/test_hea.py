from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from core.analyses.made_loops import (
    POSTURE,
    analyse,
    beats_of,
    ellipse,
    everything,
    line,
    twisted,
    walks,
)
from vcg_core.analyses import hea
from vcg_core.model.errors import VcgError


@pytest.mark.parametrize(("sense", "azimuth_deg"), [(1, 90), (-1, -90)])
def test_a_flat_loop_has_its_own_normal_at_every_step(sense, azimuth_deg):
    result = analyse(hea, [ellipse()[::sense]], window=(20, 100))
    assert_allclose(result.time_ms, np.arange(20, 100))
    assert_allclose(result.azimuth_deg, azimuth_deg)
    assert_allclose(result.elevation_deg, 90)
    assert_allclose([result.global_azimuth_deg, result.global_elevation_deg], [[azimuth_deg], [90]])
    assert result.error_mv.max() < 1e-9
    assert result.reliable.all()
    assert result.warnings == ()


@pytest.mark.parametrize("fs_hz", [360, 1000, 2000])
def test_the_normal_of_a_helix_is_its_binormal_at_any_rate(fs_hz):
    def helix(time_ms):
        phase = time_ms / 40
        points = np.stack([np.cos(phase), np.sin(phase), 0.3 * phase], axis=-1)
        binormals = np.stack([0.3 * np.sin(phase), -0.3 * np.cos(phase), 1 + 0 * phase], axis=-1)
        return points @ POSTURE.T, binormals @ POSTURE.T / np.hypot(0.3, 1)

    loop, _ = helix(np.arange(0, 200, 1000 / fs_hz))
    result = analyse(hea, [loop], fs_hz, window=(50, 150))
    points, binormals = helix(result.time_ms)
    assert_allclose(result.point_mv[0], points, atol=1e-12)
    assert_allclose(result.normal[0], binormals, atol=0.005)
    assert_allclose(np.diff(result.time_ms), max(1, 1000 / fs_hz))


def test_a_span_is_centred_and_reads_past_the_window():
    loops = walks(0, 1, 120, 3)
    result = analyse(hea, loops, 500, window=(40, 200), span_ms=27, step_ms=10)
    assert result.half_span_ms == 12
    assert_allclose(result.time_ms, np.arange(40, 200, 10))
    for step, sample in enumerate(range(20, 100, 5)):
        span = loops[0, sample - 6 : sample + 7] - loops[0, sample - 6 : sample + 7].mean(axis=0)
        expected = np.abs(span @ np.linalg.svd(span)[2][2]).sum()
        assert result.error_mv[0, step] == pytest.approx(expected)


def test_signs_are_continuous_anchored_at_the_peak_and_turn_with_the_loop():
    loops = walks(1, 30, 120, 3)
    result = analyse(hea, loops, window=(12, 108))
    assert ((result.normal[:, 1:] * result.normal[:, :-1]).sum(axis=-1) >= 0).all()
    at_peak = result.normal[range(30), np.linalg.norm(result.point_mv, axis=-1).argmax(axis=1)]
    assert ((at_peak * result.global_normal).sum(axis=-1) > 0).all()
    turned = analyse(hea, 1000 * loops @ POSTURE, window=(12, 108))
    assert_allclose(turned.normal, result.normal @ POSTURE, atol=1e-7)
    assert_allclose(turned.error_mv, 1000 * result.error_mv)
    assert (turned.reliable == result.reliable).all()


def test_steps_whose_span_leaves_the_beat_are_left_out_with_a_warning():
    result = analyse(hea, [twisted()])
    assert_allclose(result.time_ms, np.arange(12, 108))
    assert "within 12 ms of the beat's ends" in result.warnings[0]


def test_the_heart_vector_has_its_own_direction_and_none_at_zero():
    result = analyse(hea, [np.roll(ellipse(), 30, axis=0)], window=(30, 100))
    assert np.isnan(result.heart_azimuth_deg[0, 0])
    assert "heart vector is zero" in result.warnings[0]
    assert result.heart_azimuth_deg[0, 30] == pytest.approx(0)
    assert result.heart_elevation_deg[0, 30] == pytest.approx(90 + np.degrees(np.arctan(0.5)))


def test_a_line_with_noise_has_no_reliable_step_and_says_so():
    result = analyse(hea, [line() + np.random.default_rng(0).normal(0, 1e-4, (120, 3))])
    assert not result.reliable.any()
    assert any("No step is reliable in beat 1" in warning for warning in result.warnings)


@pytest.mark.parametrize("limbs", [(), ("I", "II"), ("I", "aVF")])
@pytest.mark.parametrize("axis_deg", [-120, -30, 0, 60, 170])
def test_the_frontal_axis_is_that_of_the_dipole_during_qrs(axis_deg, limbs):
    size_mv = np.interp(np.arange(120), [0, 20, 50, 80, 100, 119], [0, -0.1, 1, -0.3, 0, -5])
    gains = {"X": (0, 1), "Y": (90, 1), "I": (0, 1), "II": (60, 1), "aVF": (90, np.sqrt(3) / 2)}
    leads_mv = [
        size_mv * gains[lead][1] * np.cos(np.radians(axis_deg - gains[lead][0]))
        for lead in ("X", "Y", *limbs)
    ]
    beats = beats_of(
        [np.stack([twisted()[:, 2], *leads_mv], axis=-1)], leads=("Z", "X", "Y", *limbs)
    )
    beats = replace(beats, markers=np.array([[np.nan, np.nan, 0, 100, np.nan, np.nan]]))
    result = hea.run(beats, everything(beats))
    assert result.frontal_axis_deg[0] == pytest.approx(axis_deg, abs=1e-9)
    assert result.frontal_leads == (limbs or ("X", "Y"))


@pytest.mark.parametrize(
    "change", [{"xyz_source": "assigned"}, {"markers": np.full((1, 6), np.nan)}]
)
def test_no_frontal_axis_is_made_up(change):
    beats = replace(beats_of([twisted()]), **change)
    result = hea.run(beats, everything(beats))
    assert np.isnan(result.frontal_axis_deg[0])
    assert "no frontal axis" in result.warnings[0]


@pytest.mark.parametrize(
    ("span_ms", "window", "message"),
    [(500, None, "does not fit in the beat"), (1.9, None, "at least 2 ms"), (25, (0, 10), "past")],
)
def test_a_span_that_cannot_work_is_refused(span_ms, window, message):
    with pytest.raises(VcgError, match=message):
        analyse(hea, [twisted()], window=window, span_ms=span_ms)
