import codecs
import csv
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest

from driving import wait_for
from vcg_app.cli.main import main
from vcg_app.export.tables import save_table
from vcg_app.window.action_table import action_specs
from vcg_core import Recording, read, write


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without a signal")
def test_an_export_that_is_told_to_end_leaves_nothing_behind(qapp, record, tmp_path):
    words = [
        "animate",
        record,
        "-o",
        tmp_path / "film.mp4",
        "--seconds",
        "600",
        "--size",
        "320x180",
    ]
    with subprocess.Popen([sys.executable, "-m", "vcg_app.cli", *words]) as export:
        try:
            wait_for(lambda: list(tmp_path.glob(".vcg-*/*")), seconds=120)
        finally:
            export.terminate()
    assert (export.returncode, list(tmp_path.iterdir())) == (128 + signal.SIGTERM, [])


def test_wildcards_are_expanded_on_windows_only(vcg, tmp_path, monkeypatch):
    folder = tmp_path / "study [1]"
    folder.mkdir()
    write(Recording(np.sin(np.arange(1000.0))[:, None], 500, ("II",)), folder / "b.edf")
    shutil.copy(folder / "b.edf", folder / "a.edf")
    assert vcg("info", folder / "*.edf")[0] == 1
    monkeypatch.setattr("vcg_app.cli.main.sys.platform", "win32")
    _, results = vcg("info", folder / "*.edf", folder / "none?.edf")
    assert [one["file"][-6:] for one in results] == ["/a.edf", "/b.edf", "e?.edf"]
    assert ["error" in one for one in results] == [False, False, True]
    with pytest.raises(SystemExit, match="2"):
        main(["convert", str(folder / "*.edf"), "-o", str(tmp_path / "one.csv")])


def as_excel_reads(path):
    content = path.read_bytes()
    return content.decode("utf-8-sig" if content.startswith(codecs.BOM_UTF8) else "cp1252")


def test_excel_reads_every_csv_as_it_was_meant(vcg, record, tmp_path):
    vcg("measure", shutil.copytree(record.parent, tmp_path / "Müller"), "-o", tmp_path / "a.csv")
    save_table(tmp_path / "b.csv", {"unit": np.array(["µV"])})
    write(Recording(np.zeros((9, 1)), 500, ("Ösophagus",)), tmp_path / "c.csv")
    for name, word in (("a", "Müller"), ("a.columns", "µV"), ("b", "µV"), ("c", "Ösophagus")):
        assert word in as_excel_reads(tmp_path / f"{name}.csv")
    assert read(tmp_path / "c.csv").leads == ("Ösophagus",)


def test_a_script_still_finds_the_first_column_of_a_table_of_measures(vcg, record, tmp_path):
    vcg("measure", record, "-o", tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(encoding="ascii") as file:
        assert [row["file"] for row in csv.DictReader(file)] == [str(record)]


@pytest.mark.parametrize("platform", ["linux", "darwin"])
def test_no_key_has_two_actions_or_belongs_to_macos(platform, monkeypatch):
    monkeypatch.setattr(sys, "platform", platform)
    keys = [one for spec in action_specs().values() for one in spec.keys.split("; ") if one]
    assert len(keys) == len(set(keys))
    assert bool({"Ctrl+M", "F11"} & set(keys)) == (platform == "linux")
