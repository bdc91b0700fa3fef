import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from vcg_core.io.stored.atomic import atomic_path
from vcg_core.model.errors import WriteError

WRITER = """
import sys, time
from pathlib import Path
from vcg_core.io.stored.atomic import atomic_path
with atomic_path(Path(sys.argv[1])) as scratch:
    scratch.write_text("patient data")
    print("writing", flush=True)
    sys.stdin.read()
"""


def write(path):
    with atomic_path(path) as scratch:
        scratch.write_text("done")


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_the_next_write_removes_what_a_killed_one_left_but_not_a_running_one(tmp_path):
    command = [sys.executable, "-c", WRITER, tmp_path / "first.txt"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        assert writer.stdout.readline().strip() == b"writing"
        write(tmp_path / "a.txt")
        assert len(list(tmp_path.glob(".vcg-*/first.txt"))) == 1
        writer.kill()
    write(tmp_path / "b.txt")
    assert names(tmp_path) == ["a.txt", "b.txt"]


@pytest.mark.parametrize("name", [".vcg-k3_x9q2z", ".vcg-00000000-1-0123456789ab"])
def test_a_folder_of_the_first_release_or_another_machine_goes_after_a_day(tmp_path, name):
    (tmp_path / name).mkdir()
    (film := tmp_path / name / "film.mp4").write_text("patient data")
    long_ago = (time.time() - 25 * 3600,) * 2
    os.utime(tmp_path / name, long_ago)
    write(tmp_path / "a.txt")
    assert film.exists()  # it is still being written to
    os.utime(film, long_ago)
    write(tmp_path / "a.txt")
    assert names(tmp_path) == ["a.txt"]


def test_the_users_own_folders_stay(tmp_path):
    (tmp_path / "kept").mkdir()
    (tmp_path / "kept" / "ecg.dat").touch()
    (tmp_path / ".vcg-my-settings").mkdir()
    (tmp_path / ".vcg-abcdefgh").symlink_to(tmp_path / "kept")
    for path in (*tmp_path.iterdir(), tmp_path / "kept" / "ecg.dat"):
        os.utime(path, (0, 0), follow_symlinks=False)
    write(tmp_path / "a.txt")
    assert names(tmp_path) == [".vcg-abcdefgh", ".vcg-my-settings", "a.txt", "kept"]
    assert names(tmp_path / "kept") == ["ecg.dat"]


def test_on_windows_a_denied_folder_is_tried_once_and_with_inherited_rights(tmp_path, monkeypatch):
    modes = []

    def denied(path, mode):
        modes.append(mode)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "mkdir", denied)
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(WriteError, match="read-only"):
        write(tmp_path / "a.txt")
    assert modes == [0o777]
