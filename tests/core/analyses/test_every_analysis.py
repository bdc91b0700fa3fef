"""What all analyses promise alike."""

import json
import subprocess
import sys
import tracemalloc
from dataclasses import asdict, fields, is_dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose

from core.analyses.made_loops import analyse, beats_of, everything, line, twisted, walks, with_gap
from vcg_core.analyses import dtw, hea, peaks, plane, surface
from vcg_core.beats.finding import find_beats
from vcg_core.io.registry import read
from vcg_core.model.choosing import select
from vcg_core.model.errors import CancelledError, LeadError, SelectionError, VcgError
from vcg_core.model.progress import Progress
from vcg_core.model.selection import Selection, Window

MAIN_VALUES = {
    plane: lambda result: result.normal,
    hea: lambda result: result.normal,
    surface: lambda result: result.coefficients,
    peaks: lambda result: result.peak_xyz_mv[:, 0],
    dtw: lambda result: result.to_median.distance_mv2,
}
WINDOW = Window(15, 105)


@pytest.fixture(
    params=[plane, hea, surface, peaks, dtw], ids=lambda module: module.__name__.rpartition(".")[2]
)
def module(request):
    return request.param


def arrays_in(value):
    if isinstance(value, np.ndarray):
        yield value
    elif is_dataclass(value) or isinstance(value, tuple):
        for part in value if isinstance(value, tuple) else vars(value).values():
            yield from arrays_in(part)


def test_rows_keep_the_order_of_the_selection(module):
    beats = beats_of(twisted() + walks(0, 4, 120, 3) / 10)
    ordered = module.run(beats, Selection((1, 2, 3, 4), WINDOW))
    mixed = module.run(beats, Selection((4, "median", 2), WINDOW))
    assert mixed.beats == (4, "median", 2)
    assert_allclose(MAIN_VALUES[module](mixed), MAIN_VALUES[module](ordered)[[3, 0, 1]])


@pytest.mark.parametrize("count", [2, 3])
def test_results_are_read_only(module, count):
    arrays = list(arrays_in(analyse(module, walks(0, count, 120, 3))))
    assert arrays
    assert not any(array.flags.writeable for array in arrays)


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_gap_blanks_only_its_own_beat_and_is_named(module, value):
    result = analyse(module, [twisted(), with_gap(twisted(), value), twisted()])
    values = MAIN_VALUES[module](result)
    assert np.isnan(values[1]).all()
    assert_allclose(values[[0, 2]], MAIN_VALUES[module](analyse(module, [twisted()] * 3))[:2])
    assert "Samples are missing in beat 2" in result.warnings[0]
    with pytest.raises(VcgError, match="Samples are missing in beat 1"):
        analyse(module, [with_gap(twisted(), value)], median=twisted())


@pytest.mark.parametrize("module", [plane, hea, surface])
@pytest.mark.parametrize("loop", [line(), 0 * line(), 0 * line() + 0.3])
def test_a_straight_or_flat_loop_has_no_fit(module, loop):
    result = analyse(module, [twisted(), *[loop] * 7])
    assert np.isnan(MAIN_VALUES[module](result)[1:]).all()
    assert "single point in beats 2, 3, 4, 5, 6 and 2 more" in result.warnings[0]
    with pytest.raises(VcgError, match=r"missing in beat 2, and the loop is a straight line"):
        analyse(module, [loop, with_gap(loop)])


@pytest.mark.parametrize("module", [plane, hea, surface])
def test_two_samples_are_too_few_for_a_fit(module):
    with pytest.raises(SelectionError, match="the window holds 2"):
        analyse(module, [twisted()], window=(50, 52))


def test_what_does_not_exist_is_refused(module):
    beats = beats_of([twisted()])
    for selection, message in (
        (Selection((1, 2), WINDOW), "no beat 2"),
        (Selection((), WINDOW), "No beat is selected"),
        (Selection((1,), Window(100, 130)), "does not fit"),
    ):
        with pytest.raises(SelectionError, match=message):
            module.run(beats, selection)
    with pytest.raises(LeadError, match="X, Y, Z"):
        module.run(beats_of([twisted()], leads=("I", "II", "V1")), Selection((1,), WINDOW))


