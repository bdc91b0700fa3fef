"""Finds ventricular fibrillation and flutter."""

import numpy as np

from vcg_core.analyses.rhythm.spans import lengths, union
from vcg_core.model.arrays import Ints
from vcg_core.model.beats import Beats
from vcg_core.model.progress import Progress


def ventricular_fibrillation(beats: Beats, progress: Progress) -> Ints:
    """Return the spans without beats in which the signal is a large, fast oscillation."""
    edges = np.concatenate([[0], beats.sample, [beats.signals.n_samples - 1]])
    gaps, found = np.column_stack([edges[:-1], edges[1:]]), []
    for first, last in gaps[lengths(gaps) >= 3 * beats.fs_hz].tolist():
        part_mv = np.nan_to_num(beats.signals.read(first, min(last, first + 10_000)))
        power = np.abs(np.fft.rfft(part_mv, axis=0)) ** 2
        hz = np.fft.rfftfreq(len(part_mv), 1 / beats.fs_hz)
        if part_mv.std() > 0.1 and power[(hz > 2.5) & (hz < 9)].sum() > 0.7 * power.sum():
            found.append((first + 1, last - 1))
    progress.report(1.0)
    return union(np.array(found, dtype=np.int64).reshape(-1, 2))
