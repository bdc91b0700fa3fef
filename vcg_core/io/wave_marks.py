"""Read wave boundaries from WFDB annotations, where `(` and `)` enclose each P, QRS and T peak."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from vcg_core.io.formats.wfdb.annotations import BEAT_SYMBOLS, read_annotations
from vcg_core.io.formats.wfdb.header import read_header
from vcg_core.io.registry import files_of
from vcg_core.model.errors import ReadError
from vcg_core.model.marks import WaveMark, t_onset, with_baseline_marks
from vcg_core.model.recording import Recording, StoredClasses

_SYMBOLS = {**dict.fromkeys(BEAT_SYMBOLS, "N"), 24: "p", 27: "t", 29: "u", 39: "(", 40: ")"}
_WAVE = re.compile(r"\(?[Nptu]+\)?|[()]")  # a biphasic wave has two peaks


def annotation_file(record: Path, lead: str, annotator: str | None = None) -> Path:
    """Return the file with the extension `annotator`; by default the lead's file, or `.atr`."""
    header = files_of(record)[0]
    if header.suffix.lower() != ".hea":
        raise ReadError("Only WFDB records have annotation files; take the marks from elsewhere.")
    suffix = lead.lower()
    extensions = [annotator.lstrip(".")] if annotator else [suffix, f"atr_{suffix}", "atr"]
    for extension in extensions:
        with suppress(OSError, ValueError):  # not a valid file name
            if (path := header.with_suffix(f".{extension}")).is_file():
                return path
    wanted = " or ".join(f"{header.stem}.{extension}" for extension in extensions)
    raise ReadError(f"There is no annotation file {wanted}; name its extension with --annotator.")


def read_marks(path: Path, recording: Recording, lead: str) -> list[WaveMark]:
    """Return a mark for each annotated wave, and for each isoelectric segment between two."""
    recording.columns([lead])  # raises if the recording has no such lead
    frame_hz = recording.fs_hz
    with suppress(ReadError, OSError):  # with several sampling rates, annotation times are frames
        frame_hz = read_header(path.with_suffix(".hea")).frame_hz or frame_hz
    per_frame = max(round(recording.fs_hz / frame_hz), 1)
    try:
        annotations = read_annotations(path, frame_hz, per_frame, recording.n_samples, _SYMBOLS)
    except (ReadError, OSError) as error:
        raise ReadError(
            f"{path.name} is damaged or is not a WFDB annotation file; choose another."
        ) from error
    if not (marks := with_baseline_marks(_waves(annotations, lead), recording.fs_hz)):
        raise ReadError(
            f"{path.name} gives no wave's onset and end; use another annotation file, "
            "or the built-in delineation."
        )
    return marks


def _waves(annotations: StoredClasses, lead: str) -> Iterator[WaveMark | None]:
    """Yield each wave's mark, or None for a U wave or a wave that lacks its boundaries."""
    samples, qrs_end = annotations.sample.tolist(), -1
    for found in _WAVE.finditer("".join(annotations.label)):
        start, end = samples[found.start()], samples[found.end() - 1]
        if found[0] == "t)":  # no onset, like most T waves in the QT Database
            yield WaveMark(lead, round(t_onset(qrs_end, start, end)), end, "p_t")
        elif found[0] == "(N)":
            qrs_end = end
            yield WaveMark(lead, start, end, "qrs")
        else:
            bounded = re.fullmatch(r"\((p+|t+)\)", found[0])
            yield WaveMark(lead, start, end, "p_t") if bounded else None