def test_odd_input_gives_a_result_with_reasons_or_a_plain_error(module):
    rng = np.random.default_rng(0)
    shapes = [
        twisted(),
        line(),
        0 * line(),
        with_gap(twisted()),
        twisted().round(),
        1e-9 * twisted(),
    ]
    results = 0
    for _ in range(60):
        loops = [shapes[at] for at in rng.integers(0, len(shapes), rng.integers(1, 5))]
        fs_hz = rng.choice([128, 360, 1000])
        window = np.sort(rng.choice(121, 2, replace=False)) * 1000 / fs_hz
        try:
            result = analyse(module, loops, fs_hz, window=tuple(window))
        except VcgError:
            continue
        results += 1
        padded = ("peak_time_ms", "peak_value_mv", "peak_xyz_mv")
        values = tuple(value for name, value in vars(result).items() if name not in padded)
        assert result.warnings or not any(np.isnan(array).any() for array in arrays_in(values))
    assert results > 20


def test_progress_rises_to_one_and_cancels_between_chunks(module):
    beats, shares = beats_of(walks(0, 1200, 120, 3)), []
    module.run(beats, everything(beats), progress=Progress(shares.append))
    assert len(shares) > 2
    assert shares == sorted(shares)
    assert shares[-1] == 1
    progress = Progress(lambda share: progress.cancel())
    with pytest.raises(CancelledError):
        module.run(beats, everything(beats), progress=progress)


@pytest.mark.parametrize("module", [plane, peaks, dtw])
def test_table_columns_equal_the_result_in_every_chunk(module):
    loops = twisted() + walks(0, 1600, 120, 3) / 10
    loops[1500] = with_gap(loops[1500])
    beats = beats_of(loops)
    result = module.run(beats, Selection((1600, 1501, 2), WINDOW))
    for name, column in module.per_beat(beats, WINDOW).items():
        assert np.flatnonzero(np.isnan(column)).tolist() == [1500]
        expected = getattr(result.to_median if module is dtw else result, name)
        assert_allclose(column[[1599, 1500, 1]], expected)


@pytest.mark.parametrize("module", [plane, peaks, dtw])
def test_table_columns_of_100_000_beats_take_less_memory_than_their_loops(module):
    loops = np.tile(twisted(16), (100_000, 1, 1))
    beats = beats_of(loops)
    tracemalloc.start()
    columns = module.per_beat(beats, Window(0, 16))
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < loops.nbytes
    for column in columns.values():
        assert_allclose(column, np.zeros(100_000), atol=1e-9)


def test_a_result_too_large_for_memory_is_refused():
    with pytest.raises(VcgError, match=r"memory.*fewer beats"):
        hea.run(beats_of([twisted()]), Selection((1,) * 200_000, WINDOW))


def test_params_survive_json_and_describe_their_options(module):
    params = module.Params()
    assert module.Params(**json.loads(json.dumps(asdict(params)))) == params
    assert all({"flag", "help"} <= set(field.metadata) for field in fields(params))


@pytest.mark.parametrize(
    ("module", "name", "value"),
    [
        (hea, "span_ms", 0),
        (hea, "span_ms", None),
        (hea, "step_ms", float("nan")),
        (surface, "frame", "own"),
        (peaks, "signal", "xyz"),
        (peaks, "count", 0),
        (peaks, "count", 2.5),
        (peaks, "count", True),
        (peaks, "distance_ms", "20"),
        (peaks, "smooth_ms", float("inf")),
        (peaks, "minima", "no"),
        (dtw, "band_ms", -1),
    ],
)
def test_a_wrong_option_is_named(module, name, value):
    with pytest.raises(VcgError, match=f"'{name.removesuffix('_ms')}' must be"):
        module.Params(**{name: value})


def test_the_registry_loads_no_analysis_and_analyses_load_no_slow_library():
    script = """
import sys
import vcg_app.registry
print("numpy" in sys.modules)
from vcg_core.analyses import dtw, hea, peaks, plane, surface
print("scipy" in sys.modules, "sklearn" in sys.modules)
"""
    assert (
        subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["False"] * 3
    )


def test_real_healthy_beats_are_alike_in_every_analysis(data_folder):
    beats = find_beats(read(data_folder / "beats" / "healthy_v5.mat"))
    selection = select(beats)
    results = {module: module.run(beats, selection) for module in MAIN_VALUES}
    assert all(result.warnings == () for result in results.values())
    assert results[plane].alpha_deg.max() < 10
    assert results[hea].reliable.mean() > 0.8
    assert results[surface].r_squared.min() > 0.9
    assert max(cloud.n_peaks for cloud in results[peaks].clouds) == len(selection.beats)
    assert results[dtw].to_median.distance_per_step_mv2.max() < 0.05
