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


def test_weights_of_another_version_are_refused(tmp_path, monkeypatch):
    np.savez(tmp_path / "newer.npz", version=network.WEIGHTS_VERSION + 1)
    monkeypatch.setattr(network, "WEIGHTS_FOLDER", tmp_path)
    with pytest.raises(VcgError, match="another version"):
        network.load_weights("newer")
