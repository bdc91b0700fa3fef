"""A recording's QRS and T loop on a time base that all recordings share."""

import numpy as np

from vcg_core.clinical.median import median_beat
from vcg_core.model.beats import Beats

QRS_POINTS, T_POINTS = 60, 40
WAVES = {"qrs": slice(0, QRS_POINTS), "t": slice(QRS_POINTS, QRS_POINTS + T_POINTS)}


def resampled_loop(beats: Beats) -> list[list[float]] | None:
    """Return the median beat's X, Y, Z in mV at even steps through the QRS, and then through ST-T.

    It is None without X, Y, Z or without the bounds of both waves.
    """
    with np.errstate(all="ignore"):
        beat = median_beat(beats)
    if not beat.has("xyz", "qrs", "t"):
        return None
    at = np.concatenate(
        [np.linspace(*beat.waves[wave], part.stop - part.start) for wave, part in WAVES.items()]
    )
    span = beat.span("qrst")
    samples = np.arange(span.start, span.stop)
    loop_mv = np.column_stack([np.interp(at, samples, axis) for axis in beat.xyz_mv[span].T])
    return loop_mv.round(4).tolist()  # type: ignore[no-any-return]
