"""Write recordings and beats to files, with age, sex and filters but no identifier or date."""

import csv
import os
import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from vcg_core.io.assembly.stated_filters import format_band
from vcg_core.io.formats.edf_writing import write_edf
from vcg_core.io.formats.wfdb.annotations import encode_annotations
from vcg_core.io.formats.wfdb.header import named_files
from vcg_core.io.stored.atomic import atomic_path
from vcg_core.model.arguments import checked
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.beats import BEAT_LENGTH_MS, BEAT_PEAK_MS, Beats
from vcg_core.model.choosing import select
from vcg_core.model.errors import VcgError, WriteError
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording, Subject
from vcg_core.model.samples import LongSamples, Samples, stretch
from vcg_core.model.selection import BeatsLike

_BLOCK_SAMPLES = 1 << 14
_BLOCK_BEATS = 256
_WFDB_GAINS = (10_000, 2000, 1000)  # counts per mV; each holds the usual resolutions exactly
_MAX_MAT_BYTES = (1 << 31) - 1024  # MATLAB's limit for one variable of a v5 file
_BEAT_ARRAY_HZ = 1000.0


class _ProgressSamples(LongSamples):
    """Samples that report progress as they are read, so that the writers need not."""

    def __init__(self, source: Samples, progress: Progress) -> None:
        self._source, self._progress = source, progress
        self.shape = (len(source), source.shape[1])

    def read(self, start: int, stop: int, columns: Sequence[int]) -> Floats:
        self._progress.report(start / len(self))
        return stretch(self._source, start, stop, columns)


@checked
def write(
    recording: Recording, path: str | os.PathLike[str], progress: Progress | None = None
) -> None:
    """Write a recording as WFDB, EDF, CSV or MATLAB.

    Parameters
    ----------
    path
        Its extension, one of `WRITE_SUFFIXES`, selects the format.

    Raises
    ------
    WriteError
        If the file cannot be written. After an error or a cancel, `path` is unchanged.
    """
    target = Path(path)
    writer = _WRITERS.get(target.suffix.lower())
    if writer is None:
        raise WriteError(
            f"{target.name} was not written: its extension names no format; "
            f"use one of {', '.join(WRITE_SUFFIXES)}."
        )
    progress = progress or Progress()
    if isinstance(recording.samples, LongSamples):
        recording = recording.changed(samples_mv=_ProgressSamples(recording.samples, progress))
    with atomic_path(target) as scratch:
        if writer is _write_wfdb:
            _check_neighbours(recording, target)
        writer(recording, scratch)
        progress.report(1.0)


@checked
def write_beat_array(
    beats: Beats,
    path: str | os.PathLike[str],
    progress: Progress | None = None,
    *,
    only: BeatsLike = "all",
) -> None:
    """Write beats to a MATLAB file as `XYZ`, shaped (beat, 1500, 3), in µV at 1 kHz.

    The R peak is at sample 500, counted from 0, and `beat_class` holds each beat's kind. Samples
    outside the recording are NaN. Beats that were read from a beat array keep length and rate.

    Parameters
    ----------
    only
        The beats to write, as `select` takes them. The class of "median" and "mean" is that name.

    Raises
    ------
    WriteError
        If `path` is not a writable .mat file, or there are no beats with X, Y and Z.
    """
    target, progress = Path(path), progress or Progress()
    if target.suffix.lower() != ".mat":
        raise WriteError(f"{target.name} was not written: a beat array needs the extension .mat.")
    if not len(beats):
        raise WriteError(f"{target.name} was not written: no beats were found in the recording.")
    is_stored = beats.signals.stored_beat_length is not None
    chosen = select(beats, only, "beat").beats
    _check_mat_size(len(chosen) * (beats.length if is_stored else int(BEAT_LENGTH_MS)) * 3, target)
    if not is_stored:  # interpolation needs neighbours beyond both ends
        beats = _widened(beats, 4)
    try:
        beats.cut([])  # raises if X, Y and Z cannot be had
    except VcgError as error:
        raise WriteError(f"{target.name} was not written. {error}") from error
    fs_hz = beats.fs_hz if is_stored else _BEAT_ARRAY_HZ
    kinds = beats.stored_class if is_stored and beats.stored_class else beats.kind.tolist()
    classes = [beat if isinstance(beat, str) else kinds[beat - 1] for beat in chosen]
    positions = beats.peak_index + (np.arange(BEAT_LENGTH_MS) - BEAT_PEAK_MS) / 1000 * beats.fs_hz
    xyz_uv = np.empty((len(chosen), beats.length if is_stored else len(positions), 3), order="F")
    for first in range(0, len(chosen), _BLOCK_BEATS):
        progress.report(first / len(chosen))
        cut_uv = 1000 * beats.cut(chosen[first : first + _BLOCK_BEATS])
        xyz_uv[first : first + _BLOCK_BEATS] = (
            cut_uv if is_stored else _interpolate(cut_uv, positions)
        )
    with atomic_path(target) as scratch:
        _save_beats(scratch, xyz_uv, fs_hz, classes, beats.signals)
        progress.report(1.0)


