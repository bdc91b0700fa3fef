import pytest

from vcg_core.io.assembly.subjects import subject_from_notes


@pytest.mark.parametrize(
    ("written", "years"),
    [
        ("45 male", 45),
        ("45 Weiblich", 45),
        ("45 Sex: F", 45),
        ("45 years female", 45),
        ("6 months male", 0.5),
        ("006M", 0.5),
    ],
)
def test_a_sex_after_the_age_is_not_its_unit(written, years):
    assert subject_from_notes([f"Age: {written}"]).age_years == years
