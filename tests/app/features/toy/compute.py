from dataclasses import dataclass

import numpy as np

from vcg_app.state.loop_analysis import loop_feature
from vcg_core.analyses.params import CheckedParams, option


@dataclass(frozen=True, kw_only=True)
class Params(CheckedParams):
    percentile: int = option(100, "--percentile", "of the loop's distances", minimum=1, maximum=100)


@dataclass(frozen=True, eq=False)
class Result:
    reach_mv: np.ndarray
    warnings: tuple[str, ...] = ()


def reach_mv(loops_mv, params):
    return np.percentile(np.linalg.norm(loops_mv, axis=-1), params.percentile, axis=1)


def run(beats, selection, params, progress):
    return Result(reach_mv(beats.cut(selection.beats, selection.window), params))


def per_beat(beats, window, params, progress):
    return {"reach_mv": reach_mv(beats.cut(range(1, len(beats) + 1), window), params)}


FEATURE = loop_feature("reach", Params, run, per_beat)
