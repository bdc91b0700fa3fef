"""What the versioned JSON formats share: workspaces, corrections and models."""

import codecs
from dataclasses import dataclass
from pathlib import Path

from vcg_core.model.errors import ReadError


@dataclass(frozen=True)
class Header:
    """The fields that every such file has, and that are judged before the rest is read."""

    format: str
    version: int


def stored_content(path: Path, most_bytes: int) -> bytes:
    """Return the file's start, without the byte order mark that some editors add."""
    with path.open("rb") as file:
        return file.read(most_bytes).removeprefix(codecs.BOM_UTF8)


def too_new(path: Path, version: int, known_version: int, verb: str) -> ReadError:
    """Return the refusal of a file that a later release has saved."""
    return ReadError(
        f"{path.name} was saved by a newer VCG Workbench (format {version}, and this one "
        f"reads up to {known_version}); update the program to {verb} it."
    )
