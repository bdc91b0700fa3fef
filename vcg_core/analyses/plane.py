"""The best-fit plane of each loop, and the rotation between loops.

After Artemov's thesis (2016, chapter 5), and Artemov and Krause, who compare beats by eye and by
the angle α between two planes. α misses a rotation within the plane, so Kabsch's rotation is added,
and both are given for every beat against the median beat. They leave the normal's sign open; here
it follows the loop's direction of rotation by the right-hand rule.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vcg_core.analyses import batching
from vcg_core.geometry.directions import arc, plane_angle_deg
from vcg_core.geometry.planes import Planes, fit_planes, flip_towards
from vcg_core.geometry.rotations import best_rotation, rotation_angle_deg
from vcg_core.model.arguments import checked
from vcg_core.model.arrays import Bools, Floats, read_only
from vcg_core.model.beats import Beats
from vcg_core.model.errors import SelectionError
from vcg_core.model.progress import Progress
from vcg_core.model.selection import BeatId, Selection, Window
from vcg_core.model.tabular import Tabular, grid, records

_ARC_POINTS = 33
_CORNERS = np.array([[False, False], [True, False], [True, True], [False, True]])


@dataclass(frozen=True, kw_only=True)
class Params:
    """The plane analysis has no options."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Pair(Tabular):
    """The comparison of two beats.

    Attributes
    ----------
    alpha_deg, arc
        The angle α between the planes, from 0 to 90, and unit vectors, (point, 3), for drawing it:
        from the first normal to the second or its reverse.
    rotation, rotation_deg
        The matrix R with first ≈ R · second, on centred column vectors, and its angle.
    rms_before_mv, rms_after_mv
        The RMS distance between the centred loops, without and with the rotation.
    rotated_mv
        The second loop, (sample, 3), rotated by R and moved to the first one's centroid.
    """

    alpha_deg: float
    arc: Floats
    rotation: Floats
    rotation_deg: float
    rms_before_mv: float
    rms_after_mv: float
    rotated_mv: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(
    Tabular,
    facts="beats",
    beats=grid(
        "beat=beats", "defined alpha_deg rotation_deg rms_mv normal centroid_mv eigenvalues_mv2:123"
    ),
    pair=records("pair"),
):
    """Row i of each array belongs to `beats[i]`. `warnings` explains every NaN.

    Attributes
    ----------
    beats
        The beats that were analysed.
    defined
        Which beats have a plane.
    centroid_mv, axes
        Shaped (beat, 3) and (beat, 3, 3). Right-handed unit rows: long axis, short axis and normal.
    eigenvalues_mv2
        Of the scatter matrix, a sum over the samples; largest first.
    rms_mv
        The RMS distance of the loop from its plane.
    corners_mv
        Shaped (beat, 4, 3): the loop's bounding rectangle in the plane, along its axes.
    alpha_deg, rotation_deg
        The angle to the median beat's plane, and of the rotation onto the median beat's loop.
    pair
        None unless exactly two beats are selected and both have a plane.
    """

    beats: tuple[BeatId, ...]
    defined: Bools
    centroid_mv: Floats
    axes: Floats
    eigenvalues_mv2: Floats
    rms_mv: Floats
    corners_mv: Floats
    alpha_deg: Floats
    rotation_deg: Floats
    pair: Pair | None
    warnings: tuple[str, ...]

    @property
    def normal(self) -> Floats:
        """Each unit normal; seen from its tip, the loop runs counter-clockwise."""
        return self.axes[:, 2]


_DEFAULTS = Params()


@checked
def run(
    beats: Beats, selection: Selection, params: Params = _DEFAULTS, progress: Progress | None = None
) -> Result:
    """Fit a plane to the loop of each selected beat, and return a `Result`.

    Raises
    ------
    VcgError
        If the window has under 3 samples, or no selected beat has a plane.
    """
    ids, window = selection.beats, selection.window
    n_samples = batching.count_samples(beats, window, 3, "A plane")
    median, notes = None, []
    try:
        median = _median(beats, window)
    except SelectionError as error:
        notes.append(str(error))

    def work(chunk: Sequence[BeatId]) -> batching.Columns:
        loops_mv, complete = batching.cut_loops(beats, chunk, window)
        planes = fit_planes(loops_mv)
        return _describe(loops_mv, complete, planes) | _compare(loops_mv, planes, median)

    columns = batching.map_in_chunks(ids, n_samples, work, progress)
    complete, reliable = columns.pop("complete"), columns.pop("reliable")
    defined = columns["defined"]
    causes = {batching.MISSING: ~complete, batching.STRAIGHT: complete & ~defined}
    warnings = batching.explain_nan_rows(ids, causes, "there is no plane") + notes
    warnings += batching.beat_warnings(ids, {batching.UNCERTAIN: defined & ~reliable})
    if median is not None:
        if not median[1].reliable and "median" not in ids:
            warnings.append(batching.UNCERTAIN.format("the median beat"))
        unmatched = "No single rotation best fits {} to the median."
        warnings += batching.beat_warnings(
            ids, {unmatched: defined & np.isnan(columns["rotation_deg"])}
        )
    pair = None
    if len(ids) == 2 and defined.all():
        pair = _pair(beats.cut(ids, window), columns["axes"][:, 2])
        if np.isnan(pair.rotation_deg):
            warnings.append("No single rotation best fits one loop to the other.")
    return Result(beats=ids, pair=pair, warnings=tuple(warnings), **columns)


