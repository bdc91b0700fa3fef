import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
import scipy.io

from driving import count_changed, count_vivid, film_frames
from vcg_app.cli.main import main
from vcg_app.export.stills import save_still
from vcg_app.scene.loops.cameras import with_named_view
from vcg_app.scene.presenter import Presenter
from vcg_app.state.folders import corrections_folder
from vcg_app.state.layout import Layout
from vcg_app.state.loader import open_like
from vcg_app.state.workspace import Source, Workspace
from vcg_app.state.workspace_file import save_workspace
from vcg_core.beats.synthetic import simulate
from vcg_core.io.registry import checksum, read
from vcg_core.io.stored.corrections import save_corrections
from vcg_core.io.writing import write
from vcg_core.model.corrections import Corrections
from vcg_core.model.recording import Recording


@pytest.mark.parametrize("suffix", [".hea", ".csv"])
def test_the_example_reads_back_with_its_true_leads_and_beats(vcg, tmp_path, suffix):
    path, truth = tmp_path / f"a{suffix}", simulate(12)
    assert vcg("example", "-o", path, "--seconds", 12)[0] == 0
    _, (info,) = vcg("info", path)
    assert (info["file"], info["n_samples"], info["xyz_source"]) == (str(path), 12_000, "recorded")
    assert info["fs_hz"] == pytest.approx(1000)
    assert info["leads"]["V5"]["max_mv"] == pytest.approx(
        truth.recording.lead("V5").max(), abs=2e-3
    )
    _, (found,) = vcg("beats", path)
    np.testing.assert_allclose([beat["sample"] for beat in found["beats"]], truth.sample, atol=10)
    assert [beat["kind"] for beat in found["beats"]] == truth.kind.tolist()


def test_info_gives_the_recorders_filters(vcg, tmp_path):
    write(simulate(3).recording.changed(highpass_hz=0.5), tmp_path / "a.edf")
    _, (info,) = vcg("info", tmp_path / "a.edf")
    assert (info["highpass_hz"], info["lowpass_hz"]) == (0.5, None)


def test_a_transform_replaces_recorded_xyz(vcg, record):
    assert vcg("info", record, "--transform", "dower")[1][0]["xyz_source"] == "dower"


def test_a_beat_array_gives_its_count_and_one_beats_length(vcg, tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"XYZ": np.full((4, 1500, 3), 500.0)})
    _, (info,) = vcg("info", tmp_path / "a.mat")
    assert (info["n_beats"], info["n_samples"], info["leads"]["X"]["max_mv"]) == (4, 1500, 0.5)


def test_each_bad_file_gets_a_sentence_and_the_good_one_still_runs(vcg, record, tmp_path):
    (tmp_path / "empty.csv").touch()
    (tmp_path / "foreign.dat").write_bytes(bytes(range(256)) * 9)
    scipy.io.savemat(tmp_path / "shape.mat", {"XYZ": np.ones((4, 1500, 5))})
    (tmp_path / "cut.mat").write_bytes((tmp_path / "shape.mat").read_bytes()[:200])
    bad = [tmp_path / "missing.hea", *sorted(tmp_path.iterdir())]
    status, results = vcg("info", *bad, record)
    assert status == 1
    assert ["error" in result for result in results] == [True] * 5 + [False]
    for result in results[:-1]:
        assert "unexpected" not in result["error"]
        assert "\n" not in result["error"]


