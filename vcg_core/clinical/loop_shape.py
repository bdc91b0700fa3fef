"""The shape and the sense of the P, QRS and T loops, and the total cosine R to T.

Shape follows BRAVEHEART (Stabenau and Waks 2023); the P loop and the sense are added. TCRT is
Acar's (1999). BRAVEHEART reads its QRS one sample early, and this does not.
"""

import math

import numpy as np

from vcg_core.clinical._names import PLANES
from vcg_core.clinical.median import MedianBeat, Values
from vcg_core.geometry.directions import plane_angle_deg
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.leads import INDEPENDENT_LEADS

_STRIPS, _SENSE_STRIPS = 200, 20
_LEAST_WIDTH_SHARE = 1e-9  # of the first singular value; a narrower loop is a line
_LEAST_OPENING = 0.005  # a loop's area over its squared extent, for it to have a sense
_LEAST_LOBE_SHARE = 0.15  # of the area, for the smaller lobe of a figure of eight
# From 0° to +90° is clockwise seen from the front and from the left, but not from above.
_CLOCKWISE = {"frontal": 1, "horizontal": -1, "sagittal": 1}
_TCRT_QRS_SHARE = 0.7
_TCRT_ST_MS = 80


def loop_measures(beat: MedianBeat) -> Values:
    """Return the shape of each loop, and the sense of QRS and T in the three planes."""
    values: Values = {}
    for wave in ("p", "qrs", "t"):
        if beat.has("xyz", wave) and np.isfinite(loop_mv := beat.loop_mv(wave)).all():
            values |= _shape(wave, loop_mv)
            for plane, axes in PLANES.items() if wave != "p" else ():
                values[f"{wave}_sense_{plane}"] = _sense(loop_mv[:, axes], _CLOCKWISE[plane])
    normals = np.array([values.get(f"{wave}_loop_normal", [np.nan] * 3) for wave in ("qrs", "t")])
    values["qrst_dihedral_ang"] = float(plane_angle_deg(*normals))
    return values


def total_cosine(beat: MedianBeat) -> Values:
    """Return TCRT, from the eight independent leads.

    Their three main directions come from the QRS and T alone, so that neither the P wave nor the
    neighbouring beats in the median's window turn them.
    """
    if not beat.has("t", *INDEPENDENT_LEADS):
        return {}
    leads_mv = np.column_stack([beat.leads_mv[lead] for lead in INDEPENDENT_LEADS])
    leads_mv = leads_mv[beat.span("qrst")]
    path_mv = leads_mv @ np.linalg.eigh(leads_mv.T @ leads_mv)[1][:, -3:]
    size_mv = np.linalg.norm(path_mv, axis=1)
    end = beat.waves["qrs"][1] - beat.waves["qrs"][0]
    if (start := end + beat.count(_TCRT_ST_MS)) >= len(size_mv):
        return {}
    top, t_top = int(np.argmax(size_mv[: end + 1])), start + int(np.argmax(size_mv[start:]))
    low = np.flatnonzero(size_mv[: end + 1] < _TCRT_QRS_SHARE * size_mv[top])
    high = slice(low[low < top].max(initial=0), low[low > top].min(initial=end) + 1)
    cosines = path_mv[high] @ path_mv[t_top] / (size_mv[high] * size_mv[t_top])
    cosine = float(np.clip(cosines.mean(), -1, 1))
    return {"TCRT": cosine, "TCRT_angle": math.degrees(math.acos(cosine))}


def regions(polygon: Floats, strips: int = _STRIPS) -> tuple[Floats, Ints]:
    """Cut a closed polygon into pieces; return each one's area and winding number.

    The winding is positive from the first axis towards the second. Strips are cut at every corner
    and on an even grid, so that only those in which two edges cross are not exact.
    """
    start, end = polygon, np.concatenate([polygon[1:], polygon[:1]])
    least, most = start[:, 0].min(), start[:, 0].max()
    cuts = np.sort(np.append(start[:, 0], least + (most - least) / strips * np.arange(strips)))
    first, last = np.sort(np.searchsorted(cuts, [start[:, 0], end[:, 0]]), axis=0)
    counts = last - first
    edge = np.repeat(np.arange(len(polygon)), counts)
    strip = np.arange(len(edge)) - (np.cumsum(counts) - last)[edge]
    across, up = (end - start)[edge].T
    middle = (cuts[strip] + cuts[strip + 1]) / 2
    height = start[edge, 1] + (middle - start[edge, 0]) / across * up
    order = np.lexsort((height, strip))
    # The sum returns to zero at the top of each strip, so it needs no restart.
    winding = np.cumsum(np.where(across[order] > 0, 1, -1))[:-1]
    areas = np.diff(height[order]) * np.diff(cuts)[strip[order][:-1]]
    return areas[winding != 0], winding[winding != 0]


def _shape(wave: str, loop_mv: Floats) -> Values:
    centred_mv = loop_mv - loop_mv.mean(axis=0)
    _, sizes_mv, axes = np.linalg.svd(centred_mv, full_matrices=False)
    polygon_mv = centred_mv @ axes[:2].T
    areas, winding = regions(polygon_mv)
    edges_mv = polygon_mv - np.roll(polygon_mv, 1, axis=0)
    values: Values = {
        f"{wave}loop_residual": sizes_mv[2] ** 2,
        f"{wave}loop_rmse": sizes_mv[2] / math.sqrt(len(loop_mv)),
        f"{wave}loop_area": areas[winding % 2 == 1].sum(),
        f"{wave}loop_perimeter": np.linalg.norm(edges_mv, axis=1).sum(),
    }
    for number, size_mv in enumerate(sizes_mv, 1):
        values[f"{wave}_S{number}"] = size_mv
        values[f"{wave}_var_s{number}_total"] = 100 * size_mv**2 / (sizes_mv @ sizes_mv)
    if sizes_mv[1] > _LEAST_WIDTH_SHARE * sizes_mv[0]:
        values[f"{wave}loop_roundness"] = sizes_mv[0] / sizes_mv[1]
        values[f"{wave}_loop_normal"] = (-axes[2] if axes[2, 2] > 0 else axes[2]).tolist()
    return values


def _sense(polygon_mv: Floats, clockwise: int) -> str | float:
    areas, winding = regions(polygon_mv, _SENSE_STRIPS)
    if not areas.sum() > _LEAST_OPENING * (np.ptp(polygon_mv, axis=0) ** 2).sum():
        return math.nan
    share = areas[winding * clockwise > 0].sum() / areas.sum()
    if min(share, 1 - share) >= _LEAST_LOBE_SHARE:
        return "figure of eight"
    return "clockwise" if share > 0.5 else "counter-clockwise"
