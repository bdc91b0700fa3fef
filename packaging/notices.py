"""Traces each file of the bundle to where it came from, and writes the licence notices."""

import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
import textwrap
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from importlib.metadata import Distribution, distribution, distributions
from pathlib import Path

from contents import Entry

_HERE = Path(__file__).resolve().parent
_GPL_3, _LGPL_3, _LGPL_2 = (
    _HERE / "licences" / f"{name}.txt" for name in ("GPL-3.0", "LGPL-3.0", "LGPL-2.1")
)
_LICENCE_FILE = re.compile(r"(licen[cs]e|copying|notice|authors)(?!.*\.pyc?$)", re.I)
_QT_LIBRARY = re.compile(r"(?:libQt6|Qt6|Qt(?=\w+$))(\w+)(?:\.so|\.dll|$)")
# Other parts of Qt may be offered under the GPL alone; look a new one up before adding it.
_LGPL_QT = {
    *("Core", "Gui", "Widgets", "Svg", "OpenGL", "OpenGLWidgets", "Network", "DBus", "XcbQpa"),
    *("WaylandClient", "WaylandEglClientHwIntegration", "PrintSupport"),
}
_GPL_LIBRARY = re.compile(r"(lib)?(readline|history|gdbm|fftw3|gsl)(?![a-z])")
_GPL = re.compile(r"(?<![A-Za-z])A?GPL|(?<!Lesser )(?<!Library )General Public")
_INTRODUCTION = """\
VCG Workbench is under the MIT licence. This bundle also holds the parts below, each under its own
terms. The folder of each part's name, beside this file, has its licence texts. This list was
generated from the files in the bundle.

The libraries under the LGPL are unchanged, and are separate files that you may replace with your
own builds. Whoever passes this bundle on must also make the sources of ffmpeg and of those
libraries available, as their licences require.
"""


@dataclass
class Part:
    """A package, program or library, with the names of its files in the bundle."""

    name: str
    version: str
    licence: str
    sources: list[str]
    texts: list[Path]
    remark: str = ""
    linked: bool = True
    files: list[str] = field(default_factory=list)


def parts_of(entries: Iterable[Entry]) -> list[Part]:
    """Group the bundle's modules and files by their origin."""
    owners = {
        os.path.normcase(os.path.abspath(str(each.locate_file(file)))): name  # noqa: PTH100
        for each in distributions()
        for name in [each.name]
        for file in each.files or ()
    }
    groups: dict[tuple[str, str], list[str]] = defaultdict(list)
    for name, source, kind in entries:
        # Namespace packages and the archive of Python's first modules have no source of their own.
        if kind == "SYMLINK" or source in (None, "-") or name in ("base_library.zip", "entry"):
            continue
        path = Path(source)
        if path.name.startswith("ffmpeg") and path.parent.name == "binaries":
            groups["ffmpeg", source].append(name)
        elif owner := owners.get(os.path.normcase(os.path.abspath(source))):  # noqa: PTH100
            groups["package", owner].append(name)
        elif _is_part_of_python(path):
            groups["python", ""].append(name)
        else:
            groups["system", _debian_package(path) or source].append(name)
    parts = []
    for (origin, key), names in groups.items():
        part = {"ffmpeg": _ffmpeg, "package": _package, "python": _python, "system": _system}[
            origin
        ](key)
        part.files = sorted(names)
        parts.append(part)
    return sorted(parts, key=lambda part: part.name.lower())


def refuse_gpl(parts: list[Part]) -> None:
    """End the build if it would link or import anything that is known to be under the GPL alone."""
    found = []
    for part in (part for part in parts if part.linked):
        choices = re.split(r" OR |; ", part.licence)
        if all(_GPL.search(one) and "exception" not in one.lower() for one in choices):
            found.append(part.name)
        for name in (Path(file).name for file in part.files):
            qt = _QT_LIBRARY.match(name)
            if _GPL_LIBRARY.match(name) or (qt and qt[1] not in _LGPL_QT):
                found.append(name)
    if found:
        sys.exit(f"These are or may be under the GPL; leave them out: {', '.join(found)}.")


