"""The filters of the measuring path, chunk by chunk.

Each filter works on a grid of its own: the wavelet's decimation, and the stretches of 10 s for
which hum and noise are judged. A chunk is widened to whole cells of each grid in turn, so that it
comes out as it would in the whole recording.
"""

import numpy as np

from vcg_core.model.progress import Progress
from vcg_core.model.samples import Samples, chunks
from vcg_core.model.scratch import Scratch
from vcg_core.preprocessing.filters import Baseline, band_in_words, denoise, denoise_block
from vcg_core.preprocessing.gaps import bridge
from vcg_core.preprocessing.hum import decision_length, remove_hum
from vcg_core.preprocessing.inspection import Inspection


def filter_long(samples: Samples, seen: Inspection, progress: Progress) -> tuple[Scratch, str]:
    """Return what `filter_leads` gives for the active samples: the leads, and the band."""
    (count, leads), fs_hz = samples.shape, seen.fs_hz
    filtered, baseline = Scratch(count, leads), Baseline(count, fs_hz)
    notches_hz: set[int] = set()
    for start, stop in chunks(0, count, leads):
        noisy = _whole_cells(range(start, stop), denoise_block(fs_hz), count)
        humming = _whole_cells(noisy, decision_length(fs_hz), count)
        wandering = baseline.reach(humming)
        first = max(0, wandering.start - seen.margin)
        raw = range(first, min(wandering.stop + seen.margin, count))
        part_mv = seen.active(samples, raw.start, raw.stop, range(leads))
        own_mv = part_mv[_within(range(start, stop), raw)]
        for column, lead_mv in enumerate(part_mv.T):
            progress.report((start + (stop - start) * column / leads) / count)
            missing = np.isnan(own_mv[:, column])
            if missing.all():
                continue
            seen.tie_ends(lead_mv, first, samples, column)
            clean_mv = bridge(lead_mv, np.isnan(lead_mv))[_within(wandering, raw)]
            clean_mv = baseline.remove(clean_mv, humming)
            clean_mv, found_hz = remove_hum(clean_mv, fs_hz)
            notches_hz.update(found_hz)
            clean_mv = denoise(clean_mv[_within(noisy, humming)], fs_hz)
            own_mv[:, column] = clean_mv[_within(range(start, stop), noisy)]
            own_mv[missing, column] = np.nan
        filtered.write(start, own_mv)
    return filtered, band_in_words(fs_hz, notches_hz)


def _whole_cells(wanted: range, cell: int, count: int) -> range:
    """Widen by a cell and a bit; the last cell of a recording also holds what is left over."""
    margin = cell + cell // 10
    start = max(0, (wanted.start - margin) // cell * cell)
    stop = -(-(wanted.stop + margin) // cell) * cell
    return range(start, stop if stop + cell < count else count)


def _within(inner: range, outer: range) -> slice:
    return slice(inner.start - outer.start, inner.stop - outer.start)
