"""Charts over a whole recording: its rate and episodes, its ectopic beats, and its loop."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from vcg_app.scene.charts.chart import Chart, curves, range_of, rectangles, xy_points
from vcg_app.scene.charts.episodes import SHORT_NAMES, by_kind, episode_color, onset_place_s
from vcg_app.scene.primitives.shapes import Label, Lines, Marks, Patches, Shape
from vcg_app.scene.primitives.theme import Theme, rgba
from vcg_app.scene.primitives.ticks import (
    CLOCK_FROM_S,
    clock_step,
    clock_text,
    round_step,
    tick_text,
    ticks,
)
from vcg_app.state.memory import recording_cache
from vcg_core.analyses.rhythm import LoopTrends, Result
from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.model.beats import Beats, Kind
from vcg_core.model.episodes import EpisodeKind

LANE_PX = 13
LANE_NAMES_PX = 68  # the left margin that the lanes' names need
_COLUMNS = 240  # an episode is drawn at least one of these wide
_SNAP_PX = 8
_MAX_BARS = 72
_BAR_TITLES = {1: "second", 10: "10 s", 60: "minute", 600: "10 min", 3600: "hour", 21600: "6 h"}
# The least range of a trend of the loop, by its unit, so that a steady one looks steady.
_MIN_MARGINS = {"°": 5.0, "mV": 0.04, "ms": 15.0, "mV·ms": 8.0}


def over_time(
    title: str, y_range: tuple[float, float], duration_s: float, n_ticks: int = 12, **more: Any
) -> Chart:
    """Return a chart whose x is the time in the recording, to which a click takes the strips."""
    step_s = clock_step(duration_s / n_ticks)
    times_s = ticks(0, duration_s, step_s).tolist()
    if duration_s <= CLOCK_FROM_S:
        unit, names = "s", list(map(tick_text, times_s))
    else:
        unit, names = "h:min", [clock_text(time_s)[:-3] for time_s in times_s]
        if step_s < 60:
            unit, names = "min:s", [clock_text(time_s)[2:] for time_s in times_s]
    more.setdefault("place", lambda x, *_: x)
    x_names, x_title = list(zip(times_s, names, strict=True)), f"Time from the start, {unit}"
    return Chart(title, (0, duration_s), y_range, x_title=x_title, x_names=x_names, **more)


def rate_chart(result: Result, theme: Theme) -> Chart:
    """Return the mean rate in a band from the lowest to the highest, with both extremes named."""
    trend, summary = result.rate_trend, result.summary
    time_s, color = trend.sample / result.fs_hz, theme.accent
    shapes: list[Shape] = [curves(time_s, trend.mean_bpm, rgba(color), 1.2)] if len(time_s) else []
    labels, title = [], "Heart rate, /min"
    if trend.low_bpm is trend.mean_bpm:
        shapes.append(
            Marks(xy_points(time_s, trend.mean_bpm), rgba(color), 4.0 * (len(time_s) < 99))
        )
        title += ", beat by beat"
    else:
        band = xy_points(time_s[:, None], np.column_stack([trend.low_bpm, trend.high_bpm]))
        shapes.insert(0, Lines(band, rgba(color, 0.35), 1.5))
        if rate := summary.heart_rate:
            at_s = np.array([rate.min_sample, rate.max_sample]) / result.fs_hz
            points = xy_points(at_s, (rate.min, rate.max))
            shapes.append(Marks(points, rgba(theme.ink), 7.0, "ring"))
            labels = [Label(point, f"{point[1]:.0f}", theme.ink) for point in points]
    y_range = range_of(trend.low_bpm, trend.high_bpm, 60, 80, min_margin=10)
    return over_time(title, y_range, summary.duration_s, shapes=shapes, labels=labels)


def lanes_chart(result: Result, theme: Theme) -> Chart | None:
    """Return a lane for each kind of episode that occurs, and one for the marked strips."""
    fs_hz, duration_s = result.fs_hz, result.summary.duration_s
    lanes = [
        (
            SHORT_NAMES[kind],
            episode_color(kind, theme),
            np.array([(one.start, one.end) for one in episodes]) / fs_hz,
            np.array([onset_place_s(one, fs_hz) for one in episodes]),
        )
        for kind, episodes in by_kind(result).items()
    ]
    if result.marked_strips:
        marked_s = np.array(result.marked_strips) / fs_hz
        lanes.append(("Marked", theme.accent, marked_s, marked_s.mean(axis=1)))
    if not lanes:
        return None
    shapes = [  # a line that is not quite opaque has square ends
        Lines(xy_points(_drawn_spans_s(spans_s, duration_s), -at), rgba(color, 0.99), LANE_PX - 4)
        for at, (_, color, spans_s, _) in enumerate(lanes)
    ]
    return over_time(
        "",
        (0.5 - len(lanes), 0.5),
        duration_s,
        shapes=shapes,
        y_names=[(-at, name, color) for at, (name, color, _, _) in enumerate(lanes)],
        height_px=LANE_PX * len(lanes),
        place=partial(_snapped_s, [lane[2:] for lane in lanes]),
    )


@recording_cache(maxsize=2)
def episode_charts(result: Result, theme: Theme) -> tuple[Chart, ...]:
    """Return the rate over the episodes' lanes."""
    return tuple(filter(None, (rate_chart(result, theme), lanes_chart(result, theme))))


