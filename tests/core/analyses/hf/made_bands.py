"""Two groups of noise recordings, of which one has more power in D4."""

from functools import cache

import numpy as np

from vcg_core.io.writing import write
from vcg_core.model.recording import Recording

LEADS = ("V1", "V2", "V3")
LABELLED = [
    (f"{label}/{label[0]}{number}/ecg.hea", f"{label[0]}{number}", label)
    for label in ("control", "MI")
    for number in range(3)
]


def noise(seed, ill, seconds=16, fs_hz=1000, leads=LEADS):
    """`ill` is one truth for all leads or one for each. Any rate gives the same signal."""
    frequency_hz = np.arange(500 * seconds)[:, None] / seconds
    parts = np.random.default_rng(seed).normal(size=(2, len(frequency_hz), len(leads)))
    gain = np.where((frequency_hz > 35) & (frequency_hz < 55) & np.asarray(ill), 4, 1)
    spectrum = 1e-4 * gain * (parts[0] + 1j * parts[1])
    return Recording(np.fft.irfft(spectrum, seconds * fs_hz, 0, "forward"), fs_hz, leads)


@cache
def read(file):
    files = [row[0] for row in LABELLED]
    return noise(files.index(file), file.startswith("MI"))


def write_folder(folder):
    """Write a subfolder for each label and patient, and beside them a table."""
    for file, _, _ in LABELLED:
        (folder / file).parent.mkdir(parents=True)
        write(read(file), folder / file)
    lines = ["file,patient,label", *map(",".join, LABELLED)]
    (folder / "table.csv").write_text("\n".join(lines))
    return folder
