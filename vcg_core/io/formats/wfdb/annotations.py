"""Read and write WFDB annotation files.

They are parsed here because `wfdb.rdann` hangs on some damaged files.
"""

import re
from pathlib import Path

import numpy as np

from vcg_core.io.assembly import limits
from vcg_core.model.errors import ReadError
from vcg_core.model.recording import StoredClasses

BEAT_SYMBOLS = {
    **dict(enumerate("NLRaVFJASEj/Q", start=1)),
    **{25: "B", 30: "?", 34: "e", 35: "n", 38: "f", 41: "r"},
}
_SYMBOL_WORDS = {
    "N": "normal",
    "L": "left bundle branch block",
    "R": "right bundle branch block",
    "B": "bundle branch block",
    "A": "atrial premature",
    "a": "aberrated atrial premature",
    "J": "junctional premature",
    "S": "supraventricular premature",
    "V": "ventricular premature",
    "r": "R-on-T ventricular premature",
    "F": "fusion of ventricular and normal",
    "e": "atrial escape",
    "j": "junctional escape",
    "n": "supraventricular escape",
    "E": "ventricular escape",
    "/": "paced",
    "f": "fusion of paced and normal",
    "Q": "unclassifiable",
    "?": "not classified",
}
_SKIP, _TEXT = 59, 63  # the codes between them set fields that are not used here
_MAX_BYTES = 64 << 20
_RESOLUTION = re.compile(rb"## time resolution: (\d{1,9}(?:\.\d+)?)")


def label_words(label: str) -> str:
    """Spell out a beat label that is a WFDB symbol, as "junctional escape (j)"."""
    return f"{_SYMBOL_WORDS[label]} ({label})" if label in _SYMBOL_WORDS else label


def read_annotations(
    path: Path,
    frame_hz: float,
    per_frame: int,
    n_samples: int,
    symbols: dict[int, str] = BEAT_SYMBOLS,
) -> StoredClasses:
    """Return the annotations whose code is in `symbols`, at sample indices inside the record."""
    data = limits.load_bytes(path, _MAX_BYTES)
    words = np.frombuffer(data, "<u2", len(data) // 2).tolist()
    ticks, labels = [], []
    at = now = 0
    while at < len(words) and words[at]:
        code, value = divmod(words[at], 1024)
        at += 1
        if code == _SKIP and at + 2 <= len(words):
            interval = words[at] << 16 | words[at + 1]
            now += interval - (interval >> 31 << 32)  # as a signed 32-bit number
            at += 2
        elif code == _TEXT:
            at += (value + 1) // 2
        elif code < _SKIP:
            now += value
            if code in symbols:
                ticks.append(now)
                labels.append(symbols[code])
    if at >= len(words):
        raise ReadError("The annotation file has no end mark.")
    stated = _RESOLUTION.search(data[:200])
    tick_hz = (float(stated[1]) if stated else 0) or frame_hz
    samples = np.round(np.array(ticks, dtype=np.float64) * (per_frame * frame_hz / tick_hz))
    inside = np.flatnonzero((samples >= 0) & (samples < n_samples))
    inside = inside[np.argsort(samples[inside], kind="stable")]
    return StoredClasses(samples[inside].astype(np.int64), tuple(labels[at] for at in inside))


def encode_annotations(classes: StoredClasses) -> bytes | None:
    """Return the bytes of an annotation file, or None if the labels are not WFDB beat symbols."""
    codes = {symbol: code for code, symbol in BEAT_SYMBOLS.items()}
    if not classes.label or not codes.keys() >= set(classes.label):
        return None
    words = []
    for step, label in zip(np.diff(classes.sample, prepend=0).tolist(), classes.label, strict=True):
        if not 0 <= step < 1024:
            words += [_SKIP << 10, step >> 16 & 0xFFFF, step & 0xFFFF]
            step = 0
        words.append(codes[label] << 10 | step)
    return np.array([*words, 0], dtype="<u2").tobytes()
