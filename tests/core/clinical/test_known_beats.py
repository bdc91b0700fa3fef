import numpy as np
import pytest
from scipy.signal import find_peaks, peak_widths
from scipy.spatial import ConvexHull

from core.analyses.made_loops import POSTURE, turn
from core.clinical.made_beats import P_MV, QRS_MV, T_MV, measured, triangles, with_qrs
from vcg_core.clinical.amplitudes import highest_peaks
from vcg_core.clinical.catalogue import CATALOGUE
from vcg_core.clinical.loop_shape import regions
from vcg_core.model.leads import INDEPENDENT_LEADS, XYZ_LEADS

PHASE = np.linspace(0, 2 * np.pi, 101)
QRS_T_DEG = np.degrees(np.arccos(0.27 / 0.75))


@pytest.mark.parametrize("fs_hz", [500, 1000, 2000])
def test_a_beat_of_triangles_gives_the_values_worked_out_on_paper(fs_hz):
    expected = {
        **{"p_dur": 100, "pr_int": 160, "qrs_int": 100, "qt_int": 400, "vm_tpeak_time": 300},
        **{"vm_tpeak_tend_abs_diff": 100, "vm_tpeak_tend_jt_ratio": 2 / 3},
        **{"q_area_mag": 75, "t_area_mag": 75, "p_area_mag": 5, "p_peak_mag": 0.1},
        **{"svg_x": 60, "svg_y": 90, "svg_z": -60, "svg_area_az": -45, "t_peak_az": -90},
        **{"svg_area_el": np.degrees(np.arctan2(60 * np.sqrt(2), 90)), "ZT_area": -60},
        **{"sai_qrst": 210, "sai_vm": 150, "VMQ_area": 75, "peak_qrst_ratio": 3},
        **{"qrst_angle_area": QRS_T_DEG, "svg_t_angle_area": QRS_T_DEG / 2},
        **{"qrst_angle_peak_frontal": np.degrees(np.arctan2(4, 3))},
        **{"speed_max": 1.5 / 40, "speed_qrs_med": 1.5 / 60, "speed_t_min": 0.5 / 200},
        **{"vcg_length_qrst": 4, "vcg_length_p": 0.2, "qrs_10ms_mag": 0.375, "st60_mag": 0.15},
        **{"qrs_terminal40_mag": 0.5, "qrs_max_horizontal_mag": 1.2, "qrs_max_sagittal_deg": 90},
        **{"qrs_frontal_axis": np.degrees(np.arctan2(3, 4)), "t_frontal_axis": 90},
        **{"p_frontal_axis": np.degrees(np.arctan2(4, 3)), "baseline": 0},
        **{"X_r_wave": 1.2, "X_r_wave_loc": 40, "X_s_wave": 0, "Z_t_max": -0.4, "Y_t_area": 45},
    }
    measures = measured(triangles(fs_hz), fs_hz).measures
    assert {key: measures[key] for key in expected} == pytest.approx(expected, abs=1e-9)


def test_what_has_no_direction_or_plane_is_null_with_its_cause():
    result = measured(triangles())
    assert "is zero" in result.reasons["st_az"]
    assert "straight line" in result.reasons["qrs_loop_normal"]
    assert "too narrow" in result.reasons["qrs_sense_frontal"]
    assert "no peak" in result.reasons["X_t_max"]
    assert "beat array" in result.reasons["qtc_bazett"]


def wobbly(seed):
    rng = np.random.default_rng(seed)
    waves = np.sin(np.outer(np.arange(900), rng.uniform(0.01, 0.06, 4)) + rng.uniform(0, 6, 4))
    return triangles() + waves @ rng.normal(0, 0.02, (4, 3))