@checked
def per_beat(
    beats: Beats, window: Window, params: Params = _DEFAULTS, progress: Progress | None = None
) -> dict[str, Floats]:
    """Return "alpha_deg" and "rotation_deg", as in `run`, for every beat of the recording.

    Each is shaped (beat,), with NaN for a beat that has missing samples or no plane.
    """
    n_samples = batching.count_samples(beats, window, 3, "A plane")
    median = _median(beats, window)

    def work(chunk: Sequence[BeatId]) -> batching.Columns:
        loops_mv, _ = batching.cut_loops(beats, chunk, window)
        return _compare(loops_mv, fit_planes(loops_mv), median)

    return batching.map_in_chunks(range(1, len(beats) + 1), n_samples, work, progress)


def _median(beats: Beats, window: Window) -> tuple[Floats, Planes]:
    (loop_mv,), (complete,) = batching.cut_loops(beats, ["median"], window)
    if not complete:
        raise SelectionError(batching.NO_REFERENCE.format("the median beat", "window"))
    plane = fit_planes(loop_mv)
    if not plane.defined:
        raise SelectionError(
            f"{batching.STRAIGHT.format('the median beat')}, so no angle to it can be given; "
            "choose another window."
        )
    return loop_mv, plane


def _describe(loops_mv: Floats, complete: Bools, planes: Planes) -> batching.Columns:
    centroid_mv = planes.centroid[:, None]
    local_mv = planes.axes @ (loops_mv - centroid_mv).swapaxes(1, 2)
    low_mv, high_mv = local_mv[:, None, :2].min(axis=-1), local_mv[:, None, :2].max(axis=-1)
    corners_mv = centroid_mv + np.where(_CORNERS, high_mv, low_mv) @ planes.axes[:, :2]
    return {
        "complete": complete,
        "reliable": planes.reliable,
        "defined": planes.defined,
        "centroid_mv": batching.nan_unless(planes.centroid, complete),
        "eigenvalues_mv2": batching.nan_unless(planes.eigenvalues, complete),
        "axes": batching.nan_unless(planes.axes, planes.defined),
        "rms_mv": batching.nan_unless(np.sqrt((local_mv[:, 2] ** 2).mean(axis=1)), planes.defined),
        "corners_mv": batching.nan_unless(corners_mv, planes.defined),
    }


def _compare(
    loops_mv: Floats, planes: Planes, median: tuple[Floats, Planes] | None
) -> batching.Columns:
    alpha_deg = rotation_deg = np.full(len(loops_mv), np.nan)
    if median is not None:
        alpha_deg = plane_angle_deg(planes.normal, median[1].normal)
        rotation_deg = rotation_angle_deg(best_rotation(median[0], loops_mv))
    return {
        "alpha_deg": batching.nan_unless(alpha_deg, planes.defined),
        "rotation_deg": batching.nan_unless(rotation_deg, planes.defined),
    }


def _pair(loops_mv: Floats, normals: Floats) -> Pair:
    centroids_mv = loops_mv.mean(axis=1, keepdims=True)
    first_mv, second_mv = loops_mv - centroids_mv
    rotation = best_rotation(first_mv, second_mv)
    rotated_mv = second_mv @ rotation.T
    return Pair(
        alpha_deg=float(plane_angle_deg(normals[0], normals[1])),
        arc=read_only(arc(normals[0], flip_towards(normals[1], normals[0]), _ARC_POINTS)),
        rotation=read_only(rotation),
        rotation_deg=float(rotation_angle_deg(rotation)),
        rms_before_mv=float(np.linalg.norm(first_mv - second_mv) / np.sqrt(len(first_mv))),
        rms_after_mv=float(np.linalg.norm(first_mv - rotated_mv) / np.sqrt(len(first_mv))),
        rotated_mv=read_only(rotated_mv + centroids_mv[0]),
    )