def test_a_recording_without_beats_lists_none_and_is_not_drawn(vcg, tmp_path):
    write(Recording(np.zeros((2500, 3)), 250, ("X", "Y", "Z")), tmp_path / "flat.hea")
    status, (found,) = vcg("beats", tmp_path / "flat.hea")
    assert (status, found["beats"]) == (0, [])
    assert "no beats" in " ".join(found["warnings"]).lower()
    status, (drawn,) = vcg("snapshot", tmp_path / "flat.hea", "-o", tmp_path / "a.png")
    assert (status, "No beats" in drawn["error"]) == (1, True)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--beats 999", "no beat 999"),
        ("--beats paced", "No beat matches"),
        ("--window 500:500", "no length"),
        ("--size 1x1", "from 64"),
    ],
)
def test_an_impossible_picture_is_refused(vcg, record, tmp_path, options, cause):
    status, (result,) = vcg("snapshot", record, "-o", tmp_path / "a.png", *options.split())
    assert (status, cause in result["error"]) == (1, True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("words", ["info", "info a --fs -3", "info a --unit kV", "snapshot a"])
def test_a_wrong_call_exits_with_2(words):
    with pytest.raises(SystemExit) as ended:
        main(words.split())
    assert ended.value.code == 2


def test_the_table_is_readable(record, capsys):
    assert main(["beats", str(record)]) == 0
    _, header, first = (line.split() for line in capsys.readouterr().out.splitlines()[:3])
    assert (header[:3], first[0], first[2]) == (["beat", "sample", "kind"], "1", "normal")


def test_a_snapshot_of_a_workspace_is_the_figure_as_it_was_left(vcg, opened, tmp_path):
    document = opened.document
    workspace = with_named_view(document, opened.workspace.with_beats((2, 3)), "horizontal")
    save_workspace(tmp_path / "a.vcgw", workspace, document.beats)
    save_still(tmp_path / "left.png", Presenter(document, workspace), Layout(640, 360))
    vcg("snapshot", tmp_path / "a.vcgw", "-o", tmp_path / "same.png", "--size", "640x360")
    options = ("--size", "640x360", "--view", "frontal")
    vcg("snapshot", tmp_path / "a.vcgw", "-o", tmp_path / "other.png", *options)
    left, same, other = (film_frames(tmp_path / f"{n}.png")[0] for n in ("left", "same", "other"))
    assert count_changed(left, same) == 0
    assert count_changed(left, other) > 1000


def test_animate_needs_no_screen(record, tmp_path):
    screenless = {key: value for key, value in os.environ.items() if "DISPLAY" not in key}
    options = ["--size", "480x270", "--fps", "4", "--seconds", "1", "--no-time-plot"]
    command = [sys.executable, "-m", "vcg_app.cli", "animate", record, "-o", tmp_path / "a.gif"]
    subprocess.run([*command, *options], env=screenless, check=True)
    frames = film_frames(tmp_path / "a.gif")
    assert len(frames) == 4
    assert count_vivid(frames[-1]) > count_vivid(frames[0]) + 200


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        (["--help"], {"numpy", "PySide6"}),
        (["beats", "{record}"], {"PySide6", "scipy.signal", "sklearn", "h5py"}),
    ],
)
def test_a_call_imports_only_what_it_needs(record, words, unwanted):
    script = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr)); "
        "from vcg_app.cli.main import main; main()"
    )
    command = [sys.executable, "-c", script, *(word.format(record=record) for word in words)]
    modules = set(
        subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    )
    assert "vcg_app" in modules
    assert not modules & unwanted


def test_every_verb_takes_the_windows_corrections_and_says_so(vcg, record):
    _, (before,) = vcg("beats", record)
    gone = Corrections(deleted=(before["beats"][0]["sample"],))
    save_corrections(corrections_folder(), checksum(record), gone)
    _, (after,) = vcg("beats", record)
    assert len(after["beats"]) == len(before["beats"]) - 1
    assert "--no-corrections" in after["warnings"][0]
    assert vcg("beats", record, "--no-corrections") == (0, [before])


@pytest.fixture(scope="module")
def inputs(record, tmp_path_factory):
    """A workspace, its recording and a damaged file, to be copied as a folder."""
    folder = tmp_path_factory.mktemp("inputs")
    write(recording := read(record), folder / "own.csv")
    opened = open_like(Source(path=str(folder / "own.csv")), recording, Workspace())
    save_workspace(folder / "work.vcgw", opened.workspace, opened.document.beats)
    (folder / "bad.csv").write_bytes(bytes(range(256)) * 9)
    return folder


@pytest.mark.parametrize(
    "words",
    [
        "anomalies work.vcgw -o work.vcgw",
        "anomalies work.vcgw -o own.csv",
        "patterns work.vcgw --save-model work.vcgw",
        "features work.vcgw -o own.csv",
        "features bad.csv own.csv -o bad.csv",
        "measure work.vcgw -o own.csv",
        "measure bad.csv -o bad.csv",
        "waves train work.vcgw --delineation -o own.csv",
    ],
)
def test_no_output_replaces_an_input(inputs, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(inputs, tmp_path / "moved"))
    name = words.split()[-1]
    assert main(words.split()) == 1
    assert "choose another name" in capsys.readouterr().err
    assert (tmp_path / "moved" / name).read_bytes() == (inputs / name).read_bytes()


def test_a_name_that_cannot_exist_costs_no_other_file_its_page(vcg, record, tmp_path):
    status, (bad, good) = vcg("report", "n" * 300, record, "-o", tmp_path / "pages.pdf")
    assert (status, "unexpected" in bad["error"], good["page"]) == (1, False, 1)


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on the size of files")
def test_output_to_a_full_disk_ends_with_one_sentence(record, tmp_path):
    script = (
        "import resource, sys; resource.setrlimit(resource.RLIMIT_FSIZE, (9, 9)); "
        "from vcg_app.cli.main import main; sys.exit(main())"
    )
    with (tmp_path / "out.txt").open("w") as out:
        command = [sys.executable, "-B", "-c", script, "info", record]
        done = subprocess.run(command, stdout=out, stderr=subprocess.PIPE, text=True, check=False)
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)
    assert "disk is full" in done.stderr
