"""Fits the shape model of normal loops. `python -m training.findings` runs it."""

import numpy as np

from vcg_core.analyses.findings.normal_loop import MAIN_MODES, ShapeModel

MODES = {"p": 12, "qrst": 40}
NOISE = 0.02  # of the total variance
OUTSIDE = {"p": 0.005, "qrst": 0.045}  # the share of normal loops; 5 % together
RADIUS_QUANTILE = 0.5  # a nearest normal loop is an ordinary one, and not a rarity


def fit(shapes, folds):
    """Return the model of each part. Its limits come from patients that a fit left out."""
    models = {}
    for part in MODES:
        rows = [at for at, each in enumerate(shapes) if part in each]
        points, fold = np.array([shapes[at][part] for at in rows]), np.asarray(folds)[rows]
        distances, departures = [], []
        for left_out in np.unique(fold):
            model = _ellipsoid(points[fold != left_out], MODES[part])
            for point in points[fold == left_out]:
                distances.append(model.distance(point))
                departures.append(model.departure(point, model.nearest(point)))
        models[part] = _ellipsoid(points, MODES[part])._replace(
            max_distance=np.quantile(distances, 1 - OUTSIDE[part]),
            max_departure=np.quantile(departures, 0.95, axis=0),
        )
    return models


def arrays(models):
    return {
        f"{part}_{field}": value
        for part, model in models.items()
        for field, value in model._asdict().items()
    }


def _ellipsoid(points, n_modes):
    mean = points.mean(axis=0)
    variances, modes = np.linalg.eigh(np.cov(points.T))
    noise = NOISE * variances.sum()
    variances, modes = variances[::-1][:n_modes], modes.T[::-1][:n_modes]
    radii = np.sum((((points - mean) @ modes.T) ** 2 / variances)[:, :MAIN_MODES], axis=1)
    radius = np.quantile(radii, RADIUS_QUANTILE)
    return ShapeModel(mean, _typical(points), modes, variances, noise, radius, 1, 1)


def _typical(points):
    """Vectors that point different ways have a short mean, so give it their median length."""
    vectors = points[:, : points.shape[1] // 3 * 3].reshape(len(points), -1, 3)
    mean, lengths = vectors.mean(axis=0), np.median(np.linalg.norm(vectors, axis=2), axis=0)
    return (mean * (lengths / np.maximum(np.linalg.norm(mean, axis=1), 1e-9))[:, None]).ravel()
