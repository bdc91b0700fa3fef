"""Builds the application for people without Python into dist/. Needs only Python 3.11 to 3.14.

The bundle is for the kind of system that builds it. It is made in an environment of its own under
build/, from the installed wheel, so that neither test tools nor stray files get into it.
"""

import argparse
import platform
import shutil
import sys
from pathlib import Path

import start

NAME = "vcg-workbench"
BUILD, DIST = start.ROOT / "build", start.ROOT / "dist"
MAC_APPLICATION = "VCG Workbench.app"


def main() -> None:
    """Set up, build, and pack."""
    start.require_platform()
    import tomllib

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-archive", action="store_true", help="leave the folder unpacked")
    arguments = parser.parse_args()
    project = tomllib.loads((start.ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    # Qt's libraries are copied from this system, and objdump finds out which.
    start.install_system_packages(
        f"{start.DRAWING_PACKAGES} {start.WINDOW_PACKAGES} binutils".split()
    )
    print(f"Installing into {BUILD}, and building; this takes a few minutes.", flush=True)
    python = start.install_into(
        BUILD / "environment", [str(start.ROOT), *project["dependency-groups"]["bundle"]]
    )
    places = ["--workpath", str(BUILD), "--distpath", str(DIST)]
    recipe = str(start.ROOT / "packaging" / "vcg.spec")
    # -I keeps the current folder, which may be the checkout, off the module path.
    builder = [str(python), "-I", "-m", "PyInstaller", "--noconfirm", "--clean", "--log-level=WARN"]
    start.run([*builder, *places, recipe], "The bundle could not be built")
    folder = DIST / (MAC_APPLICATION if sys.platform == "darwin" else NAME)
    print(f"Built {folder}", flush=True)
    if not arguments.no_archive:
        print(f"Packed {pack(folder, project['project']['version'])}")


def pack(folder: Path, version: str) -> str:
    """Write one file to hand on. Only tar keeps the links and modes that POSIX systems need."""
    stem = f"{NAME}-{version}-{platform.system()}-{platform.machine()}".lower()
    kind = "zip" if sys.platform == "win32" else "gztar"
    return shutil.make_archive(str(DIST / stem), kind, folder.parent, folder.name)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
