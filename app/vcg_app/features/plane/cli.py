"""The output of `vcg analyze plane`."""

from vcg_app.console.layout import Layout, attributes, beat_rows, or_null, rows_table, xyz_names
from vcg_app.console.output import Result, table
from vcg_app.features.plane.compute import FEATURE
from vcg_core.analyses import plane

_PAIR_KEYS = ("angle_deg", "rotation", "rotation_deg", "rms_before_mv", "rms_after_mv")


def _as_json(result: plane.Result) -> Result:
    own = ("centroid_mv", "normal", "rms_mv", "eigenvalues_mv2", "alpha_deg", "rotation_deg")
    found: Result = {"beats": beat_rows(result.beats, **attributes(result, *own))}
    if len(result.beats) == 2:
        found |= dict.fromkeys(_PAIR_KEYS)
    if pair := result.pair:
        found |= attributes(pair, *_PAIR_KEYS[2:])
        found |= {"angle_deg": pair.alpha_deg, "rotation": or_null(pair.rotation)}
    return found


def _as_text(result: Result) -> list[str]:
    keys = ("beat", "alpha_deg", "rotation_deg", "rms_mv")
    beats = rows_table(
        result["beats"], *keys, normal=xyz_names("normal_"), centroid_mv=xyz_names("", "_mv")
    )
    parts = [f"Planes and centroids; the angles are against the median beat\n{beats}"]
    if "angle_deg" in result:
        pair = rows_table([result], "angle_deg", *_PAIR_KEYS[2:])
        parts.append(f"The second beat against the first\n{pair}")
    if result.get("rotation"):
        parts.append(f"Rotation: first = R * second\n{table(xyz_names(''), result['rotation'])}")
    return parts


LAYOUTS = [Layout(FEATURE.task, _as_json, _as_text)]
