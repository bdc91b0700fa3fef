"""What a person has corrected by hand in one recording."""

from dataclasses import dataclass
from typing import Any, Literal

from vcg_core.model.arguments import convert_fields
from vcg_core.model.beats import Kind
from vcg_core.model.episodes import EpisodeSpan
from vcg_core.model.processing import Origin

Marker = Literal["p_on", "p_off", "qrs_on", "qrs_off", "t_peak", "t_off"]
Decision = Literal["confirmed", "rejected"]
_CHOICES = ("dominant_like", "origin", "electrodes", "conclusion")  # each for the whole recording
_EPISODES = ("rejected_episodes", "added_episodes", "marked_strips")
_ABSENT = object()  # None is a marker's value where its wave is absent


@dataclass(frozen=True, kw_only=True)
class Corrections:
    """Hand corrections to one recording, for `apply_corrections` and `rhythm.run`.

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
    electrodes
        Pairs of electrodes that were exchanged when the ECG was recorded. Pass them to
        `swap_electrodes` before finding the beats.
    findings
        (code, decision) for each finding that the reader "confirmed" or "rejected".
    conclusion
        What the reader typed as the conclusion of the report.
    rejected_episodes, added_episodes
        (kind, first sample, last sample) of rhythm episodes to remove and to insert. A relabelled
        episode is in both.
    marked_strips
        The first and last sample of each stretch that the Holter report is to show.
    """

    deleted: tuple[int, ...] = ()
    added: tuple[int, ...] = ()
    kinds: tuple[tuple[int, Kind], ...] = ()
    dominant_like: int | None = None
    markers: tuple[tuple[int | None, Marker, float | None], ...] = ()
    origin: Origin | None = None
    electrodes: tuple[tuple[str, str], ...] = ()
    findings: tuple[tuple[str, Decision], ...] = ()
    conclusion: str | None = None
    rejected_episodes: tuple[EpisodeSpan, ...] = ()
    added_episodes: tuple[EpisodeSpan, ...] = ()
    marked_strips: tuple[tuple[int, int], ...] = ()

    def __post_init__(self) -> None:
        convert_fields(self)

    def __len__(self) -> int:
        """Count the corrections; an empty set of them is false."""
        choices = sum(choice is not None for choice in (self.dominant_like, self.origin))
        choices += len(self.electrodes) + len(self.findings) + bool(self.conclusion)
        choices += sum(len(getattr(self, name)) for name in _EPISODES)
        return len(self.deleted) + len(self.added) + len(self.kinds) + len(self.markers) + choices

    @property
    def of_episodes(self) -> "Corrections":
        """Only those that the rhythm analysis applies."""
        return Corrections(**{name: getattr(self, name) for name in _EPISODES})

    @property
    def format_version(self) -> int:
        """The oldest version of the stored formats that holds all of these corrections."""
        return 2 if self.electrodes or self.findings or self.conclusion or self.of_episodes else 1


_Items = dict[tuple[Any, ...], Any]


def merge_corrections(
    before: Corrections, after: Corrections, other: Corrections
) -> tuple[Corrections, bool]:
    """Make the change from `before` to `after` in `other`, which someone else may have changed.

    Returns
    -------
    merged, replaced
        Where both have changed the same thing in different ways, `after` wins. `replaced` says
        whether that happened.
    """
    if other == before:
        return after, False
    old, new, merged = _items(before), _items(after), _items(other)
    replaced = False
    for key in old | new:
        was, now = old.get(key, _ABSENT), new.get(key, _ABSENT)
        if was != now:
            replaced |= merged.get(key, _ABSENT) not in (was, now, _ABSENT)
            if now is _ABSENT:
                merged.pop(key, None)
            else:
                merged[key] = now
    return _from_items(merged), replaced


def shared_corrections(own: Corrections, other: Corrections) -> Corrections:
    """Return those of `own` for which `other` also has a correction, whether the same or not."""
    theirs = _items(other)
    return _from_items({key: value for key, value in _items(own).items() if key in theirs})


def corrections_not_in(these: Corrections, other: Corrections) -> Corrections:
    """Return those of `these` that `other` lacks, or has with another value."""
    theirs = _items(other).items()
    return _from_items(dict(item for item in _items(these).items() if item not in theirs))


def same_corrections(first: Corrections, second: Corrections) -> bool:
    """Whether they correct the same, in whatever order they were made."""
    return first == second or _items(first) == _items(second)


def _items(corrections: Corrections) -> _Items:
    """Return each correction's value, under a key that says what it corrects."""
    items: _Items = {("deleted", sample): True for sample in corrections.deleted}
    items |= {("added", sample): True for sample in corrections.added}
    items |= {("kinds", sample): kind for sample, kind in corrections.kinds}
    items |= {("markers", sample, name): time_ms for sample, name, time_ms in corrections.markers}
    items |= {("findings", code): decision for code, decision in corrections.findings}
    items |= {(name, span): True for name in _EPISODES for span in getattr(corrections, name)}
    chosen = ((name, getattr(corrections, name)) for name in _CHOICES)
    return items | {(name,): value for name, value in chosen if value not in (None, ())}


def _from_items(items: _Items) -> Corrections:
    def rows(field: str) -> tuple[Any, ...]:
        return tuple((*key[1:], value) for key, value in items.items() if key[0] == field)

    episodes: dict[str, Any] = {name: tuple(span for span, _ in rows(name)) for name in _EPISODES}
    return Corrections(
        deleted=tuple(sample for sample, _ in rows("deleted")),
        added=tuple(sample for sample, _ in rows("added")),
        kinds=rows("kinds"),
        markers=rows("markers"),
        findings=rows("findings"),
        **{name: items[name,] for name in _CHOICES if (name,) in items},
        **episodes,
    )
