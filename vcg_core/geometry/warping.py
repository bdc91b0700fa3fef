"""Dynamic time warping of finite signals shaped (sample, channel).

The local cost d(i, j) is the squared Euclidean distance, and the accumulated cost is
D(i, j) = d(i, j) + min(D(i−1, j−1), D(i−1, j), D(i, j−1)); a tie goes to the first of these.
A `band` allows only |i − j| ≤ band, widened to the difference in length if that is more.

The cells of an anti-diagonal do not depend on each other, so each is one array operation.
"""

from dataclasses import dataclass

import numpy as np

from vcg_core.model.arrays import Floats, Ints

_BATCH_SAMPLES = 2**13  # on one diagonal of all signals, so that it fits the processor's cache
_BATCH_CELLS = 2**23  # of the accumulated costs that are kept for tracing paths


@dataclass(frozen=True, eq=False)
class Warp:
    """Two signals warped onto each other."""

    local: Floats  # d, shaped (sample of the first, sample of the second)
    accumulated: Floats  # D, shaped the same; infinite outside the band
    path: Ints  # the matched samples, shaped (step, 2), from (0, 0) to both ends


def warp(first: Floats, second: Floats, band: int | None = None) -> Warp:
    """Warp one pair, and keep both cost matrices."""
    n, m = len(first), len(second)
    # With an extra first row and column, the edges need no special case.
    local, total = np.zeros((n + 1, m + 1)), np.full((n + 1, m + 1), np.inf)
    for one, other in zip(first.T, second.T, strict=True):
        local[1:, 1:] += np.subtract.outer(one, other) ** 2
    total[0, 0] = 0
    costs, totals = local.ravel(), total.ravel()
    lows, highs = _rows_of_diagonals(n, m, band)
    for diagonal, (low, high) in enumerate(zip(lows.tolist(), highs.tolist(), strict=True)):
        if low < high:
            start, stop = diagonal + low * m, diagonal + (high - 1) * m + 1
            cheapest = np.minimum(
                totals[start - 1 : stop - 1 : m], totals[start - m - 1 : stop - m - 1 : m]
            )
            np.minimum(cheapest, totals[start - m - 2 : stop - m - 2 : m], out=cheapest)
            np.add(cheapest, costs[start:stop:m], out=totals[start:stop:m])
    cells = [len(totals) - 1]
    while (cell := cells[-1]) > m + 2:
        cells.append(min(cell - m - 2, cell - m - 1, cell - 1, key=totals.item))
    path = np.stack(np.divmod(cells[::-1], m + 1), axis=1) - 1
    return Warp(local[1:, 1:], total[1:, 1:], path)


def warp_distances(signals: Floats, reference: Floats, band: int | None = None) -> Floats:
    """Return D(last, last) of each of (signal, sample, channel) against one reference."""
    n = signals.shape[1]
    lows, highs = _rows_of_diagonals(n, len(reference), band)
    origins = np.arange(len(lows)) % 3 * (n + 2)  # only three diagonals are needed at a time
    distances = np.empty(len(signals))
    size = max(1, _BATCH_SAMPLES // n)
    for start in range(0, len(signals), size):
        batch = signals[start : start + size]
        totals = np.empty((3 * (n + 2), len(batch)))
        distances[start : start + size] = _fill(batch, reference, lows, highs, origins, totals)
    return distances


def warp_paths(
    signals: Floats, reference: Floats, band: int | None = None
) -> tuple[Floats, list[Ints]]:
    """Return the distances of `warp_distances`, and each path as (sample, reference sample)."""
    n = signals.shape[1]
    lows, highs = _rows_of_diagonals(n, len(reference), band)
    ends = np.cumsum(highs - lows + 2)  # the diagonals lie end to end, each between two borders
    origins = ends - highs - 1
    size = max(1, min(len(signals), 2 * _BATCH_SAMPLES // n, _BATCH_CELLS // ends[-1]))
    buffer = np.empty(ends[-1] * size)
    distances = np.empty(len(signals))
    paths: list[Ints] = []
    for start in range(0, len(signals), size):
        batch = signals[start : start + size]
        totals = buffer[: ends[-1] * len(batch)].reshape(-1, len(batch))
        distances[start : start + size] = _fill(batch, reference, lows, highs, origins, totals)
        paths += _backtrack(totals, origins, n)
    return distances, paths


def _rows_of_diagonals(n: int, m: int, band: int | None) -> tuple[Ints, Ints]:
    """Return the start and stop row of each diagonal i + j, with i and j counted from 1."""
    width = n + m if band is None else max(min(band, n + m), abs(n - m))
    diagonal = np.arange(n + m + 1)
    lows = np.maximum(np.maximum(1, diagonal - m), (diagonal - width + 1) // 2)
    highs = np.minimum(np.minimum(n, diagonal - 1), (diagonal + width) // 2) + 1
    return lows, np.maximum(highs, lows)


def _fill(
    signals: Floats, reference: Floats, lows: Ints, highs: Ints, origins: Ints, totals: Floats
) -> Floats:
    """Put D(i, j) of every signal in `totals[origins[i + j] + i]`, and return the last."""
    m = len(reference)
    own = np.ascontiguousarray(signals.transpose(2, 1, 0))
    # Repeating the reference for each signal makes every operand contiguous in memory.
    backwards = np.repeat(reference[::-1].T[..., None], len(signals), axis=2)
    gaps, cheapest = np.empty_like(own), np.empty(own.shape[1:])
    totals[origins[0] : origins[0] + 2] = totals[origins[1] : origins[1] + 2] = np.inf
    totals[origins[0]] = 0
    at, low_of, high_of = origins.tolist(), lows.tolist(), highs.tolist()
    for diagonal in range(2, len(at)):
        low, high = low_of[diagonal], high_of[diagonal]
        before, last, here = at[diagonal - 2 : diagonal + 1]
        gap, best = gaps[:, : high - low], cheapest[: high - low]
        cells = totals[here + low : here + high]
        shift = m - diagonal
        np.subtract(own[:, low - 1 : high - 1], backwards[:, shift + low : shift + high], out=gap)
        np.einsum("cis,cis->is", gap, gap, out=cells)
        np.minimum(
            totals[last + low - 1 : last + high - 1], totals[last + low : last + high], out=best
        )
        np.minimum(best, totals[before + low - 1 : before + high - 1], out=best)
        cells += best
        totals[here + low - 1] = totals[here + high] = np.inf
    return np.asarray(totals[at[-1] + signals.shape[1]])


def _backtrack(totals: Floats, origins: Ints, n: int) -> list[Ints]:
    """Trace the paths of all signals back from the last cell, in one pass."""
    size = totals.shape[1]
    flat, starts = totals.ravel(), origins * size
    own = np.arange(size)
    row, diagonal = np.full(size, n), np.full(size, len(origins) - 1)
    visited = [(row, diagonal)]
    while (moving := diagonal > 2).any():
        above = (row - 1) * size + own
        beside = starts[diagonal - 1] + above
        both, up, left = flat[starts[diagonal - 2] + above], flat[beside], flat[beside + size]
        is_diagonal = (both <= np.minimum(up, left)) & moving
        row = row - (is_diagonal | (up <= left) & moving)
        diagonal = diagonal - moving - is_diagonal
        visited.append((row, diagonal))
    rows, diagonals = np.array(visited[::-1]).transpose(1, 2, 0)
    paths = np.stack([rows - 1, diagonals - rows - 1], axis=-1)
    return [path[skip:] for path, skip in zip(paths, (diagonals == 2).sum(axis=1) - 1, strict=True)]
