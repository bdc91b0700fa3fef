"""Finds the signal in which no rhythm can be read."""

import numpy as np

from vcg_core.analyses.rhythm.spans import lengths, union
from vcg_core.model.arrays import Ints
from vcg_core.model.beats import Beats
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording


def unreadable_spans(recording: Recording, beats: Beats, progress: Progress) -> Ints:
    """Return the spans without beats that are missing, flat or noisy."""
    edges = np.concatenate([[-1], beats.sample, [recording.n_samples]])
    gaps, found = np.column_stack([edges[:-1] + 1, edges[1:] - 1]), []
    margin = round(0.5 * beats.fs_hz)
    for first, last in gaps[lengths(gaps) >= 1.9 * beats.fs_hz].tolist():
        part_mv = beats.signals.read(first + margin, min(last - margin, first + 100_000))
        if not 0 < np.nan_to_num(part_mv.std(axis=0)).max() < 0.15:
            found.append((first, last))
    progress.report(1.0)
    return union(np.array(found, dtype=np.int64).reshape(-1, 2))
