"""Which program made a result."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def program_version() -> str:
    """Return the installed version of VCG Workbench, or "unknown"."""
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version("vcg-workbench")
    except PackageNotFoundError:
        return "unknown"


@cache
def code_version() -> str:
    """Return the version and a hash of the core's code, which can change within one version."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*")):
        if path.suffix in (".py", ".npz"):
            digest.update(path.read_bytes())
    return f"{program_version()} {digest.hexdigest()}"