def write(parts: list[Part], folder: Path) -> None:
    """Write NOTICES.txt, and each part's texts into a folder of its name."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    lines = [_INTRODUCTION]
    for part in parts:
        lines += [f"{part.name} {part.version}".strip(), f"  Licence: {part.licence}"]
        lines += [f"  Source: {address}" for address in part.sources]
        for paragraph in part.remark.splitlines():
            lines += textwrap.wrap(
                paragraph, 100, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False
            )
        lines.append("")
        if not part.texts:
            print(f"No licence text was found for {part.name}; add it by hand.", file=sys.stderr)
        for number, text in enumerate(part.texts, 1):
            target = folder / part.name / text.name
            if target.exists():
                target = target.with_name(f"{text.parent.name}-{number}-{text.name}")
            target.parent.mkdir(exist_ok=True)
            shutil.copyfile(text, target)
    (folder / "NOTICES.txt").write_text("\n".join(lines), encoding="utf-8")


def _package(name: str) -> Part:
    package = distribution(name)
    texts = [
        Path(str(package.locate_file(file)))
        for file in package.files or ()
        if _LICENCE_FILE.match(file.name) or "licenses" in file.parts[1:2]
    ]
    sources = [f"https://pypi.org/project/{name}/{package.version}/#files"]
    part = Part(name, package.version, _licence_of(package), sources, texts)
    match re.sub(r"[-_.]", "-", name.lower()):
        case "pyside6-essentials" | "shiboken6":
            part.texts += [_LGPL_3, _GPL_3]
            part.sources = [
                "https://download.qt.io/official_releases/QtForPython/pyside6/",
                "https://download.qt.io/archive/qt/",
            ]
            part.remark = (
                "Qt and Qt for Python, copyright The Qt Company Ltd. and others, are used under "
                "the LGPL 3.0. Qt holds code of others, and on Linux comes with ICU under the "
                "Unicode licence: https://doc.qt.io/qt-6/licenses-used-in-qt.html"
            )
        case "soundfile":
            part.sources.append("https://github.com/libsndfile/libsndfile/releases")
            part.remark = "It comes with libsndfile and its codecs, under the LGPL 2.1 (COPYING)."
        case "numpy" | "scipy" | "scikit-learn":
            part.texts.append(_LGPL_2)
            part.sources.append("https://gcc.gnu.org/releases.html")
            part.remark = "Its licence file covers the numerical and compiler libraries it brings."
        case "pyinstaller":
            part.licence = "GPL-2.0-or-later WITH Bootloader-exception; Apache-2.0"
            part.remark = "Only its launcher and start-up hooks, which any program may carry."
        case "pyinstaller-hooks-contrib":
            part.licence, part.remark = "Apache-2.0", "Only its start-up hooks."
        case "vcg-workbench":
            part.sources = []
            part.remark = "Each NOTICE.txt credits the databases behind the weights beside it."
    return part


def _licence_of(package: Distribution) -> str:
    stated = package.metadata.get_all
    classes = [each for each in stated("Classifier", []) if each.startswith("License ::")]
    brief = [each for each in stated("License", []) if len(each) < 80]
    named = stated("License-Expression") or [each.split(" :: ")[-1] for each in classes] or brief
    return "; ".join(named) or "see its licence text"


def _ffmpeg(program: str) -> Part:
    about, terms = (_output(program, "-hide_banner", option) for option in ("-version", "-L"))
    if "nonfree" in about:
        sys.exit("This ffmpeg was built with parts that may not be passed on.")
    remark = (
        "A separate program that is started to encode films; nothing links to it. It is the build "
        "that imageio-ffmpeg ships, and its configuration names the libraries inside it.\n"
    )
    configuration = next(line for line in about.splitlines() if line.startswith("configuration"))
    return Part(
        "ffmpeg",
        about.split()[2],
        f"{'L' * ('Lesser' in terms)}GPL-{3 if 'version 3' in terms else 2}.0-or-later",
        [
            "https://git.ffmpeg.org/ffmpeg.git",
            "https://github.com/imageio/imageio-ffmpeg (tools/ffmpeg-sources.json names the build)",
            "https://github.com/BtbN/FFmpeg-Builds (the recipe of the Linux build)",
        ],
        [_GPL_3],
        f"{remark}{about.splitlines()[0]}\n{configuration}",
        linked=False,
    )


def _is_part_of_python(path: Path) -> bool:
    own = [Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix, "DLLs")]
    named = re.match(r"(lib)?python(3|$)", path.name, re.I)
    return bool(named) or any(path.is_relative_to(folder) for folder in own)


def _python(_: str) -> Part:
    version = platform.python_version()
    places = (Path(each, "LICENSE.txt") for each in (sysconfig.get_path("stdlib"), sys.base_prefix))
    source = f"https://www.python.org/ftp/python/{version}/"
    return Part("Python", version, "PSF-2.0", [source], [path for path in places if path.exists()])


def _debian_package(library: Path) -> str | None:
    if shutil.which("dpkg-query"):
        real = str(library.resolve())
        for path in (real, real.removeprefix("/usr")):  # /lib is a link that dpkg does not follow
            if owner := _output("dpkg-query", "--search", path):
                return owner.partition(": ")[0]
    return None


def _system(package: str) -> Part:
    """Describe a library from the system that built the bundle."""
    if Path(package).is_absolute():
        return Part(Path(package).name, "", "not known", [], [], "From the building system.")
    fields = "${Package} ${source:Package} ${source:Version}"
    name, source, version = _output(
        "dpkg-query", "--show", f"--showformat={fields}", package
    ).split()
    notice = Path("/usr/share/doc", name, "copyright")
    terms = notice.read_text(encoding="utf-8", errors="replace") if notice.exists() else ""
    cited = map(Path, sorted(set(re.findall(r"/usr/share/common-licenses/[\w.-]*\w", terms))))
    system = platform.freedesktop_os_release()["PRETTY_NAME"]
    return Part(
        name,
        version,
        "see its file named copyright",
        [f"apt-get source {source}={version}, on {system}"],
        [path for path in (notice, *cited) if path.exists()],
    )


def _output(*command: str) -> str:
    return subprocess.run(command, capture_output=True, check=False).stdout.decode(errors="replace")
