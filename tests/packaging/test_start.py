import importlib.metadata
import importlib.util
import platform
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
def pretend(start, monkeypatch):
    """Put the script on another system, where starting any program fails the test."""

    def system(python="3.11.7", machine="x86_64", glibc="", macos="", bits=64):
        answers = SimpleNamespace(
            python_version=lambda: python,
            machine=lambda: machine,
            libc_ver=lambda: ("glibc" if glibc else "", glibc),
            mac_ver=lambda: (macos, ("", "", ""), machine),
        )
        monkeypatch.setattr(start, "platform", answers)
        monkeypatch.setattr(start, "sys", SimpleNamespace(maxsize=2 ** (bits - 1), exit=sys.exit))
        monkeypatch.setattr(start, "subprocess", None)

    return system


@pytest.mark.parametrize(
    ("system", "cause"),
    [
        ({"python": "3.9.18"}, "Python 3.11 to 3.14, but this is 3.9.18"),
        ({"python": "3.15.0rc1"}, "Python 3.11 to 3.14, but this is 3.15.0rc1"),
        ({"machine": "AMD64", "bits": 32}, "64-bit Python"),
        ({"glibc": "2.31"}, "glibc 2.34 or later, but this system has 2.31"),
        ({"glibc": "2.36", "machine": "aarch64"}, "glibc 2.39 or later, but this system has 2.36"),
        ({"macos": "13.7.1", "machine": "arm64"}, "macOS 14 or later, but this system has 13.7.1"),
        ({"macos": "10.15.7"}, "macOS 14 or later, but this system has 10.15.7"),
    ],
)
def test_a_system_without_wheels_is_told_so_before_anything_is_installed(
    start, pretend, system, cause
):
    pretend(**system)
    with pytest.raises(SystemExit, match=cause):
        start.main([])


@pytest.mark.parametrize(
    "system",
    [
        {"python": "3.11.0", "glibc": "2.34"},
        {"python": "3.14.9", "glibc": "2.39", "machine": "aarch64"},
        {"macos": "14.0", "machine": "arm64"},
        {"macos": "26.1"},
        {"macos": "10.16"},
        {"machine": "AMD64"},
        {"glibc": "2.28", "machine": "riscv64"},
    ],
)
def test_a_system_that_is_new_enough_or_unknown_goes_on(start, pretend, system):
    pretend(**system)
    assert start.main(["--help"]) == 0


def test_the_oldest_system_is_that_of_the_pinned_qt(start):
    qt = importlib.metadata.distribution("PySide6-Essentials")
    pins = start.CONSTRAINTS.read_text(encoding="utf-8").split()
    if f"pyside6-essentials=={qt.version}" not in pins or sys.platform == "win32":
        pytest.skip("this is not the pinned Qt, or its wheel names no version of the system")
    if sys.platform == "darwin":
        tag = f"macosx_{start.OLDEST_MACOS}_"
    else:
        tag = f"manylinux_{start.OLDEST_GLIBC[platform.machine()].replace('.', '_')}_"
    assert tag in qt.read_text("WHEEL")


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
