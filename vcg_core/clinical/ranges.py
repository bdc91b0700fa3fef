"""Normal limits for adults. Each applies only under the conditions of the study that found it.

The regression on age, BMI and heart rate is Stabenau's (2023, doi:10.1111/jce.16062) as BRAVEHEART
implements it, with the term for race at its default. The percentiles of `VMQ_area` are from medRxiv
2025.02.12.25322179, and those of the ST vector are our own (`training.st_limits`). All three apply
only to the Kors matrix with the flat origin.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass

from vcg_core.clinical.catalogue import CATALOGUE, check_keys
from vcg_core.model.arguments import checked
from vcg_core.model.processing import TRANSFORM_TITLES

_ADULT_YEARS = 18
_SEXES = ("female", "male")

# A regression's intercept and the coefficients of the age, BMI and rate classes: women, then men.
_Regression = tuple[tuple[float, float, float, float], tuple[float, float, float, float]]
_MEAN_REGRESSIONS: dict[str, tuple[_Regression, float]] = {  # and half the 95 % range
    "svg_area_mag": (((79.99, -3.48, -0.44, -3.54), (118.95, -6.32, -5.98, -6.23)), 35.4),
    "svg_area_az": (((-9.57, -0.42, 3.03, 1.29), (-32.91, 0.23, 6.41, 1.03)), 29.3),
    "svg_area_el": (((49.84, 1.01, 0.86, 0.20), (54.92, 1.52, 0.69, -0.33)), 17.7),
    "sai_qrst": (((146.72, -4.07, -0.86, -5.05), (231.52, -11.31, -12.04, -8.51)), 55.6),
    "sai_vm": (((94.51, -2.61, -0.40, -3.20), (145.74, -7.00, -6.69, -5.49)), 35.0),
}
_LIMIT_REGRESSIONS: dict[str, tuple[_Regression, _Regression]] = {  # the lower and the upper
    "qrst_angle_area": (
        ((4.41, 0.68, 0.80, -0.28), (4.65, 0.80, 0.70, 0.85)),
        ((74.93, 5.87, -3.03, 0.70), (83.44, 0.42, 3.35, 4.59)),
    ),
    "qrst_angle_peak": (
        ((2.93, 0.14, 0.06, -0.01), (7.56, -0.67, -0.32, 0.19)),
        ((35.52, 4.31, 0.29, 1.45), (18.63, 7.89, 24.35, 0.18)),
    ),
}
_VMQ_AREA = (  # by sex, then for ages to 34, to 54, and above
    ((23.2, 55.0), (23.9, 56.4), (19.6, 50.9)),
    ((29.9, 57.2), (28.2, 56.7), (21.4, 55.9)),
)
ST_LIMITS_MV = {"st60_mag": (0.09, 0.15)}  # women, then men
_CONVENTIONAL: dict[str, tuple[float | None, tuple[float, float]]] = {  # low, high by sex
    "hr": (60, (100, 100)),
    "pr_int": (120, (200, 200)),
    "qrs_int": (None, (110, 110)),
    "qtc_bazett": (None, (460, 450)),
    "qtc_fridericia": (None, (460, 450)),
    "qtc_framingham": (None, (460, 450)),
    "qrs_frontal_axis": (-30, (90, 90)),
    "sokolow_lvh_mv": (None, (3.5, 3.5)),
    "cornell_lvh_mv": (None, (2.0, 2.8)),
}

# The measures whose limits apply only to the Kors matrix with the flat origin.
KORS_KEYS = (*_MEAN_REGRESSIONS, *_LIMIT_REGRESSIONS, "VMQ_area", *ST_LIMITS_MV)


@dataclass(frozen=True)
class Range:
    """The normal limits of a measure.

    Attributes
    ----------
    low, high
        In the measure's unit; None if there is no limit on that side.
    source
        Where the limits come from.
    """

    low: float | None
    high: float | None
    source: str

    def holds(self, value: float) -> bool:
        """Return whether `value` is normal. A value equal to a limit is normal."""
        return (self.low is None or value >= self.low) and (self.high is None or value <= self.high)


LATE_POTENTIAL_LIMITS = {
    "fqrs": Range(None, 114.0, "conventional, at 40 Hz"),
    "rms40": Range(20.0, None, "conventional, at 40 Hz"),
    "las40": Range(None, 38.0, "conventional, at 40 Hz"),
    "lp_noise": Range(None, 1.0, "the most for a valid test"),
}
_UNUSUAL_BEATS = {"paced": "a paced beat", "ectopic_median": "an ectopic beat"}  # by flag
_NEED_NARROW_QRS = ("qtc_bazett", "qtc_fridericia", "qtc_framingham", "fqrs", "rms40", "las40")
# These flags take the limits away, but leave the values in no doubt.
EXEMPTING_FLAGS = (*_UNUSUAL_BEATS, "wide_qrs")
RANGED_KEYS = (*_CONVENTIONAL, *KORS_KEYS, *LATE_POTENTIAL_LIMITS)  # no other measure has limits
check_keys(RANGED_KEYS)


@checked
def normal_range(
    key: str,
    *,
    age_years: float | None = None,
    sex: str | None = None,
    bmi: float | None = None,
    hr_bpm: float | None = None,
    xyz_source: str | None,
    origin: str,
) -> Range | None:
    """Return the normal limits of a measure.

    Parameters
    ----------
    key
        A key of `CATALOGUE`, such as "qtc_bazett".
    age_years, bmi
        An unknown age counts as 40 to 49 years, and an unknown BMI as 21 to 30 kg/m².
    sex, hr_bpm
        "female" or "male", and the heart rate. If one is unknown, the widest range is used.
    xyz_source, origin
        The "transform" and the "origin" in the result's `provenance`.

    Returns
    -------
    Range or None
        None if no limits apply, as for anyone under 18.

    Raises
    ------
    VcgError
        If there is no measure with this key.
    """
    check_keys([key])
    age_years, bmi, hr_bpm = (
        value if value is not None and math.isfinite(value) else None
        for value in (age_years, bmi, hr_bpm)
    )
    if age_years is not None and age_years < _ADULT_YEARS:
        return None
    sexes = [_SEXES.index(sex)] if sex in _SEXES else [0, 1]
    if key in _CONVENTIONAL:
        low, highs = _CONVENTIONAL[key]
        high = float(max(highs[each] for each in sexes))
        return Range(None if low is None else float(low), high, "conventional")
    if key in LATE_POTENTIAL_LIMITS:
        orthogonal = xyz_source == "recorded" or xyz_source in TRANSFORM_TITLES
        return LATE_POTENTIAL_LIMITS[key] if orthogonal else None
    if key not in KORS_KEYS or (xyz_source, origin) != ("kors", "flat"):
        return None
    if key in ST_LIMITS_MV:
        high = max(ST_LIMITS_MV[key][each] for each in sexes)
        return Range(None, high, "97.5th percentile of normal ECGs by sex, Kors")
    if key == "VMQ_area":
        band = 1 if age_years is None else _class(age_years, (34, 54)) - 1
        pairs = [_VMQ_AREA[each][band] for each in sexes]
        return _widest(pairs, 0, math.inf, "2.5th to 97.5th percentile by age and sex, Kors")
    age_class = 3 if age_years is None else _class(age_years, (29, 39, 49, 59, 69))
    bmi_class = 2 if bmi is None else _class(bmi, (20, 30, 40, 50))
    rates = (1, 6) if hr_bpm is None else (_class(hr_bpm, (60, 65, 70, 75, 80)),)
    classes = [(1, age_class, bmi_class, rate) for rate in rates]  # 1 is for the intercept
    pairs = [_regression(key, each, row) for each in sexes for row in classes]
    maximum = math.inf if key in ("svg_area_mag", "sai_qrst", "sai_vm") else 180.0
    return _widest(pairs, -maximum if key == "svg_area_az" else 0.0, maximum, "Stabenau 2023, Kors")


def exemption(key: str, flag_names: Collection[str]) -> str | None:
    """Name the kind of beat that takes a measure's limits away, such as "a paced beat"."""
    for name, beat in _UNUSUAL_BEATS.items():
        if name in flag_names and key != "hr":
            return beat
    return "a wide QRS" if "wide_qrs" in flag_names and key in _NEED_NARROW_QRS else None


