"""PyInstaller's recipe. `python packaging/bundle.py` runs it."""

import shutil
import sys
from importlib.metadata import version
from pathlib import Path

from PyInstaller.building.api import COLLECT, EXE, PYZ
from PyInstaller.building.build_main import Analysis
from PyInstaller.building.osx import BUNDLE
from PyInstaller.config import CONF
from PyInstaller.utils.hooks import collect_data_files, copy_metadata

HERE, WORK, DIST = (Path(CONF[key]) for key in ("specpath", "workpath", "distpath"))
sys.path.append(str(HERE))

import contents  # noqa: E402
import notices  # noqa: E402
from bundle import MAC_APPLICATION, NAME  # noqa: E402
from icons import write_icons  # noqa: E402

found = Analysis(
    [str(HERE / "entry.py")],
    hiddenimports=contents.modules_imported_by_name(),
    datas=[
        *(file for package in contents.OUR_PACKAGES for file in collect_data_files(package)),
        *copy_metadata(NAME),
    ],
    excludes=list(contents.UNUSED_MODULES),
)
binaries, datas = contents.trimmed(found.binaries, found.datas)
parts = notices.parts_of([*found.scripts, *found.pure, *binaries, *datas])
notices.refuse_gpl(parts)
notices.write(parts, WORK / "licences")

icons = write_icons(WORK)
icon = {"win32": str(icons[".ico"]), "darwin": str(icons[".icns"])}.get(sys.platform)
modules = PYZ(found.pure)
# Windows and macOS tell programs with a console from those with a window; Linux does not.
executables = [
    EXE(modules, found.scripts, exclude_binaries=True, name=name, console=console, icon=icon)
    for name, console in ([("vcg", True), (NAME, False)] if icon else [("vcg", True)])
]
folder = COLLECT(*executables, binaries, datas, name=NAME)

if sys.platform == "darwin":
    # Files added later would break the application's signature.
    texts = (path for path in (WORK / "licences").rglob("*") if path.is_file())
    BUNDLE(
        folder,
        [(str(path.relative_to(WORK)), str(path), "DATA") for path in texts],
        name=MAC_APPLICATION,
        icon=icon,
        version=version(NAME),
        bundle_identifier="org.vcg-workbench.app",
        info_plist={"CFBundleExecutable": NAME, "LSBackgroundOnly": False},
    )
else:
    shutil.copytree(WORK / "licences", DIST / NAME / "licences")
if sys.platform == "linux":
    shutil.copy(icons[".png"], DIST / NAME / f"{NAME}.png")
    shutil.copytree(HERE / "linux", DIST / NAME, dirs_exist_ok=True)
