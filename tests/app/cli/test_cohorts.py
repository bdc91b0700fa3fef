"""`vcg measure` on many files, with real processes that are killed."""

import csv
import json
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from dataclasses import replace

import psutil
import pytest
from openpyxl import load_workbook

from vcg_app.cli.main import main
from vcg_app.state.folders import corrections_folder
from vcg_app.state.loader import open_like
from vcg_app.state.workspace import Source, Workspace
from vcg_app.state.workspace_file import save_workspace
from vcg_core.beats.synthetic import example
from vcg_core.cohort import cluster, tasks
from vcg_core.io.registry import checksum, list_recordings, read
from vcg_core.io.stored.corrections import save_corrections
from vcg_core.io.writing import write
from vcg_core.model.corrections import Corrections

COUNT = 24
VCG = [sys.executable, "-m", "vcg_app.cli"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    recording = example(4, fs_hz=250)
    for number in range(COUNT):
        scaled_mv = recording.samples_mv * (1 + number / 50)
        write(replace(recording, samples_mv=scaled_mv), folder / f"r{number}.hea")
    (folder / "r5b.edf").write_bytes(b"no recording")
    return folder


@pytest.fixture(scope="module")
def local_table(study, tmp_path_factory):
    table = tmp_path_factory.mktemp("local") / "table.csv"
    assert main(["measure", str(study), "-o", str(table), "--no-corrections"]) == 1
    assert len(table.read_bytes().splitlines()) == COUNT + 2
    return table.read_bytes()


def until(holds, seconds=90):
    deadline = time.monotonic() + seconds
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def started(stack, *words, **options):
    process = stack.enter_context(subprocess.Popen(list(map(str, words)), **options))
    stack.callback(process.kill)
    return process


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_killed_run_leaves_no_worker_and_resumes_to_the_same_table(study, local_table, tmp_path):
    table, journal = tmp_path / "table.csv", tmp_path / "table.csv.journal"
    words = ["measure", str(study), "-o", str(table), "--jobs", "2"]
    with ExitStack() as stack:
        command = started(stack, *VCG, *words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        for _ in range(3):
            command.stdout.readline()
        children = psutil.Process(command.pid).children(recursive=True)
    until(lambda: all(map(is_gone, children)))
    assert (len(children) >= 2, table.exists()) == (True, False)
    assert 3 <= journal.read_bytes().count(b'"error":null') < COUNT
    assert main(words) == 1
    assert table.read_bytes() == local_table


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on the size of files")
def test_a_full_disk_loses_no_row(study, local_table, tmp_path, capsys):
    import resource

    words = ["measure", str(study), "-o", str(tmp_path / "table.csv")]
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
    try:
        assert main(words) == 1
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "no room left" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["table.csv.journal"]
    main(words)
    assert (tmp_path / "table.csv").read_bytes() == local_table
    lines = (tmp_path / "table.csv.journal").read_bytes().splitlines()
    assert sum(b'"error":null' in x and x.endswith(b'"beats":null}') for x in lines) == COUNT


def test_a_cluster_that_loses_a_worker_gives_the_local_table(
    study, local_table, tmp_path, monkeypatch, capsys
):
    from distributed import Client

    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": tmp_path}
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    card, table = tmp_path / "scheduler.json", tmp_path / "table.csv"
    with ExitStack() as stack:

        def dask(part, *words):
            module = f"distributed.cli.dask_{part}"
            return started(stack, sys.executable, "-m", module, *loopback, *words, **quiet)

        scheduler = dask("scheduler", "--port", 0, "--scheduler-file", card)
        own = ["--scheduler-file", card, "--no-nanny", "--nthreads", 1]
        victim, _ = (dask("worker", *own, "--local-directory", tmp_path) for _ in range(2))
        until(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
        words = ["measure", str(study), "-o", str(table), "--scheduler", address]

        def run_and_kill(process):
            def task(self, file, plan=tasks.Options.task):
                if file.endswith("r12.hea"):
                    process.kill()
                return plan(self, file)

            with monkeypatch.context() as patch:
                patch.setattr(tasks.Options, "task", task)
                return main(words)

        assert run_and_kill(victim) == 1
        assert (victim.wait(10) != 0, table.read_bytes()) == (True, local_table)
        words += ["--origin", "pq"]
        with monkeypatch.context() as patch:
            patch.setattr(cluster, "program_version", lambda: "99")
            assert (main(words), "[dask] 99 on each" in capsys.readouterr().err) == (1, True)
        assert (run_and_kill(scheduler), "was lost" in capsys.readouterr().err) == (1, True)
        assert table.read_bytes() == local_table


def test_a_scheduler_that_is_absent_or_unusable_gets_one_sentence(study, monkeypatch, capsys):
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        for given in (address, ""):
            assert main(["measure", str(study), "--scheduler", given]) == 1
            assert capsys.readouterr().err.startswith("No Dask scheduler answers")
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert main(["measure", str(study), "--scheduler", address]) == 1
    assert "vcg-workbench[dask]" in capsys.readouterr().err


def test_the_window_s_corrections_apply_unless_others_or_none_are_asked_for(vcg, study, tmp_path):
    file = study / "r0.hea"
    later_t_end = Corrections(markers=((None, "t_off", 900.0),))
    save_corrections(corrections_folder(), checksum(file), later_t_end)
    (saved,), (none,), (other,), (missing,) = (
        vcg("measure", file, *words)[1]
        for words in (
            ["-o", tmp_path / "t.csv"],
            ["--no-corrections"],
            ["--corrections", tmp_path],
            ["--corrections", tmp_path / "gone"],
        )
    )
    assert (saved["corrections"], none["corrections"], other) == (1, 0, none)
    assert saved["measures"]["qt_int"] > none["measures"]["qt_int"] + 20
    assert "does not exist" in missing["error"]
    with (tmp_path / "t.csv").open(encoding="utf-8") as table:
        assert next(csv.DictReader(table))["corrections"] == "1"

    opened = open_like(Source(path=str(file)), read(file), Workspace())
    workspace = replace(opened.workspace, corrections=later_t_end)
    save_workspace(tmp_path / "case.vcgw", workspace, opened.document.beats)
    _, (case, gone) = vcg("measure", tmp_path / "case.vcgw", tmp_path / "gone.vcgw")
    assert case | {"file": saved["file"]} == saved
    assert "gone.vcgw cannot be opened" in gone["error"]


def test_the_companion_explains_every_column_and_is_no_recording(vcg, study, tmp_path):
    for name in ("r0.hea", "r0.dat"):
        shutil.copy(study / name, tmp_path)
    for name in ("t.csv", "t.xlsx"):
        vcg("measure", tmp_path / "r0.hea", "-o", tmp_path / name)
    with (tmp_path / "t.columns.csv").open(encoding="utf-8-sig") as file:
        keys = list(csv.DictReader(file))
    header = (tmp_path / "t.csv").read_text(encoding="utf-8").splitlines()[0].split(",")
    assert [key["key"] for key in keys] == header
    assert all(key["title"] and key["meaning"] for key in keys)
    assert {key["key"]: key["unit"] for key in keys}["svg_area_mag"] == "mV·ms"
    assert [row[0] for row in load_workbook(tmp_path / "t.xlsx")["Keys"].values][1:] == header
    assert len(tasks.find_files([tmp_path])) == 1
    assert tmp_path / "t.columns.csv" not in list_recordings(tmp_path)
    (tmp_path / "u.columns.csv").write_text("my own notes")
    assert vcg("measure", tmp_path / "r0.hea", "-o", tmp_path / "u.csv") == (1, [])
    assert (tmp_path / "u.columns.csv").read_text() == "my own notes"
