"""Runs `vcg` from this checkout and from the first release, to time one against the other."""

import io
import os
import subprocess
import sys
import tarfile
import time
from pathlib import Path

from benchmarks.ratios import Skipped

COMMIT = "dd2e1cc"
ROOT = Path(__file__).resolve().parents[2]


def unpack(folder):
    """Write the first release's source into a folder, from git's history."""
    command = ["git", "-C", ROOT, "archive", COMMIT, "app", "vcg_core", "resources"]
    archive = subprocess.run(command, capture_output=True, check=False)
    if archive.returncode:
        raise Skipped(f"this checkout's history lacks the commit {COMMIT}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
    return Path(folder)


def vcg_command(root, *words):
    """Return the keywords with which `subprocess` runs the `vcg` of the source under `root`."""
    paths = os.pathsep.join(str(root / part) for part in (".", "app", "resources"))
    return {
        "args": [sys.executable, "-m", "vcg_app.cli", *map(str, words)],
        "env": os.environ | {"PYTHONPATH": paths},
        "cwd": root,
        "stdout": subprocess.DEVNULL,
    }


def elapsed_s(root, *words):
    start = time.perf_counter()
    subprocess.run(**vcg_command(root, *words), check=True)
    return time.perf_counter() - start
