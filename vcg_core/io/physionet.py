"""Download PTB and PTB-XL records from PhysioNet. This is the product's only download."""

import re
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path
from queue import Empty, Queue
from threading import Event, Thread
from typing import Literal
from urllib.error import HTTPError
from urllib.request import urlopen

from vcg_core.io.assembly import faults
from vcg_core.io.formats.wfdb import header as wfdb_header
from vcg_core.io.formats.wfdb import record as wfdb_record
from vcg_core.io.stored.scratch_folders import scratch_folder
from vcg_core.model.errors import ReadError, WriteError
from vcg_core.model.progress import Progress, stage

_IDLE_TIMEOUT_S = 20.0  # the longest wait for the next bytes
_FILE_TIMEOUT_S = 900.0  # the longest wait for one file, even while bytes keep arriving
_POLL_S = 0.05
_BLOCK_BYTES = 1 << 16
_MAX_FILE_BYTES = 64 << 20  # the largest record is under 4 MB
_INCOMPLETE = "The download was cut short; try again."
_TOO_SLOW = "PhysioNet answers too slowly; try again later."
_NOT_A_RECORD = (
    "The reply is not the record that was asked for; if this network has a sign-in page, "
    "sign in and try again."
)


@dataclass(frozen=True)
class Database:
    """A database's title, the name of one of its records, and its folder on PhysioNet."""

    title: str
    example: str
    folder: str


DATABASES: dict[Literal["ptb", "ptb-xl"], Database] = {
    "ptb": Database("PTB Diagnostic ECG Database", "patient001/s0010_re", "ptbdb/1.0.0"),
    "ptb-xl": Database("PTB-XL", "00001_hr", "ptb-xl/1.0.3"),
}


def fetch(
    database: Literal["ptb", "ptb-xl"],
    record: str,
    cache: Path,
    progress: Progress | None = None,
    base_url: str = "https://physionet.org/files",
) -> Path:
    """Return the path of a record's header in `cache`, downloading the record if necessary.

    Parameters
    ----------
    record
        For PTB, "patient001/s0010_re", "s0010_re", "s0010", or "patient001" or "1" for that
        patient's first record. For PTB-XL, "1", "00001_hr", or "00001_lr" for 100 Hz. A pasted
        path or URL of the record also works.

    Raises
    ------
    ReadError, WriteError, CancelledError
        If the download fails, cannot be saved or is cancelled. The cache is then unchanged.
    """
    if database not in DATABASES:
        raise ReadError(f"There is no database '{database}'; choose {' or '.join(DATABASES)}.")
    progress = progress or Progress()
    url = f"{base_url.rstrip('/')}/{DATABASES[database].folder}"
    folder = Path(cache, database)
    name = (
        _ptb_xl_name(record) if database == "ptb-xl" else _ptb_name(record, folder, url, progress)
    )
    header = folder / f"{name}.hea"
    if not _is_intact(header):
        with _staging(Path(cache)) as scratch:
            files = _download_record(f"{url}/{name}", scratch / header.name, progress)
            header.parent.mkdir(parents=True, exist_ok=True)
            for file in reversed(files):  # header last, so that it never lacks its signal files
                file.replace(header.with_name(file.name))
    return header


def _bare_name(record: str) -> str:
    """Return a record's name in lower case, without its extension or a leading URL."""
    typed = record.strip(" \t\r\n'\"/").lower().replace("\\", "/")
    typed = re.sub(r"\.(?:hea|dat|xyz)(?:\?.*)?$", "", typed)
    return re.sub(r"^.*(?:/(?=patient)|records\d00/\d+/)", "", typed)


def _no_such_name(record: str, database: Database) -> ReadError:
    return ReadError(
        f"'{record.strip()}' names no record of {database.title}; "
        f"give a name such as {database.example}."
    )


def _ptb_xl_name(record: str) -> str:
    found = re.fullmatch(r"(?:hr|#)?0*([1-9][0-9]{0,4})(?:[_ -]?(hr|lr))?", _bare_name(record))
    if not found:
        raise _no_such_name(record, DATABASES["ptb-xl"])
    number, rate = int(found[1]), found[2] or "hr"
    return f"records{500 if rate == 'hr' else 100}/{number // 1000 * 1000:05}/{number:05}_{rate}"


