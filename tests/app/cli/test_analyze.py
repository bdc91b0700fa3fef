import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from core.analyses.made_loops import POSTURE, ellipse, turn
from driving import GEOMETRY
from vcg_app.cli.main import main
from vcg_core.analyses import dtw, hea, peaks, surface
from vcg_core.beats.finding import find_beats
from vcg_core.beats.synthetic import example
from vcg_core.io.registry import read
from vcg_core.model.choosing import select

TILT = turn(POSTURE[:, 0], 8)
WINDOW = "450:550"


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    """Eight beats: the second is tilted, the seventh has a gap and the eighth is flat."""
    xyz_uv = np.zeros((8, 1500, 3))
    xyz_uv[:7, 440:560] = 800 * ellipse() @ POSTURE.T
    xyz_uv[1] = xyz_uv[1] @ TILT
    xyz_uv[6, 500] = np.nan
    path = tmp_path_factory.mktemp("analyze") / "beats.mat"
    savemat(path, {"XYZ": xyz_uv})
    return str(path)


@pytest.fixture(autouse=True)
def _own_log_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("VCG_HOME", str(tmp_path))


@pytest.fixture
def call(file, capsys):
    def call(words, status=0):
        assert main(["analyze", *words.split(), file, "--json", "--window", WINDOW]) == status
        return json.loads(capsys.readouterr().out)

    return call


def direct(module, file, beats, **params):
    found = find_beats(read(file))
    return module.run(found, select(found, beats, WINDOW), module.Params(**params))


def test_plane_gives_the_tilt_between_two_beats(call):
    found = call("plane --beats 1,2")
    assert_allclose([found["angle_deg"], found["rotation_deg"]], 8)
    assert_allclose(found["rotation"], TILT, atol=1e-9)
    assert found["rms_after_mv"] < 1e-9 < found["rms_before_mv"]
    first, second = found["beats"]
    assert_allclose(first["normal"], POSTURE[:, 2])
    assert_allclose(first["centroid_mv"], 0.8 * ellipse()[10:110].mean(axis=0) @ POSTURE.T)
    assert (second["beat"], second["alpha_deg"]) == (2, pytest.approx(8))
    assert second["rms_mv"] < 1e-9


def test_a_pair_without_a_second_plane_keeps_its_keys_as_null(call):
    found = call("plane --beats 1,8")
    assert found["angle_deg"] is found["rotation"] is found["beats"][1]["normal"] is None
    assert "single point in beat 8" in found["warnings"][-1]


def test_hea_gives_the_lists_of_the_core(call, file):
    beat, gap = call("hea --beats 2,7 --span 31 --step 5")["beats"]
    expected = direct(hea, file, "2", span_ms=31, step_ms=5)
    assert beat["time_ms"] == gap["time_ms"] == list(range(450, 550, 5))
    for key in ("normal", "azimuth_deg", "elevation_deg", "error_mv", "reliable"):
        assert_allclose(beat[key], getattr(expected, key)[0], atol=1e-9)
    assert gap["normal"] == gap["error_mv"] == [None] * 20
    assert gap["reliable"] == [False] * 20


def test_surface_gives_the_numbers_of_the_core(call, file):
    (beat,) = call("surface --beats 2")["beats"]
    expected = direct(surface, file, "2")
    for key in ("coefficients", "covariance", "r_squared"):
        assert beat[key] == getattr(expected, key)[0].tolist()
    assert call("surface --beats 2 --frame principal")["variables"] == ["U", "V", "W"]


def test_peaks_give_the_numbers_of_the_core(call, file):
    found = call("peaks --beats 1,2,7,8 --signal X --count 1 --distance 5 --smooth 4")
    expected = direct(peaks, file, "1,2", signal="x", count=1, distance_ms=5, smooth_ms=4)
    _, (peak,), gap, flat = (beat["peaks"] for beat in found["beats"])
    for key in ("time_ms", "value_mv", "xyz_mv"):
        assert peak[key] == getattr(expected, f"peak_{key}")[1, 0].tolist()
    assert (gap, flat) == (None, [])
    assert [cloud["rms_radius_mv"] for cloud in found["clouds"]] == [
        expected.clouds[0].rms_radius_mv
    ]


