"""A recording as EDF, or as EDF+ where gaps or padding have to be marked."""

import math
from pathlib import Path

import edfio
import numpy as np

from vcg_core.io.edf import MISSING_NOTE, PADDING_NOTE
from vcg_core.model.arrays import Floats
from vcg_core.model.errors import WriteError
from vcg_core.model.recording import Recording

_LABEL_CHARACTERS = 16
_FIELD_CHARACTERS = 8
_RATE_TOLERANCE = 1e-9
_RECORD_RANGE_S = (0.02, 20.0)
_LARGEST_MV = 999.0  # with a sign and three decimals, the most that a field holds


def write_edf(recording: Recording, path: Path) -> None:
    """Write each lead in 16 bits over its own range."""
    labels = [lead.encode("ascii", "replace").decode() for lead in recording.leads]
    labels = [label[:_LABEL_CHARACTERS].strip() for label in labels]
    if len(set(labels)) < len(labels):
        raise WriteError(
            f"{path.name} was not written: EDF keeps {_LABEL_CHARACTERS} plain characters of a "
            "lead's name, and two leads would share one; write WFDB or CSV instead."
        )
    per_record, record_s = _record(recording.n_samples, recording.fs_hz)
    fs_hz = per_record / record_s
    padding = -recording.n_samples % per_record
    notes = []
    if padding:
        notes.append(
            edfio.EdfAnnotation(recording.n_samples / fs_hz, padding / fs_hz, PADDING_NOTE)
        )
    signals = []
    for label, lead_mv in zip(labels, recording.samples_mv.T, strict=True):
        edges = np.flatnonzero(np.diff(~np.isfinite(lead_mv), prepend=False, append=False))
        notes += [
            edfio.EdfAnnotation(start / fs_hz, (end - start) / fs_hz, f"{MISSING_NOTE}@@{label}")
            for start, end in edges.reshape(-1, 2).tolist()
        ]
        filled_mv = np.pad(_bridged(lead_mv), (0, padding), mode="edge")
        low, high = math.floor(filled_mv.min() * 1000) - 1, math.ceil(filled_mv.max() * 1000) + 1
        if max(-low, high) > _LARGEST_MV * 1000:
            raise WriteError(
                f"{path.name} was not written: lead {label} passes {_LARGEST_MV:g} mV, which is "
                "no ECG; check the unit."
            )
        signals.append(
            edfio.EdfSignal(
                filled_mv,
                fs_hz,
                label=label,
                physical_dimension="mV",
                physical_range=(low / 1000, high / 1000),
            )
        )
    age, sex = recording.subject.age_years, recording.subject.sex
    patient = edfio.Patient(
        sex="F" if sex == "female" else "M" if sex == "male" else "X",
        additional=[] if age is None else [f"age={age:g}"],
    )
    edf = edfio.Edf(
        signals, patient=patient, data_record_duration=record_s, annotations=notes or None
    )
    edf.write(path)


def _bridged(lead_mv: Floats) -> Floats:
    """Draw a straight line across each gap, for programs that ignore the annotations."""
    known = np.isfinite(lead_mv)
    if known.all():
        return lead_mv
    if not known.any():
        return np.zeros(len(lead_mv))
    return np.interp(np.arange(len(lead_mv)), np.flatnonzero(known), lead_mv[known])


def _record(n_samples: int, fs_hz: float) -> tuple[int, float]:
    """Return the samples in a record, and its duration as the header's 8 characters hold it.

    An exact rate comes first, then a length that needs no padding, then a duration near 1 s.
    """
    shortest, longest = (max(1, round(seconds * fs_hz)) for seconds in _RECORD_RANGE_S)
    counts = np.arange(shortest, longest + 1)
    exact_s = counts / fs_hz
    scale = 10.0 ** (_FIELD_CHARACTERS - 2 - (exact_s >= 10))
    written_s = np.rint(exact_s * scale) / scale
    error = np.maximum(np.abs(written_s / exact_s - 1), _RATE_TOLERANCE)
    best = np.lexsort((np.abs(np.log(exact_s)), n_samples % counts != 0, error))[0]
    return int(counts[best]), float(written_s[best])
