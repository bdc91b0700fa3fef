"""A small human figure that turns with the camera, to show the patient's orientation."""

from functools import cache, lru_cache

import numpy as np

from vcg_app.scene.primitives.frame import Text
from vcg_app.scene.primitives.projection import basis
from vcg_app.scene.primitives.shapes import Marks
from vcg_app.scene.primitives.theme import Theme, rgba, rgba_array
from vcg_app.state.view_settings import Camera
from vcg_core.model.arrays import Floats

BODY_RADIUS_PX = 30
_SKIN, _FACE, _HEART = 0, 1, 2


@lru_cache(maxsize=4)  # linked views share it, and it holds still while the window is dragged
def body_seen_from(
    turn_deg: float, tilt_deg: float, x: float, y: float, theme: Theme
) -> tuple[Marks, tuple[Text, ...]]:
    """Return the figure centred on pixel x, y, and the letters for its right and left."""
    balls = body_balls()
    rows = basis(Camera(turn_deg, tilt_deg)) * [[1], [-1], [1]]
    seen = balls[:, :3] @ rows.T
    order = np.argsort(seen[:, 2] + 0.3 * balls[:, 3])
    colors = rgba_array((theme.muted, theme.canvas, theme.alert))[balls[:, 4].astype(int)]
    skin = balls[:, 4] == _SKIN
    light = np.clip(0.8 + 0.5 * seen[skin, 2:], 0.4, 1)  # far parts fade, which gives depth
    colors[skin] = light * colors[skin] + (1 - light) * np.array(rgba(theme.canvas))
    points = seen * BODY_RADIUS_PX + (x, y, 0)
    sizes_px = 2 * BODY_RADIUS_PX * balls[:, 3]
    letters, reach_px = [], 0.85 * BODY_RADIUS_PX
    for side, letter in ((-1, "R"), (1, "L")):
        right, down, near = (rows[:, 0] * side).tolist()
        if near > -0.75:
            letters.append(Text(x + right * reach_px, y + down * reach_px, letter, theme.axes[0]))
    return Marks(points[order], colors[order], sizes_px[order]), tuple(letters)


@cache
def body_balls() -> Floats:
    """Overlapping balls as rows of x, y, z, radius and part, for a figure 2 units tall."""
    balls = [
        (0, -0.78, 0, 0.19, _SKIN),
        (0, -0.75, -0.19, 0.05, _SKIN),
        (0, -0.58, 0, 0.08, _SKIN),
        (0.08, -0.26, -0.14, 0.09, _HEART),
    ]
    for side in (-1, 1):
        balls.append((0.075 * side, -0.82, -0.16, 0.03, _FACE))
        limbs = (  # from, to; each x, y, z, radius
            ((0.11, -0.38, 0, 0.16), (0.08, 0.15, 0, 0.15)),
            ((0.26, -0.44, 0, 0.09), (0.52, 0.16, -0.05, 0.06)),
            ((0.11, 0.22, 0, 0.12), (0.17, 0.88, 0, 0.075)),
            ((0.17, 0.9, 0, 0.07), (0.2, 0.92, -0.17, 0.055)),
        )
        for start, end in limbs:
            count = 3 + int(16 * np.linalg.norm(np.subtract(end, start)))
            balls += [(x * side, y, z, r, _SKIN) for x, y, z, r in np.linspace(start, end, count)]
    return np.array(balls, dtype=np.float64)
