import csv
import json
import re
import shlex
import shutil
from pathlib import Path

import pytest
from PySide6.QtGui import QImage

import vcg_core
from driving import as_array, count_color
from made_studies import write_study
from vcg_app.cli.main import main
from vcg_app.console import workers
from vcg_app.export import study_folder
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.folders import corrections_folder
from vcg_core.clinical.catalogue import MAIN_KEYS
from vcg_core.cohort import tasks
from vcg_core.cohort.workers import Workers

PAGE = (Path(__file__).parents[3] / "docs" / "studies.md").read_text(encoding="utf-8")
ANGLE = ("--group", "label", "--measures", "qrst_angle_area,qt_int")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("made"))


@pytest.fixture(autouse=True)
def here(made, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "Processes", lambda _: Workers())  # quicker to start
    monkeypatch.setattr(study_folder, "_SCALE", 1)
    monkeypatch.chdir(tmp_path)
    shutil.copytree(made, "ptb")


def rows_of(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def worked_study(vcg):
    """Run the manual's command and its Python, and return both results."""
    pytest.importorskip("matplotlib").use("Agg")
    command = re.search(r"```sh\nvcg (study .*?)```", PAGE, re.S)[1].replace("\\\n", " ")
    status, (printed,) = vcg(*shlex.split(command))
    assert status == 0
    code, names = re.search(r"```python\n(.*?)```", PAGE, re.S)[1], {}
    assert len([line for line in code.splitlines() if line]) <= 10
    exec(code, names)
    names["plt"].close("all")
    return printed, names["study"]


def test_the_manuals_study_gives_the_same_numbers_by_command_and_in_python(vcg):
    printed, study = worked_study(vcg)
    assert printed["groups"] == study.groups == {"healthy": 5, "mi": 5}
    for found, test in zip(printed["tests"], study.tests, strict=True):
        assert all(found[key] == getattr(test, key) for key in ("median", "p", "q", "p_adjusted"))
    angle = printed["tests"][-1]
    assert (angle["p"], angle["auroc"]) == (pytest.approx(2 / 252), 1)
    assert float(rows_of("results/tests.csv")[-1]["p_adjusted"]) == angle["p_adjusted"]
    assert study.loops.differs[75:90].all()
    assert study.methods in Path("results/methods.md").read_text(encoding="utf-8")
    for name in ("loops", "planes", "box-qrst_angle_area"):
        picture = as_array(QImage(f"results/figures/{name}.png"))
        assert min(count_color(picture, x, 45) for x in load_theme("light").series[:2]) > 60
    assert Path("horizontal.png").stat().st_size > 5000


def test_in_ptb_infarction_widens_the_qrs_t_angle_and_comes_with_age(vcg, data_folder):
    words = ("study", data_folder / "ptb" / "labels.csv", *ANGLE, "--notch", "off")
    status, (found,) = vcg(*words)
    assert (status, found["groups"]) == (0, {"healthy": 21, "mi": 10})
    angle = found["tests"][0]
    assert (angle["p"] < 0.05, angle["median"]["mi"] > angle["median"]["healthy"] + 30) == (
        True,
        True,
    )
    assert "differ in age" in found["warnings"][0]
    assert not any("different filters" in warning for warning in found["warnings"])


def test_a_saved_study_resumes_moves_and_keeps_its_corrections(vcg, monkeypatch):
    moved = vcg_core.Corrections(markers=((None, "t_off", 780.0),))
    for at in range(3):
        vcg_core.save_corrections(
            corrections_folder(), vcg_core.checksum(Path(f"ptb/r{at}.hea")), moved
        )
    monkeypatch.setattr(study_folder, "_save_frames", lambda *_: None)
    _, (first,) = vcg("study", "ptb", *ANGLE, "--lowpass", 40, "-o", "ptb/out")
    assert "3 recordings were corrected by hand" in first["methods"]
    shutil.rmtree(corrections_folder())
    with monkeypatch.context() as patch:
        patch.setattr(tasks, "find_beats", None)  # the rows can only come from the journal
        status, (by_sex,) = vcg("study", "ptb/out/study.vcgs", "--group", "sex", "-o", "ptb/out")
        assert (status, by_sex["groups"]) == (0, {"female": 5, "male": 5})
        vcg("study", "ptb/out/study.vcgs", "--group", "label", "-o", "ptb/out")
    Path("ptb").rename("moved")
    _, (again,) = vcg("study", "moved/out/study.vcgs")
    assert (again["tests"], again["warnings"]) == (first["tests"], first["warnings"])
    Path("moved/r9.dat").unlink()
    Path("moved/r8.hea").unlink()
    status, (fewer,) = vcg("study", "moved/out/study.vcgs")
    assert (status, fewer["groups"]["mi"], len(fewer["failed"])) == (1, 3, 2)
    assert "differ from those saved" in fewer["warnings"][0]


@pytest.mark.parametrize(
    ("content", "sentence"),
    [('{"format": "vcg-study", "version": 2}', "newer VCG Workbench"), ("{", "is damaged")],
)
def test_a_study_from_the_future_or_a_damaged_one_is_refused(vcg, content, sentence):
    Path("a.vcgs").write_text(content)
    status, (found,) = vcg("study", "a.vcgs")
    assert (status, sentence in found["error"]) == (1, True)


def test_a_study_of_format_1_needs_only_its_table_and_its_group(vcg):
    stored = {"subjects": "ptb/labels.csv", "folder": "ptb", "design": {"group": "label"}}
    Path("a.vcgs").write_text(json.dumps({"format": "vcg-study", "version": 1} | stored))
    assert len(vcg("study", "a.vcgs")[1][0]["tests"]) == len(MAIN_KEYS)


def test_a_fault_in_the_table_is_named_before_anything_is_measured(capsys, monkeypatch):
    monkeypatch.setattr(tasks, "checksum", None)
    table = Path("ptb/labels.csv")
    table.write_text(table.read_text().replace("009", "000"))
    assert main(["study", "ptb", "--group", "label", "-o", "out"]) == main(["study", "ptb"]) == 1
    twice, ungrouped = capsys.readouterr().err.splitlines()
    assert "Patient 000 is in two groups, 'healthy' (row 2) and 'mi' (row 11)" in twice
    assert "labels.csv has label, sex" in ungrouped
    assert not Path("out").exists()


def test_measure_gives_more_columns_and_a_row_for_each_beat(vcg, capsys):
    words = ("measure", "ptb/r0.hea", "ptb/r9.hea", "--per-beat", "--columns", "geometry")
    status, found = vcg(*words, "-o", "t.csv")
    beats = rows_of("t.beats.csv")
    assert (status, len(beats)) == (0, sum(one["measures"]["n_beats"] for one in found))
    assert float(beats[-2]["qt_int"]) == found[1]["beats"][-2]["qt_int"]
    key = "geometry_qrs_hea_spread_deg"
    assert float(rows_of("t.csv")[1][key]) == found[1]["columns"][key]
    main(["measure", "ptb/r0.hea", "--per-beat"])
    assert re.search(r"\n +2 +\d\.\d{3} +normal +\d{3,4} ", capsys.readouterr().out)
