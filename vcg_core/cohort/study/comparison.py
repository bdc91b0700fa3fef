"""Compare one measure between the groups, with and without covariates."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vcg_core.cohort.study import directions, statistics
from vcg_core.cohort.study.patients import Patients, is_direction
from vcg_core.cohort.study.statistics import Estimate
from vcg_core.cohort.table import Table
from vcg_core.io.spreadsheet import normalised
from vcg_core.io.subjects_table import THOUSANDS, as_number
from vcg_core.model.arrays import Floats
from vcg_core.model.errors import VcgError
from vcg_core.model.tabular import Tabular, keyed

RANK_TESTS = {  # by whether the study is paired, and whether it has more than two groups
    (False, False): "Mann-Whitney",
    (False, True): "Kruskal-Wallis",
    (True, False): "Wilcoxon signed-rank",
    (True, True): "Friedman",
}
DIRECTION_TEST = "uniform scores"
SHIFT, TURN, SHARE = "Hodges-Lehmann shift", "turn of the mean direction", "rank eta-squared"
_SIZE_UNITS = ("mV", "mV²", "mV³", "mV·ms", "mV/ms", "µV")
_SCALE_FREE_TWINS = (
    (r"(p|qrs|t)loop_(rmse|residual)", r"\1_var_s3_total"),
    (r"(p|qrs|t)_S(\d)", r"\1_var_s\2_total"),
    (r"(p|qrs|t)loop_(area|perimeter)", r"\1loop_roundness"),
    (r"[qt]_(area|peak)_mag", r"\1_qrst_ratio"),
    (r"qrst_distance_(area|peak)", r"qrst_angle_\1"),
    (r"(\w+)_r_wave", r"\1_rs_ratio"),
    (r"(\w+)_s_wave", r"\1_sr_ratio"),
    (r"([rt])_cloud_volume", r"\1\1_angle"),
)


@dataclass(frozen=True, kw_only=True)
class Comparison(
    Tabular, facts="measure test p q p_adjusted auroc", groups=keyed("group", "n median")
):
    """One measure compared between the groups. What cannot be computed is None; `note` says why.

    Attributes
    ----------
    note
        Why a value is None, or what to bear in mind about the measure.
    measure, title, unit
        The column's key, and how it is shown.
    n, median, quartiles
        By group: the patients with a value, their median, and their lower and upper quartile.
    test, p, q
        The test's name, its two-sided p, and the Benjamini-Hochberg q over the study's measures.
    effect_name, effect, effect_interval
        The effect size, with its 95 % interval. For two groups it is the second less the first.
    auroc, auroc_interval
        The probability that a patient of the second group has a higher value than one of the first.
    n_adjusted, p_adjusted, q_adjusted
        The patients who also have every covariate, and the test that is adjusted for those.
    flagged
        How many of the recordings have a flag on this measure. They are compared like the others.
    """

    measure: str
    title: str
    unit: str
    n: dict[str, int]
    median: dict[str, float | None]
    quartiles: dict[str, tuple[float, float] | None]
    test: str | None = None
    p: float | None = None
    q: float | None = None
    effect_name: str | None = None
    effect: float | None = None
    effect_interval: tuple[float, float] | None = None
    auroc: float | None = None
    auroc_interval: tuple[float, float] | None = None
    n_adjusted: int | None = None
    p_adjusted: float | None = None
    q_adjusted: float | None = None
    flagged: int = 0
    note: str = ""


def compare_measure(
    table: Table, patients: Patients, key: str, covariates: Floats | None = None
) -> Comparison:
    """Compare a column of numbers. `covariates` comes from `covariate_matrix`."""
    column, values = table.columns[key], patients.values(table, key)
    samples, circular = patients.samples(values), is_direction(table, key)
    spreads = {
        name: quartiles(sample, circular) if len(sample) else None
        for name, sample in zip(patients.groups, samples, strict=True)
    }
    found = Comparison(
        measure=key,
        title=column.title,
        unit=column.unit,
        n=dict(zip(patients.groups, map(len, samples), strict=True)),
        median={name: x and x[1] for name, x in spreads.items()},
        quartiles={name: x and (x[0], x[2]) for name, x in spreads.items()},
        note=_size_note(table, key),
    )
    if min(map(len, samples)) < 2:
        return replace(found, note="Fewer than two patients of a group have this measure.")
    test, p, effect_name, effect = _test(samples, circular, patients.paired)
    found = replace(found, test=test, p=p)
    if p is None:
        return replace(found, note="There are too few patients to compare directions.")
    if effect:
        found = replace(
            found, effect_name=effect_name, effect=effect.value, effect_interval=effect.interval
        )
    if len(samples) == 2 and not circular:
        area = statistics.auroc(*samples)
        # DeLong's variance holds only for independent groups.
        interval = None if patients.paired else area.interval
        found = replace(found, auroc=area.value, auroc_interval=interval)
    return found if covariates is None else _adjusted(found, values, circular, patients, covariates)


def with_q_values(tests: Sequence[Comparison]) -> tuple[Comparison, ...]:
    """Correct for the number of measures that were tested."""
    plain = statistics.q_values([test.p for test in tests])
    adjusted = statistics.q_values([test.p_adjusted for test in tests])
    both = zip(tests, plain, adjusted, strict=True)
    return tuple(replace(test, q=q, q_adjusted=other) for test, q, other in both)


def quartiles(sample: Floats, circular: bool) -> tuple[float, float, float]:
    """Return the lower quartile, the median and the upper quartile."""
    found = directions.quartiles(sample) if circular else np.quantile(sample, (0.25, 0.5, 0.75))
    low, median, high = found.tolist()
    return low, median, high


def covariate_matrix(table: Table, patients: Patients, keys: Sequence[str]) -> Floats:
    """Return (patient, term): a number as it is, and a text as 0 or 1 for each further value."""
    terms: list[Floats] = []
    for key in keys:
        if is_direction(table, key):
            raise VcgError(f"'{key}' is a direction, which cannot be adjusted for; leave it out.")
        if table.is_number(key):
            terms.append(patients.values(table, key))
            continue
        check_is_not_numbers(table, key)
        texts = np.array([normalised(text) for text in patients.texts(table, key)])
        levels = np.unique(texts[texts != ""])
        if 2 * len(levels) > max(len(texts), 4):
            raise VcgError(
                f"'{key}' has another value for most patients; adjust for another column."
            )
        terms += [np.where(texts == "", np.nan, texts == level) for level in levels[1:]]
        terms.append(np.where(texts == "", np.nan, 0.0))  # marks the missing, even with one level
    return np.column_stack(terms)


def check_is_not_numbers(table: Table, key: str) -> None:
    """Raise `VcgError` if a column is text only because of a few cells, or of its separators."""
    filled = {row: text for row, text in enumerate(table.texts(key)) if text}
    odd = [row for row, text in filled.items() if as_number(text) is None]
    if filled and not odd:
        row = next(row for row, text in filled.items() if THOUSANDS.fullmatch(text))
        raise VcgError(
            f"The sign within '{filled[row]}' in {table.row_name(row)} of '{key}' could mark "
            "decimals or thousands; write decimal points throughout, and no sign for thousands."
        )
    if 2 * len(odd) < len(filled):
        raise VcgError(
            f"The column '{key}' holds numbers, but {table.row_name(odd[0])} has "
            f"'{filled[odd[0]]}'; write a plain number there, or leave the cell empty."
        )


def scale_free_twin(key: str) -> str | None:
    """Return the measure that says the same of a loop's shape, whatever its size."""
    for pattern, twin in _SCALE_FREE_TWINS:
        if found := re.fullmatch(pattern, key):
            return found.expand(twin)
    return None


