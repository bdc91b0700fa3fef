"""The shape and direction of rotation ("sense") of the loops, and the total cosine R to T (TCRT).

The shape measures follow BRAVEHEART (Stabenau and Waks 2023); the P loop and the sense are added.
TCRT follows Acar (1999). BRAVEHEART starts the QRS one sample early for TCRT, and this does not.
"""

import math

import numpy as np

from vcg_core.clinical.catalogue import PLANES
from vcg_core.clinical.median import MedianBeat, Values
from vcg_core.geometry.directions import plane_angle_deg
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.leads import INDEPENDENT_LEADS

_AREA_STRIPS, _SENSE_STRIPS = 200, 20  # see `regions`
_MIN_WIDTH_RATIO = 1e-9  # of the second singular value to the first; a narrower loop is a line
_MIN_OPENNESS = 0.005  # area divided by squared extent; a narrower loop has no sense
_MIN_LOBE_FRACTION = 0.15  # of the area, for the smaller lobe of a figure of eight
# From 0° to +90° is clockwise seen from the front and from the left, but not from above.
_CLOCKWISE = {"frontal": 1, "horizontal": -1, "sagittal": 1}
_TCRT_QRS_FRACTION = 0.7  # of the QRS peak; TCRT averages the vectors above it
_TCRT_ST_MS = 80  # TCRT searches for the T peak from this long after the J point


def loop_measures(beat: MedianBeat) -> Values:
    """Return the shape of each loop, and the sense of QRS and T in the three planes."""
    values: Values = {}
    for wave in ("p", "qrs", "t"):
        if not beat.has("xyz", wave):
            continue
        if not np.isfinite(loop_mv := beat.loop_mv(wave)).all():  # only a P loop can have a gap
            values |= dict.fromkeys(_shape(wave, np.zeros_like(loop_mv)), math.nan)
            continue
        values |= _shape(wave, loop_mv)
        for plane in PLANES if wave != "p" else ():
            values[f"{wave}_sense_{plane}"] = loop_sense(loop_mv, plane)
    if beat.has("xyz", "t"):
        normals = np.array([values["qrs_loop_normal"], values["t_loop_normal"]])
        values["qrst_dihedral_ang"] = float(plane_angle_deg(*normals))
    return values


def total_cosine(beat: MedianBeat) -> Values:
    """Return TCRT, from the three principal components of the eight independent leads.

    The components are computed from the QRS and T alone, so that neither the P wave nor the
    neighbouring beats in the median beat's window affect them.
    """
    if not beat.has("t", *INDEPENDENT_LEADS):
        return {}
    leads_mv = np.column_stack([beat.leads_mv[lead] for lead in INDEPENDENT_LEADS])
    leads_mv = leads_mv[beat.span("qrst")]
    path_mv = leads_mv @ np.linalg.eigh(leads_mv.T @ leads_mv)[1][:, -3:]
    norm_mv = np.linalg.norm(path_mv, axis=1)
    end = beat.waves["qrs"][1] - beat.waves["qrs"][0]
    if (start := end + beat.n_samples(_TCRT_ST_MS)) >= len(norm_mv):
        return {"TCRT": math.nan, "TCRT_angle": math.nan}
    r_peak, t_peak = int(np.argmax(norm_mv[: end + 1])), start + int(np.argmax(norm_mv[start:]))
    low = np.flatnonzero(norm_mv[: end + 1] < _TCRT_QRS_FRACTION * norm_mv[r_peak])
    high = slice(low[low < r_peak].max(initial=0), low[low > r_peak].min(initial=end) + 1)
    cosines = path_mv[high] @ path_mv[t_peak] / (norm_mv[high] * norm_mv[t_peak])
    cosine = float(np.clip(cosines.mean(), -1, 1))
    return {"TCRT": cosine, "TCRT_angle": math.degrees(math.acos(cosine))}


def regions(polygon: Floats, strips: int = _AREA_STRIPS) -> tuple[Floats, Ints]:
    """Cut a closed polygon into trapezoids, and return the area and winding number of each.

    The winding is positive from the first axis towards the second. Vertical strips are cut at each
    corner and on an even grid, so the area is exact except in strips where two edges cross.
    """
    start, end = polygon, np.concatenate([polygon[1:], polygon[:1]])
    left, right = start[:, 0].min(), start[:, 0].max()
    cuts = np.sort(np.append(start[:, 0], left + (right - left) / strips * np.arange(strips)))
    first, last = np.sort(np.searchsorted(cuts, [start[:, 0], end[:, 0]]), axis=0)
    counts = last - first
    edge = np.repeat(np.arange(len(polygon)), counts)
    strip = np.arange(len(edge)) - (np.cumsum(counts) - last)[edge]
    dx, dy = (end - start)[edge].T
    middle = (cuts[strip] + cuts[strip + 1]) / 2
    height = start[edge, 1] + (middle - start[edge, 0]) / dx * dy
    order = np.lexsort((height, strip))
    # The sum returns to zero at the top of each strip, so one running sum serves all.
    winding = np.cumsum(np.where(dx[order] > 0, 1, -1))[:-1]
    areas = np.diff(height[order]) * np.diff(cuts)[strip[order][:-1]]
    return areas[winding != 0], winding[winding != 0]


def _shape(wave: str, loop_mv: Floats) -> Values:
    centred_mv = loop_mv - loop_mv.mean(axis=0)
    _, singular_mv, axes = np.linalg.svd(centred_mv, full_matrices=False)
    polygon_mv = centred_mv @ axes[:2].T
    areas, winding = regions(polygon_mv)
    edges_mv = polygon_mv - np.roll(polygon_mv, 1, axis=0)
    values: Values = {
        f"{wave}loop_residual": singular_mv[2] ** 2,
        f"{wave}loop_rmse": singular_mv[2] / math.sqrt(len(loop_mv)),
        f"{wave}loop_area": areas[winding % 2 == 1].sum(),
        f"{wave}loop_perimeter": np.linalg.norm(edges_mv, axis=1).sum(),
    }
    for number, value_mv in enumerate(singular_mv, 1):
        values[f"{wave}_S{number}"] = value_mv
        values[f"{wave}_var_s{number}_total"] = 100 * value_mv**2 / (singular_mv @ singular_mv)
    has_plane = singular_mv[1] > _MIN_WIDTH_RATIO * singular_mv[0]
    normal = -axes[2] if axes[2, 2] > 0 else axes[2]
    values[f"{wave}loop_roundness"] = singular_mv[0] / singular_mv[1] if has_plane else math.nan
    values[f"{wave}_loop_normal"] = normal.tolist() if has_plane else [math.nan] * 3
    return values


def loop_sense(loop_mv: Floats, plane: str) -> str | float:
    """Return which way a loop turns in one of `PLANES`, in words; NaN if it is seen edge-on."""
    polygon_mv, clockwise = loop_mv[:, PLANES[plane]], _CLOCKWISE[plane]
    areas, winding = regions(polygon_mv, _SENSE_STRIPS)
    if not areas.sum() > _MIN_OPENNESS * (np.ptp(polygon_mv, axis=0) ** 2).sum():
        return math.nan
    fraction = areas[winding * clockwise > 0].sum() / areas.sum()
    if min(fraction, 1 - fraction) >= _MIN_LOBE_FRACTION:
        return "figure of eight"
    return "clockwise" if fraction > 0.5 else "counter-clockwise"