def _ptb_name(record: str, folder: Path, url: str, progress: Progress) -> str:
    found = re.fullmatch(
        r"(?:(?:patient|p)?[ _]?([0-9]{1,3}))?[/ ,]*(?:s([0-9]{1,4})([a-z_]re)?)?",
        _bare_name(record),
    )
    if not found or not any(found.groups()):
        raise _no_such_name(record, DATABASES["ptb"])
    patient = f"patient{int(found[1]):03}" if found[1] else r"patient\d{3}"
    number = f"s{int(found[2]):04}" if found[2] else r"s\d{4}"
    pattern = f"{patient}/{number}{found[3] or '[a-z_]re'}"
    if all(found.groups()):
        return pattern
    if found[2]:
        cached = (f"{each.parent.name}/{each.stem}" for each in sorted(folder.glob("*/*.hea")))
        if name := next((each for each in cached if re.fullmatch(pattern, each)), None):
            return name
    index = _download(f"{url}/RECORDS", stage(progress, 0.0, 0.0)).decode("latin-1")
    if not re.search(r"patient\d{3}/s\d{4}", index):
        raise ReadError(_NOT_A_RECORD)
    if listed := re.search(pattern, index):
        return listed[0]
    raise _no_such_name(record, DATABASES["ptb"])


def _is_intact(header: Path) -> bool:
    try:
        warnings = wfdb_record.read(header).warnings
    except (ReadError, OSError):
        return False
    return not any(map(faults.is_damage_warning, warnings))


@contextmanager
def _staging(cache: Path) -> Iterator[Path]:
    try:
        cache.mkdir(parents=True, exist_ok=True)
        with scratch_folder(cache) as scratch:
            yield scratch
    except OSError as error:
        cause = faults.os_reason(error)
        raise WriteError(
            f"The record cannot be kept in {cache} ({cause}); make room there, or allow writing."
        ) from error


def _download_record(url: str, header: Path, progress: Progress) -> list[Path]:
    """Download the header and then the files that it names; return them in that order."""
    header.write_bytes(_download(f"{url}.hea", stage(progress, 0.0, 0.0)))
    try:
        signals = wfdb_header.read_header(header).signals
    except ReadError as error:
        raise ReadError(_NOT_A_RECORD) from error
    suffixes = [each.file.removeprefix(header.stem) for each in signals]
    if not suffixes or not set(suffixes) <= {".dat", ".xyz"}:
        raise ReadError(_NOT_A_RECORD)
    files, done = [header], 0
    for suffix, count in Counter(suffixes).items():
        part = stage(progress, done / len(suffixes), (done + count) / len(suffixes))
        files.append(header.with_suffix(suffix))
        files[-1].write_bytes(_download(url + suffix, part))
        done += count
    if not _is_intact(header):
        raise ReadError("The download was cut short or damaged on its way; try again.")
    progress.report(1.0)
    return files


def _download(url: str, progress: Progress) -> bytes:
    """Download on a thread, so that a cancel takes effect even while the server is silent."""
    events: Queue[float | bytes | Exception] = Queue()
    stop = Event()
    fraction = 0.0
    progress.report(fraction)
    Thread(target=_receive, args=(url, events, stop), name="download", daemon=True).start()
    started = last_data = time.monotonic()
    try:
        while time.monotonic() < min(last_data + _IDLE_TIMEOUT_S, started + _FILE_TIMEOUT_S):
            try:
                event = events.get(timeout=_POLL_S)
            except Empty:
                progress.report(fraction)
                continue
            if isinstance(event, bytes):
                return event
            if isinstance(event, Exception):
                raise _as_read_error(event) from event
            fraction, last_data = event, time.monotonic()
            progress.report(fraction)
    finally:
        stop.set()
    raise ReadError(_TOO_SLOW)


def _receive(url: str, events: "Queue[float | bytes | Exception]", stop: Event) -> None:
    data = bytearray()
    try:
        with urlopen(url, timeout=_IDLE_TIMEOUT_S) as reply:
            expected = reply.length or 0
            while not stop.is_set() and (block := reply.read1(_BLOCK_BYTES)):
                data += block
                if max(expected, len(data)) > _MAX_FILE_BYTES:
                    raise ReadError(_NOT_A_RECORD)
                events.put(len(data) / expected if expected else 0.0)
        events.put(bytes(data) if len(data) >= expected else ReadError(_INCOMPLETE))
    except Exception as error:  # the waiting thread raises it
        if isinstance(error, HTTPError):
            error.close()
        events.put(error)


def _as_read_error(error: Exception) -> ReadError:
    if isinstance(error, ReadError):
        return ReadError(str(error))
    if isinstance(error, HTTPError):
        if error.code == 404:
            return ReadError("PhysioNet has no such record; check the name and the database.")
        return ReadError(f"PhysioNet answered with error {error.code}; try again later.")
    if isinstance(getattr(error, "reason", error), TimeoutError):
        return ReadError(_TOO_SLOW)
    if isinstance(error, HTTPException | ConnectionResetError):
        return ReadError(_INCOMPLETE)
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        return ReadError(
            "PhysioNet's certificate cannot be verified on this computer; download the record "
            "in a browser and open its .hea file."
        )
    return ReadError("PhysioNet cannot be reached; check the network connection and try again.")