def _size_note(table: Table, key: str) -> str:
    if table.columns[key].unit not in _SIZE_UNITS or key == "lp_noise":
        return ""
    if (twin := scale_free_twin(key)) not in table.columns:
        return "It grows with the loop's size."
    title = table.columns[twin or ""].title
    return f"It grows with the loop's size; its scale-free twin is {title} ({twin})."


def _test(
    samples: list[Floats], circular: bool, paired: bool
) -> tuple[str, float | None, str, Estimate | None]:
    many = len(samples) > 2
    if circular and not paired:
        group = np.repeat(np.arange(len(samples)), list(map(len, samples)))
        scores = directions.uniform_scores(np.concatenate(samples))
        p = statistics.linear_test(scores, group, np.zeros((len(group), 0)))
        return DIRECTION_TEST, p, TURN, None if many else directions.turn_between(*samples)
    if circular:  # each patient's directions differ the short way round
        owner = np.tile(np.arange(len(samples[0])), len(samples))
        samples = np.split(directions.near_own_mean(np.concatenate(samples), owner), len(samples))
    p, effect = statistics.rank_test(samples, paired=paired)
    return RANK_TESTS[paired, many], p, SHARE if many else SHIFT, effect


def _adjusted(
    found: Comparison, values: Floats, circular: bool, patients: Patients, covariates: Floats
) -> Comparison:
    known = np.isfinite(values) & np.isfinite(covariates).all(axis=1)
    group, p = patients.group[known], None
    if np.bincount(group, minlength=len(patients.groups)).min() >= 2:
        scores = (directions.uniform_scores if circular else statistics.ranks)(values[known])
        terms = np.column_stack([statistics.ranks(term) for term in covariates[known].T])
        p = statistics.linear_test(scores.reshape(len(group), -1), group, terms)
    cause = "Too few patients have the covariates, or those alone tell the groups apart."
    note = found.note if p is not None else f"{cause} {found.note}".strip()
    return replace(found, n_adjusted=len(group), p_adjusted=p, note=note)
