"""Which patterns colour the loops and the time plots, and in which colours."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from vcg_app.scene.theme import Theme, rgba
from vcg_app.state import mining
from vcg_app.state.document import Document
from vcg_app.state.viewing import WINDOW_VIEW
from vcg_app.state.workspace import Workspace
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.selection import BeatId

if TYPE_CHECKING:  # the first loop must not wait for it
    from vcg_core.analyses.patterns import Marking

PATTERNS = "patterns"


def shown_marking(
    document: Document | None, workspace: Workspace, view: int = WINDOW_VIEW
) -> "Marking | None":
    """Return the patterns if there are any and this view is coloured by them.

    The time plots follow the window's view.
    """
    by = workspace.styles[view].color_by
    if not (by == "pattern" or (by == "auto" and workspace.analysing.active == PATTERNS)):
        return None
    finding = mining.known(PATTERNS, document, workspace) if document else None
    return finding.result.marking if finding and finding.result else None


def whole_patterns(marking: "Marking", beats: Sequence[BeatId], fs_hz: float, length: int) -> Ints:
    """Return (beat, sample of the whole beat), with 0 outside the window."""
    patterns = np.zeros((len(beats), length), dtype=np.int64)
    patterns[:, marking.window.samples(fs_hz)] = marking.of(beats)
    return patterns


def pattern_color(theme: Theme, pattern: int) -> str:
    """Return a pattern's colour; 0 is none, and beyond the palette the colours repeat."""
    return theme.patterns[(pattern - 1) % len(theme.patterns)] if pattern else theme.muted


def pattern_colors(theme: Theme, highest: int) -> Floats:
    """Return RGBA for the patterns from 0."""
    return np.array([rgba(pattern_color(theme, pattern)) for pattern in range(highest + 1)])
