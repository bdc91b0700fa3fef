"""What a person has corrected by hand in one recording."""

from dataclasses import dataclass
from typing import Literal

from vcg_core.model.beats import Kind
from vcg_core.model.processing import Origin

Marker = Literal["p_on", "p_off", "qrs_on", "qrs_off", "t_peak", "t_off"]


@dataclass(frozen=True, kw_only=True)
class Corrections:
    """Hand corrections to the beats of one recording, for `apply_corrections`.

    A beat is identified by the sample index of its R peak, because corrections change its number.

    Attributes
    ----------
    deleted, added
        The samples of beats to remove and to insert. A moved beat is in both.
    kinds
        (sample, kind) for each relabelled beat.
    dominant_like
        The sample of a beat whose shape is to make up the median, in place of the automatic choice.
    markers
        (sample, marker, time_ms) for each moved marker. The sample is None for the median beat. The
        time counts from the beat's start, and is None if the wave is absent.
    origin
        If set, it replaces `Processing.origin`.
    """

    deleted: tuple[int, ...] = ()
    added: tuple[int, ...] = ()
    kinds: tuple[tuple[int, Kind], ...] = ()
    dominant_like: int | None = None
    markers: tuple[tuple[int | None, Marker, float | None], ...] = ()
    origin: Origin | None = None

    def __len__(self) -> int:
        """Count the corrections; an empty set of them is false."""
        choices = sum(choice is not None for choice in (self.dominant_like, self.origin))
        return len(self.deleted) + len(self.added) + len(self.kinds) + len(self.markers) + choices