@pytest.mark.parametrize("seed", range(4))
def test_sizes_and_angles_between_vectors_ignore_a_rotation(seed):
    one, other = (measured(wobbly(seed) @ each).measures for each in (np.eye(3), POSTURE))
    words = ("_mag", "_angle", "speed", "loop_", "_S", "_length", "_dihedral", "sai_vm")
    keys = [key for key in one if any(word in key for word in words) and one[key] is not None]
    keys = [key for key in keys if not any(x in key for x in ("frontal", "qrs_max_", "normal"))]
    assert len(keys) > 60
    assert [other[key] for key in keys] == pytest.approx([one[key] for key in keys], rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_every_measure_scales_as_its_unit_says(seed):
    one, other = (measured(wobbly(seed) * gain).measures for gain in (1, 2))
    powers = {"mV": 1, "mV·ms": 1, "mV/ms": 1, "mV²": 2}
    for key, value in one.items():
        if isinstance(value, float) and "t_max" not in key:  # its threshold is absolute
            assert other[key] == pytest.approx(value * 2 ** powers.get(CATALOGUE[key].unit, 0)), key


def test_an_ellipse_has_its_area_roundness_and_plane():
    flat_mv = np.column_stack([1 - np.cos(PHASE), 0.5 * np.sin(PHASE), 0 * PHASE])
    measures = measured(with_qrs(flat_mv @ POSTURE.T)).measures
    assert measures["qrsloop_area"] == pytest.approx(np.pi / 2, rel=1e-3)
    assert measures["qrsloop_perimeter"] == pytest.approx(4.8442, rel=1e-3)
    assert measures["qrsloop_roundness"] == pytest.approx(2, rel=0.02)
    assert measures["qrsloop_rmse"] == pytest.approx(0, abs=1e-12)
    assert measures["qrs_loop_normal"] == pytest.approx(-POSTURE[:, 2] * np.sign(POSTURE[2, 2]))


@pytest.mark.parametrize(
    ("plane", "right", "down"),
    [
        ("frontal", [1, 0, 0], [0, 1, 0]),
        ("horizontal", [1, 0, 0], [0, 0, -1]),
        ("sagittal", [0, 0, 1], [0, 1, 0]),
    ],
)
def test_the_sense_is_that_seen_on_the_screen(plane, right, down):
    def sense(across, downwards):
        loop_mv = np.outer(across, right) + np.outer(downwards, down)
        return measured(with_qrs(loop_mv)).measures[f"qrs_sense_{plane}"]

    # From twelve o'clock towards three.
    assert sense(np.sin(PHASE), 1 - np.cos(PHASE)) == "clockwise"
    assert sense(-np.sin(PHASE), 1 - np.cos(PHASE)) == "counter-clockwise"
    assert sense(np.sin(PHASE), np.sin(2 * PHASE)) == "figure of eight"


@pytest.mark.parametrize("seed", range(5))
def test_the_area_of_a_tangled_polygon_is_that_of_casting_rays(seed):
    polygon = np.random.default_rng(seed).random((9, 2))
    x, y = (np.mgrid[:300, :300][..., None] + 0.5) / 300
    (x0, y0), (x1, y1) = polygon.T, np.roll(polygon, -1, axis=0).T
    crossed = ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    areas, winding = regions(polygon)
    assert areas[winding % 2 == 1].sum() == pytest.approx((crossed.sum(-1) % 2).mean(), abs=1e-3)
    assert areas @ winding == pytest.approx((x0 * y1 - x1 * y0).sum() / 2)


def test_the_highest_prominent_peak_is_that_of_scipy():
    signals = np.random.default_rng(0).normal(size=(60, 200)).cumsum(axis=0)
    absent = 0
    for signal, top, prominence, width in zip(signals.T, *highest_peaks(signals, 3), strict=True):
        peaks, about = find_peaks(signal, prominence=3)
        if not len(peaks):
            absent += 1
            assert np.isnan(prominence)
            continue
        best = signal[peaks].argmax()
        assert (top, prominence) == (peaks[best], pytest.approx(about["prominences"][best]))
        assert 0 <= width - peak_widths(signal, [top])[0][0] <= 2
    assert 0 < absent < 100


def test_tcrt_is_the_cosine_between_straight_loops():
    spread = np.linalg.qr(np.random.default_rng(0).normal(size=(8, 3)))[0]
    leads_mv = np.hstack([triangles() @ spread.T, triangles()])
    measures = measured(leads_mv, 1000, INDEPENDENT_LEADS + XYZ_LEADS).measures
    assert measures["TCRT_angle"] == pytest.approx(QRS_T_DEG)
    # The other limb leads follow from I and II.
    assert measures["L3_qrs_area"] == pytest.approx(50 * (spread[1] - spread[0]) @ QRS_MV)


def test_the_t_peak_is_the_top_of_the_hill_that_the_marker_is_on():
    beat_mv = triangles() + np.outer(np.interp(range(900), [355, 365, 400], [0, 8, 0]), P_MV)
    times_ms = [measured(beat_mv, t_peak=at).measures["vm_tpeak_time"] for at in (540, 470, None)]
    assert times_ms == [300, 210, 105]


def test_beats_that_swing_to_and_fro_have_that_variability():
    beats_mv = [triangles() @ turn([0, 1, 0], 4 * (-1) ** at) for at in range(10)]
    measures = measured(beats_mv).measures
    swung = turn([0, 1, 0], 8) @ T_MV
    assert measures["tt_angle"] == pytest.approx(np.degrees(np.arccos(swung @ T_MV / 0.25)))
    assert measures["svg_az_sd"] == pytest.approx(4, rel=1e-3)
    assert [measures["svg_el_sd"], measures["svg_mag_cv"]] == pytest.approx([0, 0], abs=1e-9)
    behind = measured(np.array(beats_mv) @ turn([0, 1, 0], -135)).measures
    assert abs(behind["svg_area_az"]) > 170
    assert behind["svg_az_sd"] == pytest.approx(measures["svg_az_sd"])


def test_the_clouds_are_the_hulls_of_thirty_beats_and_likeness_is_over_all_pairs():
    warps = np.eye(3) + np.random.default_rng(0).normal(0, 0.05, (35, 3, 3))
    beats_mv = triangles() @ warps
    measures = measured(beats_mv).measures
    assert measures["r_cloud_volume"] == pytest.approx(ConvexHull(QRS_MV @ warps[:30]).volume)
    assert measures["t_cloud_volume"] == pytest.approx(ConvexHull(T_MV @ warps[:30]).volume)
    z = beats_mv[:, 260:661, 2] / np.linalg.norm(beats_mv[:, 260:661, 2], axis=1, keepdims=True)
    likeness = (z @ z.T)[np.triu_indices(35, 1)].mean()
    assert measures["beat_cross_correlation"][2] == pytest.approx(likeness)
    assert "has 29" in measured(beats_mv[:29]).reasons["r_cloud_volume"]
