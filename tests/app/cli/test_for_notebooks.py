import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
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


@pytest.mark.parametrize("name", ["planes.csv", "planes.xlsx"])
def test_a_folder_is_analysed_into_one_table(vcg, short, beats, tmp_path, name):
    folder = shutil.copytree(short.parent, tmp_path / "study")
    (folder / "=b.edf").write_bytes(b"0       ")
    for _ in range(2):  # the first run's table is no recording
        status, done = vcg("analyze", "plane", folder, "--beats", "2,3,4", "-o", folder / name)
        assert (status, len(done)) == (1, 2)
    table = (pd.read_csv if name.endswith("csv") else pd.read_excel)(folder / name)
    failed, good = table[table["error"].notna()], table[table["error"].isna()]
    assert [Path(file).name for file in failed["file"]] == ["=b.edf"]
    assert good["beat"].tolist() == [2, 3, 4]
    assert_allclose(good["alpha_deg"], vcg_core.plane.run(beats, [2, 3, 4]).alpha_deg)
    assert set(good["start_ms"]) == {vcg_core.select(beats).window.start_ms}


def test_a_table_that_cannot_be_written_is_refused_before_the_work(vcg, short, tmp_path):
    leads = tmp_path / "leads.csv"
    vcg_core.write(vcg_core.read(short), leads)
    before = leads.read_bytes()
    for output in (leads, tmp_path / "table.txt", tmp_path / "absent" / "table.csv"):
        status, (done,) = vcg("analyze", "hea", tmp_path, "-o", output)
        assert (status, done["file"]) == (1, str(output))
    assert leads.read_bytes() == before


def test_an_empty_folder_says_so(vcg, tmp_path):
    (tmp_path / "empty").mkdir()
    assert "no recording" in vcg("analyze", "plane", tmp_path / "empty")[1][0]["error"]
