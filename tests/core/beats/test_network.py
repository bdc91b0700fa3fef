import numpy as np
import pytest
from scipy.signal import correlate

from vcg_core.beats import network
from vcg_core.model.errors import VcgError


@pytest.mark.parametrize(
    ("taps", "stride", "dilation"), [(1, 1, 1), (3, 1, 8), (8, 2, 1), (4, 4, 1)]
)
def test_a_layer_is_a_centred_correlation(taps, stride, dilation):
    rng = np.random.default_rng(0)
    values, kernel = rng.normal(size=(2, 24, 3)), rng.normal(size=(taps, 3, 1))
    spread = np.zeros(((taps - 1) * dilation + 1, 3))
    spread[::dilation] = kernel[..., 0]
    pad = (len(spread) - stride) // 2
    wanted = [
        correlate(np.pad(each, [(pad, pad), (0, 0)]), spread, "valid")[::stride] for each in values
    ]
    weights = {"a.kernel": kernel, "a.bias": np.array([2.0])}
    result = network.convolve(values, weights, "a", stride=stride, dilation=dilation)
    assert result == pytest.approx(np.array(wanted) + 2, abs=1e-5)


@pytest.mark.parametrize("length", [1, 3, 40])
def test_a_residual_stack_adds_each_rectified_layer_and_keeps_the_rows_apart(length):
    rng = np.random.default_rng(0)
    values, dilations = rng.normal(size=(3, length, 4)).astype(np.float32), (1, 8, 2, 200)
    weights, wanted = {}, values.astype(float)
    for number, dilation in enumerate(dilations):
        kernel = weights[f"a.{number}.kernel"] = rng.normal(0, 0.3, (3, 4, 4)).astype(np.float32)
        bias = weights[f"a.{number}.bias"] = rng.normal(size=4).astype(np.float32)
        padded = np.pad(wanted, [(0, 0), (dilation, dilation), (0, 0)])
        taps = [padded[:, tap * dilation :][:, :length] @ kernel[tap] for tap in range(3)]
        wanted = wanted + np.maximum(sum(taps) + bias, 0)
    assert network.residual(values, weights, "a", dilations) == pytest.approx(wanted, abs=1e-5)


@pytest.mark.parametrize("leads", [1, 2, 6])
def test_pooling_gives_the_largest_and_the_mean_of_each_set_of_leads(leads):
    values = np.random.default_rng(0).normal(size=(6, 5, 4)).astype(np.float32)
    sets = values.reshape(-1, leads, 5, 4)
    wanted = np.concatenate([sets.max(axis=1), sets.mean(axis=1)], axis=2)
    assert network.pool_leads(values, leads) == pytest.approx(wanted, abs=1e-6)


def test_weights_of_another_version_are_refused(tmp_path, monkeypatch):
    np.savez(tmp_path / "newer.npz", version=network.WEIGHTS_VERSION + 1)
    monkeypatch.setattr(network, "WEIGHTS_FOLDER", tmp_path)
    with pytest.raises(VcgError, match="another version"):
        network.load_weights("newer")