def _widened(beats: Beats, count: int) -> Beats:
    """Add samples at both ends of every beat; the averages repeat their first and last."""
    if average := beats.average:
        median_mv, mean_mv = (
            np.pad(whole_mv, ((count, count), (0, 0)), mode="edge")
            for whole_mv in (average.median_mv, average.mean_mv)
        )
        average = replace(average, median_mv=median_mv, mean_mv=mean_mv)
    length, peak_index = beats.length + 2 * count, beats.peak_index + count
    return replace(beats, length=length, peak_index=peak_index, average=average)


def _interpolate(xyz_mv: Floats, positions: Floats) -> Floats:
    """Return the beats at fractional sample positions, by 4-point Lagrange interpolation.

    Unlike a spline, this keeps a missing sample from spreading over the rest of its beat.
    """
    last = xyz_mv.shape[1] - 1
    positions = np.clip(np.round(positions, 9), 0, last)
    first = np.clip(np.floor(positions).astype(np.int64) - 1, 0, last - 3)
    result = np.zeros((len(xyz_mv), len(positions), 3))
    for node in range(4):
        others = [other for other in range(4) if other != node]
        weight = np.prod([(positions - first - other) / (node - other) for other in others], axis=0)
        used = weight != 0
        result[:, used] += xyz_mv[:, first[used] + node] * weight[used, None]
    return result


def _blocks(recording: Recording) -> Iterator[tuple[int, Floats]]:
    for start in range(0, recording.n_samples, _BLOCK_SAMPLES):
        yield start, recording.read(start, start + _BLOCK_SAMPLES)


def _age_and_sex(subject: Subject) -> dict[str, Any]:
    details = {"age": subject.age_years, "sex": subject.sex}
    return {key: value for key, value in details.items() if value is not None}


def _record_name(header: Path) -> str:
    """Return an ASCII record name without spaces. A changed name gets a hash, to stay unique."""
    name = re.sub(r"[^-\w]", "_", header.stem, flags=re.ASCII)
    return name if name == header.stem else f"{name}_{zlib.crc32(os.fsencode(header.stem)):08x}"


def _annotations(recording: Recording) -> bytes | None:
    return encode_annotations(recording.stored_classes) if recording.stored_classes else None


def _check_neighbours(recording: Recording, header: Path) -> None:
    """Raise if the record would overwrite another's .dat file, or take over another's .atr."""
    signals, labels = header.with_name(f"{_record_name(header)}.dat"), header.with_suffix(".atr")
    for other, in_the_way in (
        (signals, signals not in named_files(header)),
        (labels, not header.exists() or not _annotations(recording)),
    ):
        if in_the_way and other.exists():
            raise WriteError(
                f"{header.name} was not written: {other.name} beside it belongs to another "
                "recording; move it or choose another name."
            )


def _write_wfdb(recording: Recording, path: Path) -> None:
    name = _record_name(path)
    # The finest gain is tried first, and usually fits, so a long recording is read only once.
    for bits, gain in [(16, gain) for gain in _WFDB_GAINS] + [(32, _WFDB_GAINS[0])]:
        if written := _write_counts(recording, path.with_name(f"{name}.dat"), bits, gain):
            break
    else:
        peak_mv = max(_peak_mv(block) for _, block in _blocks(recording))
        raise WriteError(
            f"{path.name} was not written: {peak_mv:.3g} mV is too large for WFDB; check the unit."
        )
    firsts, sums = written
    lines = [f"{name} {len(recording.leads)} {recording.fs_hz:.12g} {recording.n_samples}"]
    lines += [
        f"{name}.dat {bits} {gain}(0)/mV {bits} 0 {first} {checksum} 0 {lead}"
        for lead, first, checksum in zip(
            recording.leads, firsts, sums.astype(np.int16), strict=True
        )
    ]
    lines += [f"# {key}: {value}" for key, value in _age_and_sex(recording.subject).items()]
    if filters := format_band(recording.highpass_hz, recording.lowpass_hz):
        lines.append(f"# filters: {filters}")
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    if labels := _annotations(recording):
        path.with_suffix(".atr").write_bytes(labels)


