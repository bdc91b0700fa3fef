"""The output of `vcg analyze peaks`."""

from dataclasses import asdict

from vcg_app.console.layout import Layout, beat_rows, rows_table, xyz_names
from vcg_app.console.output import Result
from vcg_app.features.peaks.compute import FEATURE
from vcg_core.analyses import peaks


def _as_json(result: peaks.Result) -> Result:
    keys = ("time_ms", "value_mv", "xyz_mv", "cloud")
    found = [
        [{key: getattr(result, f"peak_{key}")[row, rank] for key in keys} for rank in range(count)]
        if result.defined[row]
        else None
        for row, count in enumerate(result.n_peaks)
    ]
    return {
        "beats": beat_rows(result.beats, peaks=found, displacement_mv=result.displacement_mv),
        "clouds": [{"cloud": at} | asdict(cloud) for at, cloud in enumerate(result.clouds)],
    }


def _as_text(result: Result) -> list[str]:
    none = dict.fromkeys(("time_ms", "value_mv", "cloud", "xyz_mv"))
    rows = [beat | peak for beat in result["beats"] for peak in beat["peaks"] or [none]]
    found = rows_table(rows, "beat", "cloud", "time_ms", "value_mv", xyz_mv=xyz_names("", "_mv"))
    keys = ("cloud", "n_peaks", "time_ms", "rms_radius_mv", "hull_volume_mv3")
    clouds = rows_table(result["clouds"], *keys, centre_mv=xyz_names("", "_mv"))
    return [f"Peaks\n{found}", f"Clouds and their centres\n{clouds}"]


LAYOUTS = [Layout(FEATURE.task, _as_json, _as_text)]
