"""Files of the Contec ECG90A: a header, frames of eight leads at 800 Hz, and a trailer."""

import re
from pathlib import Path

import numpy as np

from vcg_core.io.assembly import faults, limits, subjects
from vcg_core.io.assembly.source import Channel, Source
from vcg_core.model.errors import ReadError
from vcg_core.model.leads import CHEST_LEADS

_HEADER_BYTES, _TRAILER_BYTES = 43, 37
_LEADS = ("II", "III", *CHEST_LEADS)
_FS_HZ = 800.0
_ZERO, _UV_PER_COUNT = 2048, 5.0
_NO_SAMPLE = 0x6800


def read(path: Path) -> Source:
    """Read the leads that were connected."""
    data = limits.load_bytes(path)
    n_frames, extra = divmod(len(data) - _HEADER_BYTES - _TRAILER_BYTES, 2 * len(_LEADS))
    if n_frames < 1:
        raise ReadError(faults.NO_SAMPLES)
    frames = np.frombuffer(data, "<u2", n_frames * len(_LEADS), _HEADER_BYTES).reshape(n_frames, -1)
    sex, age = data[40:42]
    subject = subjects.subject(
        age=str(age) if age else None,
        sex={0: "female", 1: "male"}.get(sex),
        recorded_on=subjects.iso_datetime(*map(int, re.findall(rb"\d+", data[10:29]))),
    )
    source = Source(format="Contec ECG90A", subject=subject)
    if extra:
        source.warnings.append("The file is truncated: it ends in the middle of its samples.")
    counts = dict(zip(_LEADS, frames.T, strict=True))
    absent = [lead for lead in _LEADS if (counts[lead] == _NO_SAMPLE).all()]
    source.channels = [
        Channel(lead, values, "uV", _FS_HZ, scale=_UV_PER_COUNT, zero=_ZERO, invalid=_NO_SAMPLE)
        for lead, values in counts.items()
        if lead not in absent
    ]
    if absent:
        source.warnings.append(f"Left out, as they hold no samples: {', '.join(absent)}.")
    return source