def _drawn_spans_s(spans_s: Floats, duration_s: float) -> Floats:
    """Widen the spans until they can be seen, and join those that then touch."""
    half_s = np.maximum(np.diff(spans_s, axis=1)[:, 0], duration_s / _COLUMNS) / 2
    starts_s, ends_s = spans_s.mean(axis=1) - half_s, spans_s.mean(axis=1) + half_s
    ends_s = np.maximum.accumulate(ends_s)
    apart = np.flatnonzero(starts_s[1:] > ends_s[:-1])
    return np.column_stack([starts_s[np.append(0, apart + 1)], ends_s[np.append(apart, -1)]])


def _snapped_s(
    lanes: Sequence[tuple[Floats, Floats]], x_s: float, y: float, px_per_unit: Floats
) -> float:
    """Return the place of the lane's episode that starts beside a click, or else the click's."""
    _, places_s = lanes[min(max(round(-y), 0), len(lanes) - 1)]
    nearest_s = float(places_s[np.abs(places_s - x_s).argmin()])
    return nearest_s if abs(nearest_s - x_s) * px_per_unit[0] <= _SNAP_PX else x_s


def within(result: Result, samples: Ints, *kinds: EpisodeKind) -> Bools:
    """Mark the samples, which must ascend, that lie in an episode of one of these kinds."""
    inside = np.zeros(len(samples), dtype=bool)
    for kind in kinds:
        for episode in by_kind(result).get(kind, ()):
            inside[slice(*np.searchsorted(samples, (episode.start, episode.end + 1)))] = True
    return inside


@recording_cache(maxsize=2)
def ectopy_charts(result: Result, found: Beats, theme: Theme) -> tuple[Chart, ...]:
    """Return the numbers of ventricular and of supraventricular beats over time."""
    duration_s = result.summary.duration_s
    bar_s = next((one for one in _BAR_TITLES if duration_s / one <= _MAX_BARS), max(_BAR_TITLES))
    counted = ~within(result, found.sample, "unreadable", "ventricular_fibrillation")
    edges_s = np.append(np.arange(0, duration_s, bar_s), duration_s)
    charts = []
    kinds: tuple[Kind, ...] = ("ventricular", "supraventricular")
    for kind in kinds:
        time_s = found.sample[counted & (found.kind == kind)] / found.fs_hz
        counts = np.histogram(time_s, edges_s)[0].astype(np.float64)
        corners = rectangles(edges_s[:-1] + 0.06 * np.diff(edges_s), edges_s[1:], 0, counts)
        charts.append(
            over_time(
                f"{kind.capitalize()} beats per {_BAR_TITLES[bar_s]}",
                (0, max(1.1 * counts.max(), 4)),
                duration_s,
                8,
                shapes=[Patches(corners, rgba(theme.kind_color(kind), 0.85))],
                y_step=round_step(max(counts.max() / 3, 2)),
                place=partial(_nearest_s, time_s, bar_s),
            )
        )
    return tuple(charts)


def _nearest_s(times_s: Floats, reach_s: float, x_s: float, *_: object) -> float:
    nearest_s = float(times_s[np.abs(times_s - x_s).argmin()]) if len(times_s) else np.inf
    return nearest_s if abs(nearest_s - x_s) <= reach_s else x_s


def loop_charts(trends: LoopTrends, result: Result, theme: Theme, n_ticks: int) -> list[Chart]:
    """Return a chart for each trend of the loop."""
    time_s, charts = trends.sample / result.fs_hz, []
    for key, values in trends.values.items():
        title, unit = trends.titles[key]
        y_range = range_of(values, min_margin=_MIN_MARGINS.get(unit, 1e-3))
        charts.append(
            over_time(
                f"{title}, {unit}",
                y_range,
                result.summary.duration_s,
                n_ticks,
                shapes=[curves(time_s, values, rgba(theme.accent), 1.3)],
                y_step=round_step((y_range[1] - y_range[0]) / 5),
            )
        )
    return charts
