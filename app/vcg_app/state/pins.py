"""Pinned loops: copies of a beat that stay in view while other recordings are opened."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated

import numpy as np
from msgspec import Meta

from vcg_app.state.view_settings import HexColor
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import MARKERS, Beats
from vcg_core.model.choosing import WAVE_MARKERS
from vcg_core.model.errors import SelectionError
from vcg_core.model.selection import BeatId, Window

MAX_PINS = 6
MAX_NAME_LENGTH = 40
_SAMPLE_TYPE = "<f4"
_SAMPLE_BYTES = 12


@dataclass(frozen=True)
class PinnedBeat:
    """One beat's X, Y, Z. It names neither file nor patient, and needs no file to be drawn."""

    fs_hz: Annotated[float, Meta(ge=1, le=1e6)]
    xyz: bytes  # little-endian 32-bit floats in mV, sample after sample
    markers_ms: tuple[Annotated[float, Meta(ge=-1e5, le=1e5)] | None, ...]  # as in `MARKERS`
    xyz_source: str

    def __post_init__(self) -> None:
        count, rest = divmod(len(self.xyz), _SAMPLE_BYTES)
        if rest or count < 2 or len(self.markers_ms) != len(MARKERS):
            raise ValueError("a pinned loop is incomplete")
        if self.markers_ms[MARKERS.index("qrs_on")] is None:
            raise ValueError("a pinned loop has no QRS onset")

    @property
    def xyz_mv(self) -> Floats:
        """The samples, shaped (sample, 3)."""
        xyz_mv = np.frombuffer(self.xyz, _SAMPLE_TYPE).reshape(-1, 3).astype(np.float64)
        return np.where(np.abs(xyz_mv) < 1e6, xyz_mv, np.nan)

    def markers_beside(self, found: Beats) -> dict[str, float]:
        """Return the markers, NaN if absent, with the QRS onset moved to that of `found`."""
        shift_ms = self.shift_ms(found)
        times_ms = (np.nan if one is None else one + shift_ms for one in self.markers_ms)
        return dict(zip(MARKERS, times_ms, strict=True))

    def shift_ms(self, found: Beats) -> float:
        """Return what to add to this beat's times, to align it with the median beat of `found`."""
        onset_ms = found.markers_ms("median")["qrs_on"] if found.average else None
        if onset_ms is None:
            onset_ms = found.peak_index * 1000 / found.fs_hz - 40
        return onset_ms - (self.markers_ms[MARKERS.index("qrs_on")] or 0.0)


@dataclass(frozen=True, kw_only=True)
class Pin:
    """A beat with its name. Without a `color` it takes the theme's colour number `slot`."""

    name: Annotated[str, Meta(min_length=1, max_length=MAX_NAME_LENGTH)]
    beat: PinnedBeat
    slot: Annotated[int, Meta(ge=0, lt=MAX_PINS)] = 0
    color: HexColor | None = None


def front_beat(beats: tuple[BeatId, ...]) -> BeatId | None:
    """Return the beat of a selection that is pinned: a lone numbered one, or else the average."""
    numbered = [beat for beat in beats[:4] if isinstance(beat, int)]
    if len(numbered) == 1:
        return numbered[0]
    return next((name for name in ("median", "mean") if name in beats), None)


@lru_cache(maxsize=4)
def beat_to_pin(found: Beats, beat: BeatId | None) -> PinnedBeat | None:
    """Copy a beat; None if there is no such loop, or it has no QRS onset to be aligned by."""
    if beat is None or found.xyz_source is None:
        return None
    markers_ms, xyz_mv = found.markers_ms(beat), found.cut([beat])[0]
    if markers_ms["qrs_on"] is None or not np.isfinite(xyz_mv).all(axis=1).any():
        return None
    content = xyz_mv.astype(_SAMPLE_TYPE).tobytes()
    return PinnedBeat(found.fs_hz, content, tuple(markers_ms.values()), found.xyz_source)


def with_pin(
    pins: tuple[Pin, ...], found: Beats, beat: BeatId | None, name: str = ""
) -> tuple[Pin, ...]:
    """Add a beat, with the first colour and default name that are free."""
    if (pinned := beat_to_pin(found, beat)) is None:
        raise SelectionError(
            "There is no loop with a QRS onset to pin; select the median beat or one beat, in a "
            "recording that has X, Y, Z or the 12 leads."
        )
    if len(pins) >= MAX_PINS:
        raise SelectionError(f"At most {MAX_PINS} loops can be pinned; remove one first.")
    slot = min(set(range(MAX_PINS)) - {pin.slot for pin in pins})
    name = " ".join(name.split())[:MAX_NAME_LENGTH] or f"Loop {slot + 1}"
    return (*pins, Pin(name=name, beat=pinned, slot=slot))


def widened(window: Window, wave: str, found: Beats, pins: Iterable[Pin]) -> Window:
    """Widen the window on a wave until it holds that wave of every pinned loop too."""
    start_ms, end_ms, step_ms = window.start_ms, window.end_ms, 1000 / found.fs_hz
    for pin in pins if wave in WAVE_MARKERS else ():
        first_ms, last_ms = map(pin.beat.markers_beside(found).__getitem__, WAVE_MARKERS[wave])
        start_ms = float(np.fmin(start_ms, np.floor(first_ms / step_ms + 1e-6) * step_ms))
        end_ms = float(np.fmax(end_ms, (np.ceil(last_ms / step_ms - 1e-6) + 1) * step_ms))
    return Window(max(start_ms, 0.0), min(end_ms, found.length_ms))
