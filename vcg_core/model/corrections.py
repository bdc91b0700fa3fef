"""What a person has corrected by hand in one recording."""

from dataclasses import dataclass
from typing import Literal

from vcg_core.model.beats import Kind
from vcg_core.model.processing import Origin

Marker = Literal["p_on", "p_off", "qrs_on", "qrs_off", "t_peak", "t_off"]


@dataclass(frozen=True, kw_only=True)
class Corrections:
    """Beats are named by their sample in the recording, since their numbers change.

    Attributes
    ----------
    deleted, added
        A moved beat is in both.
    kinds
        A beat's sample and the kind that it was given.
    dominant_like
        A beat whose shape makes up the median, in place of the one that was found dominant.
    markers
        A beat's sample, or None for the median beat; the marker; and its time in ms from the
        beat's start, or None if the wave is absent.
    origin
        Takes the place of `Processing.origin`.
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
