"""A bilinear surface through each loop, by least squares weighted with the vector magnitude.

After Artemov's thesis (2016, 5.3.2): Y = b0 + b1·Z + b2·X + b3·Z·X, here in mV. In an upright loop
Y is not a function of Z and X, so the same model is also offered in the loop's principal axes, as
W = b0 + b1·U + b2·V + b3·U·V about its centroid. That frame already removes the plane, so R² says
how much of the remainder is a twist; R² cannot be compared between the two frames.

The covariance assumes independent residuals. Neighbouring samples are correlated, so it understates
the uncertainty, and more so at higher sampling rates.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from vcg_core.analyses import batching
from vcg_core.analyses.params import CheckedParams, option
from vcg_core.geometry.planes import fit_planes
from vcg_core.model.arguments import checked
from vcg_core.model.arrays import Bools, Floats, read_only
from vcg_core.model.beats import Beats
from vcg_core.model.progress import Progress
from vcg_core.model.selection import BeatId, Selection
from vcg_core.model.tabular import Tabular, grid

_N_COEFFICIENTS = 4
_TOLERANCE = 1e-8  # relative to the largest singular value, or to a loop's size
_ZXY = np.eye(3)[[2, 0, 1]]
_UPRIGHT_SINE = math.sin(math.radians(5))
_USE_PRINCIPAL = "fit it in its principal axes"


@dataclass(frozen=True, kw_only=True)
class Params(CheckedParams):
    """The `frame` is "xyz" to fit Y over Z and X, or "principal" for the loop's own axes."""

    frame: Literal["xyz", "principal"] = option(
        "xyz",
        "--frame",
        "fit Y over Z and X, or the height over the loop's own plane",
        choice_titles={"xyz": "X, Y, Z", "principal": "Principal axes"},
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(
    Tabular,
    facts="beats",
    beats=grid("beat=beats", "defined r_squared coefficients:0123 origin_mv"),
    samples=grid("beat=beats time_ms", "residual_mv point_mv"),
):
    """Row i of each array belongs to `beats[i]`. `warnings` explains every NaN.

    Attributes
    ----------
    beats
        The beats that were analysed.
    time_ms
        The time of each sample of the window, from the beat's start.
    defined
        Which beats have a surface.
    variables
        The names of the two independent variables and the height: Z, X, Y or U, V, W.
    origin_mv, axes
        The frame of these variables in X, Y, Z: (beat, 3), and unit rows (beat, 3, 3).
    coefficients, covariance
        Of b0 to b3, in mV, 1, 1 and 1/mV; shaped (beat, 4) and (beat, 4, 4). The covariance is the
        weighted residual variance, with n − 4 degrees of freedom, times the inverse of AᵀWA.
    r_squared
        Weighted, about the weighted mean; NaN if the height is constant.
    point_mv
        The loop in X, Y, Z, shaped (beat, sample, 3), at `time_ms`.
    residual_mv
        Shaped (beat, sample): each point's height above the surface.
    """

    beats: tuple[BeatId, ...]
    defined: Bools
    variables: tuple[str, str, str]
    origin_mv: Floats
    axes: Floats
    coefficients: Floats
    covariance: Floats
    r_squared: Floats
    time_ms: Floats
    point_mv: Floats
    residual_mv: Floats
    warnings: tuple[str, ...]

    def formula(self, row: int) -> str | None:
        """Return the equation of the surface of `beats[row]` as text; None if it has none."""
        if not self.defined[row]:
            return None
        u, v, height = self.variables
        b0, *others = self.coefficients[row].round(10) + 0.0  # hides rounding errors and −0
        terms = (
            f" {'−' if value < 0 else '+'} {abs(value):.4g}·{term}"
            for value, term in zip(others, (u, v, f"{u}·{v}"), strict=True)
        )
        return f"{height} = {'−' if b0 < 0 else ''}{abs(b0):.4g}{''.join(terms)}"

    def fitted_mv(self, row: int) -> Floats:
        """Return the fitted points of `beats[row]` in X, Y, Z, shaped (sample, 3)."""
        return np.asarray(self.point_mv[row] - self.residual_mv[row, :, None] * self.axes[row, 2])

    def mesh(self, row: int, lines: int = 13) -> tuple[Floats, Floats]:
        """Return a grid over one beat's loop: points in mV, and unit normals towards the height.

        Both are in X, Y, Z and shaped (lines, lines, 3); they are NaN for a beat without a surface.
        """
        local_mv = (self.point_mv[row] - self.origin_mv[row]) @ self.axes[row].T
        u_mv, v_mv, _ = np.linspace(local_mv.min(axis=0), local_mv.max(axis=0), lines).T
        u_mv, v_mv = np.meshgrid(u_mv, v_mv, indexing="ij")
        _, b1, b2, b3 = self.coefficients[row]
        normals = np.stack([-b1 - b3 * v_mv, -b2 - b3 * u_mv, np.ones_like(u_mv)], axis=-1)
        normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
        points_mv = np.stack([u_mv, v_mv, _terms(u_mv, v_mv) @ self.coefficients[row]], axis=-1)
        return self.origin_mv[row] + points_mv @ self.axes[row], normals @ self.axes[row]


_DEFAULTS = Params()


@checked
def run(
    beats: Beats, selection: Selection, params: Params = _DEFAULTS, progress: Progress | None = None
) -> Result:
    """Fit a surface to the loop of each selected beat, and return a `Result`.

    Raises
    ------
    VcgError
        If the window has under 5 samples, or no selected beat has a surface.
    """
    ids, window, principal = selection.beats, selection.window, params.frame == "principal"
    n_samples = batching.count_samples(beats, window, _N_COEFFICIENTS + 1, "A surface")

    def work(chunk: Sequence[BeatId]) -> batching.Columns:
        loops_mv, complete = batching.cut_loops(beats, chunk, window)
        planes = fit_planes(loops_mv)
        origin_mv = planes.centroid if principal else np.zeros_like(planes.centroid)
        axes = planes.axes if principal else np.broadcast_to(_ZXY, planes.axes.shape)
        weights_mv = batching.signal_of(loops_mv, "magnitude") * planes.defined[:, None]
        fits = _fit((loops_mv - origin_mv[:, None]) @ axes.swapaxes(1, 2), weights_mv)
        return {
            "complete": complete,
            "has_plane": planes.defined,
            "reliable": planes.reliable,
            "upright": np.abs((planes.normal * axes[:, 2]).sum(axis=1)) < _UPRIGHT_SINE,
            "origin_mv": batching.nan_unless(origin_mv, fits["defined"]),
            "axes": batching.nan_unless(axes, fits["defined"]),
            "point_mv": batching.nan_unless(loops_mv, complete),
            **fits,
        }

    columns = batching.map_in_chunks(ids, n_samples, work, progress)
    complete, has_plane, reliable = map(columns.pop, ("complete", "has_plane", "reliable"))
    upright, defined = columns.pop("upright"), columns["defined"]
    u, v, height = ("U", "V", "W") if principal else ("Z", "X", "Y")
    unfit = has_plane & ~defined
    causes = {
        batching.MISSING: ~complete,
        batching.STRAIGHT: complete & ~has_plane,
        "The loop stands upright in {}": unfit & upright,
        f"{u} and {v} do not determine the four coefficients in {{}}": unfit & ~upright,
    }
    advice = _USE_PRINCIPAL if (unfit & upright).any() else batching.CHOOSE_OTHERS
    cautions = {
        "The loop is nearly straight or far from flat in {}, so a little noise may change its "
        "surface a lot.": defined & ~reliable,
        "The loop stands within 5° of upright in {}, so Y is hardly a function of Z and X; "
        f"{_USE_PRINCIPAL}.": defined & upright,
        f"{height} is constant in {{}}, so the fit is exact and R² has no meaning.": (
            defined & np.isnan(columns["r_squared"])
        ),
    }
    warnings = batching.explain_nan_rows(ids, causes, "there is no surface", advice)
    return Result(
        beats=ids,
        variables=(u, v, height),
        time_ms=read_only(beats.time_ms(window)),
        warnings=(*warnings, *batching.beat_warnings(ids, cautions)),
        **columns,
    )


def _fit(points: Floats, weights: Floats) -> batching.Columns:
    """Fit finite points (u, v, height), shaped (loop, sample, 3); NaN where rank is lacking."""
    u, v, height = np.moveaxis(points, -1, 0)
    size = np.abs(points).max(axis=(1, 2))
    # Scaling the terms to the same size makes the rank test independent of the unit.
    scale = np.where(size > 0, size, 1)[:, None] ** [0, 1, 1, 2]
    terms, root = _terms(u, v), np.sqrt(weights)
    design = terms * root[..., None] / scale[:, None]
    left, singular, right = np.linalg.svd(design, full_matrices=False)
    defined = singular[:, -1] > _TOLERANCE * singular[:, 0]
    singular[~defined] = np.nan
    inverse = right.swapaxes(1, 2) / singular[:, None] / scale[..., None]
    coefficients = inverse @ (left.swapaxes(1, 2) @ (root * height)[..., None])
    residuals = height - (terms @ coefficients)[..., 0]
    unexplained = (weights * residuals**2).sum(axis=1)
    variance = unexplained / (points.shape[1] - _N_COEFFICIENTS)
    total_weight = np.where(defined, weights.sum(axis=1), np.nan)
    mean = (weights * height).sum(axis=1) / total_weight
    total = (weights * (height - mean[:, None]) ** 2).sum(axis=1)
    varies = total > total_weight * (_TOLERANCE * size) ** 2
    return {
        "defined": defined,
        "coefficients": coefficients[..., 0],
        "covariance": variance[:, None, None] * (inverse @ inverse.swapaxes(1, 2)),
        "r_squared": np.maximum(1 - unexplained / np.where(varies, total, np.nan), 0),
        "residual_mv": residuals,
    }


def _terms(u: Floats, v: Floats) -> Floats:
    return np.stack([np.ones_like(u), u, v, u * v], axis=-1)
