"""The stretch of the whole-beat view, for features that colour it from the recording's samples."""

from typing import NamedTuple

import numpy as np

from vcg_app.scene.loops.selected import loops_of, whole_span
from vcg_app.state.view_settings import BEAT_VIEW
from vcg_app.state.workspace import Workspace
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.beats import Beats
from vcg_core.model.selection import BeatId


class WholeBeat(NamedTuple):
    """A loop as far as it is drawn now."""

    shown_mv: Floats  # (sample, 3)
    samples: slice  # of the beat

    def in_recording(self, found: Beats, numbers: Ints) -> Ints:
        """Return where these samples of these beats lie in the recording, shaped (beat, sample)."""
        offsets = np.arange(self.samples.start, self.samples.stop) - found.peak_index
        return np.asarray(found.sample[numbers - 1, None] + offsets)


def drawn_samples(found: Beats, workspace: Workspace) -> slice:
    """Return the samples of a beat that the view shows, up to the play cursor."""
    samples = whole_span(found, workspace).samples(found.fs_hz)
    if workspace.cursor_ms is None:
        return samples
    stop = min(samples.stop, int(workspace.cursor_ms * found.fs_hz / 1000) + 1)
    return slice(samples.start, max(stop, samples.start + 2))


def whole_beat(found: Beats, workspace: Workspace, beat: BeatId) -> WholeBeat:
    """Cut one beat as the view draws it."""
    samples = drawn_samples(found, workspace)
    loops = loops_of(found, (beat,), workspace.styles[BEAT_VIEW].magnify_p_t)
    return WholeBeat(loops.shown_mv[0, samples], samples)
