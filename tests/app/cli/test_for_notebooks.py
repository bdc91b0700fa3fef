from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import loadmat

import vcg_core
from showing import check_shown
from vcg_app import read_workspace
from vcg_app.state.loader import open_path
from vcg_app.state.workspace_file import save_workspace


@pytest.fixture(scope="module")
def short(tmp_path_factory):
    path = tmp_path_factory.mktemp("short") / "a.hea"
    vcg_core.write(vcg_core.example(6, fs_hz=250), path)
    return path


@pytest.fixture(scope="module")
def beats(short):
    return vcg_core.find_beats(vcg_core.read(short))


def test_the_median_beat_is_exported_with_all_its_leads(vcg, short, beats, tmp_path):
    assert vcg("convert", short, "--beats", "median", "-o", tmp_path / "m.csv")[0] == 0
    written = np.loadtxt(tmp_path / "m.csv", delimiter=",", skiprows=1)
    assert_allclose(written[:, 0] * 1000, beats.time_ms())
    assert_allclose(written[:, 1:], beats.median_beat(leads=beats.signals.leads), atol=1e-6)


def test_chosen_beats_make_a_beat_array_in_their_order(vcg, short, beats, tmp_path):
    _, (done,) = vcg("convert", short, "--beats", "median,3", "-o", tmp_path / "m.mat")
    stored = loadmat(tmp_path / "m.mat", squeeze_me=True)
    assert (done["n_beats"], stored["beat_class"].tolist()) == (2, ["median", beats.kind[2]])
    assert_allclose(stored["XYZ"][:, ::4], 1000 * beats.cut(["median", 3]), atol=1e-6)


def test_several_beats_do_not_fit_a_table(vcg, short, tmp_path):
    status, (done,) = vcg("convert", short, "--beats", "2-3", "-o", tmp_path / "m.csv")
    assert status == 1
    assert ".mat" in done["error"]
    assert not (tmp_path / "m.csv").exists()


def test_a_workspace_gives_python_the_numbers_that_it_gives_the_command(vcg, short, tmp_path):
    opened, path = open_path(short), tmp_path / "case.vcgw"
    workspace = replace(
        opened.workspace.with_parameters("dtw", signal="x"),
        selection=vcg_core.Selection((2, 4), vcg_core.Window(460, 560)),
        corrections=vcg_core.Corrections(kinds=[(opened.document.beats.sample[0], "noisy")]),
    )
    save_workspace(path, workspace, opened.document.beats)
    saved = read_workspace(str(path))
    assert (saved.selection, saved.beats.kind[0]) == (workspace.selection, "noisy")
    result = vcg_core.dtw.run(saved.beats, saved.selection, saved.parameters["dtw"])
    assert vcg("analyze", "dtw", path)[1][0]["distance"] == result.pair.distance_mv2
    assert "2 selected" in check_shown(saved)[0]
    with pytest.raises(vcg_core.ReadError, match="no workspace"):
        read_workspace(short)
