"""Sets VCG Workbench up in a checkout and runs it. Needs only Python 3.11 to 3.14.

python packaging/start.py [PATH]    open the window; with no screen, write a film and a figure
python packaging/start.py test ...  run the tests; further arguments go to pytest
"""

from __future__ import annotations  # so that Python 3.8 gets as far as being told it is too old

import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
_PYTHON_INSIDE = "Scripts/python.exe" if os.name == "nt" else "bin/python"
PYTHON = ENVIRONMENT / _PYTHON_INSIDE
CONSTRAINTS = ROOT / "packaging" / "constraints.txt"
_SOURCES = ("app", "vcg_core", "resources")
OUTPUT_FOLDER = Path("vcg-output")

# What the pinned versions have wheels for. h5py sets the newest Python, and Qt the oldest systems.
OLDEST_PYTHON, NEWEST_PYTHON = "3.11", "3.14"
OLDEST_GLIBC = {"x86_64": "2.34", "aarch64": "2.39"}
OLDEST_MACOS = "14"

# Debian and Ubuntu packages: what Qt needs to draw at all, to show a window, and to be tested.
DRAWING_PACKAGES = (
    "libgl1 libegl1 libglib2.0-0 libfontconfig1 libdbus-1-3 libxkbcommon0 fonts-dejavu-core"
)
WINDOW_PACKAGES = (
    "libgl1-mesa-dri libglx-mesa0 libxcb-cursor0 libxkbcommon-x11-0 libxcb-icccm4 libxcb-keysyms1 "
    "libxcb-shape0 libxcb-xinerama0 libxcb-image0 libxcb-render-util0"
)
TEST_PACKAGES = "xvfb xauth xdotool"


def main(arguments: list[str]) -> int:
    """Set up, and do what the arguments ask."""
    require_platform()
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    testing = arguments[:1] == ["test"]
    packages = [DRAWING_PACKAGES]
    if testing or has_screen():
        packages.append(WINDOW_PACKAGES)
    if testing:
        packages.append(TEST_PACKAGES)
    install_system_packages(" ".join(packages).split())
    make_environment(testing=testing)
    if testing:
        return run_tests(arguments[1:])
    return vcg(*arguments) if has_screen() else write_film_and_figure(arguments)


def require_platform() -> None:
    """End with a sentence where the pinned versions have no wheels, before pip tries to build."""
    python = platform.python_version()
    if not _numbers(OLDEST_PYTHON) <= _numbers(python) <= _numbers(NEWEST_PYTHON):
        sys.exit(
            f"VCG Workbench needs Python {OLDEST_PYTHON} to {NEWEST_PYTHON}, but this is {python}."
        )
    if sys.maxsize < 2**32:
        sys.exit("VCG Workbench needs a 64-bit Python, but this one is 32-bit.")
    name, version = platform.libc_ver()
    oldest = OLDEST_GLIBC.get(platform.machine()) if name == "glibc" else None
    # A Python built for macOS 10 calls every later macOS 10.16, which tells nothing.
    if (macos := platform.mac_ver()[0]) not in ("", "10.16"):
        name, version, oldest = "macOS", macos, OLDEST_MACOS
    if oldest and _numbers(version) < _numbers(oldest):
        sys.exit(
            f"The tested libraries need {name} {oldest} or later, but this system has {version}; "
            'see "Older systems" in docs/installing.md.'
        )


def _numbers(version: str) -> list[int]:
    return [int(part) for part in version.split(".")[:2]]


def has_screen() -> bool:
    """Whether a window can be shown."""
    if not sys.platform.startswith("linux"):
        return True
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def missing_packages(wanted: list[str]) -> list[str]:
    """Return those that dpkg does not have, under their own name or a successor's."""
    if not (shutil.which("dpkg-query") and shutil.which("apt-get")):
        return []
    listing = subprocess.run(
        ["dpkg-query", "--show", "--showformat=${db:Status-Status} ${Package} ${Provides}\n"],
        capture_output=True,
        text=True,
        check=False,
    ).stdout
    rows = (line.replace(",", " ").split() for line in listing.splitlines())
    installed = {name for row in rows if row[:1] == ["installed"] for name in row[1:]}
    return [package for package in wanted if package not in installed]


