import numpy as np
import pytest

from vcg_core.beats.delineation import delineate
from vcg_core.beats.features import beat_features
from vcg_core.beats.network import load_weights
from vcg_core.beats.prematurity import intervals
from vcg_core.beats.shapes import group_shapes, qrs_band
from vcg_core.beats.synthetic import simulate
from vcg_core.beats.trace import TRACE_HZ, make_trace


@pytest.fixture(scope="module")
def simulation():
    return simulate(30, fs_hz=TRACE_HZ)


@pytest.fixture(scope="module")
def columns(simulation):
    trace = make_trace(simulation.recording.samples_mv[:, -3:], TRACE_HZ)
    band = qrs_band(trace)
    shapes = group_shapes(band, simulation.sample)
    bounds = delineate(trace, shapes.ticks, shapes.group)
    rr = intervals(np.diff(shapes.ticks, prepend=np.nan))
    return beat_features(trace, band, shapes, bounds, np.ones(len(shapes.ticks)), rr).columns


def test_each_weight_of_the_classifier_has_a_named_input(columns):
    assert len(columns) == len(load_weights("kinds")["centre"])


@pytest.mark.parametrize(
    ("name", "sign"),
    [
        ("qrs_similarity", -1),
        ("qrs_cosine", -1),
        ("t_similarity", -1),
        ("log_sharpness_ratio", -1),
        ("log_width_ratio", 1),
        ("p_probability", -1),
        ("log_rr_ratio", -1),
        ("log_next_rr_ratio", 1),
    ],
)
def test_a_ventricular_beat_differs_as_the_column_name_says(simulation, columns, name, sign):
    ventricular, normal = (simulation.kind == kind for kind in ("ventricular", "normal"))
    values = sign * columns[name]
    assert values[ventricular].min() > np.median(values[normal]) + 0.1
    assert columns[f"group_{name}"][ventricular] == pytest.approx(columns[name][ventricular].mean())


@pytest.mark.parametrize("name", ["rr_to_long", "rr_to_previous", "late_p_similarity"])
def test_an_atrial_beat_is_early_and_has_another_p_wave(simulation, columns, name):
    atrial, normal = (simulation.kind == kind for kind in ("supraventricular", "normal"))
    assert columns[name][atrial].max() < np.median(columns[name][normal]) - 1


def test_an_abrupt_change_of_rate_is_remembered_and_a_gradual_one_is_not():
    abrupt = intervals(np.repeat([200.0, 100, 200], [20, 900, 20]))
    for step in (abrupt.last_step, abrupt.next_step):
        assert step[25:915] == pytest.approx(np.log(0.5), abs=0.01)
    gradual = intervals(np.interp(np.arange(200), [20, 60, 140, 180], [200, 100, 100, 200]))
    assert np.isnan([gradual.last_step, gradual.next_step]).all()
