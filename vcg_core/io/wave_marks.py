"""Marks of waves from WFDB annotation files, in which `(` and `)` bound each `p`, beat and `t`."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from vcg_core.io.formats.wfdb.header import read_header
from vcg_core.io.formats.wfdb.labels import BEAT_SYMBOLS, read_labels
from vcg_core.io.registry import files_of
from vcg_core.model.errors import ReadError
from vcg_core.model.marks import WaveMark, t_onset, with_rests
from vcg_core.model.recording import Recording, StoredClasses

_SYMBOLS = {**dict.fromkeys(BEAT_SYMBOLS, "N"), 24: "p", 27: "t", 29: "u", 39: "(", 40: ")"}
_WAVE = re.compile(r"\(?[Nptu]+\)?|[()]")  # a wave of two phases has two peaks


def annotation_file(record: Path, lead: str, annotator: str | None = None) -> Path:
    """Return the record's file with that extension; by default the lead's own, or else `.atr`."""
    header = files_of(record)[0]
    if header.suffix.lower() != ".hea":
        raise ReadError("Only WFDB records have annotation files; take the marks from elsewhere.")
    own = lead.lower()
    extensions = [annotator.lstrip(".")] if annotator else [own, f"atr_{own}", "atr"]
    for extension in extensions:
        with suppress(OSError, ValueError):  # a name that no file can have
            if (path := header.with_suffix(f".{extension}")).is_file():
                return path
    wanted = " or ".join(f"{header.stem}.{extension}" for extension in extensions)
    raise ReadError(f"There is no annotation file {wanted}; name its extension with --annotator.")


def read_marks(path: Path, recording: Recording, lead: str) -> list[WaveMark]:
    """Return the bounded waves of an annotation file, and the rests between them, as marks."""
    recording.columns([lead])
    frame_hz = recording.fs_hz
    with suppress(ReadError, OSError):  # a record with several rates counts in frames
        frame_hz = read_header(path.with_suffix(".hea")).frame_hz or frame_hz
    per_frame = max(round(recording.fs_hz / frame_hz), 1)
    try:
        notes = read_labels(path, frame_hz, per_frame, recording.n_samples, _SYMBOLS)
    except (ReadError, OSError) as error:
        raise ReadError(
            f"{path.name} is damaged or is no WFDB annotation file; choose another."
        ) from error
    if not (marks := with_rests(_waves(notes, lead), recording.fs_hz)):
        raise ReadError(
            f"{path.name} gives no wave's onset and end; use another annotation file, "
            "or the built-in delineation."
        )
    return marks


def _waves(notes: StoredClasses, lead: str) -> Iterator[WaveMark | None]:
    samples, qrs_end = notes.sample.tolist(), -1
    for found in _WAVE.finditer("".join(notes.label)):
        start, end = samples[found.start()], samples[found.end() - 1]
        if found[0] == "t)":  # as the QT Database has most of its T waves
            yield WaveMark(lead, round(t_onset(qrs_end, start, end)), end, "p_t")
        elif found[0] == "(N)":
            qrs_end = end
            yield WaveMark(lead, start, end, "qrs")
        else:
            bounded = re.fullmatch(r"\((p+|t+)\)", found[0])
            yield WaveMark(lead, start, end, "p_t") if bounded else None
