"""X, Y, Z from the leads that a recording has."""

from collections.abc import Sequence

import numpy as np

from vcg_core.model.arrays import Floats, read_only
from vcg_core.model.errors import LeadError
from vcg_core.model.leads import INDEPENDENT_LEADS, XYZ_LEADS
from vcg_core.model.processing import TRANSFORM_TITLES, Processing, Transform

_ROWS: dict[Transform, list[list[float]]] = {
    # Kors 1990, regression
    "kors": [
        [0.38, -0.07, -0.13, 0.05, -0.01, 0.14, 0.06, 0.54],
        [-0.07, 0.93, 0.06, -0.02, -0.05, 0.06, -0.17, 0.13],
        [0.11, -0.23, -0.43, -0.06, -0.14, -0.20, -0.11, 0.31],
    ],
    # Edenbrandt and Pahlm 1988
    "dower": [
        [0.156, -0.010, -0.172, -0.074, 0.122, 0.231, 0.239, 0.194],
        [-0.227, 0.887, 0.057, -0.019, -0.106, -0.022, 0.041, 0.048],
        [0.022, 0.102, -0.229, -0.310, -0.246, -0.063, 0.055, 0.108],
    ],
    # Guillem 2006, least squares over the QRS and over the P wave
    "qlsv": [
        [0.199, -0.018, -0.147, -0.058, 0.037, 0.139, 0.232, 0.226],
        [-0.164, 0.503, 0.023, -0.085, -0.003, 0.033, 0.060, 0.104],
        [0.085, -0.130, -0.184, -0.163, -0.190, -0.119, -0.023, 0.043],
    ],
    "plsv": [
        [0.370, -0.154, -0.266, 0.027, 0.065, 0.131, 0.203, 0.220],
        [-0.131, 0.717, 0.088, -0.088, 0.003, 0.042, 0.047, 0.067],
        [0.184, -0.114, -0.319, -0.198, -0.167, -0.099, -0.009, 0.060],
    ],
    # Kors 1990: X = V6, Y = II, Z = -V2 / 2
    "quasi": [
        [0, 0, 0, 0, 0, 0, 0, 1],
        [0, 1, 0, 0, 0, 0, 0, 0],
        [0, 0, 0, -0.5, 0, 0, 0, 0],
    ],
}

# Each is shaped (axis, lead), with the leads in the order of `INDEPENDENT_LEADS`.
TRANSFORM_MATRICES: dict[Transform, Floats] = {
    name: read_only(np.array(rows, dtype=np.float64)) for name, rows in _ROWS.items()
}

# Dower's lead vectors, laid out as above: `xyz_mv @ FORWARD_DOWER` gives the eight leads.
FORWARD_DOWER: Floats = read_only(
    np.array(
        [
            [0.632, 0.235, -0.515, 0.044, 0.882, 1.213, 1.125, 0.831],
            [-0.235, 1.066, 0.157, 0.164, 0.098, 0.127, 0.127, 0.076],
            [0.059, -0.132, -0.917, -1.387, -1.277, -0.601, -0.086, 0.230],
        ]
    )
)


def xyz_source(leads: Sequence[str], processing: Processing) -> str | None:
    """Return "recorded", a transform's name, "assigned", or None if the leads give no X, Y, Z.

    Raises `LeadError` if `processing` asks for a transform or for axes whose leads are absent.
    """
    return _source_and_weights(leads, processing)[0]


def xyz_weights(leads: Sequence[str], processing: Processing) -> Floats | None:
    """Return the weight of each of `leads` in X, Y and Z, shaped (axis, lead), or None."""
    return _source_and_weights(leads, processing)[1]


def to_xyz(samples_mv: Floats, weights: Floats) -> Floats:
    """Apply `xyz_weights` to (sample, lead); a gap affects only the axes that use its lead."""
    return np.stack([samples_mv[:, row != 0] @ row[row != 0] for row in weights], axis=1)


def _source_and_weights(
    leads: Sequence[str], processing: Processing
) -> tuple[str, Floats] | tuple[None, None]:
    if (axes := processing.axes) is not None:
        names = [axis if axis in leads else axis.removeprefix("-") for axis in axes]
        signs = np.diag(np.where(np.array(names) == axes, 1.0, -1.0))
        return "assigned", _weights_on_leads(signs, names, leads, "The choice of axes")
    name = processing.transform
    if name is None:
        if set(XYZ_LEADS) <= set(leads):
            return "recorded", _weights_on_leads(np.eye(3), XYZ_LEADS, leads, "A loop")
        if not set(INDEPENDENT_LEADS) <= set(leads):
            return None, None
        name = "kors"
    title = f"The {TRANSFORM_TITLES[name]} transform"
    return name, _weights_on_leads(TRANSFORM_MATRICES[name], INDEPENDENT_LEADS, leads, title)


def _weights_on_leads(
    matrix: Floats, columns: Sequence[str], leads: Sequence[str], title: str
) -> Floats:
    """Turn weights on the leads named in `columns` into weights on `leads`."""
    used = {name: column for name, column in zip(columns, matrix.T, strict=True) if column.any()}
    if missing := [name for name in used if name not in leads]:
        raise LeadError(
            f"{title} needs {', '.join(missing)}, but the recording has {', '.join(leads)}."
        )
    selection = np.array([[column == lead for lead in leads] for column in columns], np.float64)
    return matrix @ selection
