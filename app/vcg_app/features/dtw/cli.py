"""The output of `vcg analyze dtw`."""

from vcg_app.console.layout import Layout, beat_rows, rows_table
from vcg_app.console.output import Result
from vcg_app.features.dtw.compute import ALL_PAIRS, FEATURE
from vcg_core.analyses import dtw

_KEYS = ("distance", "steps", "distance_per_step")


def _as_json(result: dtw.Result) -> Result:
    def measures(found: dtw.Pair | dtw.ToMedian) -> Result:
        values = (found.distance_mv2, found.steps, found.distance_per_step_mv2)
        return dict(zip(_KEYS, values, strict=True))

    found: Result = {}
    if pair := result.pair:
        found = {"pair": pair.beats, **measures(pair), "path": pair.path, "warped": pair.warped_mv}
    if result.to_median:
        columns = measures(result.to_median)
        columns["steps"] = [steps or None for steps in columns["steps"]]
        found["beats"] = beat_rows(result.beats, **columns)
    return found


def _as_text(result: Result) -> list[str]:
    if "beats" in result:
        beats = rows_table(result["beats"], "beat", *_KEYS)
        return [f"Against the median beat, {_unit(result)}\n{beats}"]
    first, second = result["pair"]
    return [f"Beat {first} against {second}, {_unit(result)}\n{rows_table([result], *_KEYS)}"]


def _pairs_json(result: dtw.AllPairs) -> Result:
    return {"beats": beat_rows(result.beats), "distances": result.distance_mv2}


def _pairs_text(result: Result) -> list[str]:
    rows = [
        beat | {"distances": distances}
        for beat, distances in zip(result["beats"], result["distances"], strict=True)
    ]
    matrix = rows_table(rows, "beat", distances=[str(row["beat"]) for row in rows])
    return [f"All pairs, {_unit(result)}\n{matrix}"]


def _unit(result: Result) -> str:
    return "standardised" if result["params"]["standardise"] else "in mV²"


LAYOUTS = [
    Layout(FEATURE.task, _as_json, _as_text),
    Layout(ALL_PAIRS, _pairs_json, _pairs_text, "--all-pairs", "every beat against every other"),
]