def _write_counts(
    recording: Recording, path: Path, bits: int, gain: int
) -> tuple[Ints, Ints] | None:
    """Write a signal file; return each lead's first value and sum, or None on overflow."""
    sums = np.zeros(len(recording.leads), dtype=np.int64)
    with path.open("wb") as file:
        for start, block in _blocks(recording):
            if not _peak_mv(block) * gain < 2 ** (bits - 1) - 1:
                return None
            counts = np.where(np.isfinite(block), np.rint(block * gain), -(2 ** (bits - 1)))
            stored = counts.astype(f"<i{bits // 8}")
            file.write(stored.tobytes())
            sums += stored.sum(axis=0, dtype=np.int64)
            if start == 0:
                firsts = stored[0].astype(np.int64)
    return firsts, sums


def _peak_mv(block: Floats) -> float:
    return float(np.abs(block).max(where=np.isfinite(block), initial=0))


def _write_csv(recording: Recording, path: Path) -> None:
    row_format = "%.9f" if 1e6 / recording.fs_hz % 1 else "%.6f"
    row_format += ",%.6f" * len(recording.leads) + "\n"
    # Excel needs a byte order mark to read anything but ASCII.
    encoding = "utf-8" if "".join(recording.leads).isascii() else "utf-8-sig"
    with path.open("w", encoding=encoding, newline="") as file:
        headings = ["time (s)", *(f"{_as_text(lead)} (mV)" for lead in recording.leads)]
        csv.writer(file, lineterminator="\n").writerow(headings)
        for start, block in _blocks(recording):
            time_s = (start + np.arange(len(block))) / recording.fs_hz
            values = np.column_stack([time_s, block]).ravel().tolist()
            file.write((row_format * len(block) % tuple(values)).replace("nan", "NaN"))


def _as_text(lead: str) -> str:
    """Quote a lead name that a spreadsheet would otherwise run as a formula."""
    return f"'{lead}" if lead.startswith(("=", "+", "-", "@")) else lead


def _write_mat(recording: Recording, path: Path) -> None:
    _check_mat_size(recording.n_samples * len(recording.leads), path)
    if length := recording.stored_beat_length:
        xyz_mv = recording.samples_mv[:, recording.columns(XYZ_LEADS)].reshape(-1, length, 3)
        classes = list(recording.stored_classes.label) if recording.stored_classes else None
        _save_beats(path, xyz_mv * 1000, recording.fs_hz, classes, recording)
        return
    leads = np.array(recording.leads, dtype=object)
    variables = {"ecg": recording.samples_mv, "fs": recording.fs_hz, "unit": "mV", "leads": leads}
    _save_mat(path, variables, recording)


def _check_mat_size(values: int, path: Path) -> None:
    if values * 8 > _MAX_MAT_BYTES:
        raise WriteError(
            f"{path.name} was not written: the array is past MATLAB's limit of 2 GB; "
            "write the recording as WFDB or EDF."
        )


def _save_beats(
    path: Path, xyz_uv: Floats, fs_hz: float, classes: list[str] | None, source: Recording
) -> None:
    variables: dict[str, Any] = {"XYZ": xyz_uv, "fs": fs_hz, "unit": "uV"}
    if classes is not None:
        variables["beat_class"] = np.array(classes, dtype=object)[:, None]
    _save_mat(path, variables, source)


def _save_mat(path: Path, variables: dict[str, Any], source: Recording) -> None:
    from scipy.io import savemat

    cutoffs = {"highpass_hz": source.highpass_hz, "lowpass_hz": source.lowpass_hz}
    variables |= {name: hz for name, hz in cutoffs.items() if hz}
    if details := _age_and_sex(source.subject):
        variables["patient"] = details
    with path.open("wb") as file:
        savemat(cast(Any, file), variables)  # the stubs know only paths


_WRITERS: dict[str, Callable[[Recording, Path], None]] = {
    ".hea": _write_wfdb,
    ".edf": write_edf,
    ".csv": _write_csv,
    ".mat": _write_mat,
}
WRITE_SUFFIXES: tuple[str, ...] = tuple(_WRITERS)
