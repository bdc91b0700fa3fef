"""The loops of the beats at the place that the strips show: flat for two leads, or in 3D."""

import numpy as np

from vcg_app.scene.charts.chart import Chart, charts_frame, curves, range_of, xy_points
from vcg_app.scene.loops.selected import evenly_sampled
from vcg_app.scene.primitives.frame import Frame, Text
from vcg_app.scene.primitives.shapes import Legend, Marks, Shape
from vcg_app.scene.primitives.theme import Theme, load_theme, rgba, rgba_array
from vcg_app.state.document import KIND_LETTERS
from vcg_app.state.memory import recording_cache
from vcg_app.state.selection_edits import beat_set, count_numbered
from vcg_app.state.workspace import Workspace
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import Beats
from vcg_core.model.selection import BeatId

STRIP_REACH_S = 3.5  # about half of the tall strip
_MAX_LOOPS = 40
_NOTE_PX = 30


def strip_span_s(found: Beats, workspace: Workspace) -> tuple[float, float]:
    """Return the seconds around the place, moved inwards at either end of the recording."""
    duration_s = found.signals.duration_s
    end_s = min(max(workspace.place_s or 0, STRIP_REACH_S) + STRIP_REACH_S, duration_s)
    return max(end_s - 2 * STRIP_REACH_S, 0), end_s


def are_picked(found: Beats, workspace: Workspace) -> bool:
    """Whether the user picked the selected beats, rather than all those of the median."""
    selected, dominant = beat_set(workspace.selection.beats), _dominant_numbers(found)
    # Relabelling changes a few dominant beats, and leaves the selection as it was.
    return len(selected) < 0.8 * len(dominant) or selected.isdisjoint(dominant)


def beats_nearby(found: Beats, workspace: Workspace) -> tuple[tuple[BeatId, ...], str]:
    """Return the beats around the place, with the median last, and the words for them.

    If the user has picked out some of them, it returns the picked beats instead.
    """
    ends = np.multiply(strip_span_s(found, workspace), found.fs_hz)
    first, stop = np.searchsorted(found.sample, ends).tolist()
    near: tuple[BeatId, ...] = tuple(range(first + 1, stop + 1))
    selected, words = workspace.selection.beats, "Beats in the strip"
    count = count_numbered(selected)
    if are_picked(found, workspace) and not beat_set(selected).isdisjoint(near):
        near = tuple(beat for beat in evenly_sampled(selected, _MAX_LOOPS) if isinstance(beat, int))
        words = f"{count:,} selected beats" if count > 1 else f"Beat {near[0]}"
    return ((*near, "median") if found.average else tuple(near)), words


def colors_by_kind(found: Beats, beats: tuple[BeatId, ...], theme: Theme) -> tuple[Floats, Legend]:
    """Return a colour for each loop, shaped (loop, 1, 4), and the legend."""
    kinds = [beat if isinstance(beat, str) else str(found.kind[beat - 1]) for beat in beats]
    legend = [(KIND_LETTERS.get(one, one), theme.kind_color(one)) for one in dict.fromkeys(kinds)]
    return rgba_array(map(theme.kind_color, kinds), 0.85)[:, None], legend


def flat_loop_frame(found: Beats, workspace: Workspace, width: float, height: float) -> Frame:
    """Draw the time window of the nearby beats, with one lead against the other."""
    theme, window = load_theme(workspace.theme), workspace.selection.window
    beats, words = beats_nearby(found, workspace)
    across, up = found.signals.leads[:2]
    loops_mv = found.cut(beats, window, (across, up))
    x_range, y_range = (range_of(loops_mv[..., at], 0, min_margin=0.1) for at in range(2))
    if workspace.cursor_ms is not None:
        loops_mv = loops_mv[:, found.time_ms(window) <= workspace.cursor_ms + 500 / found.fs_hz]
    colors, legend = colors_by_kind(found, beats, theme)
    shapes: list[Shape] = []
    if loops_mv.size:
        widths_px = [2.0 if beat == "median" else 1.2 for beat in beats]
        shapes += map(curves, loops_mv[..., 0], loops_mv[..., 1], colors[:, None], widths_px)
    shapes.append(Marks(xy_points([0.0], 0), rgba(theme.ink), 7.0, "ring"))
    title, x_title = f"{up[:12]}, mV", f"{across[:12]}, mV"
    # The ranges are widened to fill the room at one scale.
    sides_px = np.maximum((width - 56, height - _NOTE_PX - 56), 1)
    halves_mv = sides_px * max(np.ptp([x_range, y_range], axis=1) / sides_px) / 2
    x_range, y_range = (
        (sum(limits) / 2 - half_mv, sum(limits) / 2 + half_mv)
        for limits, half_mv in zip((x_range, y_range), halves_mv.tolist(), strict=True)
    )
    chart = Chart(title, x_range, y_range, shapes, legend, x_title=x_title, same_scale=True)
    frame = charts_frame([chart], width, height - _NOTE_PX, theme)
    frame.height = height
    span = f"{window.start_ms:.0f}–{window.end_ms:.0f} ms"
    for at, line in enumerate((f"{words}, {span}", "Flat loop: leads not orthogonal")):
        frame.texts.append(Text(8, height - _NOTE_PX + 14 * at, line, theme.muted, (0, 0), 10))
    return frame


@recording_cache(maxsize=1)
def _dominant_numbers(found: Beats) -> list[int]:
    numbers: list[int] = (np.flatnonzero(found.dominant) + 1).tolist()
    return numbers
