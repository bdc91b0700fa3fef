"""The fitted surface with its normals, the residuals, and the coefficients' covariance."""

import numpy as np

from vcg_app.features.surface.compute import FEATURE
from vcg_app.scene.charts.chart import Chart, curves, range_of, xy_points
from vcg_app.scene.feature_view import Figure, Table, View, ViewContext, number_text
from vcg_app.scene.loops.selected import beat_name
from vcg_app.scene.primitives.shapes import Label, Lines, Patches, Scene, Shape
from vcg_app.scene.primitives.solids import arrows, box_around, quads
from vcg_app.scene.primitives.theme import rgba
from vcg_core.analyses.surface import Params, Result

_FIGURES = {"residuals": "Residuals", "covariance": "Covariance"}
_MESH_LINES = 13
_NORMAL_SHARE = 0.11  # of the loop's size
_MAX_REACH = 1.0  # of the loop's size; a steep surface is cut off rather than shrink the loop
_NAMES = ("b0", "b1", "b2", "b3")

_Context = ViewContext[Params, Result]


def headline(context: _Context) -> list[str]:
    """Give the formula of the last drawn beat."""
    result, row = context.result, context.rows[-1]
    return [
        f"{beat_name(result.beats[row]).capitalize()}, in mV",
        result.formula(row) or "No surface",
        f"Weighted R² {number_text(result.r_squared[row], '.4f')}",
    ]


def overlay(context: _Context) -> Scene:
    """Draw each surface as a mesh with normals, and the residuals as stems."""
    result = context.result
    shapes: list[Shape] = []
    meshes_mv = []
    drawn = result.time_ms <= context.drawn_until_ms
    for row in context.rows:
        if not result.defined[row]:
            continue
        color, loop_mv = context.color(result.beats[row]), result.point_mv[row]
        mesh_mv, normals = result.mesh(row, _MESH_LINES)
        away_mv = np.abs((mesh_mv - loop_mv.mean(axis=0)) @ result.axes[row, 2])
        mesh_mv = np.where(away_mv[..., None] > _MAX_REACH * context.size_mv, np.nan, mesh_mv)
        meshes_mv.append(mesh_mv)
        stems_mv = np.stack([loop_mv, result.fitted_mv(row)], axis=1)[drawn]
        tails_mv, tips = mesh_mv[::3, ::3].reshape(-1, 3), normals[::3, ::3].reshape(-1, 3)
        shapes += [
            Patches(quads(mesh_mv), rgba(color, 0.13)),
            Lines(np.concatenate([mesh_mv, mesh_mv.swapaxes(0, 1)]), rgba(color, 0.4)),
            Lines(stems_mv, rgba(context.theme.overlay, 0.9), 1.2),
            *arrows(tails_mv, _NORMAL_SHARE * context.size_mv * tips, rgba(color, 0.9), 1.2, 7),
        ]
    legend = (("residuals", context.theme.overlay),)
    return Scene(box=box_around(*meshes_mv), shapes=shapes, legend=legend)


def figure(context: _Context) -> Figure:
    """Return the fit over time, or the covariance."""
    result = context.result
    rows = [row for row in context.rows if result.defined[row]]
    if not rows:
        return Scene(message="These beats have no surface.")
    if context.figure == "covariance":
        return [_covariance(context, rows[-1])]
    centred_mv = result.point_mv[rows] - result.origin_mv[rows, None]
    height_mv = np.einsum("bsk,bk->bs", centred_mv, result.axes[rows, 2])
    residual_mv, colors = result.residual_mv[rows], context.line_colors(rows)
    fitted_mv, title = height_mv - residual_mv, f"{result.variables[2]}, mV (dashed: the surface)"
    fitted = curves(result.time_ms, fitted_mv, rgba(context.theme.overlay), 1.4, "dashed")
    heights, residuals = (curves(result.time_ms, mv, colors) for mv in (height_mv, residual_mv))
    return [
        context.time_chart(title, range_of(height_mv, fitted_mv), [heights, fitted], ()),
        context.time_chart("Residual, mV", range_of(residual_mv, -residual_mv), [residuals], rows),
    ]


def table(context: _Context) -> Table:
    """Return a row for each beat, with the upper half of the covariance."""
    result = context.result
    names = ("b0_mv", "b1", "b2", "b3_per_mv")
    return {
        "beat": context.beat_column(),
        "r_squared": result.r_squared,
        **{name: result.coefficients[:, at] for at, name in enumerate(names)},
        **{f"cov_b{i}_b{j}": result.covariance[:, i, j] for i in range(4) for j in range(i, 4)},
    }


def _covariance(context: _Context, row: int) -> Chart:
    theme, covariance = context.theme, context.result.covariance[row]
    deviation = np.sqrt(np.maximum(np.diag(covariance), 1e-300))
    correlation = np.clip(covariance / deviation[:, None] / deviation, -1, 1)[::-1]
    heat = np.where(correlation[..., None] > 0, rgba(theme.accent), rgba(theme.overlay))
    heat[..., 3] = 0.6 * np.abs(correlation)
    return Chart(
        title=f"Covariance, {beat_name(context.beats[row])}",
        x_title="Shade: strength of the correlation",
        x_range=(-0.5, 3.5),
        y_range=(-0.5, 3.5),
        x_names=tuple(enumerate(_NAMES)),
        y_names=tuple((3 - at, name, theme.muted) for at, name in enumerate(_NAMES)),
        heat=heat,
        labels=tuple(
            Label(
                xy_points(j, 3 - i), number_text(value, ".2e"), theme.ink, bold=False, centred=True
            )
            for (i, j), value in np.ndenumerate(covariance)
        ),
        legend=(("positive", theme.accent), ("negative", theme.overlay)),
    )


VIEW = View(FEATURE, _FIGURES, headline, figure, table, overlay)
