import numpy as np
import pytest

from core.clinical.made_beats import QRS_MV, found, made, triangles
from vcg_core.analyses import measure
from vcg_core.clinical.catalogue import CATALOGUE
from vcg_core.clinical.depiction import depict


def test_what_is_drawn_has_the_measured_angle_direction_or_length():
    recording, beats = found()
    measures, checked = measure.run(recording, beats).measures, 0
    for key, entry in CATALOGUE.items():
        if not (drawn := depict(key, beats)):
            assert {"p", "qrs", "t"}.isdisjoint(entry.needs)
            continue
        assert 0 < drawn.start_ms <= drawn.end_ms < beats.length_ms
        vectors = list(drawn.vectors_mv.values())
        assert all(np.linalg.norm(each) < 2.5 for each in vectors)
        if drawn.angle:
            one, other = (each / np.linalg.norm(each) for each in vectors[:2])
            seen = np.degrees(np.arccos(one @ other))
        elif key.endswith("_az"):
            seen = np.degrees(np.arctan2(vectors[0][2], vectors[0][0]))
        elif key.endswith("_frontal_axis"):
            seen = np.degrees(np.arctan2(vectors[0][1], vectors[0][0]))
        elif key.endswith("_mag") and entry.unit == "mV":
            seen = np.linalg.norm(vectors[0])
        elif key in ("p_dur", "pr_int", "qrs_int", "qt_int", "vm_tpeak_tend_abs_diff"):
            seen = drawn.end_ms - drawn.start_ms
        else:
            continue
        assert seen == pytest.approx(measures[key]), key
        checked += 1
    assert checked > 45


def test_the_gradient_is_drawn_as_the_sum_of_its_parts():
    gradient, qrs, t = depict("svg_area_mag", made(triangles())).vectors_mv.values()
    assert gradient == pytest.approx(qrs + t)
    assert np.linalg.norm(gradient) == pytest.approx(np.linalg.norm(QRS_MV))


def test_nothing_is_drawn_for_a_wave_that_is_absent():
    beats = made(triangles(), p_on=None, t_off=None)
    assert [depict(key, beats) for key in ("p_peak_az", "qt_int", "qrs_loop_normal")] == [None] * 3
    assert depict("qrs_int", beats).end_ms == 360


@pytest.mark.parametrize(
    ("key", "span_ms"),
    [
        ("vm_tpeak_time", (260, 560)),
        ("X_jpt", (360, 360)),
        ("st_mag", (360, 360)),
        ("X_jpt60", (360, 420)),
        ("st60_mag", (360, 420)),
        ("qrs_terminal40_mag", (320, 360)),
        ("qrs_20ms_mag", (260, 280)),
    ],
)
def test_a_measure_of_part_of_a_wave_covers_that_part(key, span_ms):
    drawn = depict(key, made(triangles()))
    assert (drawn.start_ms, drawn.end_ms) == span_ms
