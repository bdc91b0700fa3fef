"""The way in for every recording. A reader is imported only when one of its files is met."""

import hashlib
import os
import re
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

import numpy as np

from vcg_core.io.assembly import limits
from vcg_core.io.assembly.recording import assemble
from vcg_core.io.assembly.units import voltage_unit
from vcg_core.io.folders import list_recordings
from vcg_core.io.formats.wfdb import header as wfdb_header
from vcg_core.io.recognition import FORMATS, HEAD_BYTES, TEXT, WFDB, foreign_reason, recognise
from vcg_core.model.errors import CancelledError, ReadError, WriteError
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording

__all__ = ["SUFFIXES", "checksum", "files_of", "list_recordings", "read"]

SUFFIXES: tuple[str, ...] = tuple(suffix for each in FORMATS for suffix in each.suffixes)
UNFORESEEN = "The file's content is not laid out as its format requires; export it again."


def read(
    path: str | os.PathLike[str],
    *,
    fs_hz: float | None = None,
    unit: str | None = None,
    leads: Sequence[str] | None = None,
) -> Recording:
    """Read a recording of any known format, as stored, in mV.

    A long WFDB, ISHNE or EDF recording stays in its file; see `Recording.is_long`.

    Parameters
    ----------
    path
        The file; for WFDB, the header or any of the record's files.
    fs_hz, unit, leads
        The rate, the unit ("mV", "uV" or "V") and one name per lead, for a file that does not
        state them. Where it does, its word stands and a warning says so.

    Raises
    ------
    MissingRateError
        If neither the file nor the caller gives the rate.
    ReadError
        For any other reason that the file cannot be used.
    """
    if fs_hz is not None and not limits.MIN_RATE_HZ <= fs_hz <= limits.MAX_RATE_HZ:
        raise ReadError(
            f"A sampling rate of {fs_hz:g} Hz is impossible; give one from "
            f"{limits.MIN_RATE_HZ:g} to {limits.MAX_RATE_HZ:,.0f} Hz with --fs."
        )
    if unit is not None and voltage_unit(unit) is None:
        raise ReadError(f"'{unit}' is no unit of voltage; give mV, uV or V with --unit.")
    if isinstance(leads, str):
        leads = re.split(r"\s*,\s*", leads)
    # Overflow in a damaged file's numbers ends as missing samples, which get our own warning.
    with _as_read_error(), np.errstate(all="ignore"):
        file, module = _locate(Path(path))
        source = import_module(f"vcg_core.io.formats.{module}").read(file)
        return assemble(source, fs_hz, voltage_unit(unit or ""), leads)


def checksum(path: Path, progress: Progress | None = None) -> str:
    """Return the SHA-256 of a recording's content; for WFDB, of its headers and signal files."""
    digest = hashlib.sha256()
    with _as_read_error():
        parts, done = files_of(path), 0
        total = sum(part.stat().st_size for part in parts)
        for part in parts:
            with part.open("rb") as stream:
                while block := stream.read(1 << 20):
                    digest.update(block)
                    done += len(block)
                    if progress is not None:
                        progress.report(done / max(total, done))
    return digest.hexdigest()


def files_of(path: Path) -> list[Path]:
    """Return the files that hold a recording: `path`, or a WFDB record's headers and signals."""
    with _as_read_error():
        file, module = _locate(Path(path))
        return wfdb_header.record_files(file) if module == WFDB.module else [file]


def refuse_overwriting(recording: Path, target: Path) -> None:
    """Raise `WriteError` if `target` is one of the recording's own files."""
    files = [recording]  # also one that cannot be read
    with suppress(OSError, ReadError):
        files += files_of(recording)
    with suppress(OSError, ValueError):  # what is not there cannot be overwritten
        if any(file.exists() and target.samefile(file) for file in files):
            raise WriteError(f"{target.name} is part of the recording itself; choose another name.")


def _locate(path: Path) -> tuple[Path, str]:
    """Return the file to read and the module that reads it."""
    if path.name and not path.exists() and (header := path.with_name(f"{path.name}.hea")).exists():
        path = header  # WFDB's own tools name a record without its extension
    mode = path.stat().st_mode
    if stat.S_ISDIR(mode):
        raise ReadError("This is a folder; choose one of the recordings in it.")
    if not stat.S_ISREG(mode):
        raise ReadError("This is a device or a pipe; save its content to a file and open that.")
    if owner := wfdb_header.header_of(path):
        return owner, WFDB.module
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    if not head:
        raise ReadError("The file is empty; copy or export it again.")
    suffix = path.suffix.lower()
    found = recognise(head)
    if found is TEXT and suffix in WFDB.suffixes:
        found = WFDB
    if found is not None:
        return path, found.module
    if reason := foreign_reason(head):
        raise ReadError(reason)
    if suffix in wfdb_header.COMPANION_SUFFIXES:
        raise ReadError(
            "This looks like part of a WFDB record, but no header (.hea) beside it names it; "
            "copy the header into the same folder."
        )
    state = "damaged, or in a maker's own variant of its" if suffix in SUFFIXES else "in no known"
    raise ReadError(
        f"The file is {state} format; export the ECG as XML, SCP-ECG, DICOM, EDF, WFDB or CSV."
    )


@contextmanager
def _as_read_error() -> Iterator[None]:
    try:
        yield
    except (ReadError, CancelledError):
        raise
    except (FileNotFoundError, NotADirectoryError) as error:
        raise ReadError("The file does not exist; check its name and folder.") from error
    except OSError as error:
        cause = (error.strerror or "the system refused").lower()
        raise ReadError(f"The file cannot be read ({cause}); copy it and open the copy.") from error
    except MemoryError as error:
        raise ReadError(
            "There is not enough memory for this recording; export a shorter stretch."
        ) from error
    except ImportError as error:
        raise ReadError(
            f"The library {error.name} that reads this format is missing; reinstall the program."
        ) from error
    except Exception as error:  # one odd file must not end a run over thousands
        raise ReadError(UNFORESEEN) from error
