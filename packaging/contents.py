"""What the bundle needs beyond the imports that PyInstaller sees, and what it can do without."""

import re
import subprocess
import sys
from collections.abc import Callable, Iterable
from importlib.resources import files
from pathlib import Path, PurePath

Entry = tuple[str, str, str]  # PyInstaller's name in the bundle, source and kind

OUR_PACKAGES = ("vcg_app", "vcg_core", "vcg_resources")
_IMPORTED_BY_NAME = ("soundfile",)

# Our libraries import these only for features that we never call.
UNUSED_MODULES = (
    *("readline", "_gdbm", "dbm"),  # GPL
    *("tkinter", "curses", "sqlite3", "pydoc_data", "setuptools", "pkg_resources", "pip"),
    *("matplotlib", "PIL.ImageTk", "PIL.ImageQt", "attr", "attrs"),
    *("aiohttp", "yarl", "requests", "urllib3", "certifi", "charset_normalizer"),
    *("PySide6.QtNetwork", "PySide6.QtTest", "PySide6.QtDBus", "PySide6.QtUiTools"),
    *("OpenGL.GLUT", "OpenGL.GLE", "OpenGL.Tk", "pyqtgraph.opengl", "pyqtgraph.examples"),
)
_UNUSED_FILES = re.compile(
    r"PySide6/(Qt/)?translations/|sklearn/datasets/(data|descr|images)/|pywt/data/.*npz"
    r"|pydicom/data/charset_files/|.*/direct_url\.json$|vcg_resources/docs/.*\.pyc?$"
    r"|.*\.(pyi|pyx|pxd|pxi|tp)$"
)
_QT_PLUGIN = re.compile(r"PySide6/(?:Qt/)?plugins/([^/]+)/(?:lib)?([^/.]+)")
_USED_PLUGINS = re.compile(
    r"platforms/q(xcb|wayland.*|windows|cocoa|offscreen)|imageformats/q(svg|gif|jpeg)"
    r"|iconengines/.*|printsupport/.*|xcbglintegrations/.*|platformthemes/qxdgdesktopportal"
    r"|platforminputcontexts/(compose|ibus).*|wayland-decoration-client/.*"
    r"|wayland-shell-integration/xdg-shell|wayland-graphics-integration-client/qt-plugin-.*"
)
# Every Linux desktop has these, and its graphics drivers, fonts and services need its own copies.
_DESKTOP_LIBRARIES = re.compile(
    r"lib(mvec|stdc\+\+|gcc_s|z|zstd|expat|glib-2\.0|gthread-2\.0|dbus-1|fontconfig|freetype"
    r"|X11|X11-xcb|cups)\.so"
)


def modules_imported_by_name() -> list[str]:
    """List what is named only at run time: any of our modules, and a few of others."""
    names = list(_IMPORTED_BY_NAME)
    for package in OUR_PACKAGES:
        folder = Path(str(files(package)))
        for path in sorted(folder.rglob("*.py")):
            if (path.parent / "__init__.py").exists():
                parts = path.relative_to(folder.parent).with_suffix("").parts
                names.append(".".join(parts).removesuffix(".__init__"))
    return names


def trimmed(binaries: list[Entry], datas: list[Entry]) -> tuple[list[Entry], list[Entry]]:
    """Drop unused files and plugins, and then the libraries and links that only those needed."""
    binaries = [entry for entry in binaries if is_wanted(entry[0])]
    if sys.platform == "linux":
        binaries = still_needed(binaries, _libraries_needed_by)
    datas = [entry for entry in datas if is_wanted(entry[0])]
    if sys.platform != "darwin":  # there, links also lead to the folders of frameworks
        kept = {PurePath(name) for name, _, kind in (*binaries, *datas) if kind != "SYMLINK"}
        binaries, datas = (
            [each for each in entries if each[2] != "SYMLINK" or PurePath(each[1]) in kept]
            for entries in (binaries, datas)
        )
    return binaries, datas


def is_wanted(name: str) -> bool:
    """Judge a file by its name in the bundle."""
    name = name.replace("\\", "/")
    if plugin := _QT_PLUGIN.match(name):
        return bool(_USED_PLUGINS.fullmatch(f"{plugin[1]}/{plugin[2]}"))
    return not (_UNUSED_FILES.match(name) or _DESKTOP_LIBRARIES.match(name))


def still_needed(binaries: list[Entry], needs: Callable[[str], Iterable[str]]) -> list[Entry]:
    """Keep the libraries of the system and of Qt only where another kept file links to them."""

    def is_optional(entry: Entry) -> bool:
        name, _, kind = entry
        shared = "/" not in name or name.startswith("PySide6/Qt/lib/")
        return kind == "BINARY" and shared and not name.startswith("libpython")

    kept = {entry for entry in binaries if not is_optional(entry)}
    optional = {PurePath(entry[0]).name: entry for entry in binaries if is_optional(entry)}
    waiting = [source for _, source, kind in kept if kind != "SYMLINK"]
    while waiting:
        for library in needs(waiting.pop()):
            if entry := optional.pop(library, None):
                kept.add(entry)
                waiting.append(entry[1])
    return [entry for entry in binaries if entry in kept]


def _libraries_needed_by(path: str) -> list[str]:
    headers = subprocess.run(["objdump", "-p", path], capture_output=True, check=True).stdout
    return re.findall(r"^ +NEEDED +(\S+)", headers.decode(errors="replace"), re.M)
