"""Planes, normals, the arc of α and the rotated loop."""

import numpy as np

from vcg_app.features.plane.compute import FEATURE
from vcg_app.scene.charts.chart import Chart, curves, range_of
from vcg_app.scene.charts.trend import BeatColumn
from vcg_app.scene.feature_view import TREND, Figure, Table, View, ViewContext, by_axis, number_text
from vcg_app.scene.loops.selected import beat_name
from vcg_app.scene.primitives.shapes import Label, Lines, Patches, Scene, Shape
from vcg_app.scene.primitives.solids import arrows, box_around
from vcg_app.scene.primitives.theme import rgba
from vcg_core.analyses.plane import Params, Result

_FIGURES = {TREND: "Trend", "face": "Face on", "flatness": "Flatness"}
_COLUMNS = {
    "alpha_deg": BeatColumn("α", "Angle α between planes", "°", 1),
    "rotation_deg": BeatColumn("Turn", "Turn (rotation) of the loop", "°", 1),
}
_NORMAL_SHARE = 0.5  # of the loop's size

_Context = ViewContext[Params, Result]


def headline(context: _Context) -> list[str]:
    """Give the angles of a pair, or else one plane."""
    result = context.result
    if pair := result.pair:
        first, second = map(beat_name, result.beats)
        return [
            f"{second.capitalize()} against {first}",
            f"α {pair.alpha_deg:.1f}°, rotation {number_text(pair.rotation_deg, '.1f', '°')}",
            f"RMS distance {pair.rms_before_mv:.3f} mV, "
            f"{number_text(pair.rms_after_mv, '.3f', ' mV')} once rotated",
        ]
    row = context.rows[0]
    normal = ", ".join(number_text(part, ".2f") for part in result.normal[row])
    return [
        beat_name(result.beats[row]).capitalize(),
        f"Normal ({normal})",
        f"RMS distance from the plane {number_text(result.rms_mv[row], '.3f', ' mV')}",
    ]


def overlay(context: _Context) -> Scene:
    """Draw each plane with its normal; for a pair, also α and the rotated loop."""
    result, theme, length_mv = context.result, context.theme, _NORMAL_SHARE * context.size_mv
    rows = [row for row in context.rows if result.defined[row]]
    if not rows:
        return Scene()
    colors, corners_mv = context.line_colors(rows)[:, 0], result.corners_mv[rows]
    # Both normals start at one point, so that the angle between them can be seen.
    tails_mv = np.tile(result.centroid_mv[rows[0]], (len(rows), 1))
    normals_mv = length_mv * (result.pair.arc[[0, -1]] if result.pair else result.normal[rows])
    shapes: list[Shape] = [
        Patches(corners_mv, colors * (1, 1, 1, 0.14)),
        Lines(corners_mv[:, [0, 1, 2, 3, 0]], colors[:, None] * (1, 1, 1, 0.6)),
        *arrows(tails_mv, normals_mv, colors, 2.2, 14),
    ]
    labels, legend = [Label(tails_mv[0] + normals_mv[0], "normal", theme.accent)], []
    if pair := result.pair:
        arc_mv = tails_mv[0] + 0.75 * length_mv * pair.arc
        wedge_mv = np.concatenate([tails_mv[:1], arc_mv])
        time_ms = context.document.beats.time_ms(context.selection.window)
        rotated_mv = pair.rotated_mv[time_ms <= max(context.drawn_until_ms, time_ms[0])]
        shapes += [
            Patches(wedge_mv[None], rgba(theme.overlay, 0.35)),
            Lines(arc_mv[None], rgba(theme.overlay), 2.0),
            Lines(rotated_mv[None], rgba(theme.overlay), 1.5, "dashed"),
        ]
        tip_mv = tails_mv[0] + length_mv * pair.arc[len(pair.arc) // 2]
        labels = [Label(tip_mv, f"α {pair.alpha_deg:.1f}°", theme.overlay)]
        legend = [(f"{beat_name(result.beats[1])}, rotated", theme.overlay)]
    box = box_around(corners_mv, tails_mv + 1.1 * normals_mv)
    return Scene(box=box, shapes=shapes, labels=labels, legend=legend)


def figure(context: _Context) -> Figure:
    """Return the loops seen along the first one's normal, or their distance from their planes."""
    result = context.result
    rows = [row for row in context.rows if result.defined[row]]
    if not rows:
        return Scene(message="These beats have no plane.")
    colors, legend = context.line_colors(rows), context.legend(result.beats[row] for row in rows)
    centred_mv = np.array([context.loops_mv[row] - result.centroid_mv[row] for row in rows])
    time_ms = context.document.beats.time_ms(context.selection.window)
    if context.figure == "flatness":
        away_mv = np.einsum("bsk,bk->bs", centred_mv, result.normal[rows])
        title, lines = "Distance from the plane, mV", curves(time_ms, away_mv, colors)
        return [context.time_chart(title, range_of(away_mv, -away_mv), [lines], rows)]
    seen_mv = centred_mv @ result.axes[rows[0]].T
    drawn = time_ms <= max(context.drawn_until_ms, time_ms[0])
    shapes = [curves(seen_mv[:, drawn, 0], seen_mv[:, drawn, 1], colors, 2)]
    if result.pair:
        rotated_mv = (result.pair.rotated_mv - result.centroid_mv[0]) @ result.axes[0].T
        seen_mv, rotated_mv = np.concatenate([seen_mv, rotated_mv[None]]), rotated_mv[drawn]
        color = context.theme.overlay
        shapes.append(curves(rotated_mv[:, 0], rotated_mv[:, 1], rgba(color), 1.5, "dashed"))
        legend = [*legend, ("rotated", color)]
    ranges = range_of(seen_mv[..., 0]), range_of(seen_mv[..., 1], min_margin=0.1 * context.size_mv)
    return [
        Chart("Short axis, mV", *ranges, shapes, legend, x_title="Long axis, mV", same_scale=True)
    ]


def table(context: _Context) -> Table:
    """Return a row for each beat; a pair's values are in the second."""
    result = context.result
    columns = {
        "beat": context.beat_column(),
        "alpha_deg": result.alpha_deg,
        "rotation_deg": result.rotation_deg,
        "rms_mv": result.rms_mv,
        **by_axis("normal", "", result.normal),
        **by_axis("centroid", "_mv", result.centroid_mv),
        **{f"eigenvalue_{at + 1}_mv2": result.eigenvalues_mv2[:, at] for at in range(3)},
    }
    if pair := result.pair:
        names = ("alpha_deg", "rotation_deg", "rms_before_mv", "rms_after_mv")
        values = {name: getattr(pair, name) for name in names}
        values |= {f"r{i + 1}{j + 1}": value for (i, j), value in np.ndenumerate(pair.rotation)}
        columns |= {f"pair_{name}": np.array([np.nan, value]) for name, value in values.items()}
        first = ("beat", "pair_alpha_deg", "pair_rotation_deg")  # as in the headline
        return {name: columns[name] for name in first} | columns
    return columns


VIEW = View(FEATURE, _FIGURES, headline, figure, table, overlay, columns=lambda _: _COLUMNS)
