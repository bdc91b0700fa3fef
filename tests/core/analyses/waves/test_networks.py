from itertools import pairwise

import numpy as np
import pytest

from vcg_core.analyses.waves import perceptrons, voting
from vcg_core.analyses.waves.inputs import QRS_SLOPE, WindowInputs, read_slopes
from vcg_core.analyses.waves.perceptrons import Perceptron, fit_perceptron
from vcg_core.model.errors import VcgError
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording


def random_layers(inputs, random):
    return [random.normal(size=shape) for shape in ((inputs, 6), 6, (6, 3), 3)]


def scores(layers, inputs):
    return np.maximum(inputs @ layers[0] + layers[1], 0) @ layers[2] + layers[3]


def test_the_three_inputs_are_the_papers():
    rise = np.random.default_rng(0).standard_cauchy(9000).astype(np.float32)
    starts = np.arange(0, 8900, 370)  # far enough for the running counts to wrap round
    sines, signed, absolute = WindowInputs(rise, 20).of(starts, 40)
    edges = [0, 15, 30, 45, 60, 75, 85, 90]
    for row, start in enumerate(starts):
        window = rise[start : start + 40]
        angles = np.degrees(np.arctan(window))
        own = (window / np.hypot(window, 1)).reshape(20, 2).mean(axis=1)
        assert sines[row] == pytest.approx(own, abs=1e-6)
        both = np.unique([*edges, *np.negative(edges)])
        assert signed[row] == pytest.approx(np.histogram(angles, both)[0] / 40)
        assert absolute[row] == pytest.approx(np.histogram(np.abs(angles), edges)[0] / 40)


@pytest.mark.parametrize(("fs_hz", "hum_mv"), [(128, 0), (250, 1), (977.3, 1)])
def test_slopes_keep_their_time_and_ignore_gain_level_and_mains(fs_hz, hum_mv):
    time_s = np.arange(round(8 * fs_hz)) / fs_hz
    lead_mv = 7 + 30 * np.sin(2 * np.pi * 2 * time_s) + hum_mv * np.sin(2 * np.pi * 50 * time_s)
    slopes = read_slopes(Recording(lead_mv[:, None], fs_hz, ("II",)), "II", 500, 1500)
    wanted = QRS_SLOPE * np.cos(2 * np.pi * 2 * np.arange(500, 1500) / 250)
    assert slopes.rise == pytest.approx(wanted, abs=0.15)


def test_batched_votes_equal_those_of_one_window_after_another(monkeypatch):
    monkeypatch.setattr(voting, "_BATCH_WINDOWS", 37)
    random = np.random.default_rng(3)
    rise = np.repeat(random.normal(0, 3, 40), 10).astype(np.float32)
    layers = [random_layers(inputs, random) for inputs in (12, 14, 7)]
    for own in layers:
        own[1][:] = own[3][:] = 0  # or a histogram's network would always say the same
    inputs, wanted = WindowInputs(rise, 12), np.zeros((4, 200))
    for width in (8, 30):
        for start in range(0, len(rise) - width + 1, 2):
            seen = inputs.of(np.array([start]), width)
            named = {scores(*pair).argmax() for pair in zip(layers, seen, strict=True)}
            wanted[named.pop() if len(named) == 1 else 3, start // 2 : (start + width) // 2] += 1
    votes = voting.count_votes(rise, [Perceptron(*own) for own in layers], (8, 30))
    assert wanted[:2].any()
    assert wanted[3].any()
    assert np.array_equal(votes, wanted[[0, 1, 3]])
    assert wanted.sum(axis=0).max() == voting.max_votes((8, 30))


def test_backpropagation_gives_the_gradient_of_the_loss():
    random = np.random.default_rng(0)
    layers, inputs = random_layers(4, random), random.normal(size=(20, 4))
    targets = np.eye(3)[random.integers(3, size=20)]

    def loss():
        own = scores(layers, inputs)
        entropy = np.log(np.exp(own).sum(axis=1)) - (own * targets).sum(axis=1)
        return entropy.mean() + perceptrons._WEIGHT_DECAY / 2 * sum(
            (w**2).sum() for w in layers[::2]
        )

    slopes = []
    for layer in layers:
        for at in np.ndindex(layer.shape):
            before = loss()
            layer[at] += 1e-7
            slopes.append((loss() - before) / 1e-7)
    assert perceptrons.gradient(layers, inputs, targets) == pytest.approx(slopes, abs=1e-4)


@pytest.mark.parametrize("solver", ["adam", "momentum"])
def test_either_solver_learns_rings_which_no_line_can_separate(solver):
    random = np.random.default_rng(0)
    classes, turn = random.integers(3, size=900), random.uniform(0, 2 * np.pi, 900)
    inputs = np.zeros((900, 21), dtype=np.float32)
    inputs[:, :2] = 50 + classes[:, None] * np.column_stack([np.cos(turn), np.sin(turn)])
    shares = []
    network = fit_perceptron(
        inputs[:600],
        classes[:600],
        np.ones(3),
        solver=solver,
        n_examples=60_000,
        random=random,
        progress=Progress(shares.append),
    )
    assert network.sizes == (21, 12, 3)
    assert np.mean(network.classify(inputs[600:]) == classes[600:]) > 0.98
    assert all(first < second for first, second in pairwise(shares))


@pytest.mark.parametrize("fault", [np.zeros(5), np.full(6, np.nan), np.full(6, 1e300)])
def test_weights_that_do_not_fit_are_refused(fault):
    first, _, *rest = random_layers(4, np.random.default_rng(0))
    with pytest.raises(VcgError):
        Perceptron(first, fault, *rest)
