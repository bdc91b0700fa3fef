"""Open a recording of any supported format. Each reader is imported on first use."""

import hashlib
import math
import os
import re
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

import numpy as np

from vcg_core.io.assembly import faults, limits
from vcg_core.io.assembly.gain import apply_gain
from vcg_core.io.assembly.recording import assemble
from vcg_core.io.assembly.units import voltage_unit
from vcg_core.io.folders import list_recordings
from vcg_core.io.formats.labs import cardiolab_pair
from vcg_core.io.formats.wfdb import header as wfdb_header
from vcg_core.io.recognition import (
    CARDIOLAB,
    HEAD_BYTES,
    SUFFIXES,
    TEXT,
    WFDB,
    has_no_signals,
    is_wfdb_labels,
    recognise,
    unsupported_reason,
)
from vcg_core.model.arguments import FilePath, checked
from vcg_core.model.errors import CancelledError, ReadError, WriteError
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording

__all__ = ["SUFFIXES", "checksum", "files_of", "list_recordings", "read"]

NO_SUCH_FILE = "The file does not exist; check its name and folder."
MALFORMED = "The file's content is not laid out as its format requires; export it again."


@checked
def read(
    path: str | os.PathLike[str],
    *,
    fs_hz: float | None = None,
    unit: str | None = None,
    leads: str | Sequence[str] | None = None,
    gain: float | None = None,
) -> Recording:
    """Return the ECG leads of a file in mV, unfiltered. The format is found from the content.

    A long WFDB, ISHNE or EDF recording is read from disk on demand; see `Recording.is_long`.

    Parameters
    ----------
    path
        The file. For WFDB, the header or any other file of the record; for CardioLab, either file.
    fs_hz, unit, leads
        The sampling rate, the unit ("mV", "uV" or "V") and one name per lead, for a file that does
        not state them. If the file states other values, those are used and a warning says so.
    gain
        The counts per mV, for samples whose unit the file does not state.

    Raises
    ------
    ReadError
        If the file cannot be used; its subclass `MissingRateError` if the rate is unknown, and
        `MissingGainError` if the samples are counts of unknown size.
    """
    if fs_hz is not None and not limits.MIN_RATE_HZ <= fs_hz <= limits.MAX_RATE_HZ:
        raise ReadError(
            f"A sampling rate of {fs_hz:g} Hz is impossible; give one from "
            f"{limits.MIN_RATE_HZ:g} to {limits.MAX_RATE_HZ:,.0f} Hz with --fs."
        )
    if unit is not None and voltage_unit(unit) is None:
        raise ReadError(f"'{unit}' is not a unit of voltage; give mV, uV or V with --unit.")
    if gain is not None and not 0 < gain < math.inf:
        raise ReadError(f"A gain of {gain:g} is impossible; give the counts per mV with --gain.")
    if isinstance(leads, str):
        leads = re.split(r"\s*,\s*", leads)
    # Values that overflow in a damaged file become missing samples, which have their own warning.
    with _as_read_error(), np.errstate(all="ignore"):
        file, module = _locate(Path(path))
        source = import_module(f"vcg_core.io.formats.{module}").read(file)
        apply_gain(source, gain, unit)
        return assemble(source, fs_hz, voltage_unit(unit), leads)


@checked
def checksum(path: FilePath, progress: Progress | None = None) -> str:
    """Return the SHA-256, in hexadecimal, of the content of all `files_of(path)`.

    Raises
    ------
    ReadError
        If one of the files cannot be read, or is in no supported format.
    """
    digest = hashlib.sha256()
    with _as_read_error():
        parts, done = files_of(Path(path)), 0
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
    """Return the files that hold a recording: `path`, a WFDB record or a CardioLab pair.

    Raises `ReadError` if one of them is missing, or is in no supported format.
    """
    with _as_read_error():
        file, module = _locate(Path(path))
        if module == CARDIOLAB.module:
            return [file, cardiolab_pair.samples_of(file)]
        return wfdb_header.record_files(file) if module == WFDB.module else [file]


def refuse_overwriting(recording: Path, target: Path) -> None:
    """Raise `WriteError` if `target` is one of the recording's own files."""
    files = [recording]  # protected even if it cannot be read
    with suppress(OSError, ReadError):
        files += files_of(recording)
    with suppress(OSError, ValueError):  # the target does not exist yet
        if any(file.exists() and target.samefile(file) for file in files):
            raise WriteError(f"{target.name} is part of the recording itself; choose another name.")


def _locate(path: Path) -> tuple[Path, str]:
    """Return the file to read, and its reader's module name under `formats`."""
    if path.name and not path.exists() and (header := path.with_name(f"{path.name}.hea")).exists():
        path = header  # WFDB's own tools name a record without its extension
    mode = path.stat().st_mode
    if stat.S_ISDIR(mode):
        raise ReadError("This is a folder; choose one of the recordings in it.")
    if not stat.S_ISREG(mode):
        raise ReadError("This is a device or a pipe; save its content to a file and open that.")
    if description := cardiolab_pair.description_of(path):
        return description, CARDIOLAB.module
    its_header = wfdb_header.header_of(path)
    with (its_header or path).open("rb") as file:
        head = file.read(HEAD_BYTES)
    if (its_header or path).suffix.lower() in WFDB.suffixes and has_no_signals(head):
        raise ReadError(
            "This WFDB record has no signals, only annotations such as beat labels; "
            "open a record that holds the ECG itself."
        )
    if its_header:
        return its_header, WFDB.module
    if not head:
        raise ReadError("The file is empty; copy or export it again.")
    suffix = path.suffix.lower()
    file_format = recognise(head)
    if file_format is TEXT and suffix in WFDB.suffixes:
        file_format = WFDB
    if file_format is not None:
        return path, file_format.module
    if reason := unsupported_reason(head):
        raise ReadError(reason)
    if is_wfdb_labels(path):
        raise ReadError(
            "This is a WFDB annotation file, which holds labels but no signal; "
            "open the header (.hea) of a record that holds the ECG itself."
        )
    if suffix in wfdb_header.COMPANION_SUFFIXES:
        raise ReadError(
            "This looks like part of a WFDB record, but no header (.hea) beside it names it; "
            "copy the header into the same folder."
        )
    state = "damaged, or in a vendor's own variant of its" if suffix in SUFFIXES else "in no known"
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
        raise ReadError(NO_SUCH_FILE) from error
    except OSError as error:
        cause = faults.os_reason(error)
        raise ReadError(f"The file cannot be read ({cause}); copy it and open the copy.") from error
    except MemoryError as error:
        raise ReadError(
            "There is not enough memory for this recording; export a shorter stretch."
        ) from error
    except ImportError as error:
        raise ReadError(
            f"The library {error.name} that reads this format is missing; reinstall the program."
        ) from error
    except Exception as error:  # one malformed file must not stop a whole cohort
        raise ReadError(MALFORMED) from error
