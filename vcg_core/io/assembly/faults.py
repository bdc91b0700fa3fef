"""Error and warning messages shared by the readers, and a guard for calls into file libraries."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from vcg_core.model.errors import ReadError, VcgError

NO_SAMPLES = "The file holds no samples; export the recording again with its signals."
MEDIAN_ONLY = "The file has no rhythm strip, so its median beat is read instead."
FIRST_STRIP = "The file has several rhythm strips; only the first is read."
TOO_LONG = "The file is longer than its header says; all of it is read."
NO_SCALE = "The file does not state the size of a count, so amplitudes may be off by any factor."

_WARNING_FILTERS = threading.RLock()  # warning filters are global, so one thread at a time


def damaged(kind: str, detail: str = "") -> ReadError:
    """Return the error for a file that breaks the rules of its format."""
    cause = f" ({detail})" if detail else ""
    return ReadError(f"This {kind} file is damaged or truncated{cause}; copy or export it again.")


def truncated(n_stored: int, n_expected: int) -> str:
    """Return the warning for a file that ends early."""
    return (
        f"The file is truncated: it holds {n_stored:,} of the {n_expected:,} samples per lead "
        "that its header announces."
    )


def wrong_checksum(part: str = "The file") -> str:
    """Return the warning for content that does not match its checksum."""
    return f"{part} does not match its checksum, so it may be damaged or edited."


def os_reason(error: OSError) -> str:
    """Return the operating system's reason for an error, to go inside a sentence."""
    return (error.strerror or "the system refused").lower()


def is_damage_warning(warning: str) -> bool:
    """Whether a warning came from `truncated` or `wrong_checksum`."""
    return " is truncated" in warning or " its checksum" in warning


@contextmanager
def library_call(kind: str) -> Iterator[None]:
    """Silence a library's warnings, and turn its exceptions into a `ReadError`.

    The library's message is dropped, because it can quote a patient's name from the file.
    """
    with _WARNING_FILTERS, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            yield
        except (VcgError, MemoryError, ImportError, PermissionError):
            raise
        except Exception as error:
            raise damaged(kind) from error
