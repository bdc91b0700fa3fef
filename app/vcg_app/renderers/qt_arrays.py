"""Hands numpy arrays to QPainter without a Python object per point."""

from typing import cast

import numpy as np
from PySide6.QtGui import QPainter, QPolygonF
from shiboken6 import Shiboken

from vcg_core.model.arrays import Floats


def polygon(points: Floats) -> QPolygonF:
    """Copy points shaped (point, 2 or more) into a polygon."""
    made = QPolygonF()
    made.resize(len(points))
    if len(points):
        memory = Shiboken.VoidPtr(made.data(), 16 * len(points), True)  # type: ignore[call-arg, arg-type]
        np.frombuffer(cast(memoryview, memory), np.float64).reshape(-1, 2)[:] = points[:, :2]
    return made


def draw_segments(painter: QPainter, starts: Floats, ends: Floats) -> None:
    """Draw separate lines; for many lines this is far quicker than stroking a path."""
    from pyqtgraph.Qt.internals import PrimitiveArray  # slow to import, and only crowds need it
    from PySide6.QtCore import QLineF

    lines = PrimitiveArray(QLineF, 4)
    lines.resize(len(starts))
    lines.ndarray()[:] = np.concatenate([starts[:, :2], ends[:, :2]], axis=1)
    painter.drawLines(*lines.drawargs())