def is_outside(key: str, value: float, limits: Range) -> bool:
    """Compare a value with its limits as both are shown, so that 59.6 bpm is a normal 60."""
    decimals = CATALOGUE[key].decimals
    low, high = (each and round(each, decimals) for each in (limits.low, limits.high))
    return not Range(low, high, limits.source).holds(round(value, decimals))


def _class(value: float, tops: tuple[int, ...]) -> int:
    """Return the class of a rounded value, counted from 1; `tops` are the classes' upper limits."""
    return 1 + sum(math.floor(value + 0.5) > top for top in tops)


def _regression(key: str, sex: int, classes: tuple[int, ...]) -> tuple[float, float]:
    def value(model: _Regression) -> float:
        return sum(weight * each for weight, each in zip(model[sex], classes, strict=True))

    if key in _LIMIT_REGRESSIONS:
        return value(_LIMIT_REGRESSIONS[key][0]), value(_LIMIT_REGRESSIONS[key][1])
    model, half_width = _MEAN_REGRESSIONS[key]
    return value(model) - half_width, value(model) + half_width


def _widest(pairs: list[tuple[float, float]], minimum: float, maximum: float, source: str) -> Range:
    lows, highs = zip(*pairs, strict=True)
    return Range(max(minimum, min(lows)), min(maximum, max(highs)), source)
