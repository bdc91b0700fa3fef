"""Read wave boundaries from WFDB annotations, where `(` and `)` enclose each P, QRS and T peak."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import get_args

import numpy as np

from vcg_core.io.formats.wfdb.annotations import BEAT_SYMBOLS, read_annotations
from vcg_core.io.formats.wfdb.header import read_header
from vcg_core.io.registry import files_of
from vcg_core.model.beats import Beats
from vcg_core.model.corrections import Corrections, Marker
from vcg_core.model.errors import ReadError
from vcg_core.model.marks import WaveMark, t_onset, with_baseline_marks
from vcg_core.model.recording import Recording, StoredClasses

_SYMBOLS = {**dict.fromkeys(BEAT_SYMBOLS, "N"), 24: "p", 27: "t", 29: "u", 39: "(", 40: ")"}
_WAVE = re.compile(r"\(?[Nptu]+\)?|[()]")  # a biphasic wave has two peaks
_BEAT = re.compile(
    r"(?:(?P<p_on>\()p+(?P<p_off>\)))?(?P<qrs_on>\()N(?P<qrs_off>\))"
    r"(?:\(?(?P<t_peak>t)t*(?P<t_off>\))?)?"
)
_SAME_BEAT_S = 0.15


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
    annotations = _read(path, recording)
    if not (marks := with_baseline_marks(_waves(annotations, lead), recording.fs_hz)):
        raise ReadError(
            f"{path.name} gives no wave's onset and end; use another annotation file, "
            "or the built-in delineation."
        )
    return marks


def annotated_markers(path: Path, beats: Beats) -> Corrections:
    """Return the corrections that put each annotated beat's markers where the file has them.

    The median beat gets each marker's median time among the annotated dominant beats. A marker that
    most of them lack is absent.
    """
    fs_hz, by_row = beats.fs_hz, dict[int, dict[str, int]]()
    for peak, markers in _annotated_beats(_read(path, beats.signals)):
        distance = np.abs(beats.sample - peak)
        if len(distance) and distance.min() <= _SAME_BEAT_S * fs_hz:
            by_row[int(distance.argmin())] = markers
    if not (dominant := [row for row in by_row if beats.dominant[row]]):
        raise ReadError(
            f"{path.name} gives no QRS onset and end for any beat of the median; use another "
            "annotation file, or the built-in markers."
        )
    moved: list[tuple[int | None, Marker, float | None]] = []
    for name in get_args(Marker):
        times_ms = {
            row: (markers[name] - int(beats.sample[row]) + beats.peak_index) * 1000 / fs_hz
            for row, markers in by_row.items()
            if name in markers
        }
        moved += [(int(beats.sample[row]), name, times_ms.get(row)) for row in by_row]
        usual_ms = [times_ms[row] for row in dominant if row in times_ms]
        moved.append((None, name, median(usual_ms) if 2 * len(usual_ms) >= len(dominant) else None))
    return Corrections(markers=tuple(moved))


def _annotated_beats(annotations: StoredClasses) -> Iterator[tuple[int, dict[str, int]]]:
    """Yield the peak of each bounded QRS, with the markers of that beat's waves."""
    samples = annotations.sample.tolist()
    for found in _BEAT.finditer("".join(annotations.label)):
        spans = found.groupdict().items()
        yield (
            samples[found.start("qrs_on") + 1],
            {x: samples[found.start(x)] for x, text in spans if text},
        )


def _read(path: Path, recording: Recording) -> StoredClasses:
    frame_hz = recording.fs_hz
    with suppress(ReadError, OSError):  # with several sampling rates, annotation times are frames
        frame_hz = read_header(path.with_suffix(".hea")).frame_hz or frame_hz
    per_frame = max(round(recording.fs_hz / frame_hz), 1)
    try:
        return read_annotations(path, frame_hz, per_frame, recording.n_samples, _SYMBOLS)
    except (ReadError, OSError) as error:
        raise ReadError(
            f"{path.name} is damaged or is not a WFDB annotation file; choose another."
        ) from error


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
