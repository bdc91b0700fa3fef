import numpy as np
import pytest

from vcg_core.beats.delineation import delineate
from vcg_core.beats.features import FEATURE_NAMES, beat_features
from vcg_core.beats.network import load_weights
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
    table = beat_features(band, shapes, delineate(trace, shapes.ticks, shapes.group)).table
    return dict(zip(FEATURE_NAMES, table.T, strict=True))


def test_each_weight_of_the_classifier_has_a_named_input(columns):
    assert len(columns) == len(load_weights("kinds")["slopes"]) == 29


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
