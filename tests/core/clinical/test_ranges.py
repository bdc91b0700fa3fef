import pytest

from vcg_core.clinical.catalogue import CATALOGUE, MAIN_KEYS
from vcg_core.clinical.ranges import KORS_KEYS, Range, is_outside, normal_range


def limits(key, **given):
    found = normal_range(key, **{"xyz_source": "kors", "origin": "flat", "hr_bpm": 68} | given)
    return found and (found.low, found.high)


@pytest.mark.parametrize(
    ("key", "women", "men"),
    [
        ("svg_area_mag", (23, 93), (34, 105)),
        ("svg_area_az", (-30, 28), (-46, 13)),
        ("svg_area_el", (37, 73), (42, 78)),
        ("sai_qrst", (62, 173), (92, 204)),
        ("sai_vm", (41, 111), (60, 130)),
        ("qrst_angle_area", (7, 89), (11, 105)),
        ("qrst_angle_peak", (3, 53), (5, 92)),
        ("VMQ_area", (24, 56), (28, 57)),
    ],
)
def test_limits_in_middle_age_are_the_published_ones_and_unknown_sex_spans_both(key, women, men):
    assert limits(key, sex="female", age_years=45, bmi=25) == pytest.approx(women, abs=0.5)
    assert limits(key, sex="male") == pytest.approx(men, abs=0.5)
    lows, highs = zip(women, men, strict=True)
    assert limits(key) == pytest.approx((min(lows), max(highs)), abs=0.5)


@pytest.mark.parametrize(
    ("name", "edge", "step"),
    [("age_years", 29.5, -6.32), ("bmi", 20.5, -5.98), ("hr_bpm", 80.5, -6.23)],
)
def test_a_class_changes_where_the_rounded_input_does(name, edge, step):
    below, above = (limits("svg_area_mag", sex="male", **{name: edge + by}) for by in (-0.1, 0))
    assert above[1] - below[1] == pytest.approx(step)


def test_limits_stay_inside_the_quantity_and_an_unknown_rate_spans_all():
    assert limits("svg_area_mag", sex="male", age_years=90, bmi=60, hr_bpm=120)[0] == 0
    assert limits("qrst_angle_peak", sex="male", age_years=90, bmi=60)[1] == 180
    slow, fast = (limits("sai_vm", hr_bpm=rate) for rate in (40, 140))
    assert limits("sai_vm", hr_bpm=None) == (fast[0], slow[1])


def test_children_other_matrices_and_other_origins_have_no_limits():
    assert not any(limits(key, age_years=17) for key in CATALOGUE)
    for change in ({"xyz_source": "recorded"}, {"xyz_source": "dower"}, {"origin": "pq"}):
        assert not any(limits(key, **change) for key in KORS_KEYS)
        assert limits("pr_int", **change) == (120, 200)
    assert limits("q_area_mag") is None
    assert limits("fqrs", xyz_source="assigned") is None


def test_conventional_limits_follow_sex():
    assert [limits("qtc_bazett", sex=sex)[1] for sex in ("male", "female", None)] == [450, 460, 460]
    assert [limits("cornell_lvh_mv", sex=sex)[1] for sex in ("male", "female")] == [2.8, 2.0]
    assert limits("rms40") == (20, None)


def test_every_measure_has_a_title_of_its_own():
    assert len({entry.title for entry in CATALOGUE.values()}) == len(CATALOGUE)
    assert {*MAIN_KEYS, *KORS_KEYS} <= CATALOGUE.keys()


def test_a_value_and_its_limits_are_compared_as_they_are_shown():
    rate = Range(60.0, 100.0, "")
    assert [is_outside("hr", bpm, rate) for bpm in (59.4, 59.6, 100.4, 100.6)] == [1, 0, 0, 1]
    assert not is_outside("qrst_angle_area", 80.3, Range(None, 79.6, ""))
