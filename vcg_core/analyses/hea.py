"""HEA vectors: the normal of a plane fitted in a short span that slides along the loop.

Artemov's thesis (2016, 5.3.1 and 5.3.3) calls this normal the dynamic heart electrical axis (HEA).
Clinicians mean something else by the axis, so the direction of the heart vector and the frontal
QRS axis are given too. The thesis leaves each normal's sign arbitrary and so draws two mirrored
tracks; here the sign is continuous, and agrees with the whole loop's normal where the magnitude
peaks. Steps at which the points are nearly collinear are marked as unreliable.

Azimuth is atan2(Z, X), 0° left and +90° back. Elevation is the angle from Y, 0° at the feet.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vcg_core.analyses import batching
from vcg_core.analyses.params import CheckedParams, duration
from vcg_core.clinical.frontal_axis import frontal_axis_deg, frontal_leads
from vcg_core.geometry.directions import azimuth_deg, elevation_deg, magnitude
from vcg_core.geometry.planes import fit_planes
from vcg_core.geometry.sliding import sliding_planes
from vcg_core.model.arguments import checked
from vcg_core.model.arrays import Bools, Floats, read_only
from vcg_core.model.beats import Beats
from vcg_core.model.errors import SelectionError, VcgError
from vcg_core.model.progress import Progress
from vcg_core.model.selection import BeatId, Selection
from vcg_core.model.tabular import Tabular, grid


@dataclass(frozen=True, kw_only=True)
class Params(CheckedParams):
    """The plane at sample t is fitted to t − h … t + h, with h = floor(span_ms · fs_hz / 2000).

    The step between planes is rounded to a whole number of samples, at least one.
    """

    span_ms: float = duration(25.0, "--span", "the duration that each plane covers", minimum=0.01)
    step_ms: float = duration(1.0, "--step", "the time from one plane to the next", minimum=0.01)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(
    Tabular,
    facts="beats steps=time_ms",
    steps=grid(
        "beat=beats time_ms",
        "azimuth_deg elevation_deg error_mv reliable normal heart_azimuth_deg heart_elevation_deg",
    ),
    beats=grid(
        "beat=beats",
        "defined global_azimuth_deg global_elevation_deg global_normal frontal_axis_deg",
    ),
):
    """Arrays are shaped (beat, step) or (beat,), and a vector adds an axis of 3.

    Row i belongs to `beats[i]`. `warnings` explains every NaN.

    Attributes
    ----------
    beats
        The beats that were analysed.
    defined
        Which beats have normals.
    time_ms
        Shaped (step,): each span's midpoint, from the beat's start.
    half_span_ms
        How far a span reaches to either side of its midpoint.
    point_mv, heart_azimuth_deg, heart_elevation_deg
        The heart vector at `time_ms`, and its direction.
    normal, azimuth_deg, elevation_deg
        The HEA vector, which is the unit normal of each span's plane, and its direction.
    error_mv
        The sum of the span's absolute distances from its plane.
    reliable
        False where the span is under a hundredth as wide as long, or over half as thick as wide.
        Such a step still has a normal, but noise largely decides it.
    global_normal, global_azimuth_deg, global_elevation_deg
        The normal of the plane through the whole window, as in the plane analysis.
    frontal_axis_deg, frontal_leads
        Each beat's clinical QRS axis, whatever the window (0° left, +90° feet), and the leads that
        it is measured in: I with aVF or II, or else X and Y.
    """

    beats: tuple[BeatId, ...]
    defined: Bools
    time_ms: Floats
    half_span_ms: float
    point_mv: Floats
    normal: Floats
    azimuth_deg: Floats
    elevation_deg: Floats
    error_mv: Floats
    reliable: Bools
    global_normal: Floats
    global_azimuth_deg: Floats
    global_elevation_deg: Floats
    heart_azimuth_deg: Floats
    heart_elevation_deg: Floats
    frontal_axis_deg: Floats
    frontal_leads: tuple[str, ...]
    warnings: tuple[str, ...]


_DEFAULTS = Params()


@checked
def run(
    beats: Beats, selection: Selection, params: Params = _DEFAULTS, progress: Progress | None = None
) -> Result:
    """Compute the HEA vectors of each selected beat, and return a `Result`.

    Near the edges of the window, a span also uses the beat's samples outside it.

    Raises
    ------
    VcgError
        If the span or the window does not fit, or no selected beat has a plane.
    """
    ids, fs_hz = selection.beats, beats.fs_hz
    batching.count_samples(beats, selection.window, 3, "The plane that orients the normals")
    inside = selection.window.samples(fs_hz)
    half = _half_span(beats, params.span_ms)
    stride = max(1, round(params.step_ms * fs_hz / 1000))
    wanted = np.arange(inside.start, inside.stop, stride)
    steps = wanted[(wanted >= half) & (wanted < beats.length - half)]
    if not len(steps):
        raise SelectionError(
            f"A span of {params.span_ms:g} ms reaches past the beat from every step of this "
            "window; shorten the span or move the window."
        )
    start = max(inside.start - half, 0)
    padded = batching.sample_window(beats, start, inside.stop + half)
    spanned = slice(steps[0] - half - start, steps[-1] + half + 1 - start)

    def work(chunk: Sequence[BeatId]) -> batching.Columns:
        loops_mv, complete = batching.cut_loops(beats, chunk, padded)
        planes = fit_planes(loops_mv[:, inside.start - start : inside.stop - start])
        local = sliding_planes(loops_mv[:, spanned], 2 * half + 1, stride)
        point_mv = loops_mv[:, steps - start]
        peak = np.arange(len(chunk)), magnitude(point_mv).argmax(axis=1)
        sign = np.where((local.normal[peak] * planes.normal).sum(axis=1) < 0, -1.0, 1.0)
        columns: batching.Columns = {
            "complete": complete,
            "plane_reliable": planes.reliable,
            "defined": planes.defined,
            "error_mv": batching.nan_unless(local.error, planes.defined),
            "reliable": local.reliable & planes.defined[:, None],
            "frontal_axis_deg": frontal_axis_deg(beats, chunk),
            "point_mv": batching.nan_unless(point_mv, complete),
            "normal": batching.nan_unless(local.normal * sign[:, None, None], planes.defined),
            "global_normal": batching.nan_unless(planes.normal, planes.defined),
        }
        for prefix, name in (("heart_", "point_mv"), ("", "normal"), ("global_", "global_normal")):
            columns[f"{prefix}azimuth_deg"] = azimuth_deg(columns[name])
            columns[f"{prefix}elevation_deg"] = elevation_deg(columns[name])
        return columns

    columns = batching.map_in_chunks(ids, inside.stop - inside.start + 2 * half, work, progress)
    warnings = _warnings(ids, columns, has_axis=bool(frontal_leads(beats)))
    del columns["complete"], columns["plane_reliable"]
    if len(steps) < len(wanted):
        warnings.append(
            f"Steps within {half * 1000 / fs_hz:.3g} ms of the beat's ends are left out, "
            "because their spans reach past it."
        )
    if half == 1:
        warnings.append(
            "Each span has only 3 samples, so its plane fits even noise exactly; lengthen the span."
        )
    return Result(
        beats=ids,
        time_ms=read_only(steps * 1000 / fs_hz),
        half_span_ms=half * 1000 / fs_hz,
        frontal_leads=frontal_leads(beats),
        warnings=tuple(warnings),
        **columns,
    )


def _half_span(beats: Beats, span_ms: float) -> int:
    half = math.floor(span_ms * beats.fs_hz / 2000 + 1e-9)
    if half < 1:
        min_ms = math.ceil(200_000 / beats.fs_hz) / 100
        raise VcgError(
            f"A span of {span_ms:g} ms holds fewer than the 3 samples that a plane needs at "
            f"{beats.fs_hz:g} Hz; make it at least {min_ms:g} ms."
        )
    if 2 * half + 1 > beats.length:
        raise VcgError(
            f"A span of {span_ms:g} ms does not fit in the beat, which is {beats.length_ms:g} ms "
            "long; shorten the span."
        )
    return half


def _warnings(ids: Sequence[BeatId], columns: batching.Columns, *, has_axis: bool) -> list[str]:
    complete, defined = columns["complete"], columns["defined"]
    causes = {batching.MISSING: ~complete, batching.STRAIGHT: complete & ~defined}
    no_axis = (
        "There is no frontal axis in {}, where the QRS lacks a marker, samples or a net height."
        if has_axis
        else "Without limb leads or orthogonal X and Y there is no frontal axis."
    )
    cautions = {
        batching.UNCERTAIN: defined & ~columns["plane_reliable"],
        "No step is reliable in {}, because every span is nearly straight or mostly noise; "
        "try a longer span.": defined & ~columns["reliable"].any(axis=1),
        "The heart vector is zero at some steps of {}, and has no direction there.": (
            complete & np.isnan(columns["heart_azimuth_deg"]).any(axis=1)
        ),
        no_axis: np.isnan(columns["frontal_axis_deg"]),
    }
    warnings = batching.explain_nan_rows(ids, causes, "there are no normals")
    return warnings + batching.beat_warnings(ids, cautions)
