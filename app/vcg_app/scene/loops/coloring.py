"""The colour of each point of each loop, with the legend that explains it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vcg_app.scene.loops import patterns
from vcg_app.scene.loops.selected import FEW_LOOPS, Loops, beat_name
from vcg_app.scene.primitives.shapes import ColorBar, Legend
from vcg_app.scene.primitives.theme import Theme, load_theme, rgba_array
from vcg_app.scene.primitives.ticks import time_text
from vcg_app.state.view_settings import BEAT_VIEW
from vcg_app.state.workspace import Workspace
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.selection import BeatId

_MAX_LEGEND = 20  # patterns
_SPEED_LAG_S = 0.002  # a difference over neighbouring samples would show mostly noise


@dataclass(frozen=True)
class Coloring:
    """`at(rows, samples)` gives RGBA that broadcasts to (row, sample, 4)."""

    at: Callable[[Ints, Ints], Floats]
    legend: Legend = ()
    color_bar: ColorBar | None = None


def beat_colors(workspace: Workspace) -> dict[BeatId, str]:
    """Return the user's beat colours, plus substitutes where two of a few would be the same."""
    theme, colors = load_theme(workspace.theme), dict(workspace.beat_colors)
    if len(workspace.selection.beats) <= len(theme.series):
        taken = list(colors.values())
        numbered = [beat for beat in workspace.selection.beats if isinstance(beat, int)]
        if len(numbered) == 2 and colors.keys().isdisjoint(numbered):
            # Neighbours in the series can be alike; a pair gets the two that differ most.
            colors |= zip(numbered, theme.series, strict=False)
        for beat in workspace.selection.beats:
            if beat not in colors:
                if (usual := theme.beat_color(beat, {})) in taken:
                    colors[beat] = next((one for one in theme.series if one not in taken), usual)
                taken.append(theme.beat_color(beat, colors))
    return colors


def coloring(
    loops: Loops,
    workspace: Workspace,
    view: int,
    span: slice,
    marking: patterns.OptionalMarking,
    grey: bool,
    zero_ms: float,
) -> Coloring:
    """Colour the loops, of which the view shows the samples in `span`.

    The patterns of `marking` override the style. `grey` leaves colour to an overlay, unless beats
    must be told apart. Times are counted from `zero_ms`.
    """
    by, theme = workspace.styles[view].color_by, load_theme(workspace.theme)
    if marking:
        numbers = patterns.whole_patterns(marking, loops.beats, loops.fs_hz, len(loops.time_ms))
        return _by_pattern(numbers, view, theme)
    if by == "pattern":
        waiting = [("no patterns yet: run the Patterns tab", theme.muted)]
        return _per_loop([theme.muted] * len(loops.beats), waiting)
    if by == "auto":
        few_beats = loops.n_numbered and 2 <= len(loops.beats) <= FEW_LOOPS
        if few_beats or any(beat in loops.beats for beat, _ in workspace.beat_colors):
            by = "beat"
        elif len(set(loops.kinds[: loops.n_numbered])) > 1:
            by = "kind"
        elif grey:
            crowd = [theme.muted] * loops.n_numbered
            return _per_loop(crowd + [theme.ink] * (len(loops.beats) - len(crowd)), [])
        else:
            by = "wave" if view == BEAT_VIEW else "time"
    if by == "beat":
        chosen = beat_colors(workspace)
        colors = [theme.beat_color(beat, chosen) for beat in loops.beats]
        legend = [(beat_name(beat), color) for beat, color in zip(loops.beats, colors, strict=True)]
        if len(legend) > FEW_LOOPS:
            legend = [*legend[loops.n_numbered :], ("beats as in the table", theme.series[0])]
        elif loops.n_numbered:  # beside a few beats the averages are drawn faintly
            legend = [(name, theme.muted if one == theme.ink else one) for name, one in legend]
        return _per_loop(colors, legend)
    if by == "kind":
        legend = [(kind, theme.kind_color(kind)) for kind in dict.fromkeys(loops.kinds)]
        return _per_loop([theme.kind_color(kind) for kind in loops.kinds], legend)
    if by == "time":
        return _by_time(loops, span, theme, zero_ms)
    return {"wave": _by_wave, "speed": _by_speed}[by](loops, span, theme)


def _per_loop(colors: list[str], legend: Legend) -> Coloring:
    table = rgba_array(colors)
    return Coloring(lambda rows, _: table[rows, None], legend)


def _by_pattern(numbers: Ints, view: int, theme: Theme) -> Coloring:
    present = (np.flatnonzero(np.bincount(numbers.ravel())[1:]) + 1).tolist()
    table = patterns.pattern_colors(theme, max(present, default=0))
    legend = [(str(one), patterns.pattern_color(theme, one)) for one in present[:_MAX_LEGEND]]
    if view == BEAT_VIEW:
        legend = [("no pattern outside the window", theme.muted)]
    elif legend:
        legend[0] = (f"pattern {legend[0][0]}", legend[0][1])
        legend += [("and more", theme.muted)] * (len(present) > len(legend))
    return Coloring(lambda rows, samples: table[numbers[rows[:, None], samples]], legend)


def _by_wave(loops: Loops, span: slice, theme: Theme) -> Coloring:
    table = rgba_array((theme.muted, *theme.waves))
    order = (("p", 1), ("t", 3), ("qrs", 2))  # the QRS last, so that it keeps the J point

    def at(rows: Ints, samples: Ints) -> Floats:
        wave = np.zeros((len(rows), len(samples)), dtype=np.intp)
        for name, index in order:
            wave[loops.in_wave(name, rows, samples)] = index
        return table[wave]

    return Coloring(at, tuple(zip(("P", "QRS", "T"), theme.waves, strict=True)))


def _by_time(loops: Loops, span: slice, theme: Theme, zero_ms: float) -> Coloring:
    length = max(span.stop - 1 - span.start, 1)
    first_ms, end_ms = (
        time_text(sample * 1000 / loops.fs_hz - zero_ms) for sample in (span.start, span.stop)
    )
    return Coloring(
        lambda _, samples: theme.ramp_colors((samples - span.start) / length)[None],
        color_bar=ColorBar("ms", first_ms, end_ms),
    )


def _by_speed(loops: Loops, span: slice, theme: Theme) -> Coloring:
    lag, last = max(round(_SPEED_LAG_S * loops.fs_hz), 1), len(loops.time_ms) - 1

    def speed_mv_per_ms(rows: Ints, samples: Ints) -> Floats:
        before, after = np.maximum(samples - lag, 0), np.minimum(samples + lag, last)
        step_mv = loops.xyz_mv[rows[:, None], after] - loops.xyz_mv[rows[:, None], before]
        speeds: Floats = np.linalg.norm(step_mv, axis=-1) / ((after - before) * 1000 / loops.fs_hz)
        return speeds

    top_rows = np.arange(len(loops.beats))[-FEW_LOOPS:]
    speeds = speed_mv_per_ms(top_rows, np.arange(span.start, span.stop))
    fastest = float(f"{np.fmax.reduce(speeds, axis=None, initial=1e-3):.2g}")
    return Coloring(
        lambda rows, samples: theme.ramp_colors(speed_mv_per_ms(rows, samples) / fastest),
        color_bar=ColorBar("mV/ms", "0", f"{fastest:g}"),
    )