def test_dtw_gives_a_pair_or_each_beat_against_the_median_or_all_pairs(call, file):
    found = call("dtw --beats 1,2 --signal z --band 3 --standardise")
    pair = direct(dtw, file, "1,2", signal="z", band_ms=3, standardise=True).pair
    assert (found["distance"], found["steps"]) == (pair.distance_mv2, pair.steps)
    assert found["path"] == pair.path.tolist()
    apart = pytest.approx(direct(dtw, file, "1,2").pair.distance_mv2)
    distances = {beat["beat"]: beat["distance"] for beat in call("dtw --beats 1,2,7")["beats"]}
    assert distances == {1: 0, 2: apart, 7: None}
    assert call("dtw --beats 1,2 --all-pairs")["distances"] == [[0, apart], [apart, 0]]


@pytest.mark.parametrize("beats", ["median", "1,2", "1,8", "all"])
@pytest.mark.parametrize("words", [*GEOMETRY, "dtw --all-pairs"])
def test_tables_have_aligned_columns_and_no_nan(words, beats, file, capsys):
    assert main(["analyze", *words.split(), file, "--beats", beats, "--window", WINDOW]) == 0
    title, *tables = capsys.readouterr().out.split("\n\n")
    assert title.endswith("window 450 to 550 ms")
    assert tables
    for table in tables:
        _, *lines = table.splitlines()
        assert len(lines) > 1
        assert len(set(map(len, lines))) == 1
        assert "nan" not in table


def test_the_default_is_the_qrs_of_every_normal_beat(tmp_path, capsys):
    path = tmp_path / "example.csv"
    samples_mv = example(10, fs_hz=500).samples_mv[:, -3:]
    np.savetxt(path, samples_mv, delimiter=",", header="X,Y,Z", comments="")
    assert main(["analyze", "plane", str(path), "--fs", "500", "--unit", "mV", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    expected = select(find_beats(read(path, fs_hz=500, unit="mV")), "normal", "qrs")
    assert tuple(beat["beat"] for beat in found["beats"]) == expected.beats
    assert found["window_ms"] == [expected.window.start_ms, expected.window.end_ms]


def test_a_file_without_xyz_fails_and_the_next_still_runs(tmp_path, file, capsys):
    path = tmp_path / "two_leads.csv"
    samples_mv = example(5, fs_hz=1000).samples_mv[:, :2]
    np.savetxt(path, samples_mv, delimiter=",", header="I,II", comments="")
    assert main(["analyze", "dtw", str(path), file, "--fs", "1000", "--json"]) == 1
    first, second = map(json.loads, capsys.readouterr().out.splitlines())
    assert "Loops need X, Y, Z" in first["error"]
    assert second["beats"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("hea --span 2000", "does not fit in the beat"),
        ("plane --beats 9", "no beat 9"),
        ("surface --beats 8", "straight line or a single point"),
        ("dtw --beats 1,7", "missing in beat 7"),
    ],
)
def test_what_cannot_be_analysed_is_an_error_of_the_file(call, words, message):
    assert message in call(words, status=1)["error"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("volume", "invalid choice"),
        ("plane --span 20", "--span belongs to hea"),
        ("peaks --all-pairs", "--all-pairs belongs to dtw"),
        ("peaks --signal xyz", "one of magnitude, x, y, z"),
        ("hea --step nan", "'step' must be"),
    ],
)
def test_a_wrong_call_exits_with_2(call, capsys, words, message):
    with pytest.raises(SystemExit, match="2"):
        call(words)
    assert message in capsys.readouterr().err
