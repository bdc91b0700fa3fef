"""The output of `vcg analyze surface`."""

from vcg_app.console.layout import Layout, attributes, beat_rows, rows_table
from vcg_app.console.output import Result
from vcg_app.features.surface.compute import FEATURE
from vcg_core.analyses import surface


def _as_json(result: surface.Result) -> Result:
    own = attributes(result, "coefficients", "covariance", "r_squared", "origin_mv", "axes")
    formulas = [result.formula(row) for row in range(len(result.beats))]
    beats = beat_rows(result.beats, **own, formula=formulas)
    return {"variables": result.variables, "beats": beats}


def _as_text(result: Result) -> list[str]:
    u, v, height = result["variables"]
    beats = rows_table(result["beats"], "beat", "r_squared", coefficients=("b0", "b1", "b2", "b3"))
    return [f"{height} = b0 + b1*{u} + b2*{v} + b3*{u}*{v}, in mV\n{beats}"]


LAYOUTS = [Layout(FEATURE.task, _as_json, _as_text)]
