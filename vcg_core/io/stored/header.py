"""Parts common to the versioned JSON files: workspaces, corrections, models and studies."""

import codecs
from dataclasses import dataclass
from pathlib import Path

from vcg_core.model.errors import ReadError

STUDY_SUFFIX = ".vcgs"  # here, so that a study is recognised without importing its statistics


@dataclass(frozen=True)
class Header:
    """The fields that every such file has. They are checked before the rest is decoded."""

    format: str
    version: int


def read_json_bytes(path: Path, max_bytes: int) -> bytes:
    """Return up to `max_bytes` of a file, without the byte order mark that some editors add."""
    with path.open("rb") as file:
        return file.read(max_bytes).removeprefix(codecs.BOM_UTF8)


def too_new_error(path: Path, version: int, known_version: int, verb: str) -> ReadError:
    """Return the error for a file that was saved by a later release."""
    return ReadError(
        f"{path.name} was saved by a newer VCG Workbench (format {version}, and this one "
        f"reads up to {known_version}); update the program to {verb} it."
    )