def install_system_packages(wanted: list[str]) -> None:
    """Name what is missing, and install it as root or after asking."""
    if not (missing := missing_packages(wanted)):
        return
    print("These system packages are missing:", *missing, flush=True)
    install = ["apt-get", "install", "--yes", "--no-install-recommends", *missing]
    as_root = ["env", "DEBIAN_FRONTEND=noninteractive"]
    if os.geteuid() != 0:
        can_ask = sys.stdin is not None and sys.stdin.isatty() and shutil.which("sudo")
        if not (can_ask and input("Install them with sudo? [y/N] ").lower().startswith("y")):
            print(f"Going on without them. To install them: sudo {shlex.join(install)}", flush=True)
            return
        as_root.insert(0, "sudo")
    # One unreachable source makes the update fail, and yet the packages may be there.
    subprocess.run([*as_root, "apt-get", "update", "--quiet=2"], check=False)
    run([*as_root, *install, "--quiet=2"], "The system packages could not be installed")


def make_environment(*, testing: bool) -> None:
    """Install the pinned versions into .venv, unless they are there already."""
    import tomllib

    project = (ROOT / "pyproject.toml").read_bytes()
    digest = hashlib.sha256(project + CONSTRAINTS.read_bytes() + bytes(ROOT)).hexdigest()
    stamp = ENVIRONMENT / ("installed-for-tests" if testing else "installed")
    if PYTHON.exists() and stamp.exists() and stamp.read_text(encoding="ascii") == digest:
        return
    print(f"Installing into {ENVIRONMENT}; this takes a minute or two, once.", flush=True)
    tools = tomllib.loads(project.decode())["dependency-groups"]["dev"] if testing else []
    install_into(ENVIRONMENT, ["--editable", str(ROOT), *tools])
    # pip compiles what it installs, but not an editable project, which then starts a third slower.
    succeeds([str(PYTHON), "-m", "compileall", "-q", *(str(ROOT / one) for one in _SOURCES)])
    for done in {stamp, ENVIRONMENT / "installed"}:
        done.write_text(digest, encoding="ascii")


def install_into(environment: Path, requirements: list[str]) -> Path:
    """Install at the pinned versions, making the environment if need be; return its Python."""
    python = environment / _PYTHON_INSIDE
    if not python.exists() or not succeeds([str(python), "-m", "pip", "--version"]):
        if not succeeds([sys.executable, "-c", "import ensurepip"]):
            install_system_packages([f"python3.{sys.version_info.minor}-venv"])
        run([sys.executable, "-m", "venv", str(environment)], "The environment could not be made")
    pip = [str(python), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    run(
        [*pip, "--constraint", str(CONSTRAINTS), *requirements],
        "The Python packages could not be installed",
    )
    return python


def run_tests(arguments: list[str]) -> int:
    """Run pytest; with Xvfb in parallel, each worker on a virtual screen of its own."""
    command = [str(PYTHON), "-m", "pytest"]
    if shutil.which("Xvfb"):
        command += ["--numprocesses=auto", "--maxprocesses=4", "--dist=worksteal"]
    elif not has_screen():
        sys.exit("The tests need a screen or Xvfb; install Xvfb and try again.")
    command += arguments
    return subprocess.run(command, cwd=ROOT, check=False).returncode


def write_film_and_figure(arguments: list[str]) -> int:
    """Stand in for the window where there is no screen."""
    print("There is no screen, so a film and a figure are written instead.", flush=True)
    folder = OUTPUT_FOLDER.absolute()
    try:
        folder.mkdir(exist_ok=True)
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="vcg-"))
    if not arguments:
        arguments = [str(folder / "synthetic-example.hea")]
        if status := vcg("example", "-o", *arguments):
            return status
    elif Path(arguments[0]).is_dir():
        arguments = [first_recording(arguments[0]), *arguments[1:]]
    figure, film = str(folder / "loops.png"), str(folder / "loops.mp4")
    return vcg("snapshot", *arguments, "-o", figure) or vcg("animate", *arguments, "-o", film)


def first_recording(folder: str) -> str:
    """Return the file that the window would open first."""
    script = (
        "import os, pathlib, sys; from vcg_core.io.registry import list_recordings; "
        "sys.stdout.buffer.write(os.fsencode(list_recordings(pathlib.Path(sys.argv[1]))[0]))"
    )
    found = subprocess.run([str(PYTHON), "-c", script, folder], capture_output=True, check=False)
    if found.returncode:
        sys.exit(f"The folder {folder} holds no recording; choose another.")
    return os.fsdecode(found.stdout)


def vcg(*arguments: str) -> int:
    """Run the `vcg` command and return its exit status."""
    return subprocess.run([str(PYTHON), "-m", "vcg_app.cli", *arguments], check=False).returncode


def succeeds(command: list[str]) -> bool:
    """Run a command in silence."""
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


def run(command: list[str], failure: str) -> None:
    """Run a command, and end with a sentence if it fails."""
    if subprocess.run(command, check=False).returncode:
        sys.exit(f"{failure}; the lines above give the cause.")


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
