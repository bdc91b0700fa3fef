import numpy as np
import pytest

from vcg_core.beats.synthetic import simulate
from vcg_core.io.writing import write
from vcg_core.model import samples
from vcg_core.model.recording import Recording


@pytest.fixture
def holter(tmp_path, monkeypatch):
    truth = simulate(40, fs_hz=250)
    xyz_mv = np.array(truth.recording.read(0, 10_000, ("X", "Y", "Z")))
    xyz_mv[10:20, 0] = np.nan
    write(Recording(xyz_mv, 250, ("X", "Y", "Z")), tmp_path / "day.hea")
    monkeypatch.setattr(samples, "LONG_SAMPLES", 3000)
    monkeypatch.setattr(samples, "CHUNK_SAMPLES", 4000)
    monkeypatch.setattr(samples.LongSamples, "load", lambda _: pytest.fail("loaded whole"))
    return tmp_path / "day.hea", xyz_mv, truth


def test_info_goes_through_every_sample(vcg, holter):
    path, xyz_mv, _ = holter
    _, (info,) = vcg("info", path)
    assert info["leads"]["X"]["max_mv"] == pytest.approx(np.nanmax(xyz_mv[:, 0]), abs=1e-4)
    assert info["warnings"] == ["Samples are missing or invalid, and are left as gaps: 10 in X."]


def test_shapes_list_their_beats(vcg, holter):
    path, _, truth = holter
    _, (found,) = vcg("beats", path, "--shapes")
    wide = truth.kind == "ventricular"
    assert found["shapes"][1] == {
        "shape": 2,
        "count": wide.sum(),
        "kind": "ventricular",
        "is_rest": False,
        "beats": (np.flatnonzero(wide) + 1).tolist(),
    }
    assert [beat["shape"] for beat in found["beats"]] == (1 + wide).tolist()
    assert sum("10 in X" in warning for warning in found["warnings"]) == 1


@pytest.mark.parametrize(
    "words", ["measure {0}", "analyze plane {0}", "analyze dtw {0}", "compare {0} {0}"]
)
def test_no_verb_loads_a_long_recording(vcg, holter, words):
    assert vcg(*(word.format(holter[0]) for word in words.split()))[0] == 0
