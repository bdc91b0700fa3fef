"""A mistyped measure key is an error wherever it is written, and never becomes a None."""

import ast
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from core.clinical.made_beats import found, made, measured, triangles
from vcg_core.analyses import compare, measure
from vcg_core.clinical import flags
from vcg_core.clinical.catalogue import CATALOGUE, check_keys
from vcg_core.clinical.depiction import depict
from vcg_core.clinical.ranges import normal_range
from vcg_core.model.errors import VcgError
from vcg_core.model.leads import TWELVE_LEADS, XYZ_LEADS

KORS = {"xyz_source": "kors", "origin": "flat"}


@pytest.mark.parametrize(
    ("key", "hint"),
    [("qt_itn", "'qt_int'"), ("tcrt", "'TCRT'"), ("HR", "'hr'"), ("", "manual"), (None, "manual")],
)
def test_an_unknown_key_is_named_with_the_nearest_real_one(key, hint):
    with pytest.raises(VcgError, match=f"no measure {key!r}; .*{hint}"):
        check_keys(["hr", key])


@pytest.mark.parametrize("age_years", [None, 10])
def test_only_a_real_key_can_be_without_normal_limits(age_years):
    assert normal_range("qt_int", age_years=age_years, **KORS) is None
    with pytest.raises(VcgError, match="did you mean 'qt_int'"):
        normal_range("qt_itn", age_years=age_years, **KORS)


def test_an_unknown_key_cannot_be_drawn():
    with pytest.raises(VcgError, match="did you mean 'svg_area_mag'"):
        depict("svg_aera_mag", made(triangles()))


def test_a_formula_cannot_give_a_key_that_the_catalogue_lacks(monkeypatch):
    monkeypatch.setattr(measure, "total_cosine", lambda beat: {"TCTR": 0.5})
    with pytest.raises(VcgError, match="'TCTR'; did you mean 'TCRT'"):
        measured(triangles())


def test_the_catalogue_cannot_have_a_key_that_no_formula_gives(monkeypatch):
    monkeypatch.setitem(CATALOGUE, "jt_int", CATALOGUE["qt_int"])
    with pytest.raises(VcgError, match=r"'jt_int'.*no formula"):
        measured(triangles())


def test_the_kors_measures_cannot_have_a_key_that_their_formulas_do_not_give(monkeypatch):
    monkeypatch.setattr(measure, "KORS_KEYS", ("speed_max",))
    with pytest.raises(VcgError, match=r"'speed_max'.*no formula"):
        measure.run(*found())


def test_a_comparison_cannot_subtract_an_unknown_vector(monkeypatch):
    monkeypatch.setitem(compare._DIFFERENCES, "d_t", ("t_aera", "T area change", "mV·ms", None))
    side = compare.Measured(*found())
    with pytest.raises(KeyError, match="t_aera"):
        compare.run(side, side)


def test_a_flag_cannot_name_an_unknown_key_or_need(monkeypatch):
    monkeypatch.setattr(flags, "_rhythm", lambda inputs: [("rate", "Fast.", ("hr", "qt_itn"))])
    with pytest.raises(VcgError, match="did you mean 'qt_int'"):
        measured(triangles())
    monkeypatch.setattr(flags, "_WAVES", ("p", "qsr"))
    with pytest.raises(VcgError, match="No measure needs 'qsr'"):
        measured(triangles())


def test_the_keys_of_flags_that_are_seldom_raised_exist_too():
    nodes = ast.walk(ast.parse(Path(flags.__file__).read_text(encoding="utf-8")))
    written = [node.value.elts[2] for node in nodes if isinstance(node, ast.Yield)]
    tuples = [node for node in written if isinstance(node, ast.Tuple)]
    keys = {part.value for each in tuples for part in each.elts if isinstance(part, ast.Constant)}
    assert {"n_beats_kept", "qrs_frontal_axis"} <= keys
    check_keys([*keys, *flags._QTC])


def test_every_need_and_every_reason_refers_to_something():
    others = {"p", "qrs", "t", "t_peak", "xyz", "rr", "frontal", "pairs", "series", "cloud", "late"}
    needs = {need for entry in CATALOGUE.values() for need in entry.needs}
    assert needs == {*others, *TWELVE_LEADS, *XYZ_LEADS}
    for pattern, _ in measure._REASONS:
        assert any(re.fullmatch(pattern, key) for key in CATALOGUE), pattern


def test_what_a_formula_cannot_measure_is_none_and_not_an_error():
    beat_mv = triangles()
    beat_mv[150, 1] = np.nan  # in the P wave, and only in Y
    result = measured(beat_mv, t_off=899)
    for key in ("p_area_az", "ploop_area", "p_loop_normal", "baseline"):
        assert result.measures[key] is None
        assert "samples are missing" in result.reasons[key]
    assert depict("p_area_az", made(beat_mv)) is None
    recording, beats = found()
    markers = beats.average.markers.copy()
    markers[3:] = beats.length - np.array([20, 10, 2])  # J + 60 ms is past the end
    side = compare.Measured(
        recording, replace(beats, average=replace(beats.average, markers=markers))
    )
    result = compare.run(side, side)
    assert result.vectors["d_st60"] is result.before.measures["st60_az"] is None
    assert "less than 80 ms" in result.before.reasons["TCRT"]
