"""A bilinear surface through each loop, by least squares weighted with the magnitude.

After Artemov's thesis (2016, 5.3.2): Y = b0 + b1·Z + b2·X + b3·Z·X, here in mV. A loop that
stands upright is no function of Z and X, so the same model is also offered in the loop's own
principal axes, as W = b0 + b1·U + b2·V + b3·U·V about its centroid. There the plane is already
taken out, and R² tells how much of the rest is a twist; it cannot be compared between frames.

The covariance takes the residuals as independent. Neighbouring samples are not, so it understates
the uncertainty, the more so the higher the sampling rate.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from vcg_core.analyses import _loops
from vcg_core.analyses._options import check, option
from vcg_core.geometry.planes import fit_planes
from vcg_core.geometry.surfaces import N_COEFFICIENTS, fit_surfaces, surface_grid
from vcg_core.model.arrays import Bools, Floats, read_only
from vcg_core.model.beats import Beats
from vcg_core.model.progress import Progress
from vcg_core.model.selection import BeatId, Selection

_ZXY = np.eye(3)[[2, 0, 1]]
_UPRIGHT_SINE = math.sin(math.radians(5))
_USE_PRINCIPAL = "fit it in its principal axes"


@dataclass(frozen=True, kw_only=True)
class Params:
    """Which axes the surface is a function of."""

    frame: Literal["xyz", "principal"] = option(
        "xyz", "--frame", "fit Y over Z and X, or the height over the loop's own plane"
    )

    def __post_init__(self) -> None:
        check(self)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """Row i of each array belongs to `beats[i]`. A warning gives the cause of every NaN.

    Attributes
    ----------
    defined
        Which beats have a surface.
    variables
        The names of the two arguments and the height: Z, X, Y or U, V, W.
    origin_mv, axes
        The frame of these variables in X, Y, Z: (beat, 3), and unit rows (beat, 3, 3).
    coefficients, covariance
        Of b0 to b3, whose units are mV, 1, 1 and 1/mV.
    r_squared
        Weighted, about the weighted mean.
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
        """Write out one beat's surface, or return None if it has none."""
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
        """Return where each residual of one beat meets the surface, in X, Y, Z."""
        feet_mv: Floats = self.point_mv[row] - self.residual_mv[row, :, None] * self.axes[row, 2]
        return feet_mv

    def mesh(self, row: int, lines: int = 13) -> tuple[Floats, Floats]:
        """Return a grid over one beat's loop: points in mV, and unit normals towards the height.

        Both are in X, Y, Z and shaped (lines, lines, 3); they are NaN for a beat without a surface.
        """
        own_mv = (self.point_mv[row] - self.origin_mv[row]) @ self.axes[row].T
        u_mv, v_mv, _ = np.linspace(own_mv.min(axis=0), own_mv.max(axis=0), lines).T
        points_mv, normals = surface_grid(self.coefficients[row], u_mv, v_mv)
        return self.origin_mv[row] + points_mv @ self.axes[row], normals @ self.axes[row]


_DEFAULTS = Params()


def run(
    beats: Beats, selection: Selection, params: Params = _DEFAULTS, progress: Progress | None = None
) -> Result:
    """Fit a surface to the window of each selected beat."""
    ids, window, principal = selection.beats, selection.window, params.frame == "principal"
    n_samples = _loops.count_samples(beats, window, N_COEFFICIENTS + 1, "A surface")

    def work(chunk: Sequence[BeatId]) -> _loops.Columns:
        loops_mv, whole = _loops.cut_whole(beats, chunk, window)
        planes = fit_planes(loops_mv)
        origin_mv = planes.centroid if principal else np.zeros_like(planes.centroid)
        axes = planes.axes if principal else np.broadcast_to(_ZXY, planes.axes.shape)
        weights_mv = _loops.signal_of(loops_mv, "magnitude") * planes.defined[:, None]
        fits = fit_surfaces((loops_mv - origin_mv[:, None]) @ axes.swapaxes(1, 2), weights_mv)
        return {
            "whole": whole,
            "wide": planes.defined,
            "firm": planes.firm,
            "upright": np.abs((planes.normal * axes[:, 2]).sum(axis=1)) < _UPRIGHT_SINE,
            "defined": fits.defined,
            "origin_mv": _loops.blank(origin_mv, fits.defined),
            "axes": _loops.blank(axes, fits.defined),
            "coefficients": fits.coefficients,
            "covariance": fits.covariance,
            "r_squared": fits.r_squared,
            "point_mv": _loops.blank(loops_mv, whole),
            "residual_mv": fits.residuals,
        }

    columns = _loops.gather(ids, n_samples, work, progress)
    whole, wide, firm, upright = map(columns.pop, ("whole", "wide", "firm", "upright"))
    defined = columns["defined"]
    u, v, height = ("U", "V", "W") if principal else ("Z", "X", "Y")
    unfit = wide & ~defined
    causes = {
        _loops.MISSING: ~whole,
        _loops.STRAIGHT: whole & ~wide,
        "The loop stands upright in {}": unfit & upright,
        f"{u} and {v} do not fix four coefficients in {{}}": unfit & ~upright,
    }
    way_out = _USE_PRINCIPAL if (unfit & upright).any() else "choose other beats or another window"
    doubts = {
        "The loop is nearly straight or far from flat in {}, so a little noise may change its "
        "surface a lot.": defined & ~firm,
        "The loop stands within 5° of upright in {}, so Y is hardly a function of Z and X; "
        f"{_USE_PRINCIPAL}.": defined & upright,
        f"{height} is constant in {{}}, so the fit is exact and R² has no meaning.": (
            defined & np.isnan(columns["r_squared"])
        ),
    }
    warnings = _loops.explain_blanks(ids, causes, "there is no surface", way_out)
    return Result(
        beats=ids,
        variables=(u, v, height),
        time_ms=read_only(beats.time_ms(window)),
        warnings=(*warnings, *_loops.warn(ids, doubts)),
        **columns,
    )
