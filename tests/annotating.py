"""Writes WFDB annotation files; the wfdb library takes seconds to import."""

import numpy as np

CODES = {"N": 1, "V": 5, "p": 24, "t": 27, "+": 28, "u": 29, "(": 39, ")": 40}
NOTE, SKIP, TEXT = 22 << 10, 59 << 10, 63 << 10


def annotate(record, extension, symbols, samples, fs_hz=None):
    words = []
    if fs_hz:
        text = f"## time resolution: {fs_hz:04}".encode()
        words += [NOTE, TEXT | len(text), *np.frombuffer(text, "<u2")]
    for symbol, step in zip(symbols, np.diff(samples, prepend=0).tolist(), strict=True):
        words += (
            [SKIP, 0, step, CODES[symbol] << 10] if step > 1023 else [CODES[symbol] << 10 | step]
        )
    path = record.with_suffix(f".{extension}")
    path.write_bytes(np.array([*words, 0], dtype="<u2").tobytes())
    return path
