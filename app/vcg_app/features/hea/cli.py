"""The output of `vcg analyze hea`."""

from vcg_app.console.layout import Layout, attributes, beat_rows, rows_table
from vcg_app.console.output import Result
from vcg_app.features.hea.compute import FEATURE
from vcg_core.analyses import hea

_STEP_KEYS = ("azimuth_deg", "elevation_deg", "error_mv", "reliable")
_HEART_KEYS = ("heart_azimuth_deg", "heart_elevation_deg")
_LOOP_KEYS = ("global_azimuth_deg", "global_elevation_deg", "frontal_axis_deg")


def _as_json(result: hea.Result) -> Result:
    whole = attributes(result, "global_normal", *_LOOP_KEYS)
    rows = beat_rows(result.beats, **whole)
    for row, beat in enumerate(rows):
        beat["time_ms"] = result.time_ms
        # Even a beat without normals keeps a list over the steps.
        beat["normal"] = result.normal[row] if result.defined[row] else [None] * len(result.time_ms)
        beat |= {key: getattr(result, key)[row] for key in _STEP_KEYS + _HEART_KEYS}
    return {"beats": rows, "frontal_leads": result.frontal_leads}


def _as_text(result: Result) -> list[str]:
    keys = ("time_ms", *_STEP_KEYS, *_HEART_KEYS)
    steps = [
        dict(zip(keys, values, strict=True)) | {"beat": beat["beat"]}
        for beat in result["beats"]
        for values in zip(*(beat[key] for key in keys), strict=True)
    ]
    for step in steps:
        step["time_ms"] = f"{step['time_ms']:.1f}"
        step["reliable"] = "yes" if step["reliable"] else "no"
    return [
        f"Local normals, and the heart vector\n{rows_table(steps, 'beat', *keys)}",
        f"Whole loops\n{rows_table(result['beats'], 'beat', *_LOOP_KEYS)}",
    ]


LAYOUTS = [Layout(FEATURE.task, _as_json, _as_text)]
