"""The colours of mined patterns, on the loops and in the time plots."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from vcg_app.scene.primitives.theme import Theme, rgba_array
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.selection import BeatId

if TYPE_CHECKING:  # the first loop must not wait for it
    from vcg_core.analyses.patterns import Marking

OptionalMarking: TypeAlias = "Marking | None"  # the pattern of each sample of each beat


def whole_patterns(marking: "Marking", beats: Sequence[BeatId], fs_hz: float, length: int) -> Ints:
    """Return pattern numbers shaped (beat, sample of the whole beat), 0 outside the window."""
    patterns = np.zeros((len(beats), length), dtype=np.int64)
    patterns[:, marking.window.samples(fs_hz)] = marking.of(beats)
    return patterns


def pattern_color(theme: Theme, pattern: int) -> str:
    """Return a pattern's colour; 0 is none, and beyond the palette the colours repeat."""
    return theme.patterns[(pattern - 1) % len(theme.patterns)] if pattern else theme.muted


def pattern_colors(theme: Theme, highest: int) -> Floats:
    """Return RGBA for each pattern from 0 to `highest`."""
    return rgba_array(pattern_color(theme, pattern) for pattern in range(highest + 1))
