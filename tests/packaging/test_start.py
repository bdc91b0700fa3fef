import importlib.util
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from driving import film_frames


@pytest.fixture
def start():
    path = Path(__file__).parents[2] / "packaging" / "start.py"
    spec = importlib.util.spec_from_file_location("start", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.PYTHON = Path(sys.executable)
    return module


@pytest.fixture
def debian(start, monkeypatch):
    """A pretend Debian that has libgl1 and glib's successor; returns the commands that were run."""
    listing = (
        "installed libgl1 \ninstalled libglib2.0-0t64 libglib2.0-0 (= 2.80)\nconfig-files xvfb \n"
    )
    commands = []

    def run(command, **_):
        commands.append(command)
        return subprocess.CompletedProcess(command, 0, listing)

    monkeypatch.setattr(start, "subprocess", SimpleNamespace(run=run))
    monkeypatch.setattr(start, "shutil", SimpleNamespace(which=str))
    return commands


@pytest.mark.parametrize(
    ("user_id", "answer", "runner"), [(0, None, "env"), (1000, "y", "sudo"), (1000, "", None)]
)
def test_missing_packages_are_named_and_installed_as_root_or_after_asking(
    start, debian, monkeypatch, capsys, user_id, answer, runner
):
    monkeypatch.setattr(start, "os", SimpleNamespace(geteuid=lambda: user_id))
    monkeypatch.setattr(start, "sys", SimpleNamespace(stdin=SimpleNamespace(isatty=lambda: True)))
    monkeypatch.setattr("builtins.input", lambda _: answer)
    start.install_system_packages(["libgl1", "libglib2.0-0", "xvfb"])
    assert "missing: xvfb\n" in capsys.readouterr().out
    installs = [command for command in debian if "install" in command]
    assert [command[0] for command in installs] == ([runner] if runner else [])
    assert all("xvfb" in command and "libgl1" not in command for command in installs)


def test_with_no_screen_a_film_and_a_figure_are_written_and_named(
    start, tmp_path, monkeypatch, capfd
):
    monkeypatch.chdir(tmp_path)
    plain_vcg, small = start.vcg, {"animate": ("--size", "320x180", "--seconds", "0.2")}
    monkeypatch.setattr(start, "vcg", lambda *words: plain_vcg(*words, *small.get(words[0], ())))
    assert start.write_film_and_figure([]) == 0
    said = capfd.readouterr().out
    for name, count in (("loops.png", 1), ("loops.mp4", 5)):
        assert str(tmp_path / "vcg-output" / name) in said
        assert len(film_frames(tmp_path / "vcg-output" / name)) == count
