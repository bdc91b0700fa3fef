import numpy as np
import pytest

from vcg_core.beats.synthetic import example, simulate
from vcg_core.model.errors import VcgError
from vcg_core.model.leads import TWELVE_LEADS, XYZ_LEADS


@pytest.fixture(scope="module")
def made():
    return simulate()


@pytest.fixture(scope="module")
def qrs_mv(made):
    start, end = made.markers[1, 2:4].astype(int)
    return made.clean_xyz_mv[start : end + 1]


def test_the_example_is_plainly_named_and_complete():
    recording = example(3, fs_hz=500)
    assert (recording.format, recording.subject.identifier) == ("synthetic", "Synthetic example")
    assert (recording.leads, recording.n_samples) == (TWELVE_LEADS + XYZ_LEADS, 1500)
    assert recording.lead("II") == pytest.approx(recording.lead("I") + recording.lead("III"))


def test_the_seed_decides_the_samples():
    first, again, other = (example(3, seed=seed).samples_mv for seed in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert not np.allclose(first, other)


@pytest.mark.parametrize(("right", "up"), [((1, 0, 0), (0, 0, 1)), ((0, 0, 1), (0, -1, 0))])
def test_a_normal_qrs_runs_counter_clockwise_from_above_and_from_the_left(qrs_mv, right, up):
    x, y = qrs_mv @ right, qrs_mv @ up
    assert np.sum(x[:-1] * y[1:] - x[1:] * y[:-1]) / 2 > 0.3


def test_the_qrs_loop_is_nearly_but_not_quite_planar(qrs_mv):
    sizes = np.linalg.svd(qrs_mv - qrs_mv.mean(axis=0), compute_uv=False)
    assert 0.005 < sizes[2] / sizes[0] < 0.1


def test_the_r_wave_grows_across_the_chest(made):
    start, end = made.markers[1, 2:4].astype(int)
    net_mv = {
        lead: made.recording.lead(lead)[start:end].mean() for lead in ("I", "II", "aVR", "V1", "V5")
    }
    assert min(net_mv["I"], net_mv["II"], net_mv["V5"]) > 0 > max(net_mv["aVR"], net_mv["V1"])


def test_the_dipole_rests_exactly_outside_the_marked_waves(made):
    moving = np.zeros(len(made.clean_xyz_mv), dtype=bool)
    for start, end in np.vstack([made.markers[:, [0, 1]], made.markers[:, [2, 5]]]):
        if np.isfinite(start):
            moving[int(start) : int(end) + 1] = True
            assert made.clean_xyz_mv[[int(start) + 1, int(end) - 1]].any(axis=1).all()
    assert np.abs(made.clean_xyz_mv[~moving]).max() < 1e-12


def test_ectopic_beats_come_early_and_ventricular_ones_have_no_p_wave(made):
    rr = np.diff(made.sample, prepend=-900)
    assert set(made.kind) == {"normal", "supraventricular", "ventricular"}
    assert rr[made.kind != "normal"].max() < 0.8 * rr[made.kind == "normal"].min()
    np.testing.assert_array_equal(np.isnan(made.markers[:, 0]), made.kind == "ventricular")


@pytest.mark.parametrize("seconds", [0, -1, np.nan, np.inf])
def test_a_length_without_samples_is_refused(seconds):
    with pytest.raises(VcgError, match="above 0"):
        example(seconds)
