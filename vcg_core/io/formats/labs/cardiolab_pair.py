"""Find the other half of a CardioLab export: NAME.inf describes the samples in NAME.txt."""

import re
from pathlib import Path

from vcg_core.io.assembly.decoding import decode
from vcg_core.model.errors import ReadError

_HEAD_BYTES = 8192


def is_description(head: bytes) -> bool:
    """Whether a file's first bytes are those of the .inf file."""
    return bool(re.search(r"(?i)channel number\W+channel label", decode(head)))


def description_of(path: Path) -> Path | None:
    """Return the .inf file that describes `path`, or None if it has none."""
    if path.suffix.lower() != ".txt" or not (description := _beside(path, ".inf")):
        return None
    with description.open("rb") as file:
        return description if is_description(file.read(_HEAD_BYTES)) else None


def samples_of(description: Path) -> Path:
    """Return the .txt file; raise `ReadError` if it is missing."""
    samples = _beside(description, ".txt")
    if samples is None or samples == description:
        raise ReadError(
            "This is the description of a CardioLab export, but the .txt file of the same name, "
            "which holds the samples, is missing; copy it into the same folder."
        )
    return samples


def _beside(path: Path, suffix: str) -> Path | None:
    return next(filter(Path.is_file, map(path.with_suffix, (suffix, suffix.upper()))), None)
