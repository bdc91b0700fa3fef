"""The parts of the bundle's recipe that need no build; `check_bundle.py` tries a built one."""

import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from imageio_ffmpeg import get_ffmpeg_exe

from vcg_app.cli.main import verbs

PACKAGING = Path(__file__).parents[2] / "packaging"


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(PACKAGING)
    return import_module


def test_modules_that_are_imported_by_name_are_collected(script):
    names = script("contents").modules_imported_by_name()
    assert {
        "vcg_core",
        "vcg_core.io.formats.xml.muse",
        "vcg_app.renderers.gl",
        "vcg_app.cli.report",
    } <= {*names}


def test_the_check_calls_every_verb(script):
    assert {line.split()[0] for line in script("check_bundle").CALLS.strip().splitlines()} == {
        *verbs()
    }


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("PySide6/Qt/plugins/platforms/libqxcb.so", True),
        ("PySide6/Qt/plugins/platforms/libqcocoa.dylib", True),
        ("PySide6\\plugins\\platforms\\qwindows.dll", True),
        ("PySide6\\plugins\\platforminputcontexts\\qtvirtualkeyboardplugin.dll", False),
        ("PySide6/Qt/plugins/platforms/libqvnc.so", False),
        ("libstdc++.so.6", False),
        ("libmvec.so.1", False),
        ("libxcb-cursor.so.0", True),
        ("vcg_workbench-0.1.0.dist-info/direct_url.json", False),
        ("vcg_core/beats/weights/detector.npz", True),
    ],
)
def test_files_are_kept_or_dropped_on_every_system(script, name, wanted):
    assert script("contents").is_wanted(name) == wanted


def test_a_library_goes_when_nothing_that_is_kept_links_to_it(script):
    needs = {"gui": ["libQt6Gui.so.6"], "Gui": ["libpng.so"], "Quick": ["libkrb.so", "libpng.so"]}
    binaries = [
        ("PySide6/QtGui.abi3.so", "gui", "EXTENSION"),
        ("PySide6/Qt/lib/libQt6Gui.so.6", "Gui", "BINARY"),
        ("libpng.so", "png", "BINARY"),
        ("libpython3.11.so", "python", "BINARY"),
        ("PySide6/Qt/lib/libQt6Quick.so.6", "Quick", "BINARY"),
        ("libkrb.so", "krb", "BINARY"),
    ]
    assert script("contents").still_needed(binaries, lambda at: needs.get(at, ())) == binaries[:4]


def test_the_notices_name_what_is_there_with_its_texts_and_sources(script, tmp_path):
    notices = script("notices")
    files = (np.__file__, import_module("PySide6").__file__, shutil.__file__, get_ffmpeg_exe())
    parts = notices.parts_of((Path(file).name, file, "DATA") for file in files)
    assert [part.name for part in parts] == ["ffmpeg", "numpy", "PySide6_Essentials", "Python"]
    notices.refuse_gpl(parts)  # ffmpeg is a program of its own
    notices.write(parts, tmp_path)
    text = (tmp_path / "NOTICES.txt").read_text(encoding="utf-8")
    assert f"numpy {np.__version__}" in text
    assert "--enable-libx264" in text
    assert all(part.sources and part.sources[0] in text for part in parts)
    assert len(list((tmp_path / "numpy").iterdir())) == len(parts[1].texts) > 1
    assert "LESSER" in (tmp_path / "PySide6_Essentials" / "LGPL-3.0.txt").read_text(
        encoding="utf-8"
    )


@pytest.mark.parametrize(
    ("licence", "file", "refused"),
    [
        ("GPL-3.0-only", "a.py", True),
        ("GNU General Public License v2 (GPLv2)", "a.py", True),
        ("MIT AND AGPL-3.0", "a.py", True),
        ("PSF-2.0", "lib-dynload/readline.cpython-311.so", True),
        ("not known", "libreadline.so.8", True),
        ("LGPL-3.0-only", "PySide6/Qt/lib/libQt6VirtualKeyboard.so.6", True),
        ("LGPL-3.0-only", "PySide6/Qt6Charts.dll", True),
        ("LGPL-3.0-only", "QtCharts.framework/Versions/A/QtCharts", True),
        ("LGPL-3.0-only OR GPL-3.0-only", "PySide6/Qt/lib/libQt6Core.so.6", False),
        ("GNU Lesser General Public License v3 (LGPLv3)", "a.py", False),
        ("GPL-2.0-or-later WITH Bootloader-exception", "a.py", False),
    ],
)
def test_the_build_refuses_to_link_gpl_code(script, licence, file, refused):
    notices = script("notices")
    parts = [notices.Part("part", "1", licence, [], [], files=[file])]
    if refused:
        with pytest.raises(SystemExit, match="GPL"):
            notices.refuse_gpl(parts)
    else:
        assert notices.refuse_gpl(parts) is None


def test_the_icon_is_written_for_every_system(script, tmp_path):
    heads = {
        suffix: path.read_bytes()[:4]
        for suffix, path in script("icons").write_icons(tmp_path).items()
    }
    assert heads == {".png": b"\x89PNG", ".ico": b"\0\0\1\0", ".icns": b"icns"}


@pytest.mark.skipif(sys.platform != "linux", reason="the script is for Linux desktops")
@pytest.mark.parametrize("has_vcg", [False, True])
def test_the_menu_entry_is_installed_and_removed_but_spares_another_vcg(tmp_path, has_vcg):
    bundle = shutil.copytree(PACKAGING / "linux", tmp_path / "my $ 100%")
    for name in ("vcg", "vcg-workbench.png"):
        (bundle / name).touch()
    home = tmp_path / "home"
    link = home / ".local" / "bin" / "vcg"
    link.parent.mkdir(parents=True)
    if has_vcg:
        link.symlink_to(sys.executable)

    def install(*words):
        environment = {"HOME": str(home), "PATH": "/usr/bin:/bin"}
        subprocess.run(["sh", bundle / "install.sh", *words], env=environment, check=True)
        return sorted(path.name for path in home.rglob("*") if path.is_file())

    assert install() == install() == ["vcg", "vcg-workbench.desktop", "vcg-workbench.png"]
    entry = (home / ".local/share/applications/vcg-workbench.desktop").read_text(encoding="utf-8")
    assert entry.count("Exec=") == 1
    assert rf'Exec="{tmp_path}/my \\$ 100%%/vcg" %f' in entry
    assert link.samefile(sys.executable if has_vcg else bundle / "vcg")
    assert install("--remove") == ["vcg"] * has_vcg
