import shutil
import sys

import pytest

from benchmarks import running

START = "import os, sys\nfrom benchmarks.ratios import Ratio, Skipped\n"
ROW = "yield Ratio('Ours', 'Theirs', 1.5, 2)"  # the value, and its upper limit


@pytest.fixture
def run(tmp_path, capfd):
    """Run toy benchmarks, each given as the body of its `ratios`; return status and output."""
    folder = tmp_path / "toy_benchmarks"
    folder.mkdir()
    (folder / "helper.py").write_text("raise SystemExit('not a benchmark')")

    def run(*names, top="", **bodies):
        for name, body in bodies.items():
            (folder / f"{name}.py").write_text(f"{START}{top}\ndef ratios():\n    {body}\n")
        return running.main(names, folder=folder), capfd.readouterr().out.splitlines()

    return run


def test_the_rows_of_all_benchmarks_make_one_table_and_chatter_stays_out(run):
    status, lines = run(a=f"print('chatter'); {ROW}", b="yield Ratio('Peak', '', 250, unit='MB')")
    assert status == 0
    assert lines[2:] == [
        "| Ours | Theirs | 1.50 | at most 2 |",
        "| Peak |  | 250 MB |  |",
        "",
        "1 of 1 targets hold.",
    ]


@pytest.mark.parametrize("figure", ["2.01, 2", "3, None, 4", "float('nan'), 2"])
def test_a_miss_fails_the_run(run, figure):
    status, lines = run(a=f"yield Ratio('Ours', 'Theirs', {figure})")
    assert (status, lines[-1]) == (1, "0 of 1 targets hold.")
    assert "MISSED" in lines[2]


@pytest.mark.parametrize(
    "fault",
    ["os._exit(3)", "import no_such_module", "sys.excepthook(ValueError, ValueError(), None)"],
)
def test_a_fault_fails_the_run_but_loses_no_row(run, fault):
    status, lines = run(a=f"{ROW}; {fault}", b=ROW)
    assert (status, lines[-2]) == (1, "2 of 2 targets hold.")
    assert lines[-1].startswith("- FAILED a: ")


def test_absent_peers_and_data_are_named_and_are_no_failure(run):
    status, lines = run(
        a=f"{ROW}; sys.modules['sleepecg'] = None; import sleepecg",
        b=f"raise Skipped('there is no data'); {ROW}",
    )
    assert status == 0
    assert lines[-2].startswith("- Skipped the rest of a: sleepecg is not installed")
    assert lines[-1] == "- Skipped b: there is no data."


def test_names_choose_the_benchmarks(run):
    assert run("b", a="1 / 0", b=ROW)[0] == 0
    with pytest.raises(SystemExit, match="2"):
        run("helper")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a screen")
@pytest.mark.parametrize("installed", [True, False])
def test_a_screen_is_started_where_there_is_none(run, monkeypatch, installed):
    if installed and not shutil.which("Xvfb"):
        pytest.skip("Xvfb is not installed")
    for name in ("DISPLAY", "WAYLAND_DISPLAY", *([] if installed else ["PATH"])):
        monkeypatch.setenv(name, "")
    body = "yield Ratio('Display', os.environ['DISPLAY'], 1)"
    status, lines = run(top="NEEDS_SCREEN = True", a=body)
    assert status == 0
    assert lines[2].startswith("| Display | :") if installed else "not installed" in lines[-1]
