"""The RR intervals as dots: each against the next (the Poincaré plot), and over time."""

from functools import partial

import numpy as np

from vcg_app.scene.charts.chart import Chart, curves, xy_points
from vcg_app.scene.charts.episodes import episode_color
from vcg_app.scene.charts.rhythm_trends import over_time, within
from vcg_app.scene.primitives.shapes import Lines, Shape
from vcg_app.scene.primitives.theme import Theme, rgba
from vcg_app.state.memory import recording_cache
from vcg_core.analyses.rhythm import Result
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.beats import Beats

_CLASSES = ("other", "NN", "AF", "S", "V")  # a pair of intervals takes the later of its two
_OTHER, _NN, _AF, _S, _V = range(len(_CLASSES))
_MAX_RR_MS = 2500.0
_CELLS, _TIME_CELLS = 90, 220  # of dots in one cell, only one of each class is drawn
_DOT_PX = 2.6


@recording_cache(maxsize=2)
def rr_charts(result: Result, found: Beats, theme: Theme) -> tuple[Chart, Chart]:
    """Return the Poincaré plot and the intervals over time, coloured by what they belong to."""
    rr_ms, time_s, rank = found.rr_ms, found.sample / found.fs_hz, _classes(result, found)
    lost = within(result, found.sample, "unreadable", "ventricular_fibrillation")
    rr_ms[lost | np.roll(lost, 1)] = np.nan
    known_ms = rr_ms[np.isfinite(rr_ms)]
    low_ms, high_ms = np.percentile(known_ms, (0, 100)) if len(known_ms) else (500, 1000)
    limits = (max(min(low_ms, 1500) - 100, 0), min(high_ms + 100, _MAX_RR_MS))
    rr_ms = rr_ms.clip(max=limits[1])
    af_color = episode_color("atrial_fibrillation", theme)
    s_color, v_color = theme.kind_color("supraventricular"), theme.kind_color("ventricular")
    colors = (theme.muted, theme.kind_color("normal"), af_color, s_color, v_color)
    pair_rank = np.maximum(rank[:-1], rank[1:])
    pair_rank[(pair_rank == _NN) & (np.minimum(rank[:-1], rank[1:]) == _OTHER)] = _OTHER
    pairs, dots = xy_points(rr_ms[:-1], rr_ms[1:]), xy_points(time_s, rr_ms)
    cell_ms, duration_s = (limits[1] - limits[0]) / _CELLS, result.summary.duration_s
    diagonal = curves(limits, limits, rgba(theme.muted, 0.6), 1.0, "dashed")
    poincare = Chart(
        "Poincaré plot: next RR, ms",
        limits,
        limits,
        [diagonal, *_dots(pairs, pair_rank, (cell_ms, cell_ms), colors), *_ellipse(result, theme)],
        x_title="RR, ms",
        same_scale=True,
        place=partial(_nearest_s, pairs, time_s),
    )
    present = np.unique(rank[np.isfinite(rr_ms)]).tolist()
    cut = ", longer ones at the top" * bool(high_ms > _MAX_RR_MS)
    tachogram = over_time(
        f"RR, ms{cut}",
        limits,
        duration_s,
        8,
        shapes=_dots(dots, rank, (duration_s / _TIME_CELLS, 1.5 * cell_ms), colors),
        legend=[(_CLASSES[at], colors[at]) for at in present],
        place=partial(_nearest_s, dots, time_s),
    )
    return poincare, tachogram


def _classes(result: Result, found: Beats) -> Ints:
    """Return the class of the interval before each beat."""
    rank = np.where(result.hrv.is_nn, _NN, _OTHER)
    rank[within(result, found.sample, "atrial_fibrillation", "atrial_flutter")] = _AF
    for kind, own in (("supraventricular", _S), ("ventricular", _V)):
        ectopic = found.kind == kind
        rank[ectopic | np.roll(ectopic, 1)] = own
    return rank


def _dots(
    points: Floats, rank: Ints, cell: tuple[float, float], colors: tuple[str, ...]
) -> list[Shape]:
    """Return the points as very short lines, which are drawn far quicker than symbols."""
    shapes: list[Shape] = []
    scale = 1.6 if len(points) < 150 else 1.0
    finite, half = np.isfinite(points).all(axis=1), np.array([0.55 * scale * cell[0], 0, 0])
    for own in (_OTHER, _AF, _S, _V, _NN):
        if len(some := points[finite & (rank == own)]):
            cells = (some[:, :2] // cell).astype(np.int64) @ np.array([2 * _CELLS + 99, 1])
            some = some[np.unique(cells, return_index=True)[1]]
            ends = np.stack([some - half, some + half], axis=1)
            shapes.append(Lines(ends, rgba(colors[own], 0.8), scale * _DOT_PX))
    return shapes


def _ellipse(result: Result, theme: Theme) -> list[Shape]:
    """Return the ellipse of SD1 and SD2 about the mean NN interval."""
    mean_ms, sd1_ms, sd2_ms = (result.hrv.values[key] for key in ("mean_nn_ms", "sd1_ms", "sd2_ms"))
    if mean_ms is None or sd1_ms is None or sd2_ms is None:
        return []
    angle = np.linspace(0, 2 * np.pi, 49)
    along_ms, across_ms = sd2_ms * np.cos(angle) / 2**0.5, sd1_ms * np.sin(angle) / 2**0.5
    x_ms, y_ms = mean_ms + along_ms - across_ms, mean_ms + along_ms + across_ms
    return [curves(x_ms, y_ms, rgba(theme.ink), 1.2)]


def _nearest_s(points: Floats, time_s: Floats, x: float, y: float, px_per_unit: Floats) -> float:
    away_px = np.nan_to_num(np.abs((points[:, :2] - (x, y)) * px_per_unit).sum(axis=1), nan=np.inf)
    return float(time_s[away_px.argmin()]) if len(points) else 0.0
