"""Icons and themes, read through importlib.resources, and the way to the manual."""

from pathlib import Path


def manual_folder() -> Path:
    """Return `docs`, which a wheel or bundle holds in this package, and a checkout at its top."""
    package = Path(__file__).resolve().parent
    return package / "docs" if (package / "docs").is_dir() else package.parents[1] / "docs"
